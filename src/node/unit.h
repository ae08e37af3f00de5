/* A unit is a kind of node in a sound's graph.
 *
 * Signals are double, so that a user's formula of time stays exact for hours. A unit's output
 * never depends on where a block is cut, which is why a live performance equals its render. */
#ifndef LL_UNIT_H
#define LL_UNIT_H

#include "outlook.h"
#include "shared.h"
#include "units/sampler/passage.h"
#include "vectorised.h"

#include <string.h>

#define LL_BLOCK 256
#define LL_MAX_INPUTS 5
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

typedef enum { LL_GATE_RELEASE, LL_GATE_TRIGGER, LL_GATE_HOLD } ll_gate;

/* What a node is made from, besides its inputs. A node copies or retains what it needs. */
typedef struct {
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

typedef struct {
    const char *name;
    int inputs;
    int variant;      /* tells apart units that share their functions */
    unsigned scalars; /* the inputs of which, if constant, it reads only the first sample */
    size_t state_size;
    void (*run)(ll_node *node, size_t n);

    /* The rest may be NULL. The first two run on the script thread; `init` gives an error text. */
    const char *(*init)(ll_node *node, const ll_settings *settings);
    void (*free)(ll_node *node);
    void (*start)(ll_node *node, ll_tempo_now tempo, ll_head_start ahead);
    void (*gate)(ll_node *node, ll_gate gate);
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
    /* As its sound comes to rest; and as it wakes, to go where it would have been by now. */
    void (*rest)(ll_node *node);
    void (*skip)(ll_node *node, const ll_gap *gap);
} ll_unit;

struct ll_node {
    void (*run)(ll_node *node, size_t n);
    double *out;
    const double *in[LL_MAX_INPUTS];
    void *state;
    double number;
    double sr;
    const ll_unit *unit;
    ll_node *source[LL_MAX_INPUTS];
    ll_shared *held; /* released with the node */
    ll_node *forerunner;
    ll_feedback_loop *loop; /* of feedback, which runs it */

    /* For finding the sound's end. */
    ll_outlook outlook;
    double scratch;
    double latest; /* its last sample before the sound was last reviewed */
    bool still;    /* that was the same the time before */
    bool needed;   /* it keeps a silent sound awake */
    bool wakes;    /* an event on it could end a rest */
};

/* Each list ends with a NULL name. */
extern const ll_unit ll_formula_units[], ll_oscillator_units[], ll_table_units[], ll_filter_units[],
    ll_delay_units[], ll_line_units[], ll_follower_units[], ll_control_units[], ll_envelope_units[],
    ll_feedback_units[], ll_tempo_units[], ll_reverb_units[];

const ll_unit *ll_unit_named(const char *name);

/* The outlook of a unit that has no state, found by trying its formula. */
ll_outlook ll_formula_outlook(ll_node *node, ll_horizon horizon);
/* These also hold where an input wanders. */
ll_outlook ll_sum_outlook(ll_node *node, ll_horizon horizon);
ll_outlook ll_product_outlook(ll_node *node, ll_horizon horizon);
ll_outlook ll_quotient_outlook(ll_node *node, ll_horizon horizon);

/* Whether an input has stopped at a value: for good, or like a control, for the present. */
static inline bool ll_node_stands(const ll_node *node, double *value)
{
    *value = ll_is_steady(node->outlook) ? node->outlook.centre : node->latest;
    return ll_is_steady(node->outlook) || node->still;
}

/* Whether the node's output is its `number`. */
static inline bool ll_node_is_constant(const ll_node *node)
{
    return node->unit == &ll_formula_units[0];
}

/* The `run` of a constant whose readers all take it as a scalar. */
void ll_run_scalar(ll_node *node, size_t n);
/* The bus that the node reads, or NULL. */
ll_bus *ll_node_bus(const ll_node *node);
/* The line that the node plays, or NULL. */
ll_line *ll_node_line(const ll_node *node);
/* The points that it shares. */
ll_edition *ll_node_edition(const ll_node *node);
/* Before those are edited: notes its value, so that a jump can be faded. */
void ll_node_brace(ll_node *node);
/* Notes where its playhead is, and gives the last note: a time, and an ll_stage. The second is for
 * any thread. */
void ll_node_publish_place(ll_node *node);
double ll_node_place(const ll_node *node, int *stage);
/* Swaps in the values that a line node's glide borrows. */
void ll_node_lend(ll_node *node, ll_shared **values);
/* Stops a line node from following the engine's tempo. */
void ll_node_leave_tempo(ll_node *node);
/* Moves an endless loop that follows the tempo to where it is at that beat of the script's. */
void ll_node_locate(ll_node *node, ll_tempo_now tempo, double beat);
/* Spares it that, once an event has given it a place of its own. */
void ll_node_leave_grid(ll_node *node);

void ll_carry_playhead(ll_line *line, ll_line *from);
bool ll_has_one_value(const double *samples, size_t n);
void ll_widen(double *restrict out, const ll_flt *samples, size_t n);

/* A delay in a loop is read before its input is known. So many of the next `n` samples can be. */
size_t ll_delay_slack(ll_node *node, size_t n);
void ll_delay_read_ahead(ll_node *node, size_t n);
void ll_delay_catch_up(ll_node *node, const double *input, size_t n);

/* A window node's length; 0 for any other node. */
size_t ll_window_length(const ll_node *node);
/* Copies the window, oldest sample first. Any thread. */
void ll_window_read(const ll_node *node, float *out);

/* The `carry` of a unit whose state is plain numbers. */
static inline void ll_carry_state(ll_node *node, ll_node *from)
{
    memcpy(node->state, from->state, node->unit->state_size);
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

/* A NaN passes through. */
LL_INLINE double ll_limit(double x, double low, double high)
{
    x = x < low ? low : x;
    return x > high ? high : x;
}

#endif
