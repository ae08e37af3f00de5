/* The random line. Its generator and phase give the samples of sndkit's rline. */
#include "ieee.h"
#include "line.h"

#include <math.h>

#define PHASE_END 0x1000000U

struct ll_rline {
    uint32_t state;
    uint32_t phase;
    uint32_t increment; /* PHASE_END or more always ends the segment */
    float phase_per_hertz;
    ll_flt start, end;
    ll_flt min, max, rate;
};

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
    rl->increment = (uint32_t)(whole < PHASE_END ? whole : PHASE_END + whole % PHASE_END);
}

size_t ll_rline_size(void)
{
    return sizeof(ll_rline);
}

ll_status ll_rline_init(ll_rline *rl, int sr, uint32_t seed)
{
    if (!rl)
        return LL_ERR_NULL;
    *rl = (ll_rline){.state = seed, .max = 1};
    rl->phase_per_hertz = sr < 1 ? 0 : (float)PHASE_END / (float)sr;
    rl->start = draw(rl);
    rl->end = draw(rl);
    set_rate(rl, 1);
    return sr < 1 ? LL_ERR_SAMPLE_RATE : LL_OK;
}

ll_status ll_rline_set(ll_rline *rl, ll_flt min, ll_flt max, ll_flt rate)
{
    if (!isfinite(min) || !isfinite(max) || !isfinite(rate))
        return LL_ERR_VALUE;
    rl->min = min;
    rl->max = max;
    if (rate != rl->rate)
        set_rate(rl, rate);
    return LL_OK;
}

static inline ll_flt value_at(const ll_rline *rl, uint32_t phase)
{
    double level = rl->start + ((double)rl->end - rl->start) * (int32_t)phase / PHASE_END;
    /* In halves, so that the widest range does not overflow. */
    return (ll_flt)(2 * (rl->min / 2.0 + (rl->max / 2.0 - rl->min / 2.0) * level));
}

static void move(ll_rline *rl, uint32_t samples)
{
    rl->phase += samples * rl->increment;
    if (rl->phase >= PHASE_END) {
        rl->phase %= PHASE_END;
        rl->start = rl->end;
        rl->end = draw(rl);
    }
}

ll_flt ll_rline_step(ll_rline *rl)
{
    ll_flt value = value_at(rl, rl->phase);
    move(rl, 1);
    return value;
}

void ll_rline_render(ll_rline *rl, ll_flt *out, size_t n)
{
    while (n > 0) {
        const ll_rline now = *rl;
        uint32_t run = now.increment ? (PHASE_END - now.phase - 1) / now.increment + 1 : PHASE_END;
        if (run > n)
            run = (uint32_t)n;
        for (uint32_t i = 0; i < run; i++)
            out[i] = value_at(&now, now.phase + i * now.increment);
        move(rl, run);
        out += run;
        n -= run;
    }
}

void ll_rline_modulate(ll_rline *rl, ll_flt *out, size_t n, const ll_flt *min, const ll_flt *max,
                       const ll_flt *rate)
{
    for (size_t i = 0; i < n; i++) {
        ll_rline_set(rl, min ? min[i] : rl->min, max ? max[i] : rl->max, rate ? rate[i] : rl->rate);
        out[i] = ll_rline_step(rl);
    }
}
