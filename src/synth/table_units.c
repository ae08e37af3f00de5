/* Units that read stored samples: the wavetable and the sampler. */
#include "sampler.h"

#include <math.h>

static const char *hold_wave(ll_node *node, const ll_settings *settings)
{
    if (!settings->wave || settings->wave->count == 0)
        return "no samples to play";
    node->held = ll_retain(settings->wave);
    return NULL;
}

static double sample_at(const ll_wave *wave, int64_t index)
{
    int64_t count = (int64_t)wave->count;
    if (index >= 0 && index < count)
        return wave->values[index];
    return wave->values[(index + count) % count];
}

/* Catmull-Rom, for a position in [0, count]. It passes through the stored samples. */
static double interpolate(const ll_wave *wave, double position)
{
    if (!(position >= 0 && position <= (double)wave->count))
        return NAN;
    int64_t index = (int64_t)position;
    double t = position - (double)index;
    double a = sample_at(wave, index - 1);
    double b = sample_at(wave, index);
    double c = sample_at(wave, index + 1);
    double d = sample_at(wave, index + 2);
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

static void run_wavetable(ll_node *node, size_t n)
{
    const ll_wave *wave = (const ll_wave *)node->held;
    for (size_t i = 0; i < n; i++) {
        double phase = node->in[0][i] - floor(node->in[0][i]);
        node->out[i] = interpolate(wave, phase * (double)wave->count);
    }
}

const ll_unit ll_table_units[] = {
    {.name = "wavetable", .inputs = 1, .run = run_wavetable, .init = hold_wave},
    {.name = "sampler",
     .inputs = 1,
     .state_size = sizeof(ll_sampler),
     .run = ll_sampler_run,
     .init = ll_sampler_init,
     .remaining = ll_sampler_remaining,
     .outlook = ll_sampler_outlook,
     .skip = ll_sampler_skip,
     .carry = ll_sampler_carry},
    {.name = NULL},
};
