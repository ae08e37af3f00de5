#include "spectra.h"

#include "node/unit.h"

#include <math.h>

ll_fourier *ll_fourier_new(ll_account *account, size_t largest)
{
    ll_fourier *room = ll_shared_new(account, sizeof *room, NULL);
    if (!room || !(room->re = ll_take(room, 4 * largest * sizeof(double)))) {
        ll_release(room);
        return NULL;
    }
    room->im = room->re + largest;
    room->cosines = room->im + largest;
    room->sines = room->cosines + largest;
    for (size_t span = 1; span < largest; span *= 2)
        for (size_t k = 0; k < span; k++) {
            room->cosines[span + k] = cos(LL_TAU / 2 * (double)k / (double)span);
            room->sines[span + k] = sin(LL_TAU / 2 * (double)k / (double)span);
        }
    return room;
}

static void swap(double *values, size_t a, size_t b)
{
    double first = values[a];
    values[a] = values[b];
    values[b] = first;
}

LL_INLINE void butterflies(double *restrict re, double *restrict im, double *restrict far_re,
                           double *restrict far_im, const ll_fourier *room, size_t span)
{
    const double *cosines = room->cosines + span;
    const double *sines = room->sines + span;
    for (size_t k = 0; k < span; k++) {
        double x = far_re[k] * cosines[k] - far_im[k] * sines[k];
        double y = far_re[k] * sines[k] + far_im[k] * cosines[k];
        far_re[k] = re[k] - x;
        far_im[k] = im[k] - y;
        re[k] += x;
        im[k] += y;
    }
}

LL_VECTORISED(void, ll_fourier_transform, (const ll_fourier *room, size_t size), (room, size))
{
    for (size_t i = 1, reversed = 0; i < size; i++) {
        reversed ^= size - (size >> (__builtin_ctz((unsigned)i) + 1));
        if (i < reversed) {
            swap(room->re, i, reversed);
            swap(room->im, i, reversed);
        }
    }
    for (size_t span = 1; span < size; span *= 2)
        for (size_t at = 0; at < size; at += 2 * span)
            butterflies(room->re + at, room->im + at, room->re + at + span, room->im + at + span,
                        room, span);
}

static size_t harmonics_of(ll_cycles cycles)
{
    size_t all = (cycles.length > 0 ? cycles.length : cycles.wave->count - 1) / 2;
    return ll_least(all, LL_MOST_HARMONICS);
}

static void transform_cycle(const ll_fourier *room, const ll_flt *cycle, size_t length)
{
    ll_widen(room->re, cycle, length);
    memset(room->im, 0, length * sizeof *room->im);
    ll_fourier_transform(room, length);
}

static void multiply(const ll_fourier *room, size_t at, double re, double im)
{
    double x = room->re[at];
    double y = room->im[at];
    room->re[at] = x * re - y * im;
    room->im[at] = x * im + y * re;
}

static double chirp(size_t k, size_t length)
{
    return LL_TAU / 2 * (double)((uint64_t)k * k % (2 * length)) / (double)length;
}

/* Bluestein's way to the same sums for any length: a convolution with a chirp, of a `size` that is
 * at least twice that. The room must hold two of that size. */
static void convolve_cycle(const ll_fourier *room, const ll_flt *cycle, size_t length, size_t size)
{
    ll_fourier kernel = *room;
    kernel.re += size;
    kernel.im += size;
    memset(room->re, 0, 2 * size * sizeof *room->re);
    memset(room->im, 0, 2 * size * sizeof *room->im);
    for (size_t k = 0; k < length; k++) {
        double re = cos(chirp(k, length));
        double im = sin(chirp(k, length));
        room->re[k] = cycle[k] * re;
        room->im[k] = cycle[k] * im;
        kernel.re[k] = kernel.re[(size - k) % size] = re / (double)size;
        kernel.im[k] = kernel.im[(size - k) % size] = -im / (double)size;
    }
    ll_fourier_transform(room, size);
    ll_fourier_transform(&kernel, size);
    for (size_t k = 0; k < size; k++)
        multiply(room, k, kernel.re[k], kernel.im[k]);
    /* With its parts exchanged, a transform runs backwards. */
    kernel.re = room->im;
    kernel.im = room->re;
    ll_fourier_transform(&kernel, size);
    for (size_t k = 0; k <= length / 2; k++)
        multiply(room, k, cos(chirp(k, length)), sin(chirp(k, length)));
}

static bool analyse(ll_account *account, ll_cycles cycles, ll_flt *row, size_t width)
{
    const size_t length = cycles.length;
    const size_t harmonics = harmonics_of(cycles);
    if (length == 0) {
        memcpy(row, cycles.wave->values, ll_least(cycles.wave->count, width) * sizeof *row);
        return true;
    }
    size_t size = 1;
    while (size < length)
        size *= 2;
    ll_fourier *room = ll_fourier_new(account, size == length ? size : 4 * size);
    if (!room)
        return false;
    for (size_t frame = 0; frame < ll_frames_in(cycles); frame++, row += width) {
        const ll_flt *cycle = cycles.wave->values + frame * length;
        if (size == length)
            transform_cycle(room, cycle, length);
        else
            convolve_cycle(room, cycle, length, 2 * size);
        for (size_t h = 0; h <= harmonics; h++) {
            double scale = (h == 0 || 2 * h == length ? 1 : 2) / (double)length;
            row[2 * h] = (ll_flt)(room->re[h] * scale);
            row[2 * h + 1] = (ll_flt)(room->im[h] * scale);
        }
    }
    ll_release(room);
    return true;
}

ll_wave *ll_spectra_new(ll_account *account, const ll_cycles *parts, size_t count)
{
    size_t frames = 0;
    size_t width = 0;
    for (size_t i = 0; i < count; i++) {
        size_t own = 2 * (harmonics_of(parts[i]) + 1);
        width = own > width ? own : width;
        frames += ll_frames_in(parts[i]);
    }
    ll_wave *spectra = ll_wave_new(account, frames * width);
    for (size_t i = 0, frame = 0; spectra && i < count; frame += ll_frames_in(parts[i++]))
        if (!analyse(account, parts[i], spectra->values + frame * width, width)) {
            ll_release(spectra);
            return NULL;
        }
    return spectra;
}
