/* One cycle of stored samples, read by a phase. */
#include "node/unit.h"

#include <math.h>

/* The cycle's last three samples and its first three, for reading across its end. */
typedef struct {
    ll_flt values[6];
} seam;

static const char *init_wavetable(ll_node *node, const ll_settings *settings)
{
    const ll_wave *wave = settings->wave;
    if (!wave || wave->count == 0)
        return "no samples to play";
    node->held = ll_retain(settings->wave);
    seam *ends = node->state;
    for (size_t i = 0; i < 6; i++)
        ends->values[i] = wave->values[(3 * wave->count - 3 + i) % wave->count];
    return NULL;
}

/* Catmull-Rom, which passes through the stored samples. Only the second of its three passes takes
 * one sample at a time. */
static LL_VECTORISED_RUN(run_wavetable)
{
    const ll_wave *wave = (const ll_wave *)node->held;
    const seam *ends = node->state;
    const int32_t count = (int32_t)wave->count;
    const double *phases = node->in[0];
    double *out = node->out;
    _Alignas(64) int32_t firsts[LL_BLOCK];
    _Alignas(64) ll_flt between[LL_BLOCK];
    _Alignas(64) ll_flt near[4 * LL_BLOCK];
    for (size_t i = 0; i < n; i++) {
        double position = (phases[i] - floor(phases[i])) * count;
        int32_t index = (int32_t)(position > 0 ? position : 0); /* a NaN goes to `between` */
        firsts[i] = index - 1;
        between[i] = (ll_flt)(position - index);
    }
    const uint64_t inside = count < 4 ? 0 : (uint64_t)count - 3;
    for (size_t i = 0; i < n; i++) {
        int64_t first = firsts[i];
        const ll_flt *from;
        if (__builtin_expect((uint64_t)first < inside, true))
            from = wave->values + first;
        else
            from = ends->values + (first < 0 ? 2 : first - count + 3);
        memcpy(near + 4 * i, from, 4 * sizeof *from);
    }
    for (size_t i = 0; i < n; i++) {
        ll_flt a = near[4 * i] - near[4 * i + 1];
        ll_flt c = near[4 * i + 2] - near[4 * i + 1];
        ll_flt d = near[4 * i + 3] - near[4 * i + 1];
        ll_flt t = between[i];
        out[i] = near[4 * i + 1] + t / 2 * (c - a + t * (2 * a + 4 * c - d + t * (d - a - 3 * c)));
    }
}

const ll_unit ll_wavetable_units[] = {
    {.name = "wavetable",
     .inputs = 1,
     .state_size = sizeof(seam),
     .run = run_wavetable,
     .init = init_wavetable},
    {.name = NULL},
};
