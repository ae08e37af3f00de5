/* A sampler's playhead: where it goes, and what it reads there.
 *
 * A speed uses the first band that is narrow enough. A moving one fades into it from the band
 * before, since switching between them would click. */
#include "sampler.h"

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

int ll_band_for(double step, int last_band)
{
    return (place_of(step, last_band) + PARTS - 1) / PARTS;
}

/* One that first moves backwards starts from its end. A loop that has stood at its start only
 * needs to wrap round. */
static void choose_direction(ll_sampler *s, double speed, double count)
{
    if (speed < 0)
        s->position = count - 1;
    s->has_direction = speed != 0 || s->loops;
}

double ll_sampler_wrap(double position, double count)
{
    if (position >= count && position < 2 * count)
        return position - count;
    if (position < 0 && position > -count)
        return position + count;
    return fmod(position, count) + (position < 0 ? count : 0);
}

/* A loop ends too, if its speed is not a finite number. */
static size_t advance(ll_sampler *s, const double *speeds, double *positions, size_t n)
{
    double count = s->cut.points.length;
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
            position = ll_sampler_wrap(position, count);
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
static LL_VECTORISED(size_t, advance_steadily, (ll_sampler *s, double step, double *positions,
                     size_t n), (s, step, positions, n))
{
    const double count = s->cut.points.length;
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

static LL_VECTORISED(void, read_moving, (const ll_sampler *s, const double *speeds,
                     const double *positions, double *out, size_t n),
                     (s, speeds, positions, out, n))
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

size_t ll_sampler_advance(ll_sampler *s, const double *speeds, double *positions, size_t n)
{
    return s->is_steady ? advance_steadily(s, speeds[0] * s->ratio, positions, n)
                        : advance(s, speeds, positions, n);
}

void ll_sampler_leap(ll_sampler *s, double speed)
{
    double position;
    advance(s, &speed, &position, 1);
}

void ll_sampler_read(const ll_sampler *s, const double *speeds, const double *places, double *out,
                     size_t n)
{
    if (s->is_steady)
        ll_band_read(s->octaves, s->last_band, places, out, n);
    else
        read_moving(s, speeds, places, out, n);
}
