/* Short segments, one after another. Starting one costs more than its samples, so each shape has a
 * loop of its own for it, in which the compiler knows the shape, and that the segment is short and
 * starts at its beginning. It does what the playhead and ll_segment_prepare would do, to the bit,
 * and leaves to them whatever is unusual. */
#include "../line_state.h"
#include "fitted.h"
#include "flat.h"

LL_TARGET_BEGIN

typedef void (*preparer)(const ll_segment *seg, uint64_t at, ll_piece *piece);

/* The point after the one that has just ended, or NULL if a mark or the line's end comes first. */
ALWAYS_INLINE ll_point *point_ahead(ll_line *ln)
{
    const ll_playhead *head = &ln->head;
    const ll_marks *marks = &ln->points->marks;
    ll_point *pt = LIKELY(head->place.after) ? head->place.after->next : ln->points->first;
    if (LIKELY(pt && pt->dur.high > 0 && head->place.passed != marks->sustain &&
               head->place.passed != marks->loop_end))
        return pt;
    ll_playhead_turn(ln);
    if (head->place.passed == LL_START.passed || head->place.passed == marks->sustain ||
        head->place.passed == marks->loop_end)
        return NULL;
    pt = head->place.after ? head->place.after->next : ln->points->first;
    return pt && pt->dur.high > 0 ? pt : NULL;
}

/* ll_to_sample, for a value that is finite. */
ALWAYS_INLINE double normal_or_zero(ll_flt value)
{
    return fabs(value) >= (IS_FLOAT ? FLT_MIN : DBL_MIN) ? value : 0;
}

/* Moves the playhead into a short segment of that kind, if one comes next. */
ALWAYS_INLINE bool enter_short(ll_line *ln, ll_shape_kind kind, uint64_t pos)
{
    ll_playhead *head = &ln->head;
    ll_point *pt = point_ahead(ln);
    if (!LIKELY(pt && pt->kind == kind && !pt->is_cut)) {
        ln->stride = pt ? KERNEL_SET.unit[pt->kind].stride : NULL;
        return false;
    }
    ll_sum until = ll_sum_plus(head->until, pt->dur);
    /* Rounded as ll_clock_sample does. */
    double samples = until.high * ln->clock.rate;
    if (!LIKELY(samples > 0 && samples < 1e12))
        return false;
    samples = samples + samples * 0x1p-51 + 0.5;
    uint64_t end = ln->clock.anchor + (uint64_t)(int64_t)samples;
    uint64_t length = end - pos;
    double a = normal_or_zero(pt->a);
    double b = normal_or_zero(*pt->b);
    if (!LIKELY(length > 0 && length < SHORTEST_FIT) ||
        (kind == LL_GEOMETRIC && !ll_same_sign(a, b)))
        return false;
    bool is_as_long =
        length == head->segment.length &&
        KERNEL_SET.unit[head->segment.shape.kind].closed == KERNEL_SET.unit[kind].closed;
    head->place = (ll_place){pt, head->place.passed + 1};
    head->until = until;
    head->dur = pt->dur.high;
    head->overhang = 0;
    head->start = pos;
    head->end = end;
    ll_point_read_shape_as(pt, kind, &head->segment.shape);
    head->segment.a = a;
    head->segment.b = b;
    /* Where lengths repeat, the CPU can prepare the piece while it is still finding the end. */
    if (!LIKELY(is_as_long))
        ll_segment_set_span(&head->segment, length, KERNEL_SET.unit[kind].closed);
    head->segment.begin = 0;
    return true;
}

/* Prepares the piece that starts at sample `at` of the segment. False if it has no kernel. */
ALWAYS_INLINE bool prepare_short(ll_line *ln, ll_shape_kind kind, preparer prepare, uint64_t at)
{
    const ll_segment *seg = &ln->head.segment;
    ll_piece *piece = &ln->piece;
    /* Knowing this, the compiler drops all that prepares a long segment. */
    if (seg->length >= SHORTEST_FIT)
        UNREACHABLE();
    piece->kernel = NULL;
    piece->origin = 0;
    piece->end = seg->length;
    if (KERNEL_SET.unit[kind].follows && seg->a == seg->b)
        flat_prepare(seg, at, piece);
    else if (LIKELY(ll_segment_suits_kernels(seg, kind)))
        prepare(seg, at, piece);
    piece->origin += ln->head.start;
    piece->end += ln->head.start;
    return piece->kernel != NULL;
}

/* Whether more pieces follow in a segment that `enter_short` could have entered. */
ALWAYS_INLINE bool is_within_short(const ll_playhead *head, ll_shape_kind kind)
{
    const ll_segment *seg = &head->segment;
    return (kind == LL_BEZIER || kind == LL_CUBIC || ll_shape_has_values(kind)) &&
           seg->shape.kind == kind && seg->begin == 0 && seg->length < SHORTEST_FIT &&
           seg->length == head->end - head->start;
}

/* The kernel that a shape's short segments usually have is inlined. */
ALWAYS_INLINE void play_piece(const ll_piece *piece, uint64_t pos, ll_flt *out, size_t n,
                              ll_kernel usual, vector_formula at)
{
    int32_t first = (int32_t)(uint32_t)(pos - piece->origin);
    if (LIKELY(piece->kernel == usual))
        fill_ragged(at, LL_WRITES, &piece->c, first, out, n);
    else
        piece->kernel(&piece->c, first, out, n);
}

/* Plays what is left of the piece, which is less than `n`, and on from there. */
ALWAYS_INLINE size_t stride(ll_line *ln, ll_flt *out, size_t n, ll_shape_kind kind,
                            preparer prepare, ll_kernel usual, vector_formula at)
{
    const ll_playhead *head = &ln->head;
    const ll_piece *piece = &ln->piece;
    uint64_t pos = ln->pos;
    size_t run = (size_t)(piece->end - pos);
    if (run > 0)
        play_piece(piece, pos, out, run, usual, at);
    for (;;) {
        ln->pos = pos += run;
        out += run;
        n -= run;
        if (n == 0) {
            ll_line_open_piece(ln);
            return 0;
        }
        bool starts = pos == head->end;
        if (LIKELY(starts)) {
            if (!enter_short(ln, kind, pos) || !prepare_short(ln, kind, prepare, 0))
                return n;
        } else if (!is_within_short(head, kind) ||
                   !prepare_short(ln, kind, prepare, pos - head->start)) {
            return n;
        }
        run = n < piece->end - pos ? n : (size_t)(piece->end - pos);
        play_piece(piece, pos, out, run, usual, at);
        if (starts)
            *out = kind == LL_TICK ? 1 : (ll_flt)head->segment.a;
    }
}

#define DEFINE_STRIDE(name, kind, prepare, kernel)                                                 \
    INLINES_ALL static size_t name##_stride(ll_line *ln, ll_flt *out, size_t n)                    \
    {                                                                                              \
        return stride(ln, out, n, kind, prepare, kernel##_write, kernel##_vector);                 \
    }

LL_TARGET_END
