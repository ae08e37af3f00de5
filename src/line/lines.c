/* A group of lines. */
#include "compiler.h"

#include "line_state.h"

typedef struct member {
    struct member *next;
    ll_flt val;
    ll_line line;
} member;

struct ll_lines {
    member *first, *last;
    size_t count;
    int sr;
    double scale;
    ll_allocator allocator;
};

size_t ll_lines_size(void)
{
    return sizeof(ll_lines);
}

ll_status ll_lines_init(ll_lines *l, int sr)
{
    if (!l)
        return LL_ERR_NULL;
    *l = (ll_lines){.sr = sr, .scale = 1, .allocator = LL_DEFAULT_ALLOCATOR};
    return sr < 1 ? LL_ERR_SAMPLE_RATE : LL_OK;
}

ll_status ll_lines_mem_callback(ll_lines *l, void *ud, ll_cb_malloc m, ll_cb_free f)
{
    if (!l || !m || !f)
        return LL_ERR_NULL;
    if (l->first)
        return LL_ERR_IN_USE;
    l->allocator = (ll_allocator){m, f, ud};
    return LL_OK;
}

void ll_lines_free(ll_lines *l)
{
    if (!l)
        return;
    while (l->first) {
        member *m = l->first;
        l->first = m->next;
        ll_line_free(&m->line);
        l->allocator.free(l->allocator.ud, m);
    }
    l->last = NULL;
    l->count = 0;
}

ll_status ll_lines_append(ll_lines *l, ll_line **line, ll_flt **val)
{
    member *m = l && l->sr >= 1 ? l->allocator.malloc(l->allocator.ud, sizeof *m) : NULL;
    if (line)
        *line = m ? &m->line : NULL;
    if (val)
        *val = m ? &m->val : NULL;
    if (!l)
        return LL_ERR_NULL;
    if (!m)
        return l->sr < 1 ? LL_ERR_SAMPLE_RATE : LL_ERR_MEMORY;

    m->next = NULL;
    m->val = 0;
    ll_line_init(&m->line, l->sr);
    m->line.allocator = l->allocator;
    ll_line_timescale(&m->line, l->scale);
    if (val)
        ll_line_bind_float(&m->line, &m->val);
    *(l->last ? &l->last->next : &l->first) = m;
    l->last = m;
    l->count++;
    return LL_OK;
}

ll_line *ll_lines_current_line(const ll_lines *l)
{
    return l && l->last ? &l->last->line : NULL;
}

size_t ll_lines_count(const ll_lines *l)
{
    return l->count;
}

void ll_lines_step(ll_lines *l)
{
    for (member *m = l->first; m; m = m->next)
        m->val = ll_line_step(&m->line);
}

void ll_lines_render(ll_lines *l, ll_flt *const *out, size_t n)
{
    for (member *m = l->first; m && n > 0; m = m->next, out++) {
        ll_line_render(&m->line, *out, n);
        if (m->line.bound != &m->val)
            m->val = (*out)[n - 1];
    }
}

ll_status ll_add_shape(ll_lines *l, ll_flt val, double dur, const ll_shape *shape)
{
    ll_line *ln = ll_lines_current_line(l);
    return ln ? ll_line_add(ln, val, dur, shape) : LL_ERR_NO_LINE;
}

ll_status ll_add_linpoint(ll_lines *l, ll_flt val, double dur)
{
    return ll_add_shape(l, val, dur, NULL);
}

ll_status ll_add_exppoint(ll_lines *l, ll_flt val, double dur, ll_flt curve)
{
    return ll_add_shape(l, val, dur, &(ll_shape){.kind = LL_EXPONENTIAL, .param = {curve}});
}

ll_status ll_add_bezier(ll_lines *l, ll_flt val, double dur, ll_flt cx, ll_flt cy)
{
    return ll_add_shape(l, val, dur, &(ll_shape){.kind = LL_BEZIER, .param = {cx, cy}});
}

ll_status ll_add_step(ll_lines *l, ll_flt val, double dur)
{
    return ll_add_shape(l, val, dur, &(ll_shape){.kind = LL_STEP});
}

ll_status ll_add_tick(ll_lines *l, double dur)
{
    return ll_add_shape(l, 0, dur, &(ll_shape){.kind = LL_TICK});
}

ll_status ll_end(ll_lines *l)
{
    ll_line *ln = ll_lines_current_line(l);
    ll_line_done(ln);
    return ln ? LL_OK : LL_ERR_NO_LINE;
}

ll_status ll_timescale(ll_lines *l, double scale)
{
    if (!l)
        return LL_ERR_NULL;
    if (!ll_is_timescale(scale))
        return LL_ERR_TIMESCALE;
    l->scale = scale;
    return LL_OK;
}

ll_status ll_timescale_bpm(ll_lines *l, double bpm)
{
    return bpm > 0 ? ll_timescale(l, 60 / bpm) : LL_ERR_TEMPO;
}
