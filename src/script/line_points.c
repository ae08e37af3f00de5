/* A core.line's points: reading them, editing them, and sharing them with an engine. */
#include "core.h"
#include "line_state.h"

static ll_lua_line *self(lua_State *L)
{
    return ll_lua_check(L, 1, LL_LUA_LINE);
}

static void drop_twin(ll_lua_line *held)
{
    ll_release(held->twin);
    ll_release(held->twins_engine);
    held->twin = NULL;
    held->twins_engine = NULL;
}

/* Leaves the points to the sounds that hold them, if any do. False if there is no memory. */
static bool part(ll_lua_line *held, bool keeps_twin)
{
    ll_edition *old = held->own;
    if (old->shared.references == 1)
        return true;
    ll_edition *copy = ll_edition_new(old->shared.account, ll_line_get_sr(old->line), old->line);
    if (!copy)
        return false;
    ll_line_copy_playhead(copy->line, old->line);
    copy->edits = old->edits;
    held->own = copy;
    held->line = copy->line;
    if (keeps_twin) {
        drop_twin(held);
        held->twin = ll_retain(old);
        held->twins_engine = ll_retain((void *)old->engine);
        held->promised = old->edits;
    }
    ll_release(old);
    return true;
}

ll_edition *ll_lua_edition_for(ll_lua_line *held, const ll_engine *engine)
{
    if (held->promised != held->own->edits)
        drop_twin(held);
    if (held->twin && held->twins_engine == engine)
        return held->twin;
    if (held->own->engine != engine && !part(held, false))
        return NULL;
    held->own->engine = engine;
    return held->own;
}

static ll_lua_line *changing(lua_State *L, int arg, bool is_edit)
{
    ll_lua_line *held = ll_lua_check(L, arg, LL_LUA_LINE);
    if (held->own->shared.references > 1) {
        ll_lua_weigh(L, (size_t)ll_line_npoints(held->line) * ll_point_size());
        held = ll_lua_check(L, arg, LL_LUA_LINE);
    }
    if (!part(held, is_edit))
        ll_lua_out_of_memory(L);
    if (!is_edit)
        drop_twin(held);
    held->digest = 0;
    return held;
}

ll_line *ll_lua_writable(lua_State *L, int arg)
{
    return changing(L, arg, false)->line;
}

ll_status ll_lua_edit(lua_State *L, int arg, ll_edit *edit, ll_line *line)
{
    static const char *const kinds[] = {"insert", "remove", "move", "cut", "drop", NULL};
    *edit = (ll_edit){.kind = (ll_edit_kind)luaL_checkoption(L, arg, NULL, kinds),
                      .index = (int)ll_lua_integer(L, arg + 1, 0, LL_MAX_POINTS) - 1,
                      .time = luaL_checknumber(L, arg + 2),
                      .val = (ll_flt)luaL_checknumber(L, arg + 3)};
    ll_wave *wave;
    ll_shape shape =
        edit->kind == LL_INSERT ? ll_lua_shape(L, arg + 4, &wave) : (ll_shape){.count = 0};
    return ll_edit_prepare(edit, line, &shape);
}

/* Gives the edit's number; or nil, and the cause. */
static int edit(lua_State *L)
{
    ll_lua_line *held = changing(L, 1, true);
    ll_edit made;
    ll_status status = ll_lua_edit(L, 2, &made, held->line);
    if (status == LL_OK) {
        status = ll_line_apply(held->line, &made);
        ll_edit_free(&made, held->line);
    }
    if (status != LL_OK) {
        lua_pushnil(L);
        return 1 + ll_lua_status(L, status);
    }
    lua_pushinteger(L, (lua_Integer)++held->own->edits);
    ll_lua_weigh(L, held->own->edits % 8 == 0 ? 8 * ll_point_size() : 0);
    return 1;
}

/* (engine, an edit's number). Gives that engine's twin, if it is owed that edit next. The caller
 * must then send it. */
static int promise(lua_State *L)
{
    void **handle = ll_lua_new(L, LL_LUA_EDITION);
    ll_lua_line *held = self(L);
    bool is_owed = held->twin && held->twins_engine == ll_lua_check(L, 2, LL_LUA_ENGINE) &&
                   (lua_Integer)held->promised + 1 == luaL_checkinteger(L, 3);
    held->promised += is_owed;
    *handle = is_owed ? ll_retain(held->twin) : NULL;
    return is_owed;
}

static ll_point *point_arg(lua_State *L, const ll_line *line)
{
    return ll_line_point(line, (int)ll_lua_integer(L, 2, 1, ll_line_npoints(line)) - 1);
}

static int value_of(lua_State *L)
{
    lua_pushnumber(L, ll_point_A(point_arg(L, self(L)->line)));
    return 1;
}

static int index_at(lua_State *L)
{
    lua_pushinteger(L, ll_line_index_at(self(L)->line, luaL_checknumber(L, 2)) + 1);
    return 1;
}

static int set_dur(lua_State *L)
{
    return ll_lua_status(L,
                         ll_point_dur(point_arg(L, ll_lua_writable(L, 1)), luaL_checknumber(L, 3)));
}

/* (a wave, tolerance) */
static int fit(lua_State *L)
{
    ll_line *line = ll_lua_writable(L, 1);
    const ll_wave *wave = ll_lua_check(L, 2, LL_LUA_WAVE);
    ll_status status = ll_line_fit(line, wave->values, wave->count, luaL_checknumber(L, 3));
    ll_lua_weigh(L, (size_t)ll_line_npoints(line) * ll_point_size());
    return ll_lua_status(L, status);
}

/* (index, goal, whole duration), for a point that is not cut short yet. */
static int cut_short(lua_State *L)
{
    ll_line *line = ll_lua_writable(L, 1);
    ll_point *pt = point_arg(L, line);
    ll_flt value = (ll_flt)luaL_checknumber(L, 3);
    double whole = luaL_checknumber(L, 4);
    if (!isfinite(value) || !ll_is_duration(whole) || pt->is_cut)
        return ll_lua_status(L, isfinite(value) ? LL_ERR_DURATION : LL_ERR_VALUE);
    ll_point *goal = ll_point_new(line, value);
    if (!goal)
        return ll_lua_out_of_memory(L);
    ll_point_cut_short(pt, goal, (ll_sum){whole, 0});
    ll_line_edited(line);
    return 0;
}

/* Gives `take` each point's time, value and duration, its shape's index in core.shapes, where it is
 * heading and in how long if it is cut short, a count, and that many parameters or values. */
static void spell_out(const ll_line *line, int first, int most,
                      void (*take)(void *taker, double number), void *taker)
{
    ll_point *pt = ll_line_point(line, first);
    if (!pt)
        return;
    ll_sum time = ll_points_time(line->points, ll_points_place(line->points, first));
    for (; pt && most-- > 0; pt = ll_point_get_next_point(pt)) {
        ll_shape shape = ll_point_get_shape(pt);
        const ll_point *goal = ll_point_goal(pt);
        size_t count = shape.values ? shape.count : 4;
        const double head[] = {time.high,          pt->a,
                               pt->dur.high,       shape.kind + 1,
                               goal ? goal->a : 0, goal ? goal->dur.high : -1,
                               (double)count};
        for (size_t i = 0; i < sizeof head / sizeof head[0]; i++)
            take(taker, head[i]);
        for (size_t i = 0; i < count; i++)
            take(taker, shape.values ? shape.values[i] : shape.param[i]);
        time = ll_sum_plus(time, pt->dur);
    }
}

static void append_number(void *L, double number)
{
    lua_pushnumber(L, number);
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

/* ([first, how many]). One flat array, since making tables could collect the line. */
static int points(lua_State *L)
{
    int first = lua_isnoneornil(L, 2) ? 0 : (int)ll_lua_integer(L, 2, 1, LL_MAX_POINTS) - 1;
    int most = lua_isnoneornil(L, 3) ? LL_MAX_POINTS : (int)ll_lua_integer(L, 3, 0, LL_MAX_POINTS);
    lua_newtable(L);
    spell_out(self(L)->line, first, most, append_number, L);
    return 1;
}

static void add_to_digest(void *sum, double number)
{
    *(uint64_t *)sum = ll_lua_digest(*(uint64_t *)sum, number);
}

/* Equal for lines with the same points and marks. */
static int digest(lua_State *L)
{
    ll_lua_line *held = self(L);
    if (held->digest == 0) {
        ll_marks set = ll_line_marks(held->line);
        const double marks[] = {set.sustain, set.loop_count, set.loop_start, set.loop_end};
        for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++)
            add_to_digest(&held->digest, marks[i]);
        spell_out(held->line, 0, LL_MAX_POINTS, add_to_digest, &held->digest);
    }
    lua_pushinteger(L, (lua_Integer)held->digest);
    return 1;
}

void ll_lua_open_points(lua_State *L)
{
    static const luaL_Reg methods[] = {LL_LUA_ENTRY(edit),     LL_LUA_ENTRY(promise),
                                       LL_LUA_ENTRY(value_of), LL_LUA_ENTRY(index_at),
                                       LL_LUA_ENTRY(set_dur),  LL_LUA_ENTRY(cut_short),
                                       LL_LUA_ENTRY(points),   LL_LUA_ENTRY(digest),
                                       LL_LUA_ENTRY(fit),      {NULL, NULL}};
    ll_lua_define(L, LL_LUA_EDITION, (const luaL_Reg[]){{NULL, NULL}}, NULL);
    luaL_getmetatable(L, LL_LUA_LINE);
    lua_getfield(L, -1, "__index");
    luaL_setfuncs(L, methods, 0);
    lua_pop(L, 2);
}
