#include "rate.h"

#include <soxr.h>

#define WIDEST_RATIO 32
#define HIGHEST_SR 1536000
/* Converting does not make a recording grow past this many samples. */
#define MOST_SAMPLES_GROWN (1 << 26)
/* More than the reach of libsoxr's filter, in samples at the lower rate. */
#define RUN_UP 512
#define CHUNK 4096

static size_t common_divisor(size_t a, size_t b)
{
    while (b > 0) {
        size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

conversion plan_conversion(const recording *from, size_t sr, bool loops)
{
    conversion copy = {1, 1, from->frames, loops};
    if (from->sr > HIGHEST_SR || sr > HIGHEST_SR || from->sr > sr * WIDEST_RATIO ||
        sr > from->sr * WIDEST_RATIO)
        return copy;
    size_t frames = (size_t)(((uint64_t)from->frames * sr + (loops ? 0 : from->sr - 1)) / from->sr);
    if (frames == 0 || (frames > from->frames && frames > MOST_SAMPLES_GROWN / from->channels))
        return copy;
    size_t in = loops ? from->frames : from->sr;
    size_t out = loops ? frames : sr;
    size_t divisor = common_divisor(in, out);
    return (conversion){in / divisor, out / divisor, frames, loops};
}

/* The filter reads past both ends. A loop repeats there. Any other sound is mirrored through its
 * end point, which keeps its level and slope, so that an abrupt start or end does not ring. */
static float extended(const recording *from, size_t channel, int64_t index, bool loops)
{
    const float *samples = from->samples + channel;
    int64_t count = (int64_t)from->frames;
    int64_t stride = (int64_t)from->channels;
    if (index >= 0 && index < count)
        return samples[index * stride];
    if (loops)
        return samples[(index % count + count) % count * stride];
    int64_t end = index < 0 ? 0 : count - 1;
    int64_t mirrored = 2 * end - index;
    if (mirrored < 0 || mirrored >= count)
        mirrored = count - 1 - end;
    return 2 * samples[end * stride] - samples[mirrored * stride];
}

static const char *resample(soxr_t soxr, const recording *from, size_t channel, conversion plan,
                            ll_wave *wave)
{
    /* The run-up is a whole number of samples at both rates, so that sample 0 keeps its time. */
    size_t periods = RUN_UP / (plan.in < plan.out ? plan.in : plan.out) + 1;
    int64_t next_in = -(int64_t)(periods * plan.in);
    int64_t next_out = -(int64_t)(periods * plan.out);
    while (next_out < (int64_t)wave->count) {
        float in[CHUNK];
        float out[CHUNK];
        size_t offered =
            plan.out > plan.in ? (size_t)((uint64_t)CHUNK * plan.in / plan.out) : CHUNK;
        for (size_t i = 0; i < offered; i++)
            in[i] = extended(from, channel, next_in + (int64_t)i, plan.loops);
        size_t taken;
        size_t made;
        soxr_error_t error = soxr_process(soxr, in, offered, &taken, out, CHUNK, &made);
        if (error)
            return error;
        next_in += (int64_t)taken;
        for (size_t i = 0; i < made; i++, next_out++)
            if (next_out >= 0 && next_out < (int64_t)wave->count)
                wave->values[next_out] = out[i];
    }
    return NULL;
}

const char *convert_channel(const recording *from, size_t channel, conversion plan, ll_wave *wave)
{
    if (plan.in == plan.out) {
        for (size_t i = 0; i < wave->count; i++)
            wave->values[i] = from->samples[i * from->channels + channel];
        return NULL;
    }
    soxr_error_t error;
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, SOXR_HI_PREC_CLOCK);
    soxr_t soxr = soxr_create((double)plan.in, (double)plan.out, 1, &error, NULL, &quality, NULL);
    if (!error)
        error = resample(soxr, from, channel, plan, wave);
    soxr_delete(soxr);
    return error;
}
