/* The engine plays sounds. The script thread sends it commands, each stamped with its sample, and
 * gets them back to free. Offline rendering is the same engine on one thread. */
#ifndef LL_ENGINE_H
#define LL_ENGINE_H

#include "command.h"

#define LL_SCRATCH_BUFFERS 32
#define LL_MAX_BUS_DEPTH 64
/* A sound that is later than this joins where it would be. One that is less late starts whole. */
#define LL_STALL_SECONDS 0.05

struct ll_engine {
    ll_shared shared;
    double sr;
    uint64_t swap_fade, end_fade;
    uint64_t review_interval; /* of a sound whose tails are dying away */
    int inputs;
    ll_bus *input, *output;
    /* Added to the output. An effect on all of it plays here what it gives less what it took, so
     * as it fades, or fails, the plain mix takes its place. */
    ll_bus *master;
    ll_bus *scratch; /* its channels are the buffers that small sounds share */
    bool is_driven;  /* an ll_driver renders it, and closes it */
    ll_queue to_audio, to_script;
    ll_midi_queue *midi;   /* NULL while nothing reads it */
    _Atomic uint64_t now;  /* the next sample to be rendered */
    _Atomic uint64_t late; /* commands that came after their sample */

    ll_list outgoing, returned; /* the script thread's */

    ll_list waiting, done; /* the audio thread's, like the rest */
    ll_bus *busy;          /* the buses that have sounds */
    uint64_t recovered_at; /* from the last stall */
    bool has_left;         /* after a jump, so its effects end once they have rung out */
    bool had_input;        /* in the last block */
    ll_shared_tempo *tempo;
    double tempo_began, first_beat;
    double script_beat; /* at the tempo's beat 0. Unlike the engine's own count, it can jump */
};

/* ---- Script thread ---- */

ll_engine *ll_engine_new(ll_account *account, int sr, int inputs, int channels);
/* Drops every sound and command, and the caller's reference. No other thread may be rendering. */
void ll_engine_close(ll_engine *engine);
/* The queue of the MIDI that it sends from now on, or NULL for want of memory. No other thread may
 * be rendering yet. */
ll_midi_queue *ll_engine_open_midi(ll_engine *engine);
/* Queues a copy of `command`, retaining what it names. Stamps must not decrease. */
bool ll_engine_send(ll_engine *engine, const ll_command *command);
/* Hands over everything queued, all at once. */
void ll_engine_flush(ll_engine *engine);
/* Frees what has come back, stopping at each notice. False when there is no more. */
bool ll_engine_collect(ll_engine *engine, ll_notice *notice);

/* ---- Audio thread ---- */

/* A program's samples. Each pointer is moved on as they are used. */
typedef struct {
    const float *in[LL_MAX_CHANNELS]; /* NULL for silence */
    float *out[LL_MAX_CHANNELS];      /* NULL where it is not wanted; it may be an input too */
    size_t in_stride, out_stride;
} ll_frames;

/* Either may be NULL. */
ll_frames ll_interleaved(const ll_engine *engine, const float *in, float *out);
/* Audio-safe. */
void ll_engine_process(ll_engine *engine, ll_frames *io, size_t frames);
/* The same, with no input, into interleaved frames. */
void ll_engine_render(ll_engine *engine, float *out, size_t frames);
/* Carries out the commands that a stall of the script thread has made late. */
void ll_engine_recover(ll_engine *engine, uint64_t now);
/* Carries out a command, and hands it back unless a sound keeps it. */
void ll_engine_apply(ll_engine *engine, ll_command *command, uint64_t now);
/* The sound already sent that a command acts on, or NULL: for LL_PLAY, the one that it replaces. */
ll_sound *ll_command_subject(const ll_command *command);
/* Does that part of a command ahead of ll_engine_apply, to a subject that is playing. */
void ll_command_reach_subject(ll_command *command, uint64_t now);
/* Whether a play could find its pool full, once `joining` more voices have started or woken. */
bool ll_command_may_steal(const ll_command *command, size_t joining, uint64_t now);
/* Applies the commands that are due, and cues those that concern one bus alone. Gives the length of
 * the block, which ends at the first that concerns more. */
size_t ll_engine_cue(ll_engine *engine, uint64_t now, size_t most);
/* Has the bus mixed in each block, until it has no sounds. */
void ll_engine_engage(ll_engine *engine, ll_bus *bus);
/* Hands a sound that has left its bus back to the script thread. */
void ll_engine_dismiss(ll_engine *engine, ll_sound *sound);
/* Notes that more may have come into the sound's feedback loops, so that they are watched afresh.
 */
void ll_sound_note_input(ll_sound *sound);
/* At the end of a block: empties the memories that a sound which ran away has flooded, through the
 * buses that this one reads. Its own bus then counts as flooded too. */
void ll_sound_drain(ll_sound *sound, uint64_t now);

/* Whether it has no end of its own, and reads buses. Such a sound is checked for quiet. */
static inline bool ll_sound_may_be_effect(const ll_sound *sound)
{
    return sound->graph.reads_buses && sound->voice.pool == 0 &&
           sound->ending.lines_end == LL_NEVER;
}

static inline ll_tempo_now ll_engine_tempo(const ll_engine *engine, uint64_t now)
{
    return (ll_tempo_now){engine->tempo->map, (double)now / engine->sr - engine->tempo_began,
                          engine->script_beat};
}

/* The sample from which a sound is silent for good, or LL_NEVER. */
static inline uint64_t ll_sound_silent_from(const ll_sound *sound)
{
    uint64_t stopped = sound->fades.stop + (sound->fades.faulty ? 0 : sound->engine->swap_fade);
    return ll_least(stopped, sound->fades.end + sound->engine->end_fade);
}

static inline double ll_engine_beat(const ll_engine *engine, uint64_t now)
{
    ll_tempo_now tempo = ll_engine_tempo(engine, now);
    return engine->first_beat + ll_tempo_beats(tempo.map, tempo.seconds);
}

#endif
