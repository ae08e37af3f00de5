/* What a shape unit provides, and what it is given.
 *
 * A segment is cut into pieces. The cuts depend on the segment alone, never on the caller's
 * blocks, and a sample depends only on its piece and its index. So every block size, and a seek,
 * gives the same bits. */
#ifndef LL_SHAPE_H
#define LL_SHAPE_H

#include "ieee.h"
#include "line.h"
#include "rline.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

/* One point, or one glide, laid on the sample grid. */
typedef struct {
    ll_shape shape;
    double a, b;
    uint64_t length; /* in samples */
    double span;     /* samples until progress is 1: the length, or one less for a closed shape */
    double per_span; /* 1 / span, or 0 */
    double begin;    /* progress at the first sample: 0, except after a change of tempo */
} ll_segment;

/* Progress through a segment. `rest` is 1 - x, kept apart because a steep end needs its bits. */
typedef struct {
    double x, rest;
} ll_progress;

#define LL_COEFFICIENTS 12

typedef struct {
    ll_flt gain, offset;
} ll_scaling;

typedef struct {
    ll_flt k[LL_COEFFICIENTS];
    ll_scaling scaling; /* the line's, not the shape's */
} ll_coefficients;

/* What a kernel does with its samples. With LL_SCALED added, it scales them first. */
enum { LL_WRITES, LL_MULTIPLIES, LL_ADDS, LL_SCALED };

/* Writes the samples of index `first` and up; at least one. */
typedef void (*ll_kernel)(const ll_coefficients *c, int32_t first, ll_flt *out, size_t n);

/* Sample `at` of the segment has the index at - origin. The piece stops before sample `end`. */
typedef struct {
    ll_kernel kernel; /* NULL where only the formula is accurate enough */
    uint64_t origin;
    ll_coefficients c;
    uint64_t end;
    const ll_kernel *uses; /* `kernel`, and its fellows for each other use */
} ll_piece;

/* Plays a line through short segments of one shape, and gives how many of `n` samples are left. */
typedef size_t (*ll_stride)(ll_line *ln, ll_flt *out, size_t n);

typedef struct {
    const char *name;
    bool closed;  /* reaches B on its last sample, not on the one after */
    bool follows; /* is flat when A = B */
    double (*formula)(const ll_segment *seg, ll_progress at);
    /* Fills in the piece that holds sample `at`. */
    void (*prepare)(const ll_segment *seg, uint64_t at, ll_piece *piece);
    ll_stride stride;
} ll_shape_unit;

/* After a piece's other uses comes the kernel that replaces each index in `out`, whole or not, by
 * its sample. Its `n` is a multiple of LL_WIDEST_VECTOR. It is NULL where a sample type cannot
 * hold such an index finely enough. */
#define LL_AT_INDICES (LL_SCALED + LL_SCALED)
#define LL_WIDEST_VECTOR 16

/* Where a sample is in its segment while the tempo moves, counted in the samples that the segment
 * would have at a steady tempo: a cubic in u, the whole samples since `zero`. */
typedef struct {
    double zero;
    double term[4];
} ll_warp_curve;

static inline double ll_warp_place(const ll_warp_curve *curve, double u)
{
    const double *term = curve->term;
    return term[0] + u * (term[1] + u * (term[2] + u * term[3]));
}

/* Every shape, built for one instruction set. */
typedef struct {
    const char *name;
    /* Rounds as a kernel that scales does. */
    void (*scale)(ll_scaling scaling, ll_flt *samples, size_t n);
    ll_shape_unit unit[LL_SHAPE_KINDS];
    /* Writes the samples from u = `first` on, whose places must all be in the piece. */
    void (*warp)(const ll_piece *piece, const ll_warp_curve *curve, double first, ll_flt *out,
                 size_t n);
    const ll_rline_kernels *rline;
} ll_kernels;

extern const ll_kernels ll_kernels_avx512, ll_kernels_avx2, ll_kernels_base;

/* Like ll_kernels_name. */
const ll_kernels *ll_kernels_at(int index);

static inline const ll_shape *ll_shape_or_linear(const ll_shape *shape)
{
    static const ll_shape linear = {LL_LINEAR, {0}, NULL, 0};
    return shape ? shape : &linear;
}

static inline bool ll_shape_has_values(ll_shape_kind kind)
{
    return kind == LL_TABLE || kind == LL_EASING;
}

static inline bool ll_same_sign(double a, double b)
{
    return (a > 0 && b > 0) || (a < 0 && b < 0);
}

/* Outside these magnitudes a kernel's float terms could overflow or go subnormal. */
static inline bool ll_suits_kernels(double magnitude)
{
    return magnitude >= 1e-10 && magnitude <= 1e30;
}

/* Whether the unit for `kind` may prepare the segment. */
static inline bool ll_segment_suits_kernels(const ll_segment *seg, ll_shape_kind kind)
{
    if (kind == LL_STEP || kind == LL_TICK || ll_shape_has_values(kind))
        return true;
    double scale = fabs(seg->a) > fabs(seg->b) ? fabs(seg->a) : fabs(seg->b);
    if (kind == LL_BEZIER && fabs(seg->shape.param[1]) > scale)
        scale = fabs(seg->shape.param[1]);
    return seg->length > 1 && ll_suits_kernels(scale);
}

/* Finite, and not subnormal. */
static inline ll_flt ll_to_sample(double value)
{
    const double smallest = sizeof(ll_flt) == sizeof(float) ? FLT_MIN : DBL_MIN;
    const double largest = sizeof(ll_flt) == sizeof(float) ? FLT_MAX : DBL_MAX;
    if (!(fabs(value) >= smallest))
        return 0;
    return (ll_flt)(fabs(value) > largest ? copysign(largest, value) : value);
}

/* Sets the ends of a segment whose shape is set. A geometric one that cannot join them, which
 * only a gate or a write through a pointer can cause, becomes linear. */
static inline void ll_segment_set_ends(ll_segment *seg, ll_flt a, ll_flt b)
{
    seg->a = ll_to_sample(a);
    seg->b = ll_to_sample(b);
    if (seg->shape.kind == LL_GEOMETRIC && !ll_same_sign(seg->a, seg->b))
        seg->shape.kind = LL_LINEAR;
}

/* An approach's parameters. */
enum { LL_APPROACH_TIME, LL_APPROACH_TARGET };

/* By then it is within 1e-9 of its target. */
static inline double ll_approach_length(const ll_flt *param)
{
    return fmin(21.0 * fabs(param[LL_APPROACH_TIME]), LL_MAX_DURATION);
}

/* An approach may be given INFINITY, for as long as it takes. */
static inline double ll_shape_duration(const ll_shape *shape, double dur)
{
    bool is_endless = dur == INFINITY && shape && shape->kind == LL_APPROACH;
    return is_endless ? ll_approach_length(shape->param) : dur;
}

ll_flt ll_approach_value(const ll_flt *param, double from, double time);
/* Makes a segment whose shape is an approach into the curve that it is over `dur`. */
void ll_segment_approach(ll_segment *seg, double dur);

static inline void ll_segment_set_span(ll_segment *seg, uint64_t length, bool closed)
{
    seg->length = length;
    seg->span = (double)((int64_t)length - closed);
    seg->per_span = seg->span > 0 ? 1 / seg->span : 0;
}

static inline void ll_segment_set_length(ll_segment *seg, uint64_t length)
{
    ll_segment_set_span(seg, length, ll_kernels_base.unit[seg->shape.kind].closed);
}

/* The formula, in double precision, as a finite sample that is not subnormal. */
ll_flt ll_segment_value(const ll_segment *seg, ll_progress at);
void ll_segment_prepare(const ll_segment *seg, const ll_kernels *kernels, uint64_t at,
                        ll_piece *piece);

/* Progress after `done` of `whole`, counted from the segment's first sample. */
static inline ll_progress ll_progress_of(const ll_segment *seg, double done, double whole)
{
    double ahead = 1 - seg->begin;
    if (done == 0 || whole <= 0)
        return (ll_progress){seg->begin, ahead};
    return (ll_progress){seg->begin + ahead * (done / whole), ahead * ((whole - done) / whole)};
}

static inline ll_progress ll_progress_at(const ll_segment *seg, uint64_t at)
{
    return ll_progress_of(seg, (double)(int64_t)at, seg->span);
}

#endif
