/* Reads an octave through a filter: finds where each output reads, then takes its dot product. */
#include "octaves.h"

#include "node/unit.h"

typedef ll_flt quad
    __attribute__((vector_size(4 * sizeof(ll_flt)), aligned(sizeof(ll_flt)), may_alias));

typedef struct {
    _Alignas(64) const ll_flt *window[LL_BLOCK]; /* the samples to weigh */
    const ll_flt *row[LL_BLOCK];                 /* their weights */
    ll_flt between[LL_BLOCK];                    /* that row and the next */
} places;

#define LANES 4
#define FOR_WIDTH(name) name##_4
#define TARGET
#define EACH_QUAD(f, ...) f(0, __VA_ARGS__)
#include "sinc_kernel.h"

#define LANES 8
#define FOR_WIDTH(name) name##_8
#define TARGET LL_TARGET_OF(AVX2)
#define EACH_QUAD(f, ...) f(0, __VA_ARGS__), f(4, __VA_ARGS__)
#include "sinc_kernel.h"

#define LANES 16
#define FOR_WIDTH(name) name##_16
#define TARGET LL_TARGET_OF(AVX512)
#define EACH_QUAD(f, ...)                                                                          \
    f(0, __VA_ARGS__), f(4, __VA_ARGS__), f(8, __VA_ARGS__), f(12, __VA_ARGS__)
#include "sinc_kernel.h"

/* The kernels take four places at a time, so this fills the last four. */
static void filter(places *at, int taps, double *out, size_t n)
{
    for (size_t i = n; i % 4 != 0; i++) {
        at->window[i] = at->window[0];
        at->row[i] = at->row[0];
        at->between[i] = 0;
    }
    _Alignas(64) ll_flt sums[LL_BLOCK];
    if (ll_best_cpu() == LL_CPU_AVX512)
        filter_16(at, taps, sums, n);
    else if (ll_best_cpu() == LL_CPU_AVX2)
        filter_8(at, taps, sums, n);
    else
        filter_4(at, taps, sums, n);
    ll_widen(out, sums, n);
}

/* A position as a whole number: its sample, then 6 bits for its row and 16 for what is left. The
 * addition moves them to the foot of the mantissa. */
LL_INLINE uint64_t fixed(double position, int octave)
{
    _Static_assert(LL_SINC_PHASES == 1 << 6, "a row has 6 bits");
    double scale = ll_from_bits(ll_bits_of(1) - (uint64_t)octave * (UINT64_C(1) << 52));
    return ll_bits_of(position * scale + 0x1p30) - ll_bits_of(0x1p30);
}

LL_INLINE int64_t first_of(uint64_t position, int taps)
{
    return (int64_t)(position >> 22) + 1 - (taps >> 1);
}

LL_INLINE uint64_t row_of(uint64_t position)
{
    return position >> 16 & (LL_SINC_PHASES - 1);
}

LL_INLINE ll_flt between_of(uint64_t position)
{
    return (ll_flt)((int32_t)position & 0xffff) * (ll_flt)0x1p-16;
}

LL_INLINE const ll_flt *values_of(const ll_octaves *octaves, int octave)
{
    return octave > 0 ? octaves->copy[octave] + LL_OCTAVE_MARGIN : octaves->wave->values;
}

/* Octave 0 has no margins, so a window that crosses an end is read from a copy of that end. */
LL_INLINE const ll_flt *window_at(const ll_octaves *octaves, int octave, int64_t first, int width)
{
    int64_t count = (int64_t)octaves->wave->count;
    if (__builtin_expect((first >= 0 && first <= count - width) || octave > 0, true))
        return values_of(octaves, octave) + first;
    if (first <= 0)
        return octaves->head + (LL_OCTAVE_MARGIN + first);
    return octaves->tail + (LL_OCTAVE_MARGIN + first - count);
}

static LL_VECTORISED(void, locate, (places *restrict at, const ll_octaves *octaves, int octave,
                     ll_sinc sinc, const double *positions, size_t n),
                     (at, octaves, octave, sinc, positions, n))
{
    const ll_flt *values = values_of(octaves, octave);
    const uint32_t stride = (uint32_t)ll_sinc_stride(sinc.taps);
    const int64_t lowest = octave > 0 ? -LL_OCTAVE_MARGIN : 0;
    const int64_t highest = octave > 0 ? INT32_MAX : (int64_t)octaves->wave->count - sinc.taps;
    int64_t rooms = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t position = fixed(positions[i], octave);
        int64_t first = first_of(position, sinc.taps);
        int64_t room = (first - lowest) | (highest - first); /* negative if it crosses an end */
        at->window[i] = values + (room < 0 ? 0 : first);
        at->row[i] = sinc.rows + row_of(position) * stride;
        at->between[i] = between_of(position);
        rooms |= room;
    }
    for (size_t i = 0; rooms < 0 && i < n; i++)
        at->window[i] =
            window_at(octaves, 0, first_of(fixed(positions[i], 0), sinc.taps), sinc.taps);
}

/* Gives the most taps that any of the bands has. */
static LL_VECTORISED(int, locate_each, (places *restrict at, const ll_octaves *octaves,
                     const int32_t *bands, const double *positions, size_t n),
                     (at, octaves, bands, positions, n))
{
    _Alignas(64) uint64_t fixeds[LL_BLOCK];
    for (size_t i = 0; i < n; i++) {
        fixeds[i] = fixed(positions[i], ll_band_octave(bands[i]));
        at->between[i] = between_of(fixeds[i]);
    }
    int taps = 0;
    for (size_t i = 0; i < n; i++) {
        const ll_sinc *sinc = ll_band_sinc(octaves->sincs, bands[i]);
        int64_t first = first_of(fixeds[i], sinc->taps);
        at->window[i] = window_at(octaves, ll_band_octave(bands[i]), first, LL_SINC_WIDEST);
        at->row[i] = sinc->rows + row_of(fixeds[i]) * LL_SINC_WIDEST;
        taps = sinc->taps > taps ? sinc->taps : taps;
    }
    return taps;
}

/* Gives the stored samples, if the positions are whole and run through them in either direction. */
static LL_VECTORISED(bool, copy_run, (const ll_wave *wave, const double *positions, double *out,
                     size_t n), (wave, positions, out, n))
{
    int32_t first = (int32_t)positions[0];
    int32_t way = positions[n - 1] < first ? -1 : 1;
    int32_t last = first + way * ((int32_t)n - 1);
    if (positions[n - 1] != last || (size_t)first >= wave->count || (size_t)last >= wave->count)
        return false;
    uint64_t strays = 0;
    for (int32_t i = 0; i < (int32_t)n; i++)
        strays |= ll_bits_of(positions[i]) ^ ll_bits_of(first + way * i);
    if (strays)
        return false;
    const ll_flt *from = wave->values + first;
    if (way > 0)
        ll_widen(out, from, n);
    else
        for (size_t i = 0; i < n; i++)
            out[i] = *(from - i);
    return true;
}

void ll_octave_read(const ll_octaves *octaves, int octave, const ll_sinc *sinc,
                    const double *positions, double *out, size_t n)
{
    places at;
    locate(&at, octaves, octave, *sinc, positions, n);
    filter(&at, sinc->taps, out, n);
}

void ll_band_read(const ll_octaves *octaves, int band, const double *positions, double *out,
                  size_t n)
{
    if (n > 0 && (band > 0 || !copy_run(octaves->wave, positions, out, n)))
        ll_octave_read(octaves, ll_band_octave(band), ll_band_sinc(octaves->sincs, band), positions,
                       out, n);
}

static LL_VECTORISED(bool, are_alike, (const int32_t *bands, size_t n), (bands, n))
{
    int32_t differences = 0;
    for (size_t i = 0; i < n; i++)
        differences |= bands[i] ^ bands[0];
    return !differences;
}

void ll_bands_read(const ll_octaves *octaves, const int32_t *bands, const double *positions,
                   double *out, size_t n)
{
    places at;
    if (n == 0 || are_alike(bands, n))
        ll_band_read(octaves, bands[0], positions, out, n);
    else
        filter(&at, locate_each(&at, octaves, bands, positions, n), out, n);
}
