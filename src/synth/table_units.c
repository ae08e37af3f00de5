/* Units that read stored samples: the wavetable and the sampler. */
#include "unit.h"

#include <math.h>

typedef struct {
    double position; /* in the wave's samples */
    double played;   /* in the engine's */
    double ended_at; /* NAN until it has */
    double step;
    bool loops;
} sampler;

static const char *hold_wave(ll_node *node, const ll_settings *settings)
{
    if (!settings->wave || settings->wave->count == 0)
        return "no samples to play";
    node->held = ll_retain(settings->wave);
    return NULL;
}

static double sample_at(const ll_wave *wave, int64_t index, bool loops)
{
    int64_t count = (int64_t)wave->count;
    if (index >= 0 && index < count)
        return wave->values[index];
    return loops ? wave->values[(index + count) % count] : 0;
}

/* Catmull-Rom, for a position in [0, count]. It passes through the stored samples. */
static double interpolate(const ll_wave *wave, double position, bool loops)
{
    if (!(position >= 0 && position <= (double)wave->count))
        return NAN;
    int64_t index = (int64_t)position;
    double t = position - (double)index;
    double a = sample_at(wave, index - 1, loops);
    double b = sample_at(wave, index, loops);
    double c = sample_at(wave, index + 1, loops);
    double d = sample_at(wave, index + 2, loops);
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

static void run_wavetable(ll_node *node, size_t n)
{
    const ll_wave *wave = (const ll_wave *)node->held;
    for (size_t i = 0; i < n; i++) {
        double phase = node->in[0][i] - floor(node->in[0][i]);
        node->out[i] = interpolate(wave, phase * (double)wave->count, true);
    }
}

static const char *init_sampler(ll_node *node, const ll_settings *settings)
{
    *(sampler *)node->state = (sampler){.ended_at = NAN, .loops = settings->flag};
    return hold_wave(node, settings);
}

static void run_sampler(ll_node *node, size_t n)
{
    sampler *s = node->state;
    const ll_wave *wave = (const ll_wave *)node->held;
    double count = (double)wave->count;
    for (size_t i = 0; i < n; i++) {
        s->step = node->in[0][i] * node->number / node->sr;
        if (s->played == 0 && s->step < 0)
            s->position = count - 1;
        node->out[i] = isnan(s->ended_at) ? interpolate(wave, s->position, s->loops) : 0;
        s->played++;
        s->position += s->step;
        if (s->position < 0 || s->position >= count) {
            if (s->loops)
                s->position = fmod(s->position, count) + (s->position < 0 ? count : 0);
            else if (isnan(s->ended_at))
                s->ended_at = s->played;
        }
    }
}

/* The speed may change, so until the end comes this only says that it is near. */
static double sampler_remaining(ll_node *node, double inputs_end)
{
    const sampler *s = node->state;
    bool stands_still = ll_node_is_constant(node->source[0]) && node->source[0]->number == 0;
    if (s->loops || stands_still)
        return INFINITY;
    return fmax(isnan(s->ended_at) ? 0 : s->ended_at - s->played, inputs_end);
}

const ll_unit ll_table_units[] = {
    {.name = "wavetable", .inputs = 1, .run = run_wavetable, .init = hold_wave},
    {.name = "sampler",
     .inputs = 1,
     .state_size = sizeof(sampler),
     .run = run_sampler,
     .init = init_sampler,
     .remaining = sampler_remaining},
    {.name = NULL},
};
