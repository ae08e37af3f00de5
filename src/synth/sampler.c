/* Bands number the filters by the step that they suit: 0 for steps of up to 1, then LL_SINC_BANDS
 * of them to each octave. A steady speed uses the first band that is narrow enough. A moving one
 * mixes the two around it, since switching between them would click. */
#include "sampler.h"

#include <math.h>

/* In samples, while the speed can change. */
#define SOONEST_REVIEW 32
#define LATEST_REVIEW 1024

/* A double's bits count octaves, and run evenly through each, as the bands do. */
static double band_of(double step, int last_band)
{
    int64_t above_one = (int64_t)(ll_bits_of(fabs(step)) - ll_bits_of(1));
    return ll_limit((double)above_one * (LL_SINC_BANDS * 0x1p-52), 0, last_band);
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
                      .is_steady = ll_node_is_constant(node->source[0]),
                      .last_band = ll_last_octave(settings->wave) * LL_SINC_BANDS,
                      .sincs = ll_sincs_get()};
    if (s->is_steady)
        s->last_band = (int)ceil(band_of(node->source[0]->number * s->ratio, s->last_band));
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
            position = fmod(position, count) + (position < 0 ? count : 0);
        if (!s->loops || isnan(position)) {
            s->ended_at = s->played + (double)(i + 1);
            n = i + 1;
            break;
        }
    }
    s->position = position;
    return n;
}

static void read_band(const ll_sampler *s, int band, const double *positions, double *out, size_t n)
{
    const ll_sinc *sinc = band == 0 ? &s->sincs->through : &s->sincs->band[band % LL_SINC_BANDS];
    ll_octave_read(s->octaves, band / LL_SINC_BANDS, sinc, positions, out, n);
}

/* Takes a stretch at a time in which the speed stays between the same two bands. */
static void read_moving(const ll_sampler *s, const double *speeds, const double *positions,
                        double *out, size_t n)
{
    double bands[LL_BLOCK];
    double narrower[LL_BLOCK];
    for (size_t i = 0; i < n; i++)
        bands[i] = band_of(speeds[i] * s->ratio, s->last_band);
    for (size_t first = 0, end = 0; first < n; first = end) {
        int band = (int)bands[first];
        bool mixes = false;
        for (; end < n && (int)bands[end] == band; end++)
            mixes |= bands[end] > band;
        read_band(s, band, positions + first, out + first, end - first);
        if (!mixes)
            continue;
        read_band(s, band + 1, positions + first, narrower + first, end - first);
        for (size_t i = first; i < end; i++)
            out[i] += (narrower[i] - out[i]) * (bands[i] - band);
    }
}

void ll_sampler_run(ll_node *node, size_t n)
{
    ll_sampler *s = node->state;
    size_t sounding = 0;
    if (isnan(s->ended_at)) {
        double positions[LL_BLOCK];
        sounding = advance(s, node->in[0], positions, n);
        if (s->is_steady)
            read_band(s, s->last_band, positions, node->out, sounding);
        else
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
    s->played += (double)gap->samples;
}
