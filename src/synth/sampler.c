/* A speed uses the first band that is narrow enough. A moving one fades into it from the band
 * before, since switching between them would click. */
#include "sampler.h"

#include <math.h>

/* In samples, while the speed can change. */
#define SOONEST_REVIEW 32
#define LATEST_REVIEW 1024
/* A step's place among the bands is counted in these parts of one. */
#define PARTS 0x10000
/* The parts over which a band fades in. Two filters run there. */
#define FADE 0x4000

/* A double's bits count octaves, and run evenly through each, as the bands do. */
static inline int32_t place_of(double step, int last_band)
{
    _Static_assert(LL_SINC_BANDS * PARTS == 1 << 20, "the mantissa's bits in the upper half");
    int32_t place = (int32_t)(ll_bits_of(fabs(step)) >> 32) - (int32_t)(ll_bits_of(1) >> 32);
    place = place > 0 ? place : 0;
    return place < last_band * PARTS ? place : last_band * PARTS;
}

const char *ll_sampler_init(ll_node *node, const ll_settings *settings)
{
    if (!settings->wave || settings->wave->count == 0)
        return "no samples to play";
    node->held = ll_retain(settings->wave);
    ll_sampler *s = node->state;
    *s = (ll_sampler){.ended_at = NAN,
                      .ratio = node->number / node->sr,
                      .loops = settings->flag,
                      .last_band = ll_last_octave(settings->wave) * LL_SINC_BANDS};
    double step = node->source[0]->number * s->ratio;
    s->is_steady = ll_node_is_constant(node->source[0]) && isfinite(step);
    if (s->is_steady)
        s->last_band = (place_of(step, s->last_band) + PARTS - 1) / PARTS;
    s->octaves = ll_octaves_of(settings->wave, s->loops, s->last_band / LL_SINC_BANDS);
    return s->octaves ? NULL : ll_status_text(LL_ERR_MEMORY);
}

/* One that first moves backwards starts from its end. A loop that has stood at its start only
 * needs to wrap round. */
static void choose_direction(ll_sampler *s, double speed, double count)
{
    if (speed < 0)
        s->position = count - 1;
    s->has_direction = speed != 0 || s->loops;
}

/* For a position that has left a loop. */
static double wrap(double position, double count)
{
    if (position >= count && position < 2 * count)
        return position - count;
    if (position < 0 && position > -count)
        return position + count;
    return fmod(position, count) + (position < 0 ? count : 0);
}

/* Writes the position of each sample, and gives how many of them come before the end. A loop
 * ends too, if its speed is not a finite number. */
static size_t advance(ll_sampler *s, const double *speeds, double *positions, size_t n)
{
    double count = (double)s->octaves->wave->count;
    size_t i = 0;
    for (; i < n && !s->has_direction; i++) {
        choose_direction(s, speeds[i], count);
        if (s->has_direction)
            break;
        positions[i] = s->position;
    }
    double position = s->position;
    double ratio = s->ratio;
    for (; i < n; i++) {
        positions[i] = position;
        position += speeds[i] * ratio;
        /* One comparison: as bits, a negative number and a NaN are both larger. */
        if (__builtin_expect(ll_bits_of(position) < ll_bits_of(count), true))
            continue;
        if (s->loops)
            position = wrap(position, count);
        if (!s->loops || isnan(position)) {
            s->ended_at = s->played + (double)(i + 1);
            n = i + 1;
            break;
        }
    }
    s->position = position;
    return n;
}

static inline double steady_position(double origin, double steps, double step, double count,
                                     bool loops)
{
    double position = origin + steps * step;
    return loops ? ll_limit(position - floor(position * (1 / count)) * count, 0, count) : position;
}

/* The same for a steady, finite step. No position waits for the one before, so this vectorises. */
LL_VECTORISED static size_t advance_steadily(ll_sampler *s, double step, double *positions,
                                             size_t n)
{
    const double count = (double)s->octaves->wave->count;
    const bool loops = s->loops;
    if (!s->has_direction)
        choose_direction(s, step, count);
    if (s->steps == 0)
        s->origin = s->position;
    if (loops && fabs(step) > count)
        step = fmod(step, count);
    const double origin = s->origin;
    const double steps = s->steps;
    for (int i = 0; i < (int)n; i++)
        positions[i] = steady_position(origin, steps + i, step, count, loops);
    s->steps += (double)n;
    s->position = steady_position(origin, s->steps, step, count, loops);
    if (loops || (s->position >= 0 && s->position < count))
        return n;
    while (n > 0 && !(positions[n - 1] >= 0 && positions[n - 1] < count))
        n--;
    s->ended_at = s->played + (double)n;
    return n;
}

/* Adds the next band's share to the samples at which it is fading in. */
static void fade_in(const ll_sampler *s, const int32_t *bands, const int32_t *shares,
                    const double *positions, double *out, size_t n)
{
    size_t chosen[LL_BLOCK];
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        chosen[count] = i;
        count += shares[i] > 0;
    }
    if (count == 0)
        return;
    _Alignas(64) int32_t next_bands[LL_BLOCK];
    _Alignas(64) double values[LL_BLOCK];
    for (size_t k = 0; k < count; k++) {
        next_bands[k] = bands[chosen[k]] + 1;
        values[k] = positions[chosen[k]];
    }
    ll_bands_read(s->octaves, next_bands, values, values, count);
    for (size_t k = 0; k < count; k++)
        out[chosen[k]] += (values[k] - out[chosen[k]]) * (shares[chosen[k]] * (1.0 / FADE));
}

LL_VECTORISED static void read_moving(const ll_sampler *s, const double *speeds,
                                      const double *positions, double *out, size_t n)
{
    if (n == 0)
        return;
    _Alignas(64) int32_t bands[LL_BLOCK];
    _Alignas(64) int32_t shares[LL_BLOCK]; /* of the next band, in parts; none unless above 0 */
    int32_t most = 0;
    for (size_t i = 0; i < n; i++) {
        int32_t place = place_of(speeds[i] * s->ratio, s->last_band);
        bands[i] = (place + PARTS - FADE) / PARTS;
        shares[i] = place - bands[i] * PARTS;
        most = shares[i] > most ? shares[i] : most;
    }
    ll_bands_read(s->octaves, bands, positions, out, n);
    if (most > 0)
        fade_in(s, bands, shares, positions, out, n);
}

void ll_sampler_run(ll_node *node, size_t n)
{
    ll_sampler *s = node->state;
    size_t sounding = 0;
    _Alignas(64) double positions[LL_BLOCK];
    if (isnan(s->ended_at) && s->is_steady) {
        sounding = advance_steadily(s, node->source[0]->number * s->ratio, positions, n);
        ll_band_read(s->octaves, s->last_band, positions, node->out, sounding);
    } else if (isnan(s->ended_at)) {
        sounding = advance(s, node->in[0], positions, n);
        read_moving(s, node->in[0], positions, node->out, sounding);
    }
    /* The sound reports a speed that was not a number when it sees one in its output. */
    double after_end = isnan(s->position) ? NAN : 0;
    for (size_t i = sounding; i < n; i++)
        node->out[i] = after_end;
    s->played += (double)n;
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
    double count = (double)s->octaves->wave->count;
    double distance = step < 0 && s->has_direction ? s->position : count - s->position;
    /* A little short, since rounding in the position's sum can bring the end nearer. */
    if (s->is_steady)
        return fmax(0, floor((distance - 1) / fabs(step) * 0.999) - 1);
    double soon = ll_limit(floor(distance / (4 * fabs(step))), SOONEST_REVIEW, LATEST_REVIEW);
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
    s->position = old->position;
    s->played = old->played;
    s->ended_at = old->ended_at;
    s->has_direction = old->has_direction;
}

void ll_sampler_skip(ll_node *node, const ll_gap *gap)
{
    ll_sampler *s = node->state;
    double speed = node->source[0]->latest * (double)gap->samples;
    double position;
    if (isnan(s->ended_at))
        advance(s, &speed, &position, 1);
    s->steps = 0;
    s->played += (double)gap->samples;
}
