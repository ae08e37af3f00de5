#include "tables.h"

#include "node/unit.h"

#include <math.h>

/* Of an image's power to that of the strongest harmonic. */
#define LOUDEST_IMAGE 2.5e-10
/* So that a pure tone has next to none. */
#define FEWEST_BITS 6

typedef struct {
    const ll_flt *values;
    size_t frames, width;
} rows;

/* Those that fit at the pitch where the next level begins. */
static size_t harmonics_at(rows spectra, int level)
{
    int next = level + 1;
    size_t fitting = (size_t)4 * LL_MOST_HARMONICS / ((size_t)(4 + next % 4) << (next / 4));
    return ll_least(fitting, spectra.width / 2 - 1);
}

/* A spline of `size` points gives harmonic h an image (h / (size - h))^4 times as strong. */
static bool has_loud_image(const ll_flt *row, size_t harmonics, size_t size)
{
    double strongest = 0;
    double image = 0;
    for (size_t h = 1; h <= harmonics; h++) {
        double power = (double)row[2 * h] * row[2 * h] + (double)row[2 * h + 1] * row[2 * h + 1];
        double ratio = (double)(h * h) / ((double)(size - h) * (double)(size - h));
        double own = power * (ratio * ratio) * (ratio * ratio);
        strongest = power > strongest ? power : strongest;
        image = own > image ? own : image;
    }
    return image > strongest * LOUDEST_IMAGE;
}

static uint32_t bits_for(rows spectra, size_t harmonics)
{
    uint32_t bits = FEWEST_BITS;
    while ((size_t)1 << bits <= 2 * harmonics)
        bits++;
    for (size_t frame = 0; frame < spectra.frames; frame++)
        while (has_loud_image(spectra.values + frame * spectra.width, harmonics, (size_t)1 << bits))
            bits++;
    return bits;
}

/* Gives the most points that a level has. Levels with the same harmonics are one. */
static size_t lay_out(ll_tables *tables, rows spectra)
{
    size_t largest = 0;
    for (int level = 0; level <= LL_LAST_LEVEL + 1; level++) {
        size_t harmonics = harmonics_at(spectra, level);
        bool is_new = level == 0 || harmonics < harmonics_at(spectra, level - 1);
        tables->start[level] = is_new ? tables->frame_size : tables->start[level - 1];
        tables->bits[level] = is_new ? bits_for(spectra, harmonics) : tables->bits[level - 1];
        uint32_t size = 1U << tables->bits[level];
        tables->frame_size += is_new ? size + 3 : 0;
        largest = size > largest ? size : largest;
    }
    return largest;
}

static void store(const ll_tables *tables, size_t frame, int level, const double *cycle)
{
    const size_t size = (size_t)1 << tables->bits[level];
    float *points = tables->points + frame * tables->frame_size + tables->start[level];
    for (size_t i = 0; i < size + 3; i++)
        points[i] = (float)ll_flush(cycle[(i - 1) & (size - 1)]);
}

/* One transform makes two frames, as its real and its imaginary part. */
static void fill_level(const ll_tables *tables, rows spectra, int level, const ll_fourier *room)
{
    const size_t size = (size_t)1 << tables->bits[level];
    const size_t harmonics = harmonics_at(spectra, level);
    for (size_t frame = 0; frame < spectra.frames; frame += 2) {
        const size_t next = ll_least(frame + 1, spectra.frames - 1);
        const ll_flt *a = spectra.values + frame * spectra.width;
        const ll_flt *b = spectra.values + next * spectra.width;
        memset(room->re, 0, size * sizeof *room->re);
        memset(room->im, 0, size * sizeof *room->im);
        /* The gain makes up for the spline's droop, and for the 6 that its weights add up to. */
        room->re[0] = a[0] / 6.;
        room->im[0] = b[0] / 6.;
        for (size_t h = 1; h <= harmonics; h++) {
            double boost = LL_TAU / 2 * (double)h / (double)size / room->sines[size + h];
            double gain = boost * boost * (boost * boost) / 12;
            room->re[h] = gain * ((double)a[2 * h] + b[2 * h + 1]);
            room->im[h] = gain * ((double)b[2 * h] - a[2 * h + 1]);
            room->re[size - h] = gain * ((double)a[2 * h] - b[2 * h + 1]);
            room->im[size - h] = gain * ((double)b[2 * h] + a[2 * h + 1]);
        }
        ll_fourier_transform(room, size);
        store(tables, next, level, room->im);
        store(tables, frame, level, room->re);
    }
}

static bool fill(ll_tables *tables, rows spectra)
{
    ll_fourier *room = ll_fourier_new(tables->shared.account, 2 * lay_out(tables, spectra));
    if (!room)
        return false;
    tables->frames = (uint32_t)spectra.frames;
    tables->points = ll_take(tables, spectra.frames * tables->frame_size * sizeof(float));
    for (int level = 0; tables->points && level <= LL_LAST_LEVEL; level++)
        if (level == 0 || tables->start[level] != tables->start[level - 1])
            fill_level(tables, spectra, level, room);
    ll_release(room);
    return tables->points;
}

const ll_tables *ll_tables_of(ll_wave *spectra, size_t frames)
{
    if (!spectra->tables) {
        ll_tables *tables = ll_shared_new(spectra->shared.account, sizeof *tables, NULL);
        if (tables && fill(tables, (rows){spectra->values, frames, spectra->count / frames}))
            spectra->tables = &tables->shared;
        else
            ll_release(tables);
    }
    return (const ll_tables *)spectra->tables;
}
