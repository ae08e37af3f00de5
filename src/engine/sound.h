/* A sound is a graph of nodes that plays into a bus. The script thread builds it whole; once it is
 * sent, only the audio thread touches what is not atomic. */
#ifndef LL_SOUND_H
#define LL_SOUND_H

#include "glide.h"
#include "midi_out.h"
#include "node/unit.h"
#include "queue.h"

#define LL_MAX_NODES 65536
#define LL_END_FADE_SECONDS 0.005
#define LL_FADERS 2
#define LL_STEM_FRAMES 8192

typedef struct ll_engine ll_engine;
typedef struct ll_sound ll_sound;
typedef struct ll_command ll_command;
typedef struct ll_splices ll_splices;

/* A mix of sounds, on top of a constant: the engine's output, a named signal or a control. */
struct ll_bus {
    ll_shared shared;
    const ll_engine *engine;
    int channels;
    double value;
    double old_value; /* which fades into `value` */
    uint64_t fade_until;
    ll_glide *glide; /* the way that it does, if not in a crossfade */
    ll_sound *first, *last;
    ll_bus *next_busy;
    uint64_t mixed_until;
    bool busy;
    bool is_set_outside;  /* a program has set its value */
    bool is_send;         /* the script says so, before a jump */
    bool is_fed;          /* a sound has played into it */
    uint64_t silent_from; /* the sample after the last that has left */
    uint64_t drains_at;   /* the end of the last block in which a runaway flooded it */
    /* The commands inside the block being mixed: for its sounds, and for its value. */
    ll_list cues, settings;
    /* One more than `channels`: the last gathers the mono sounds. */
    double (*channel)[LL_BLOCK];
};

/* What a sound computes. */
typedef struct {
    ll_node *nodes; /* each after its inputs */
    size_t count, capacity;
    bool is_finished, reads_buses;
    int channels;
    ll_node *output[LL_MAX_CHANNELS];
} ll_graph;

/* For a jump. A sound that will end before that sample is a tail. The old engine's rings over, and
 * takes the place of the new one's from the same source. Source 0 is for what was played by hand.
 */
typedef struct {
    uint64_t ends_before;
    uint8_t source;
} ll_mark;

/* Its place on its bus. */
typedef struct {
    ll_sound *next;
    bool playing;
    bool is_behind; /* it began in a stall, and has come only as far as `reached` */
    ll_mark leaving, entering;
    uint64_t reached;
    int64_t id;
    int64_t events;                   /* commands so far that could wake it */
    ll_command *ticket;               /* the command that goes back when it is over, or rests */
    ll_command *first_cue, *last_cue; /* those of its bus's cues that act on it */
} ll_seat;

typedef struct {
    uint64_t start;
    uint64_t in_from; /* where a fade in begins, or LL_NEVER */
    uint64_t stop;    /* where the fade of a stop begins */
    uint64_t end;     /* where the closing fade begins; LL_NEVER until that is decided */
    bool is_left_out; /* by a jump, so it gives nothing while it stops */
    bool faulty;      /* it has turned NaN, and stops with no fade */
} ll_fades;

/* Offline: a copy of what some sounds give the output. Whoever takes a frame leaves zeros. */
typedef struct {
    ll_shared shared;
    int channels;
    double samples[]; /* a ring of LL_STEM_FRAMES for each channel */
} ll_stem;

/* What the mixer does to it. */
typedef struct {
    ll_bus *faders[LL_FADERS]; /* the levels of its layers, or NULL */
    ll_stem *stem;
    bool is_muted;
    uint64_t switched_at;
    double lag; /* its gain then, less the one that it was switched to */
} ll_strip;

/* As a note of an instrument. */
typedef struct {
    int64_t pool; /* the voices that it counts against, or 0 */
    bool lifted, released;
    uint64_t released_at;
} ll_voice;

typedef struct {
    uint64_t lines_end;  /* as foreseen so far */
    uint64_t due;        /* once they have, the earliest that it can end */
    uint64_t review_at;  /* the sample before which it is next reviewed */
    uint64_t rests_from; /* LL_NEVER unless it is resting */
    double rest_beat;
} ll_ending;

/* What the script thread may read of its ending. */
typedef struct {
    /* lines_end, or 0 if it will only fall silent, or LL_NEVER if as things stand it is endless. */
    _Atomic uint64_t end;
    /* Of an effect: since when it has been quiet, or LL_NEVER; when it was last checked;
     * and whether it would sound for ever, though nothing feeds it. */
    _Atomic uint64_t quiet_from, checked_at;
    atomic_bool lingers;
} ll_forecast;

struct ll_sound {
    ll_shared shared;
    ll_engine *engine;
    ll_bus *bus;
    bool sent;
    const ll_sound *forerunner; /* whose nodes its own go on from, if it replaces that */
    ll_splices *splices, *heirs_splices;
    ll_graph graph;
    ll_seat seat;
    ll_fades fades;
    ll_strip strip;
    ll_voice voice;
    ll_ending ending;
    ll_forecast forecast;
    ll_midi_tap tap;
};

// NOLINTBEGIN(bugprone-macro-parentheses): `node` is a name to declare
#define EACH_NODE(node, sound)                                                                     \
    ll_node *node = (sound)->graph.nodes;                                                          \
    node < (sound)->graph.nodes + (sound)->graph.count;                                            \
    node++
// NOLINTEND(bugprone-macro-parentheses)

/* The bus that the node reads, or NULL. */
static inline ll_bus *ll_node_bus(const ll_node *node)
{
    return node->unit->role == LL_READS_BUS ? (ll_bus *)node->held : NULL;
}

/* Whether it sends MIDI, and is not heard. */
static inline bool ll_sound_is_tapped(const ll_sound *sound)
{
    return sound->tap.bytes[0] != 0;
}

/* ---- Script thread. A function that gives text gives an error, or NULL. ---- */

/* So many blocks of zeros, which are freed with their owner. */
void *ll_take_buffers(void *owner, size_t count);
ll_bus *ll_bus_new(const ll_engine *engine, int channels, double value);
/* With room for `nodes`. A NULL bus is the engine's output. */
ll_sound *ll_sound_new(ll_engine *engine, ll_bus *bus, size_t nodes);
/* `inputs` are the indexes of earlier nodes, as many as the unit takes. */
const char *ll_sound_add(ll_sound *sound, const ll_unit *unit, const size_t *inputs,
                         const ll_settings *settings);
/* `outputs` are node indexes, one for each channel. */
const char *ll_sound_finish(ll_sound *sound, const size_t *outputs, int channels);
/* Once, before it is sent, if it may cut into what is sounding. False if there is no memory. */
bool ll_sound_add_splices(ll_sound *sound, ll_sound *old);

/* ---- Audio thread ---- */

/* How far from its value a fade or a glide still has the bus. */
double ll_bus_offset(ll_bus *bus, uint64_t now);
/* Carries out LL_SET or LL_FADE. */
void ll_bus_set(ll_bus *bus, ll_command *command, uint64_t now);

/* Over the time of a crossfade, unless it is sudden or the sound has yet to be heard. */
void ll_sound_mute(ll_sound *sound, bool is_muted, bool is_sudden, uint64_t now);
/* `carries` says that its nodes go on from their forerunners, and `is_ahead` that it has a head
 * start. */
void ll_sound_start_splices(ll_sound *sound, uint64_t now, bool carries, bool is_ahead);
void ll_sound_start(ll_sound *sound, uint64_t now, ll_head_start ahead, ll_sound *replaced);
/* Adds `n` samples to the sound's bus, `offset` samples into its block. The buses that it reads
 * must be mixed already. */
void ll_sound_mix(ll_sound *sound, uint64_t now, size_t offset, size_t n);
/* The same for a stretch that has no review inside it. */
void ll_sound_run(ll_sound *sound, uint64_t now, size_t offset, size_t n, bool before_review);

/* Works out afresh when the lines end, after a command. */
void ll_sound_foresee(ll_sound *sound, uint64_t now);
/* Decides whether the sound ends, rests or goes on. It is called at `review_at`. */
void ll_sound_review(ll_sound *sound, uint64_t now);
/* Notes whether an effect has rung out. It plays on either way. The buses that it reads must stand
 * at `now`. */
void ll_sound_check_quiet(ll_sound *sound, uint64_t now);
/* Puts it aside from that sample. */
void ll_sound_rest(ll_sound *sound, uint64_t now);
/* Ends a rest, and moves each node on by the time that has passed. */
void ll_sound_wake(ll_sound *sound, uint64_t now);

/* Whether its tap goes on from where that of the sound that it replaces is. That may be NULL. */
bool ll_tap_takes_over(const ll_sound *sound, const ll_sound *replaced);
void ll_tap_start(ll_sound *sound, ll_sound *replaced);
/* Sends what the `n` samples that its nodes have just given call for. */
void ll_tap_run(ll_sound *sound, uint64_t now, size_t n);
/* As the sound ends or rests; `at` is its last sample. */
void ll_tap_leave(ll_sound *sound, uint64_t at);

#endif
