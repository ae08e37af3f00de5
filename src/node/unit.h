/* A unit is a kind of node in a sound's graph.
 *
 * Signals are double, so that a user's formula of time stays exact for hours. A unit's output
 * never depends on where a block is cut, which is why a live performance equals its render. */
#ifndef LL_UNIT_H
#define LL_UNIT_H

#include "outlook.h"
#include "shared.h"
#include "vectorised.h"

#include <string.h>

#define LL_BLOCK 256
#define LL_MAX_INPUTS 5
#define LL_MAX_OUTPUTS 2
#define LL_INPUT(index) (1U << (index))
#define LL_MAX_CHANNELS 32
#define LL_MAX_DELAY_SECONDS 60
#define LL_MAX_WINDOW_SECONDS 10
#define LL_SHORTEST_REVERB 0.05
#define LL_LONGEST_REVERB 1000

#define LL_SWAP_FADE_SECONDS 0.010

#define LL_TAU 6.283185307179586

typedef struct ll_bus ll_bus;
typedef struct ll_feedback_loop ll_feedback_loop;
typedef struct ll_node ll_node;
typedef struct ll_splice ll_splice;

typedef enum {
    LL_RELEASE,
    LL_TRIGGER,
    LL_HOLD,
    LL_GLIDE,
    LL_TIMESCALE,
    LL_FOLLOW,
    LL_BRACE
} ll_move;

/* What is done to a line as it plays. The first three moves are gates. A brace comes before an edit
 * of its points, so that a jump can be faded. */
typedef struct {
    ll_move move;
    double value; /* a glide's target, or a time scale */
    double duration;
    ll_shape shape;
} ll_steering;

/* The part of a wave that a sampler plays, in the wave's samples. */
typedef struct {
    double from, length; /* of what plays once, or of the loop */
    double start, stop;  /* where a loop's sampler sets out, forwards and backwards */
    double crossfade;    /* at most half the length */
} ll_passage;

/* What a node is made from, besides its inputs. A node copies or retains what it needs. */
typedef struct {
    void *owner; /* for ll_take */
    double number;
    bool flag;
    const ll_line *line;
    ll_shared_tempo *tempo; /* that `line` follows */
    ll_wave *wave;
    const ll_shape *shape; /* its values, if any, are those of `wave` */
    ll_bus *bus;
    ll_edition *edition;       /* the points of `line`, as they will be when the sound starts */
    const ll_passage *passage; /* of `wave`, if not all of it */
} ll_settings;

/* Where the engine's tempo stands. */
typedef struct {
    const ll_tempo *map;
    double seconds;
    double script_beat; /* at the map's beat 0 */
} ll_tempo_now;

/* The slowest tempo, which stands for a clock that has stopped. */
#define LL_STANDING_BPM 1e-6

static inline bool ll_tempo_stands(ll_tempo_now tempo)
{
    return ll_tempo_bpm(tempo.map, tempo.seconds) < 2 * LL_STANDING_BPM;
}

/* How far along a sound starts, so that its loops keep their place on the clock. */
typedef struct {
    uint64_t samples;
    double beats;
    double clock_beat; /* for a line that keeps to the clock's own grid */
} ll_head_start;

/* The time that a sound has spent at rest. */
typedef struct {
    uint64_t samples;
    double beats;
    ll_tempo_now tempo; /* at its end */
} ll_gap;

/* What the engine may assume that a unit does. */
typedef enum {
    LL_UNKNOWN,
    LL_CONSTANT, /* it gives its number */
    LL_SUM,
    LL_DIFFERENCE,
    LL_PRODUCT,
    LL_QUOTIENT,
    LL_READS_BUS,    /* it holds a bus, and its in[0] is that bus's channel `number` */
    LL_PICKS_OUTPUT, /* its in[0] is output `number` of its input, and not the first */
    LL_LOOP_START,   /* it gives a loop's last sample, with which its state begins */
    LL_LOOP_END      /* of a signal and a loop's start. The engine fills it; `run` only looks */
} ll_role;

/* For a unit that plays a line. */
typedef struct {
    /* Takes what it must keep from `*object`, and leaves there what it no longer needs. */
    void (*steer)(ll_node *node, const ll_steering *steering, ll_shared **object);
    /* Moves an endless loop that follows the tempo to where it is at that beat of the script's. */
    void (*locate)(ll_node *node, ll_tempo_now tempo, double beat);
    /* Notes where its playhead is; and gives any thread the last note: a time, and an ll_stage. */
    void (*publish)(ll_node *node);
    double (*place)(const ll_node *node, int *stage);
    ll_edition *(*edition)(const ll_node *node);
} ll_line_calls;

/* For a delay, which a loop may read before its first input is known. */
typedef struct {
    size_t (*slack)(ll_node *node, size_t n); /* how many of the next `n` samples it may read so */
    void (*read_ahead)(ll_node *node, size_t n);
    void (*catch_up)(ll_node *node, const double *input, size_t n);
} ll_delay_calls;

/* A file NAME_units.c defines ll_NAME_units, an array of these that ends with a NULL name. */
typedef struct {
    const char *name;
    int inputs;
    int outputs; /* 0 stands for 1 */
    ll_role role;
    bool stores;         /* as much memory as a delay of `number` seconds */
    bool rings;          /* it remembers its input, as a filter does */
    bool accumulates;    /* where it stands depends on all that its inputs have been */
    bool splices_itself; /* it calls ll_splice_samples on what it stores */
    int variant;         /* tells apart units that share their functions */
    unsigned scalars;    /* the inputs of which, if constant, it reads only the first sample */
    size_t state_size;
    void (*run)(ll_node *node, size_t n);

    /* The rest may be NULL. `init` runs on the script thread, as `free` does, and gives an error
     * text. */
    const char *(*init)(ll_node *node, const ll_settings *settings);
    void (*free)(ll_node *node);
    void (*start)(ll_node *node, ll_tempo_now tempo, ll_head_start ahead);
    void (*gate)(ll_node *node, ll_move gate);
    void (*change_tempo)(ll_node *node, ll_tempo_now tempo);
    /* Samples until the node ends, or fewer if that is not known; negative if it has; or INFINITY.
     * `inputs_end` is the same for its inputs, or NAN if they have no say in it. */
    double (*remaining)(ll_node *node, double inputs_end);
    /* Samples for which it repeats an input that is still sounding when the lines end. */
    double (*lag)(const ll_node *node);
    /* From its inputs' outlooks and its own memory. With none, the node wanders. */
    ll_outlook (*outlook)(ll_node *node, ll_horizon horizon);
    /* After `start`: goes on from where a node of the same unit is, in the sound that it replaces.
     */
    void (*carry)(ll_node *node, ll_node *from);
    /* Empties its memory, which a sound that ran away has flooded. */
    void (*clear)(ll_node *node);
    /* As its sound comes to rest; and as it wakes, to go where it would have been by now. */
    void (*rest)(ll_node *node);
    void (*skip)(ll_node *node, const ll_gap *gap);
    /* Any thread. Copies what it keeps for the script, unless `out` is NULL, and gives the count.
     */
    size_t (*read)(const ll_node *node, float *out);
    const ll_line_calls *line;
    const ll_delay_calls *delay;
} ll_unit;

struct ll_node {
    void (*run)(ll_node *node, size_t n);
    union {
        double *out, *outs[LL_MAX_OUTPUTS];
    };
    const double *in[LL_MAX_INPUTS];
    void *state;
    double number;
    double sr;
    const ll_unit *unit;
    ll_node *source[LL_MAX_INPUTS];
    ll_shared *held; /* released with the node */
    ll_node *forerunner;
    ll_splice *splice_in, *splice_out; /* from its forerunner, and to the node that follows it */
    ll_feedback_loop *loop;            /* of feedback, which runs it */

    /* For finding the sound's end. */
    ll_outlook outlook;
    double scratch;
    double latest; /* its last sample before the sound was last reviewed */
    bool still;    /* that was the same the time before */
    bool needed;   /* it keeps a silent sound awake */
    bool wakes;    /* an event on it could end a rest */
};

static inline int ll_outputs_of(const ll_unit *unit)
{
    return unit->outputs > 0 ? unit->outputs : 1;
}

/* The outlook of a unit that has no state, from its role or by trying its formula. */
ll_outlook ll_formula_outlook(ll_node *node, ll_horizon horizon);

/* Whether an input has stopped at a value: for good, or like a control, for the present. */
static inline bool ll_node_stands(const ll_node *node, double *value)
{
    *value = ll_is_steady(node->outlook) ? node->outlook.centre : node->latest;
    return ll_is_steady(node->outlook) || node->still;
}

/* Whether the node's output is its `number`. */
static inline bool ll_node_is_constant(const ll_node *node)
{
    return node->unit->role == LL_CONSTANT;
}

/* ---- What several units share ---- */

/* It borrows nothing of the other's, which will be freed first: neither a tempo nor a glide's
 * values. */
void ll_carry_playhead(ll_line *line, ll_line *from);
bool ll_has_one_value(const double *samples, size_t n);
void ll_widen(double *restrict out, const ll_flt *samples, size_t n);
/* The `run` of a unit that gives its first input. */
void ll_pass_on(ll_node *node, size_t n);

/* The `carry` of a unit whose state is plain numbers. */
static inline void ll_carry_state(ll_node *node, ll_node *from)
{
    memcpy(node->state, from->state, node->unit->state_size);
}

/* The `clear` of a unit whose state begins as zeros. */
static inline void ll_clear_state(ll_node *node)
{
    memset(node->state, 0, node->unit->state_size);
}

LL_INLINE uint64_t ll_bits_of(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

LL_INLINE double ll_from_bits(uint64_t bits)
{
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Keeps a decaying state out of the subnormal range, where arithmetic is slow. */
LL_INLINE double ll_flush(double x)
{
    return fabs(x) < 1e-30 ? 0 : x;
}

LL_INLINE uint64_t ll_least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* A NaN passes through. */
LL_INLINE double ll_limit(double x, double low, double high)
{
    x = x < low ? low : x;
    return x > high ? high : x;
}

#endif
