#include "octaves.h"

#include "node/unit.h"

#include <math.h>

static ll_flt extended(const ll_wave *wave, int64_t index, bool loops)
{
    int64_t count = (int64_t)wave->count;
    if (loops)
        return wave->values[(index % count + count) % count];
    return index >= 0 && index < count ? wave->values[index] : 0;
}

static ll_octaves *new_octaves(const ll_wave *wave, bool loops)
{
    ll_octaves *octaves = ll_shared_new(wave->shared.account, sizeof *octaves, NULL);
    if (!octaves)
        return NULL;
    octaves->wave = wave;
    octaves->sincs = ll_sincs_get();
    octaves->loops = loops;
    for (int64_t i = -LL_OCTAVE_MARGIN; i < LL_OCTAVE_MARGIN; i++) {
        octaves->head[LL_OCTAVE_MARGIN + i] = extended(wave, i, loops);
        octaves->tail[LL_OCTAVE_MARGIN + i] = extended(wave, (int64_t)wave->count + i, loops);
    }
    return octaves;
}

/* For a wave that does not loop: the filter's ringing, at a whole position beyond an end. */
static double ringing(const ll_octaves *octaves, int octave, const ll_sinc *sinc, int64_t position)
{
    int64_t end = (int64_t)(octaves->wave->count >> octave) + LL_OCTAVE_MARGIN;
    double sum = 0;
    for (int64_t i = 0; i < sinc->taps; i++) {
        int64_t index = position + 1 - sinc->taps / 2 + i;
        if (octave == 0)
            sum += sinc->rows[i] * extended(octaves->wave, index, false);
        else if (index >= -LL_OCTAVE_MARGIN && index < end)
            sum += sinc->rows[i] * octaves->copy[octave][LL_OCTAVE_MARGIN + index];
    }
    return sum;
}

/* Makes `n` samples of the next octave, from its sample `first` on. A loop need not be a whole
 * number of them long, so its margins are read from between the samples of the octave before. */
static void halve(const ll_octaves *octaves, int64_t first, ll_flt *out, size_t n)
{
    const ll_sinc *halving = &octaves->sincs->halving;
    int from = octaves->highest;
    double count = (double)octaves->wave->count;
    double spacing = ldexp(2, from);
    double values[LL_BLOCK] = {0};
    bool is_outside[LL_BLOCK];
    for (size_t i = 0; i < n; i++) {
        double position = (double)(first + (int64_t)i) * spacing;
        is_outside[i] = position < 0 || position > count;
        values[i] = is_outside[i] ? fmod(position, count) + (position < 0 ? count : 0) : position;
    }
    ll_octave_read(octaves, from, halving, values, values, n);
    for (size_t i = 0; i < n; i++) {
        if (is_outside[i] && !octaves->loops)
            values[i] = ringing(octaves, from, halving, 2 * (first + (int64_t)i));
        out[i] = (ll_flt)values[i];
    }
}

static bool add_octave(ll_octaves *octaves)
{
    size_t size = (octaves->wave->count >> (octaves->highest + 1)) + 2 * LL_OCTAVE_MARGIN;
    ll_flt *copy = ll_take(octaves, size * sizeof *copy);
    if (!copy)
        return false;
    for (size_t at = 0; at < size; at += LL_BLOCK)
        halve(octaves, (int64_t)at - LL_OCTAVE_MARGIN, copy + at,
              size - at < LL_BLOCK ? size - at : LL_BLOCK);
    octaves->copy[++octaves->highest] = copy;
    return true;
}

int ll_last_octave(const ll_wave *wave)
{
    int octave = 1;
    while (octave < LL_MAX_OCTAVES - 1 && (uint64_t)wave->count >> octave > 0)
        octave++;
    return octave;
}

const ll_octaves *ll_octaves_of(ll_wave *wave, bool loops, int highest)
{
    if (!wave->octaves[loops])
        wave->octaves[loops] = (ll_shared *)new_octaves(wave, loops);
    ll_octaves *octaves = (ll_octaves *)wave->octaves[loops];
    while (octaves && octaves->highest < highest)
        if (!add_octave(octaves))
            return NULL;
    return octaves;
}
