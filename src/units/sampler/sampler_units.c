#include "sampler.h"

#include <math.h>

/* In samples, while the speed can change. */
#define SOONEST_REVIEW 32
#define LATEST_REVIEW 1024
/* However long a loop's crossfade is, its attack stays sharp. */
#define LONGEST_OPENING_SECONDS 0.002

void ll_sampler_await_loop(ll_sampler *s, double sr)
{
    if (s->is_cut && s->loops) {
        s->approach = 1;
        s->opening = fmin(s->cut.points.crossfade / s->ratio, LONGEST_OPENING_SECONDS * sr);
    }
}

const char *ll_sampler_init(ll_node *node, const ll_settings *settings, double steady_speed)
{
    if (!settings->wave || settings->wave->count == 0)
        return "no samples to play";
    node->held = ll_retain(settings->wave);
    ll_sampler *s = node->state;
    *s = (ll_sampler){.ended_at = NAN,
                      .ratio = node->number / node->sr,
                      .loops = settings->flag,
                      .last_band = ll_last_octave(settings->wave) * LL_SINC_BANDS};
    double count = (double)settings->wave->count;
    ll_passage whole = {.length = count, .stop = count};
    s->is_cut = settings->passage != NULL;
    if (!ll_cut_init(&s->cut, s->is_cut ? settings->passage : &whole, count, s->ratio, node->sr))
        return "a sampler's points must be in order, and within its samples";
    ll_sampler_await_loop(s, node->sr);
    double step = steady_speed * s->ratio;
    s->is_steady = isfinite(step);
    if (s->is_steady)
        s->last_band = ll_band_for(step, s->last_band);
    s->octaves =
        ll_octaves_of(settings->wave, s->loops && !s->is_cut, s->last_band / LL_SINC_BANDS);
    return s->octaves ? NULL : ll_status_text(LL_ERR_MEMORY);
}

static const char *init_sampler(ll_node *node, const ll_settings *settings)
{
    const ll_node *speed = node->source[0];
    return ll_sampler_init(node, settings, ll_node_is_constant(speed) ? speed->number : NAN);
}

void ll_sampler_play(ll_sampler *s, const double *speeds, double *out, size_t n)
{
    size_t sounding = 0;
    _Alignas(64) double positions[LL_BLOCK];
    if (isnan(s->ended_at) && s->is_cut) {
        sounding = ll_sampler_play_passage(s, speeds, out, n);
    } else if (isnan(s->ended_at)) {
        sounding = ll_sampler_advance(s, speeds, positions, n);
        ll_sampler_read(s, speeds, positions, out, sounding);
    }
    /* The sound reports a speed that was not a number when it sees one in its output. */
    double after_end = isnan(s->position) ? NAN : 0;
    for (size_t i = sounding; i < n; i++)
        out[i] = after_end;
    s->played += (double)n;
}

static void run_sampler(ll_node *node, size_t n)
{
    ll_sampler_play(node->state, node->in[0], node->out, n);
}

double ll_sampler_next_review(double distance, double step)
{
    return ll_limit(floor(distance / (4 * fabs(step))), SOONEST_REVIEW, LATEST_REVIEW);
}

double ll_sampler_remaining(ll_node *node, double inputs_end)
{
    const ll_sampler *s = node->state;
    const ll_node *speed = node->source[0];
    if (s->loops || (s->is_steady && speed->number == 0))
        return INFINITY;
    if (!isnan(s->ended_at))
        return s->ended_at - s->played;
    double step = s->ratio * (s->is_steady ? speed->number : speed->latest);
    double count = s->cut.points.length;
    double distance = step < 0 && s->has_direction ? s->position : count - s->position;
    /* A little short, since rounding in the position's sum can bring the end nearer. */
    if (s->is_steady)
        return fmax(0, floor((distance - 1) / fabs(step) * 0.999) - 1);
    double soon = ll_sampler_next_review(distance, step);
    /* One that its lines bring to a halt ends with them. */
    return ll_is_steady(speed->outlook) && speed->outlook.centre == 0 ? fmin(soon, inputs_end)
                                                                      : soon;
}

ll_outlook ll_sampler_outlook(ll_node *node, ll_horizon horizon)
{
    const ll_sampler *s = node->state;
    if (!isnan(s->ended_at))
        return (ll_outlook){0};
    ll_outlook found = ll_wandering(node->latest);
    if (s->loops || horizon == LL_FROM_NOW)
        return found;
    double speed;
    bool stands = ll_node_stands(node->source[0], &speed) && speed == 0;
    if (stands && isnan(node->source[0]->scratch))
        found.tail = INFINITY;
    return stands && (found.tail > 0 || ll_is_steady(node->source[0]->outlook)) ? found
                                                                                : (ll_outlook){0};
}

void ll_sampler_carry(ll_node *node, ll_node *from)
{
    ll_sampler *s = node->state;
    const ll_sampler *old = from->state;
    if (old->octaves->wave->count != s->octaves->wave->count || old->loops != s->loops)
        return;
    const ll_passage *points = &s->cut.points;
    const ll_passage *before = &old->cut.points;
    double position = old->position + (before->from - points->from);
    bool is_same = points->from == before->from && points->length == before->length &&
                   s->is_cut == old->is_cut;
    bool is_inside = position >= 0 && position < points->length;
    bool can_approach = s->approach && old->approach;
    /* If its points have moved away from it, it starts again. */
    if (!is_same && (!old->has_direction || !isnan(old->ended_at) || !(is_inside || can_approach)))
        return;
    s->position = position;
    s->approach = can_approach ? old->approach : 0;
    s->set_out = old->set_out;
    s->opening = s->is_cut ? old->opening : 0;
    s->played = old->played;
    s->ended_at = old->ended_at;
    s->has_direction = old->has_direction;
}

void ll_sampler_skip(ll_node *node, const ll_gap *gap)
{
    ll_sampler *s = node->state;
    double speed = node->source[0]->latest * (double)gap->samples;
    if (isnan(s->ended_at) && !ll_sampler_leap_towards_loop(s, speed))
        ll_sampler_leap(s, speed);
    s->steps = 0;
    s->played += (double)gap->samples;
}

const ll_unit ll_sampler_units[] = {
    {.name = "sampler",
     .inputs = 1,
     .state_size = sizeof(ll_sampler),
     .run = run_sampler,
     .init = init_sampler,
     .remaining = ll_sampler_remaining,
     .outlook = ll_sampler_outlook,
     .skip = ll_sampler_skip,
     .accumulates = true,
     .carry = ll_sampler_carry},
    {.name = NULL},
};
