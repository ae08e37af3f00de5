/* Turns the playhead's segment into samples. */
#include "compiler.h"

#include "line_state.h"

static void run_kernel(const ll_piece *piece, uint64_t sample, ll_flt *out, size_t n)
{
    piece->kernel(&piece->c, (int32_t)(uint32_t)(sample - piece->origin), out, n);
}

static void prepare_piece(ll_line *ln)
{
    const ll_playhead *head = &ln->head;
    ln->stride = NULL;
    if (head->warped || head->segment.shape.kind == LL_USER) {
        ln->piece.kernel = NULL;
        ln->piece.end = head->end;
        if (head->warped)
            ll_warp_prepare(ln);
        return;
    }
    ll_segment_prepare(&head->segment, ln->kernels, ln->pos - head->start, &ln->piece);
    ln->piece.origin += head->start;
    ln->piece.end += head->start;
    if (ln->piece.end > head->end)
        ln->piece.end = head->end;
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
    } else if (head->warped) {
        return ll_warp_write(ln, out, n);
    } else {
        for (size_t i = 0; i < n; i++)
            out[i] = ll_segment_value(&head->segment, ll_playhead_progress(ln, ln->pos + i));
    }
    return n;
}

void ll_line_scale(const ll_line *ln, ll_flt *samples, size_t n)
{
    if (ln->is_scaled)
        ln->kernels->scale(ln->scaling, samples, n);
}

static void scale_and_fade(const ll_line *ln, uint64_t first, ll_flt *samples, size_t n)
{
    ll_line_scale(ln, samples, n);
    for (size_t i = 0; first + i < ln->fade.end && i < n; i++)
        samples[i] += (ll_flt)ll_fade_at(ln->fade, first + i);
}

/* Lets later calls go straight to the kernel, and from its piece to the next. */
static void open_fast_paths(ll_line *ln)
{
    const ll_playhead *head = &ln->head;
    ln->stride = NULL;
    if (!ln->piece.kernel || ln->piece.end == 0 || ln->points->polled || ln->pos < ln->fade.end) {
        ln->guarded_end = ln->piece_end = 0;
        return;
    }
    ll_line_open_piece(ln);
    ln->piece.c.scaling = ln->scaling;
    if (head->stage == LL_PLAYING && head->place.after && !head->carries && !ln->clock.tempo)
        ln->stride = ln->kernels->unit[head->segment.shape.kind].stride;
}

static bool is_in_piece(const ll_line *ln, size_t n)
{
    return ln->pos + n <= ln->guarded_end && ll_line_is_current(ln);
}

/* Writes the `n` samples before `end`, unscaled. A stride may have stopped short of them. */
NEVER_INLINE void write_rest(ll_line *ln, ll_flt *end, size_t n, ll_stride stopped)
{
    while (n > 0) {
        if (ln->stride && ln->stride != stopped && ln->pos + n > ln->piece.end &&
            ll_line_is_current(ln)) {
            stopped = ln->stride;
            n = stopped(ln, end - n, n);
            continue;
        }
        ll_playhead_settle(ln);
        size_t written = write_run(ln, end - n, n);
        ln->pos += written;
        n -= written;
        open_fast_paths(ln);
        stopped = NULL;
    }
}

NEVER_INLINE void render_runs(ll_line *ln, ll_flt *out, size_t n)
{
    ll_stride stride = ln->pos + n > ln->piece.end && ll_line_is_current(ln) ? ln->stride : NULL;
    size_t left = stride ? stride(ln, out, n) : n;
    if (left > 0)
        write_rest(ln, out + n, left, stride);
    scale_and_fade(ln, ln->pos - n, out, n);
    if (ln->bound)
        *ln->bound = out[n - 1];
}

/* For samples that are all in the piece. */
static void use_kernel(ll_line *ln, int use, ll_flt *out, size_t n)
{
    int32_t first = (int32_t)(uint32_t)(ln->pos - ln->piece.origin);
    ln->pos += n;
    ln->piece.uses[use](&ln->piece.c, first, out, n);
}

static inline void render_guarded(ll_line *ln, ll_flt *out, size_t n)
{
    if (is_in_piece(ln, n) && !ln->bound)
        use_kernel(ln, ln->is_scaled ? LL_SCALED + LL_WRITES : LL_WRITES, out, n);
    else
        render_runs(ln, out, n);
}

NEVER_INLINE void render_bound(ll_line *ln, uint64_t sample, ll_flt *out, size_t n)
{
    run_kernel(&ln->piece, sample, out, n);
    *ln->bound = out[n - 1];
}

/* A step shares one kernel call among its neighbours. */
NEVER_INLINE void render_at_most_one(ll_line *ln, ll_flt *out, size_t n)
{
    if (n == 1)
        *out = ll_line_step(ln);
}

void ll_line_render(ll_line *ln, ll_flt *out, size_t n)
{
    uint64_t pos = ln->pos;
    if (UNLIKELY(n <= 1)) {
        render_at_most_one(ln, out, n);
        return;
    }
    if (UNLIKELY(pos + n > ln->piece_end)) {
        render_guarded(ln, out, n);
        return;
    }
    ln->pos = pos + n;
    if (UNLIKELY(ln->bound != NULL))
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
NEVER_INLINE ll_flt refill_and_step(ll_line *ln)
{
    size_t slot = (size_t)(ln->pos % LL_AHEAD);
    if (slot == 0 && ln->pos + LL_AHEAD <= ln->piece_end) {
        run_kernel(&ln->piece, ln->pos, ln->ahead, LL_AHEAD);
        ln->ahead_end = ln->pos + LL_AHEAD;
        return emit(ln, ln->ahead[0]);
    }
    if (ln->pos < ln->guarded_ahead_end && ll_line_is_current(ln))
        return emit(ln, ln->ahead[slot]);
    ll_playhead_settle(ln);
    size_t written = write_run(ln, ln->ahead + slot, ln->points->polled ? 1 : LL_AHEAD - slot);
    scale_and_fade(ln, ln->pos, ln->ahead + slot, written);
    open_fast_paths(ln);
    ln->guarded_ahead_end = ln->pos + written;
    ln->ahead_end = ll_line_is_plain(ln) ? ln->guarded_ahead_end : 0;
    return emit(ln, ln->ahead[slot]);
}

ll_flt ll_line_step(ll_line *ln)
{
    if (UNLIKELY(ln->pos >= ln->ahead_end))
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
    ll_line scout = *ln;
    ll_line_seek(&scout, sample);
    ll_flt value = ll_line_peek(&scout);
    ll_line_scale(ln, &value, 1);
    return value;
}

/* Whatever does not come straight from a kernel is rendered in runs of this many samples. */
#define RUN 256

NEVER_INLINE void blend_runs(ll_line *ln, ll_flt *buf, size_t n, bool adds)
{
    ll_flt samples[RUN];
    for (size_t run; n > 0; n -= run, buf += run) {
        run = n < RUN ? n : RUN;
        ll_line_render(ln, samples, run);
        for (size_t i = 0; i < run; i++)
            buf[i] = adds ? buf[i] + samples[i] : buf[i] * samples[i];
    }
}

static inline void blend(ll_line *ln, ll_flt *buf, size_t n, int use)
{
    bool may_be_direct = !ln->bound && n > 0;
    if (LIKELY(may_be_direct && ln->pos + n <= ln->piece_end))
        use_kernel(ln, use, buf, n);
    else if (may_be_direct && is_in_piece(ln, n))
        use_kernel(ln, ln->is_scaled ? LL_SCALED + use : use, buf, n);
    else
        blend_runs(ln, buf, n, use == LL_ADDS);
}

void ll_line_render_mul(ll_line *ln, ll_flt *buf, size_t n)
{
    blend(ln, buf, n, LL_MULTIPLIES);
}

void ll_line_render_add(ll_line *ln, ll_flt *buf, size_t n)
{
    blend(ln, buf, n, LL_ADDS);
}

void ll_line_render_double(ll_line *ln, double *out, size_t n)
{
    ll_flt samples[RUN];
    for (size_t run; n > 0; n -= run, out += run) {
        run = n < RUN ? n : RUN;
        ll_line_render(ln, samples, run);
        for (size_t i = 0; i < run; i++)
            out[i] = samples[i];
    }
}

ll_status ll_line_gain(ll_line *ln, ll_flt gain, ll_flt offset)
{
    if (!ln)
        return LL_ERR_NULL;
    if (!isfinite(gain) || !isfinite(offset))
        return LL_ERR_VALUE;
    if (ln->rescaled_at != ln->pos)
        ln->heard = ln->scaling;
    ln->rescaled_at = ln->pos > 0 ? ln->pos : LL_NEVER;
    ln->scaling = (ll_scaling){gain, offset};
    ln->is_scaled = gain != 1 || offset != 0;
    ll_line_drop_piece(ln);
    return LL_OK;
}

void ll_line_bind_float(ll_line *ln, ll_flt *val)
{
    if (ln)
        ln->bound = val;
}
