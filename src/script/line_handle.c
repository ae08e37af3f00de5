/* core.line: an ll_line, counted in samples. */
#include "core.h"
#include "line_state.h"

#include <float.h>
#include <math.h>

#define CHUNK 1024
#define POINTS_PER_KILOBYTE 8

static ll_lua_line *self(lua_State *L)
{
    return ll_lua_check(L, 1, LL_LUA_LINE);
}

static uint64_t sample_arg(lua_State *L, int arg)
{
    return (uint64_t)ll_lua_integer(L, arg, 0, (lua_Integer)LL_NEVER);
}

static void destroy(void *object)
{
    ll_lua_line *held = object;
    ll_release(held->own);
    ll_release(held->twin);
    ll_release(held->twins_engine);
    ll_release(held->lent);
    ll_release(held->tempo);
}

/* (sr), or as a method (line, sr) for a copy. */
static int new_line(lua_State *L)
{
    int sr_arg = lua_isinteger(L, 1) ? 1 : 2;
    int sr = (int)ll_lua_integer(L, sr_arg, 1, LL_LUA_MAX_SR);
    void **handle = ll_lua_new(L, LL_LUA_LINE);
    const ll_lua_line *original = sr_arg == 2 ? self(L) : NULL;
    ll_lua_line *made = ll_shared_new(ll_lua_account(L), sizeof *made, destroy);
    if (!made ||
        !(made->own = ll_edition_new(ll_lua_account(L), sr, original ? original->line : NULL))) {
        ll_release(made);
        return ll_lua_out_of_memory(L);
    }
    made->line = made->own->line;
    made->tempo = original ? ll_retain(original->tempo) : NULL;
    *handle = made;
    ll_lua_weigh(L, 1024 + (size_t)ll_line_npoints(made->line) * ll_point_size());
    return 1;
}

typedef ll_status extension(ll_line *line, ll_flt value, double duration, const ll_shape *shape);

static ll_status grow(lua_State *L, ll_line *line, extension *how, const ll_shape *shape)
{
    ll_status status = how(line, (ll_flt)luaL_checknumber(L, 2), luaL_checknumber(L, 3), shape);
    size_t for_points = ll_line_npoints(line) % POINTS_PER_KILOBYTE == 0 ? 1024 : 0;
    if (for_points + shape->count > 0)
        ll_lua_weigh(L, for_points + shape->count * sizeof(ll_flt));
    return status;
}

static int extend(lua_State *L, extension *how)
{
    ll_wave *wave;
    ll_line *line = ll_lua_writable(L, 1);
    ll_shape shape = ll_lua_shape(L, 4, &wave);
    return ll_lua_status(L, grow(L, line, how, &shape));
}

static int add(lua_State *L)
{
    return extend(L, ll_line_add);
}

static int to(lua_State *L)
{
    return extend(L, ll_line_to);
}

/* (target, duration). Gives whether it has added a straight segment. It refuses without a cause. */
static int try_straight(lua_State *L)
{
    bool is_added =
        lua_type(L, 2) == LUA_TNUMBER && lua_type(L, 3) == LUA_TNUMBER &&
        fabs(lua_tonumber(L, 2)) <= FLT_MAX && ll_is_duration(lua_tonumber(L, 3)) &&
        grow(L, ll_lua_writable(L, 1), ll_line_to, &(ll_shape){.kind = LL_LINEAR}) == LL_OK;
    lua_pushboolean(L, is_added);
    return 1;
}

static int glide(lua_State *L)
{
    ll_wave *wave;
    ll_lua_line *held = self(L);
    ll_shape shape = ll_lua_shape(L, 4, &wave);
    ll_status status =
        ll_line_glide(held->line, (ll_flt)luaL_checknumber(L, 2), luaL_checknumber(L, 3), &shape);
    if (status == LL_OK) {
        ll_retain(wave);
        ll_release(held->lent);
        held->lent = wave;
    }
    return ll_lua_status(L, status);
}

#define ACTION(name)                                                                               \
    static int name(lua_State *L)                                                                  \
    {                                                                                              \
        ll_line_##name(self(L)->line);                                                             \
        return 0;                                                                                  \
    }
#define QUERY(name, push, type)                                                                    \
    static int name(lua_State *L)                                                                  \
    {                                                                                              \
        push(L, (type)ll_line_##name(self(L)->line));                                              \
        return 1;                                                                                  \
    }

ACTION(reset)
ACTION(release)
ACTION(trigger)
ACTION(hold)
QUERY(step, lua_pushnumber, lua_Number)
QUERY(duration, lua_pushnumber, lua_Number)
QUERY(final_value, lua_pushnumber, lua_Number)
QUERY(npoints, lua_pushinteger, lua_Integer)
QUERY(position, lua_pushinteger, lua_Integer)
QUERY(finished, lua_pushboolean, int)

static int loop(lua_State *L)
{
    ll_line_loop(ll_lua_writable(L, 1), (uint32_t)ll_lua_integer(L, 2, 0, UINT32_MAX));
    return 0;
}

static int sustain(lua_State *L)
{
    ll_line_sustain(ll_lua_writable(L, 1));
    return 0;
}

static int loop_end(lua_State *L)
{
    ll_line_loop_end(ll_lua_writable(L, 1));
    return 0;
}

static int loop_start(lua_State *L)
{
    return ll_lua_status(L, ll_line_loop_start(ll_lua_writable(L, 1)));
}

static int timescale(lua_State *L)
{
    return ll_lua_status(L, ll_line_timescale(self(L)->line, luaL_checknumber(L, 2)));
}

static int follow(lua_State *L)
{
    ll_lua_line *held = self(L);
    ll_shared_tempo *tempo = ll_lua_check(L, 2, LL_LUA_TEMPO);
    ll_status status = ll_line_follow(held->line, tempo->map, luaL_checknumber(L, 3));
    if (status == LL_OK) {
        ll_retain(tempo);
        ll_release(held->tempo);
        held->tempo = tempo;
    }
    return ll_lua_status(L, status);
}

static int seek(lua_State *L)
{
    ll_line_seek(self(L)->line, sample_arg(L, 2));
    return 0;
}

static int at(lua_State *L)
{
    lua_pushnumber(L, ll_line_at(self(L)->line, sample_arg(L, 2)));
    return 1;
}

static int sample_at(lua_State *L)
{
    double time = luaL_checknumber(L, 2);
    luaL_argcheck(L, time >= 0 && isfinite(time), 2, "out of range");
    lua_pushinteger(L, (lua_Integer)ll_line_sample_at(self(L)->line, time));
    return 1;
}

static int end_sample(lua_State *L)
{
    uint64_t end = ll_line_end_sample(self(L)->line);
    if (end == LL_NEVER)
        lua_pushnil(L);
    else
        lua_pushinteger(L, (lua_Integer)end);
    return 1;
}

static int render(lua_State *L)
{
    int count = (int)ll_lua_integer(L, 2, 0, LL_LUA_MAX_RENDER);
    lua_createtable(L, count, 0);
    ll_line *line = self(L)->line;
    ll_flt samples[CHUNK];
    for (int done = 0; done < count; done += CHUNK) {
        int n = count - done < CHUNK ? count - done : CHUNK;
        ll_line_render(line, samples, (size_t)n);
        for (int i = 0; i < n; i++) {
            lua_pushnumber(L, samples[i]);
            lua_rawseti(L, -2, done + i + 1);
        }
    }
    return 1;
}

/* Plays some samples, and gives the lowest and the highest. */
static int extremes(lua_State *L)
{
    ll_line *line = self(L)->line;
    ll_flt samples[CHUNK];
    ll_flt low = INFINITY;
    ll_flt high = -INFINITY;
    for (size_t left = (size_t)ll_lua_integer(L, 2, 0, INT32_MAX), n; left > 0; left -= n) {
        n = left < CHUNK ? left : CHUNK;
        ll_line_render(line, samples, n);
        for (size_t i = 0; i < n; i++) {
            low = samples[i] < low ? samples[i] : low;
            high = samples[i] > high ? samples[i] : high;
        }
    }
    lua_pushnumber(L, low);
    lua_pushnumber(L, high);
    return 2;
}

/* A table of the marks that are set, and the loop's count. */
static int marks(lua_State *L)
{
    static const char *const names[] = {"sustain", "loop_start", "loop_end", "count"};
    ll_marks set = ll_line_marks(self(L)->line);
    const lua_Integer values[] = {set.sustain, set.loop_start, set.loop_end, set.loop_count};
    lua_newtable(L);
    for (size_t i = 0; i < 4; i++)
        if (values[i] >= 0)
            ll_lua_set_integer(L, names[i], values[i]);
    return 1;
}

/* Why a shape cannot travel between two values, if it cannot. */
static int check_shape(lua_State *L)
{
    ll_wave *wave;
    ll_shape shape = ll_lua_shape(L, 3, &wave);
    return ll_lua_status(
        L, ll_shape_check(&shape, (ll_flt)luaL_checknumber(L, 1), (ll_flt)luaL_checknumber(L, 2)));
}

void ll_lua_open_line(lua_State *L)
{
    static const luaL_Reg methods[] = {{"copy", new_line},
                                       LL_LUA_ENTRY(add),
                                       LL_LUA_ENTRY(to),
                                       LL_LUA_ENTRY(glide),
                                       LL_LUA_ENTRY(reset),
                                       LL_LUA_ENTRY(sustain),
                                       LL_LUA_ENTRY(loop_end),
                                       LL_LUA_ENTRY(release),
                                       LL_LUA_ENTRY(trigger),
                                       LL_LUA_ENTRY(hold),
                                       LL_LUA_ENTRY(step),
                                       LL_LUA_ENTRY(duration),
                                       LL_LUA_ENTRY(final_value),
                                       LL_LUA_ENTRY(npoints),
                                       LL_LUA_ENTRY(position),
                                       LL_LUA_ENTRY(finished),
                                       LL_LUA_ENTRY(loop),
                                       LL_LUA_ENTRY(loop_start),
                                       LL_LUA_ENTRY(timescale),
                                       LL_LUA_ENTRY(follow),
                                       LL_LUA_ENTRY(seek),
                                       LL_LUA_ENTRY(at),
                                       LL_LUA_ENTRY(sample_at),
                                       LL_LUA_ENTRY(end_sample),
                                       LL_LUA_ENTRY(render),
                                       LL_LUA_ENTRY(extremes),
                                       LL_LUA_ENTRY(marks),
                                       LL_LUA_ENTRY(try_straight),
                                       {NULL, NULL}};
    static const luaL_Reg functions[] = {
        {"line", new_line}, LL_LUA_ENTRY(check_shape), {NULL, NULL}};
    ll_lua_define(L, LL_LUA_LINE, methods, NULL);
    ll_lua_open_points(L);
    luaL_setfuncs(L, functions, 0);
    lua_newtable(L);
    for (ll_shape_kind kind = LL_STEP; kind < LL_SHAPE_KINDS; kind++) {
        lua_pushstring(L, ll_shape_name(kind));
        lua_rawseti(L, -2, kind + 1);
    }
    lua_setfield(L, -2, "shapes");
}
