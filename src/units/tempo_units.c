/* The seconds that some beats take at the engine's tempo. A node's number is the beats. */
#include "node/unit.h"
#include "tempo.h"

/* In seconds a second. A delay that changes so fast bends its pitch by at most an octave. */
#define FASTEST_CHANGE 0.5
/* For a sound that starts while the clock stands. */
#define UNKNOWN_BPM 120

enum { GLIDING, SUDDEN };

typedef struct {
    ll_tempo_now tempo;
    uint64_t since; /* samples since `tempo` */
    double seconds; /* the latest output */
    bool has_tempo; /* it has run while the clock did */
} beats;

static void take_tempo(ll_node *node, ll_tempo_now tempo)
{
    beats *b = node->state;
    b->tempo = tempo;
    b->since = 0;
}

static void start_beats(ll_node *node, ll_tempo_now tempo, ll_head_start ahead)
{
    (void)ahead;
    take_tempo(node, tempo);
    ((beats *)node->state)->seconds = node->number * 60 / UNKNOWN_BPM;
}

static void skip_beats(ll_node *node, const ll_gap *gap)
{
    take_tempo(node, gap->tempo);
    ((beats *)node->state)->has_tempo = false;
}

static void carry_beats(ll_node *node, ll_node *from)
{
    beats *b = node->state;
    const beats *old = from->state;
    if (node->number == from->number) {
        b->seconds = old->seconds;
        b->has_tempo = old->has_tempo;
    }
}

static double tempo_time(const ll_node *node, size_t i)
{
    const beats *b = node->state;
    return b->tempo.seconds + (double)(b->since + i) / node->sr;
}

/* Moves toward what the beats take at `bpm`. Gives whether it is there. */
static bool approach(ll_node *node, double bpm)
{
    beats *b = node->state;
    if (bpm < 2 * LL_STANDING_BPM)
        return true;
    double wanted = node->number * 60 / bpm;
    double most = FASTEST_CHANGE / node->sr;
    bool arrives =
        !b->has_tempo || node->unit->variant == SUDDEN || fabs(wanted - b->seconds) <= most;
    b->seconds = arrives ? wanted : b->seconds + copysign(most, wanted - b->seconds);
    b->has_tempo = true;
    return arrives;
}

static void run_beats(ll_node *node, size_t n)
{
    beats *b = node->state;
    const ll_tempo *map = b->tempo.map;
    const bool is_steady = ll_tempo_is_steady(map, tempo_time(node, 0), tempo_time(node, n));
    size_t i = 0;
    for (bool has_settled = false; i < n && !has_settled; i++) {
        has_settled = approach(node, ll_tempo_bpm(map, tempo_time(node, i))) && is_steady;
        node->out[i] = b->seconds;
    }
    for (const double seconds = b->seconds; i < n; i++)
        node->out[i] = seconds;
    b->since += n;
}

#define BEATS                                                                                      \
    .state_size = sizeof(beats), .run = run_beats, .start = start_beats,                           \
    .change_tempo = take_tempo, .skip = skip_beats, .carry = carry_beats

const ll_unit ll_tempo_units[] = {
    {.name = "beats", BEATS, .variant = GLIDING},
    {.name = "sudden beats", BEATS, .variant = SUDDEN},
    {.name = NULL},
};
