/* Turns the playhead's segment into samples. */
#include "line_state.h"

static void run_kernel(const ll_piece *piece, uint64_t sample, ll_flt *out, size_t n)
{
    piece->kernel(&piece->c, (int32_t)(uint32_t)(sample - piece->origin), out, n);
}

static void prepare_piece(ll_line *ln)
{
    const ll_playhead *head = &ln->head;
    if (head->warped || head->segment.shape.kind == LL_USER) {
        ln->piece.kernel = NULL;
        ln->piece.end = head->end;
        return;
    }
    ll_segment_prepare(&head->segment, ln->kernels, ln->pos - head->start, &ln->piece);
    ln->piece.origin += head->start;
    ln->piece.end += head->start;
}

static ll_flt call_user(const ll_playhead *head, uint64_t sample)
{
    /* After a change of tempo, the part already played is counted at the new tempo. */
    const ll_segment *seg = &head->segment;
    double played = seg->begin / (1 - seg->begin) * (double)seg->length + 0.5;
    uint64_t before = played < (double)LL_NEVER ? (uint64_t)played : LL_NEVER;
    return ll_point_call_user(head->place.after, before + (sample - head->start),
                              before + seg->length);
}

/* Writes up to `n` samples from one piece of a settled line, without advancing. */
static size_t write_run(ll_line *ln, ll_flt *out, size_t n)
{
    const ll_playhead *head = &ln->head;
    if (ln->pos >= ln->piece.end)
        prepare_piece(ln);
    if (n > ln->piece.end - ln->pos)
        n = (size_t)(ln->piece.end - ln->pos);
    if (ln->piece.kernel) {
        run_kernel(&ln->piece, ln->pos, out, n);
        if (ln->pos == head->start)
            out[0] = ll_segment_value(&head->segment, ll_progress_at(&head->segment, 0));
    } else if (head->segment.shape.kind == LL_USER) {
        /* One at a time, because the callback may change its own line. */
        out[0] = call_user(head, ln->pos);
        return 1;
    } else {
        for (size_t i = 0; i < n; i++)
            out[i] = ll_segment_value(&head->segment, ll_playhead_progress(ln, ln->pos + i));
    }
    return n;
}

__attribute__((noinline)) static void render_runs(ll_line *ln, ll_flt *out, size_t n)
{
    for (size_t done = 0; done < n;) {
        ll_playhead_settle(ln);
        size_t written = write_run(ln, out + done, n - done);
        ln->pos += written;
        done += written;
    }
    ln->piece_end = ln->piece.kernel && !ln->polled ? ln->piece.end : 0;
    if (ln->bound)
        *ln->bound = out[n - 1];
}

__attribute__((noinline)) static void render_bound(ll_line *ln, uint64_t sample, ll_flt *out,
                                                   size_t n)
{
    run_kernel(&ln->piece, sample, out, n);
    *ln->bound = out[n - 1];
}

/* A step shares one kernel call among its neighbours. */
__attribute__((noinline)) static void render_at_most_one(ll_line *ln, ll_flt *out, size_t n)
{
    if (n == 1)
        *out = ll_line_step(ln);
}

void ll_line_render(ll_line *ln, ll_flt *out, size_t n)
{
    uint64_t pos = ln->pos;
    if (__builtin_expect(n <= 1, 0)) {
        render_at_most_one(ln, out, n);
        return;
    }
    if (__builtin_expect(pos + n > ln->piece_end, 0)) {
        render_runs(ln, out, n);
        return;
    }
    ln->pos = pos + n;
    if (__builtin_expect(ln->bound != NULL, 0))
        render_bound(ln, pos, out, n);
    else
        run_kernel(&ln->piece, pos, out, n);
}

static ll_flt emit(ll_line *ln, ll_flt value)
{
    ln->pos++;
    if (ln->bound)
        *ln->bound = value;
    return value;
}

/* Sample s lives in ahead[s % LL_AHEAD], so a refill runs to the next multiple. */
__attribute__((noinline)) static ll_flt refill_and_step(ll_line *ln)
{
    size_t slot = (size_t)(ln->pos % LL_AHEAD);
    if (slot == 0 && ln->pos + LL_AHEAD <= ln->piece_end) {
        run_kernel(&ln->piece, ln->pos, ln->ahead, LL_AHEAD);
        ln->ahead_end = ln->pos + LL_AHEAD;
        return emit(ln, ln->ahead[0]);
    }
    ll_playhead_settle(ln);
    size_t written = write_run(ln, ln->ahead + slot, ln->polled ? 1 : LL_AHEAD - slot);
    ln->piece_end = ln->piece.kernel && !ln->polled ? ln->piece.end : 0;
    ln->ahead_end = ln->pos + written;
    return emit(ln, ln->ahead[slot]);
}

ll_flt ll_line_step(ll_line *ln)
{
    if (__builtin_expect(ln->pos >= ln->ahead_end, 0))
        return refill_and_step(ln);
    return emit(ln, ln->ahead[ln->pos % LL_AHEAD]);
}

ll_flt ll_line_peek(ll_line *ln)
{
    ll_flt value = 0;
    ll_playhead_settle(ln);
    write_run(ln, &value, 1);
    return value;
}

ll_flt ll_line_at(ll_line *ln, uint64_t sample)
{
    /* The scout shares the points, so their index must be up to date first. */
    if (ln->points.starts_stale)
        ll_line_duration(ln);
    ll_line scout = *ln;
    ll_line_seek(&scout, sample);
    return ll_line_peek(&scout);
}

void ll_line_bind_float(ll_line *ln, ll_flt *val)
{
    if (ln)
        ln->bound = val;
}
