/* A sampler whose pass takes a number of the clock's beats: its input, which is a constant.
 *
 * Its place is a function of the beat, so it cannot drift. It counts straight beats, since a swing
 * would bend its pitch at every step. */
#include "sampler.h"
#include "tempo.h"

/* In beats. A new tempo that is further than this from the old one's beat comes with a jump. */
#define FURTHEST_SLIP (1.0 / 16)
#define FEWEST_BEATS 1e-6

typedef struct {
    ll_sampler sampler; /* first, for the calls that all samplers share */
    ll_tempo_now tempo;
    uint64_t since;    /* samples since `tempo` */
    double beat;       /* of the next sample */
    double pace;       /* in beats a sample; kept, since a sound at rest has no tempo to ask */
    double first_beat; /* at which it set out */
} synced;

/* The script's straight beat, `samples` after `tempo`. */
static double straight_beat(const ll_node *node, ll_tempo_now tempo, uint64_t samples)
{
    ll_tempo straight = *tempo.map;
    straight.swing.step = 0;
    return (ll_tempo_is_swung(tempo.map) ? straight.first_straight : tempo.script_beat) +
           ll_tempo_beats(&straight, tempo.seconds + (double)samples / node->sr);
}

static double samples_a_beat(const ll_node *node)
{
    const ll_sampler *s = node->state;
    return s->cut.points.length / fmax(node->source[0]->number, FEWEST_BEATS);
}

static void find_place(ll_node *node)
{
    synced *y = node->state;
    ll_sampler *s = &y->sampler;
    const ll_passage *points = &s->cut.points;
    const double travelled = (y->beat - y->first_beat) * samples_a_beat(node);
    s->has_direction = true;
    s->position = points->start - points->from + travelled;
    s->approach = s->is_cut && s->loops && travelled >= 0;
    if (s->loops && !s->approach)
        s->position = ll_sampler_wrap(s->position, points->length);
    if (!s->loops)
        s->position = ll_limit(s->position, 0, points->length);
    if (!s->loops && s->position >= points->length && isnan(s->ended_at))
        s->ended_at = s->played;
}

/* When the beat jumps, a loop goes with it, and a single pass plays on. */
static void change_tempo(ll_node *node, ll_tempo_now tempo)
{
    synced *y = node->state;
    const double beat = straight_beat(node, tempo, 0);
    if (!y->sampler.loops && fabs(beat - y->beat) > FURTHEST_SLIP)
        y->first_beat += beat - y->beat;
    y->tempo = tempo;
    y->since = 0;
    y->beat = beat;
    y->pace = straight_beat(node, tempo, 1) - beat;
    find_place(node);
}

static void start_synced(ll_node *node, ll_tempo_now tempo, ll_head_start ahead)
{
    synced *y = node->state;
    double first = ahead.clock_beat - (y->sampler.loops ? ahead.beats : 0);
    if (ll_tempo_is_swung(tempo.map))
        first = ll_swing_straight(&tempo.map->swing, first);
    y->beat = straight_beat(node, tempo, 0);
    /* The sample that is nearest to its beat is its first, whole. */
    bool is_now = fabs(first - y->beat) <= straight_beat(node, tempo, 1) - y->beat;
    y->first_beat = is_now || !y->sampler.loops ? y->beat : first;
    if (y->sampler.cut.points.start == 0)
        y->sampler.opening = 0;
    change_tempo(node, tempo);
}

static void skip_synced(ll_node *node, const ll_gap *gap)
{
    synced *y = node->state;
    y->sampler.played += (double)gap->samples;
    y->beat = straight_beat(node, gap->tempo, 0);
    change_tempo(node, gap->tempo);
}

static void carry_synced(ll_node *node, ll_node *from)
{
    synced *y = node->state;
    const synced *old = from->state;
    y->first_beat = old->first_beat;
    y->sampler.played = old->sampler.played;
    y->sampler.ended_at = y->sampler.loops ? NAN : old->sampler.ended_at;
    find_place(node);
}

static void run_synced(ll_node *node, size_t n)
{
    synced *y = node->state;
    _Alignas(64) double speeds[LL_BLOCK];
    const double scale = samples_a_beat(node) / y->sampler.ratio;
    for (size_t i = 0; i < n; i++) {
        const double next = straight_beat(node, y->tempo, ++y->since);
        y->pace = fmax(0, next - y->beat);
        speeds[i] = y->pace * scale;
        y->beat = next;
    }
    ll_sampler_play(&y->sampler, speeds, node->out, n);
}

static double synced_remaining(ll_node *node, double inputs_end)
{
    (void)inputs_end;
    const synced *y = node->state;
    const ll_sampler *s = &y->sampler;
    if (s->loops)
        return INFINITY;
    if (!isnan(s->ended_at))
        return s->ended_at - s->played;
    return ll_sampler_next_review(s->cut.points.length - s->position,
                                  y->pace * samples_a_beat(node));
}

static const char *init_synced(ll_node *node, const ll_settings *settings)
{
    return ll_sampler_init(node, settings, NAN);
}

const ll_unit ll_synced_sampler_units[] = {
    {.name = "synced sampler",
     .inputs = 1,
     .state_size = sizeof(synced),
     .run = run_synced,
     .init = init_synced,
     .start = start_synced,
     .change_tempo = change_tempo,
     .remaining = synced_remaining,
     .outlook = ll_sampler_outlook,
     .skip = skip_synced,
     .carry = carry_synced},
    {.name = NULL},
};
