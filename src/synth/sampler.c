/* Bands number the filters by the step that they suit: 0 for steps of up to 1, then LL_SINC_BANDS
 * of them to each octave. A steady speed uses the first band that is narrow enough. A moving one
 * mixes the two around it, since switching between them would click. */
#include "sampler.h"

#include <math.h>

static double step_of(const ll_node *node, double speed)
{
    return speed * node->number / node->sr;
}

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
                      .loops = settings->flag,
                      .is_steady = ll_node_is_constant(node->source[0]),
                      .last_band = ll_last_octave(settings->wave) * LL_SINC_BANDS,
                      .sincs = ll_sincs_get()};
    if (s->is_steady)
        s->last_band = (int)ceil(band_of(step_of(node, node->source[0]->number), s->last_band));
    s->octaves = ll_octaves_of(settings->wave, s->loops, s->last_band / LL_SINC_BANDS);
    return s->octaves ? NULL : ll_status_text(LL_ERR_MEMORY);
}

/* One that first moves backwards starts from its end. A loop that has stood at its start only
 * needs to wrap round. */
static void choose_direction(ll_sampler *s, double step, double count)
{
    if (step < 0)
        s->position = count - 1;
    s->has_direction = step != 0 || s->loops;
}

/* Writes the position of each sample, and gives how many of them come before the end. */
static size_t advance(ll_sampler *s, const double *steps, double *positions, size_t n)
{
    double count = (double)s->octaves->wave->count;
    size_t i = 0;
    for (; i < n && !s->has_direction; i++) {
        choose_direction(s, steps[i], count);
        if (s->has_direction)
            break;
        positions[i] = s->position;
    }
    double position = s->position;
    for (; i < n; i++) {
        positions[i] = position;
        position += steps[i];
        if (position >= 0 && position < count)
            continue;
        if (s->loops || isnan(position)) {
            position = fmod(position, count) + (position < 0 ? count : 0);
        } else {
            s->ended_at = s->played + (double)(i + 1);
            n = i + 1;
        }
    }
    s->position = position;
    return n;
}

static inline __attribute__((always_inline)) double read_band(const ll_sampler *s, unsigned band,
                                                              double position)
{
    /* The sound reports a speed that is not a number when it sees this. */
    if (isnan(position))
        return NAN;
    const ll_wave *wave = s->octaves->wave;
    if (band == 0) {
        int64_t index = (int64_t)position;
        if ((double)index == position && (size_t)index < wave->count)
            return wave->values[index];
        return ll_octave_read(s->octaves, 0, &s->sincs->through, position);
    }
    unsigned octave = band / LL_SINC_BANDS;
    double scale = ll_from_bits(ll_bits_of(1) - ((uint64_t)octave << 52));
    return ll_octave_read(s->octaves, (int)octave, &s->sincs->band[band % LL_SINC_BANDS],
                          position * scale);
}

LL_VECTORISED static void read_steady(const ll_sampler *s, double *restrict out, size_t n)
{
    for (size_t i = 0; i < n; i++)
        out[i] = read_band(s, (unsigned)s->last_band, out[i]);
}

LL_VECTORISED static void read_moving(const ll_sampler *s, const double *steps,
                                      double *restrict out, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        double between = band_of(steps[i], s->last_band);
        unsigned band = (unsigned)between;
        double value = read_band(s, band, out[i]);
        if (between > band)
            value += (read_band(s, band + 1, out[i]) - value) * (between - band);
        out[i] = value;
    }
}

LL_VECTORISED static void find_steps(const ll_node *node, double *restrict steps, size_t n)
{
    for (size_t i = 0; i < n; i++)
        steps[i] = step_of(node, node->in[0][i]);
}

void ll_sampler_run(ll_node *node, size_t n)
{
    ll_sampler *s = node->state;
    size_t sounding = 0;
    if (isnan(s->ended_at)) {
        double steps[LL_BLOCK];
        find_steps(node, steps, n);
        sounding = advance(s, steps, node->out, n);
        if (s->is_steady)
            read_steady(s, node->out, sounding);
        else
            read_moving(s, steps, node->out, sounding);
    }
    for (size_t i = sounding; i < n; i++)
        node->out[i] = 0;
    s->played += (double)n;
}

/* The speed may change, so until the end comes this only says that it is near. */
double ll_sampler_remaining(ll_node *node, double inputs_end)
{
    const ll_sampler *s = node->state;
    bool stands_still = s->is_steady && node->source[0]->number == 0;
    if (s->loops || stands_still)
        return INFINITY;
    return fmax(isnan(s->ended_at) ? 0 : s->ended_at - s->played, inputs_end);
}
