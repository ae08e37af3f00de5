/* The random line. Its generator and phase give the samples of sndkit's rline. */
#include "compiler.h"

#include "rline.h"

#include "shape.h"

/* Fewer samples than this are not worth a kernel's call. */
#define SHORTEST_RUN 8
#define LONGEST_RUN 256

struct ll_rline {
    uint32_t state;
    float phase_per_hertz;
    ll_flt rate;
    ll_leg leg;
    const ll_rline_kernels *kernels;
};

LL_UNFUSED_BEGIN

static ll_flt draw(ll_rline *rl)
{
    rl->state = rl->state * 0x343fdU + 0x269ec3U;
    return (ll_flt)((rl->state >> 1) / 2147483647.0);
}

static void set_rate(ll_rline *rl, ll_flt rate)
{
    rl->rate = rate;
    /* From 2^48 up, a float's low 24 bits are zero whatever its size. */
    float increment = rate > 0 ? (float)(rate < 1e20 ? rate : 1e20) * rl->phase_per_hertz : 0;
    uint64_t whole = (uint64_t)(increment < 0x1p48F ? increment : 0x1p48F);
    rl->leg.increment =
        (uint32_t)(whole < LL_PHASE_END ? whole : LL_PHASE_END + whole % LL_PHASE_END);
}

size_t ll_rline_size(void)
{
    return sizeof(ll_rline);
}

ll_status ll_rline_init(ll_rline *rl, int sr, uint32_t seed)
{
    if (!rl)
        return LL_ERR_NULL;
    *rl = (ll_rline){.state = seed, .leg.max = 1, .kernels = ll_kernels_at(0)->rline};
    rl->phase_per_hertz = sr < 1 ? 0 : (float)LL_PHASE_END / (float)sr;
    rl->leg.start = draw(rl);
    rl->leg.end = draw(rl);
    set_rate(rl, 1);
    return sr < 1 ? LL_ERR_SAMPLE_RATE : LL_OK;
}

ll_status ll_rline_set(ll_rline *rl, ll_flt min, ll_flt max, ll_flt rate)
{
    if (!isfinite(min) || !isfinite(max) || !isfinite(rate))
        return LL_ERR_VALUE;
    rl->leg.min = min;
    rl->leg.max = max;
    if (rate != rl->rate)
        set_rate(rl, rate);
    return LL_OK;
}

static void move(ll_rline *rl, uint32_t distance)
{
    rl->leg.phase += distance;
    if (rl->leg.phase >= LL_PHASE_END) {
        rl->leg.phase %= LL_PHASE_END;
        rl->leg.start = rl->leg.end;
        rl->leg.end = draw(rl);
    }
}

ll_flt ll_rline_step(ll_rline *rl)
{
    ll_flt value = ll_leg_value(&rl->leg, rl->leg.phase, rl->leg.min, rl->leg.max);
    move(rl, rl->leg.increment);
    return value;
}

static const ll_flt *from_sample(const ll_flt *setting, size_t i)
{
    return setting ? setting + i : NULL;
}

/* At a steady rate. `min` and `max` are both NULL, or both finite. */
static void render_legs(ll_rline *rl, ll_flt *out, size_t n, const ll_flt *min, const ll_flt *max)
{
    const ll_leg *leg = &rl->leg;
    for (size_t done = 0; done < n;) {
        uint32_t run = n - done < LL_PHASE_END ? (uint32_t)(n - done) : LL_PHASE_END;
        if (leg->phase + (uint64_t)run * leg->increment > LL_PHASE_END)
            run = (LL_PHASE_END - leg->phase - 1) / leg->increment + 1;
        rl->kernels->play(leg, NULL, from_sample(min, done), from_sample(max, done), out + done,
                          run);
        move(rl, run * leg->increment);
        done += run;
    }
}

static bool has_long_runs(const ll_rline *rl, size_t n)
{
    return n >= SHORTEST_RUN && rl->leg.increment <= LL_PHASE_END / SHORTEST_RUN;
}

void ll_rline_render(ll_rline *rl, ll_flt *out, size_t n)
{
    if (has_long_runs(rl, n)) {
        render_legs(rl, out, n, NULL, NULL);
        return;
    }
    for (size_t i = 0; i < n; i++)
        out[i] = ll_rline_step(rl);
}

/* `steps` has room for one more than its `n` increments. They become how far the phase has gone
 * by each sample, which a run is too short to overflow. */
static void render_increments(ll_rline *rl, ll_flt *out, size_t n, const ll_flt *min,
                              const ll_flt *max, uint32_t *steps)
{
    uint32_t sum = 0;
    UNROLL(8)
    for (size_t i = 0; i < n; i++) {
        uint32_t increment = steps[i];
        steps[i] = sum;
        sum += increment;
    }
    steps[n] = sum;
    for (size_t from = 0, to; from < n; from = to) {
        uint32_t left = LL_PHASE_END - rl->leg.phase;
        to = sum - steps[from] < left ? n : from + 1;
        while (to < n && steps[to] - steps[from] < left)
            to++;
        rl->kernels->play(&rl->leg, steps + from, from_sample(min, from), from_sample(max, from),
                          out + from, to - from);
        move(rl, steps[to] - steps[from]);
    }
}

static void set_from_sample(ll_rline *rl, size_t i, const ll_flt *min, const ll_flt *max,
                            const ll_flt *rate)
{
    ll_rline_set(rl, min ? min[i] : rl->leg.min, max ? max[i] : rl->leg.max,
                 rate ? rate[i] : rl->rate);
}

/* False, having done nothing, if the settings do not suit the kernels. */
static bool modulate_run(ll_rline *rl, ll_flt *out, size_t n, const ll_flt *min, const ll_flt *max,
                         const ll_flt *rate)
{
    uint32_t increments[LONGEST_RUN + 1];
    bool suits_range = min && max ? rl->kernels->are_finite(min, max, n) : !min && !max;
    if (!has_long_runs(rl, n) || !suits_range ||
        (rate && !rl->kernels->increments(rate, rl->phase_per_hertz, increments, n)))
        return false;
    set_from_sample(rl, n - 1, min, max, rate);
    if (rate)
        render_increments(rl, out, n, min, max, increments);
    else
        render_legs(rl, out, n, min, max);
    return true;
}

void ll_rline_modulate(ll_rline *rl, ll_flt *out, size_t n, const ll_flt *min, const ll_flt *max,
                       const ll_flt *rate)
{
    for (size_t i = 0; i < n;) {
        size_t end = n - i < LONGEST_RUN ? n : i + LONGEST_RUN;
        if (modulate_run(rl, out + i, end - i, from_sample(min, i), from_sample(max, i),
                         from_sample(rate, i)))
            i = end;
        for (; i < end; i++) {
            set_from_sample(rl, i, min, max, rate);
            out[i] = ll_rline_step(rl);
        }
    }
}

LL_UNFUSED_END
