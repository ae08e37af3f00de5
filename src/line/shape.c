#include "compiler.h"

#include "shape.h"

#include <math.h>

#ifndef LL_LACKS_FLOAT
const int ll_built_with_LLFLOAT_float = 0;
#endif
#ifndef LL_LACKS_DOUBLE
const int ll_built_with_LLFLOAT_double = 0;
#endif

/* An ELF linker lets a plugin leave a symbol undefined until it is loaded, but not one that some
 * file has declared hidden, as this does. */
#if defined(LL_MISSING_MARK) && defined(__GNUC__) && defined(__ELF__) && !defined(LL_BUILD_SHARED)
extern const int LL_MISSING_MARK __attribute__((weak));
__attribute__((used)) static const int *const missing_mark = &LL_MISSING_MARK;
#endif

const ll_kernels *ll_kernels_at(int index)
{
#if defined(LL_WIDE_VECTORS)
    if (ll_best_cpu() >= LL_CPU_AVX512 && index-- == 0)
        return &ll_kernels_avx512;
    if (ll_best_cpu() >= LL_CPU_AVX2 && index-- == 0)
        return &ll_kernels_avx2;
#endif
    return index == 0 ? &ll_kernels_base : NULL;
}

const char *ll_kernels_name(int index)
{
    const ll_kernels *kernels = index < 0 ? NULL : ll_kernels_at(index);
    return kernels ? kernels->name : NULL;
}

const char *ll_shape_name(ll_shape_kind kind)
{
    return (unsigned)kind < LL_SHAPE_KINDS ? ll_kernels_base.unit[kind].name : NULL;
}

static bool all_finite(const ll_flt *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

static bool is_fraction(ll_flt x)
{
    return x >= 0 && x <= 1;
}

static ll_status check_values(const ll_shape *shape)
{
    if (!shape->values || shape->count < 2 || shape->count > LL_MAX_VALUES)
        return LL_ERR_TABLE;
    if (!all_finite(shape->values, shape->count))
        return LL_ERR_VALUE;
    return shape->kind == LL_EASING && shape->values[0] != 0 ? LL_ERR_EASING : LL_OK;
}

ll_status ll_shape_check(const ll_shape *shape, ll_flt a, ll_flt b)
{
    shape = ll_shape_or_linear(shape);
    const ll_flt *param = shape->param;
    if (!isfinite(a) || !isfinite(b))
        return LL_ERR_VALUE;
    switch (shape->kind) {
    case LL_STEP:
    case LL_LINEAR:
    case LL_TICK:
    case LL_SINE:
    case LL_WELCH:
    case LL_SQUARED:
    case LL_CUBED:
        return LL_OK;
    case LL_APPROACH:
        if (!all_finite(param, 2))
            return LL_ERR_VALUE;
        return param[LL_APPROACH_TIME] > 0 ? LL_OK : LL_ERR_APPROACH;
    case LL_EXPONENTIAL:
    case LL_CURVE:
        return all_finite(param, 1) ? LL_OK : LL_ERR_VALUE;
    case LL_BEZIER:
        if (!is_fraction(param[0]))
            return LL_ERR_CONTROL;
        return all_finite(param, 2) ? LL_OK : LL_ERR_VALUE;
    case LL_CUBIC:
        if (!is_fraction(param[0]) || !is_fraction(param[2]))
            return LL_ERR_CONTROL;
        return all_finite(param, 4) ? LL_OK : LL_ERR_VALUE;
    case LL_GEOMETRIC:
        return ll_same_sign(a, b) ? LL_OK : LL_ERR_GEOMETRIC;
    case LL_TABLE:
    case LL_EASING:
        return check_values(shape);
    case LL_USER:
    case LL_SHAPE_KINDS:
        break;
    }
    return LL_ERR_SHAPE;
}

ll_flt ll_approach_value(const ll_flt *param, double from, double time)
{
    double left = exp(-time / param[LL_APPROACH_TIME]);
    return ll_to_sample(from * left + param[LL_APPROACH_TARGET] * (1 - left));
}

void ll_segment_approach(ll_segment *seg, double dur)
{
    const ll_flt *param = seg->shape.param;
    seg->b = ll_approach_value(param, seg->a, dur);
    seg->shape =
        (ll_shape){.kind = LL_CURVE, .param = {ll_to_sample(-dur / param[LL_APPROACH_TIME])}};
}

ll_flt ll_segment_value(const ll_segment *seg, ll_progress at)
{
    const ll_shape_unit *unit = &ll_kernels_base.unit[seg->shape.kind];
    if (seg->shape.kind != LL_TICK && (at.x == 0 || (unit->follows && seg->a == seg->b)))
        return (ll_flt)seg->a;
    return ll_to_sample(unit->formula(seg, at));
}

void ll_segment_prepare(const ll_segment *seg, const ll_kernels *kernels, uint64_t at,
                        ll_piece *piece)
{
    ll_shape_kind kind = seg->shape.kind;
    if (kernels->unit[kind].follows && seg->a == seg->b)
        kind = LL_STEP;
    piece->kernel = NULL;
    piece->origin = 0;
    piece->end = seg->length;
    if (ll_segment_suits_kernels(seg, kind))
        kernels->unit[kind].prepare(seg, at, piece);
}
