#include "octaves.h"

#include "unit.h"

#include <math.h>
#include <stdlib.h>

static void destroy_octaves(void *object)
{
    ll_octaves *octaves = object;
    for (int i = 1; i <= octaves->highest; i++)
        free(octaves->copy[i]);
}

static ll_flt extended(const ll_wave *wave, int64_t index, bool loops)
{
    int64_t count = (int64_t)wave->count;
    if (loops)
        return wave->values[(index % count + count) % count];
    return index >= 0 && index < count ? wave->values[index] : 0;
}

static ll_octaves *new_octaves(const ll_wave *wave, bool loops)
{
    ll_octaves *octaves = ll_shared_new(sizeof *octaves, destroy_octaves);
    if (!octaves)
        return NULL;
    octaves->wave = wave;
    octaves->loops = loops;
    for (int64_t i = -LL_OCTAVE_MARGIN; i < LL_OCTAVE_MARGIN; i++) {
        octaves->head[LL_OCTAVE_MARGIN + i] = extended(wave, i, loops);
        octaves->tail[LL_OCTAVE_MARGIN + i] = extended(wave, (int64_t)wave->count + i, loops);
    }
    return octaves;
}

/* For a wave that does not loop: the filter's ringing, at a whole position beyond an end. */
static ll_flt ringing(const ll_octaves *octaves, int octave, const ll_sinc *sinc, int64_t position)
{
    int64_t end = (int64_t)(octaves->wave->count >> octave) + LL_OCTAVE_MARGIN;
    ll_flt samples[2 * LL_SINC_REACH] = {0};
    for (int64_t i = 0; i < sinc->taps; i++) {
        int64_t index = position + 1 - sinc->taps / 2 + i;
        if (octave == 0)
            samples[i] = extended(octaves->wave, index, false);
        else if (index >= -LL_OCTAVE_MARGIN && index < end)
            samples[i] = octaves->copy[octave][LL_OCTAVE_MARGIN + index];
    }
    return ll_sinc_apply(sinc, samples, 0);
}

/* A loop need not be a whole number of the octave's samples long: its margins are read from
 * between the samples of the octave before. */
LL_VECTORISED static bool add_octave(ll_octaves *octaves)
{
    const ll_sinc *halving = &ll_sincs_get()->halving;
    int from = octaves->highest;
    double length = ldexp((double)octaves->wave->count, -from);
    int64_t size = (int64_t)(length / 2) + 2 * LL_OCTAVE_MARGIN;
    ll_flt *copy = malloc((size_t)size * sizeof *copy);
    if (!copy)
        return false;
    for (int64_t i = 0; i < size; i++) {
        double position = 2 * (double)(i - LL_OCTAVE_MARGIN);
        if (octaves->loops && (position < 0 || position > length))
            position = fmod(position, length) + (position < 0 ? length : 0);
        if (position >= 0 && position <= length)
            copy[i] = ll_octave_read(octaves, from, halving, position);
        else
            copy[i] = ringing(octaves, from, halving, (int64_t)position);
    }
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
