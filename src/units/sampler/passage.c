/* Each pass of a loop reaches a little beyond its points, so that it fades in as the one before
 * fades out, and the period stays exact. It reaches back if it can, which keeps an attack at the
 * loop's start whole. Where the wave has too little on both sides, the level dips instead. */
#include "passage.h"

/* A shorter fade is heard as a click. */
#define BRIEFEST_FADE_SECONDS 0.001

typedef struct {
    double width, before, after;
} seam;

LL_INLINE double least(double a, double b)
{
    return a < b ? a : b;
}

LL_INLINE double width_at(const ll_cut *cut, double step)
{
    double width = cut->briefest * fabs(step);
    width = width > cut->points.crossfade ? width : cut->points.crossfade;
    return least(width, cut->points.length / 2);
}

LL_INLINE seam seam_at(const ll_cut *cut, double step)
{
    double width = width_at(cut, step);
    double before = least(width, cut->points.from);
    return (seam){width, before, least(width - before, cut->after)};
}

bool ll_cut_init(ll_cut *cut, const ll_passage *points, double count, double ratio, double sr)
{
    const ll_passage p = *points;
    *cut = (ll_cut){p, fmax(0, count - p.from - p.length),
                    least(p.crossfade / ratio, BRIEFEST_FADE_SECONDS * sr)};
    return p.from >= 0 && p.length > 0 && p.length <= count - p.from && p.start >= 0 &&
           p.start < p.stop && p.stop <= count && p.crossfade >= 0;
}

LL_VECTORISED(bool, ll_cut_is_clear, (const ll_cut *cut, const double *positions,
              const double *speeds, double ratio, size_t n), (cut, positions, speeds, ratio, n))
{
    int64_t near = 0;
    for (size_t i = 0; i < n; i++)
        near |= least(positions[i], cut->points.length - positions[i]) <
                width_at(cut, speeds[i] * ratio);
    return !near;
}

LL_VECTORISED(void, ll_cut_fade_ends, (const ll_cut *restrict cut, const double *positions,
              const double *speeds, double ratio, double *restrict samples, size_t n),
              (cut, positions, speeds, ratio, samples, n))
{
    const double first = cut->points.from > 0 ? 0 : -INFINITY;
    const double last = cut->after > 0 ? cut->points.length : INFINITY;
    for (size_t i = 0; i < n; i++)
        samples[i] *= ll_fade(least(positions[i] - first, last - positions[i]),
                              width_at(cut, speeds[i] * ratio));
}

LL_VECTORISED(void, ll_cut_fade_seam, (const ll_cut *restrict cut, const double *positions,
              const double *speeds, double ratio, double *restrict samples,
              double *restrict other_gains, double *restrict other_places, size_t n),
              (cut, positions, speeds, ratio, samples, other_gains, other_places, n))
{
    const double length = cut->points.length;
    for (size_t i = 0; i < n; i++) {
        const seam s = seam_at(cut, speeds[i] * ratio);
        const double at = positions[i];
        const bool is_early = at < length / 2;
        samples[i] *= ll_fade(least(at + s.before, length - at + s.after), s.width);
        const double overlap = is_early ? s.after - at : s.before - (length - at);
        other_gains[i] = overlap > 0 ? ll_fade(overlap, s.width) : 0;
        other_places[i] = cut->points.from + (is_early ? at + length : at - length);
    }
}

bool ll_cut_is_entered(const ll_cut *cut, double position, double step, bool from_below)
{
    const seam s = seam_at(cut, step);
    return from_below ? position + s.before >= s.width
                      : cut->points.length - position + s.after > s.width;
}
