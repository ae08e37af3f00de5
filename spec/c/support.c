#include "support.h"

void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line)
{
    if (fabs(actual - expected) <= tolerance)
        return;
    print_error("%s is %.12g, not %.12g within %.3g\n", what, actual, expected, tolerance);
    _fail(file, line);
}

void check_steps(ll_line *ln, const double *expected, size_t count, const char *file, int line)
{
    for (size_t i = 0; i < count; i++) {
        char what[32];
        snprintf(what, sizeof what, "step %zu", i);
        check_near(ll_line_step(ln), expected[i], 1e-6 * fmax(1, fabs(expected[i])), what, file,
                   line);
    }
}

ll_line *new_line(int sr)
{
    ll_line *ln = malloc(ll_line_size());
    OK(ll_line_init(ln, sr));
    return ln;
}

ll_line *new_ramp(int sr, ll_flt a, ll_flt b, double dur, const ll_shape *shape)
{
    ll_line *ln = new_line(sr);
    assert_non_null(ll_line_append(ln, a, 0));
    OK(ll_line_to(ln, b, dur, shape));
    return ln;
}

void delete_line(ll_line *ln)
{
    ll_line_free(ln);
    free(ln);
}

void skip_samples(ll_line *ln, uint64_t count)
{
    ll_flt block[4096];
    for (size_t n; count > 0; count -= n) {
        n = count < COUNT(block) ? count : COUNT(block);
        ll_line_render(ln, block, n);
    }
}

ll_flt play_to(ll_line *ln, uint64_t sample)
{
    assert_true(sample >= ll_line_position(ln));
    skip_samples(ln, sample - ll_line_position(ln));
    return ll_line_step(ln);
}

double random_between(uint64_t *seed, double low, double high)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    uint64_t mixed = (*seed ^ (*seed >> 29)) * 0xbf58476d1ce4e5b9U;
    return low + (high - low) * (double)(mixed >> 11) / 0x1p53;
}

int random_below(uint64_t *seed, int limit)
{
    return (int)random_between(seed, 0, limit);
}

/* Favours the awkward control points. */
static ll_flt random_fraction(uint64_t *seed)
{
    static const ll_flt awkward[] = {0, 1, 0.5F, 0.4999999F, 1e-6F, 0.999999F};
    int pick = random_below(seed, 2 * COUNT(awkward));
    return pick < (int)COUNT(awkward) ? awkward[pick] : (ll_flt)random_between(seed, 0, 1);
}

ll_shape random_shape(uint64_t *seed, ll_flt a, ll_flt b, ll_flt *values)
{
    ll_shape shape = {.kind = (ll_shape_kind)random_below(seed, LL_CUBED)};
    if (shape.kind == LL_USER)
        shape.kind = LL_CUBED;
    if (shape.kind == LL_GEOMETRIC && (double)a * b <= 0)
        shape.kind = LL_EXPONENTIAL;
    if (shape.kind == LL_EXPONENTIAL || shape.kind == LL_CURVE) {
        double size = pow(10, random_between(seed, random_below(seed, 3) ? -1 : -9, 3));
        shape.param[0] = (ll_flt)(random_below(seed, 2) ? size : -size);
    } else if (shape.kind == LL_BEZIER) {
        shape.param[0] = random_fraction(seed);
        shape.param[1] = (ll_flt)(random_between(seed, -1.5, 1.5) * fmax(fabs(a), fabs(b)));
    } else if (shape.kind == LL_CUBIC) {
        for (int i = 0; i < 4; i++)
            shape.param[i] = random_fraction(seed);
        if (random_below(seed, 3) == 0) {
            shape.param[1] = (ll_flt)random_between(seed, -0.6, 1.6);
            shape.param[3] = (ll_flt)random_between(seed, -0.6, 1.6);
        }
    } else if (shape.kind == LL_TABLE || shape.kind == LL_EASING) {
        shape.values = values;
        shape.count = 2 + random_below(seed, 7);
        for (size_t i = 1; i < shape.count; i++)
            values[i] = (ll_flt)random_between(seed, 0, 1) * (shape.kind == LL_TABLE ? a : 1);
        values[0] = shape.kind == LL_TABLE ? a : 0;
    }
    return shape;
}

static long double cubic_at(long double p1, long double p2, long double t)
{
    return 3 * (1 - t) * (1 - t) * t * p1 + 3 * (1 - t) * t * t * p2 + t * t * t;
}

/* A quadratic bezier's x is the cubic's with these control points. */
static long double solve(long double p1, long double p2, long double x)
{
    long double low = 0;
    long double high = 1;
    for (int i = 0; i < 48; i++) {
        long double t = (low + high) / 2;
        long double reached = cubic_at(p1, p2, t);
        if (reached == x)
            return t;
        *(reached < x ? &low : &high) = t;
    }
    return low;
}

static long double interpolate(const ll_shape *shape, long double x)
{
    long double place = x * (shape->count - 1);
    size_t i = (size_t)fminl(place, shape->count - 2);
    return shape->values[i] + ((long double)shape->values[i + 1] - shape->values[i]) * (place - i);
}

long double formula(const ll_shape *shape, long double a, long double b, long double x)
{
    long double p = shape->param[0];
    switch (shape->kind) {
    case LL_LINEAR:
        return a + (b - a) * x;
    case LL_WELCH:
        return a < b ? a + (b - a) * sinl(acosl(0) * x) : b + (a - b) * cosl(acosl(0) * x);
    case LL_SQUARED: {
        long double from = copysignl(sqrtl(fabsl(a)), a);
        long double root = from + (copysignl(sqrtl(fabsl(b)), b) - from) * x;
        return root * fabsl(root);
    }
    case LL_CUBED:
        return powl(cbrtl(a) + (cbrtl(b) - cbrtl(a)) * x, 3);
    case LL_CURVE:
    case LL_EXPONENTIAL:
        /* On WASI, expm1l has only the range of a double. */
        if (p > 700)
            return a + (b - a) * expl(p * (x - 1));
        return a + (b - a) * (p == 0 ? x : expm1l(p * x) / expm1l(p));
    case LL_BEZIER: {
        long double t = solve(2 * p / 3, (2 * p + 1) / 3, x);
        return (1 - t) * (1 - t) * a + 2 * (1 - t) * t * shape->param[1] + t * t * b;
    }
    case LL_TICK:
        return x == 0;
    case LL_GEOMETRIC:
        return a * powl(b / a, x);
    case LL_SINE:
        return a + (b - a) * (1 - cosl(acosl(-1) * x)) / 2;
    case LL_CUBIC:
        return a +
               (b - a) * cubic_at(shape->param[1], shape->param[3], solve(p, shape->param[2], x));
    case LL_TABLE:
        return interpolate(shape, x) + (a - shape->values[0]) * (1 - x);
    case LL_EASING:
        return a + (b - a) * interpolate(shape, x);
    default:
        return a;
    }
}

long double formula_at(const ll_shape *shape, long double a, long double b, uint64_t pos,
                       uint64_t n)
{
    uint64_t span = shape->kind == LL_EXPONENTIAL ? n - 1 : n;
    return formula(shape, a, b, pos == 0 ? 0 : (long double)pos / span);
}

double tolerance(const ll_shape *shape, double a, double b, double expected)
{
    double scale = fmax(fabs(a), fabs(b));
    if (shape->kind == LL_BEZIER)
        scale = fmax(scale, fabs(shape->param[1]));
    for (size_t i = 0; shape->kind == LL_TABLE && i < shape->count; i++)
        scale = fmax(scale, fabs(shape->values[i]));
    return 1e-6 * (shape->kind == LL_GEOMETRIC ? fabs(expected) : scale);
}

void *counted_malloc(void *ud, size_t size)
{
    counter *count = ud;
    if (++count->calls == count->fail_at)
        return NULL;
    count->live++;
    if (size > count->largest)
        count->largest = size;
    return malloc(size);
}

void counted_free(void *ud, void *ptr)
{
    counter *count = ud;
    count->live -= ptr != NULL;
    free(ptr);
}
