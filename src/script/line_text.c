/* A core.line as text, in the .line format. */
#include "core.h"
#include "text.h"

/* Enough for most points, so that most lines are written once. */
#define BYTES_A_POINT 64

static const ll_line *line_or_null(lua_State *L, int arg)
{
    return lua_isnoneornil(L, arg) ? NULL
                                   : ((ll_lua_line *)ll_lua_check(L, arg, LL_LUA_LINE))->line;
}

/* (line, its line of bpm or nil). Gives the text; or nil, and the cause. */
static int write_text(lua_State *L)
{
    const ll_lua_line *held = ll_lua_check(L, 1, LL_LUA_LINE);
    size_t size = BYTES_A_POINT * ((size_t)ll_line_npoints(held->line) + 4);
    ll_status status = LL_ERR_ROOM;
    char *text = NULL;
    while (status == LL_ERR_ROOM) {
        lua_settop(L, 2);
        text = lua_newuserdatauv(L, size + 1, 0);
        status = ll_text_write(line_or_null(L, 1), line_or_null(L, 2), text, size + 1, &size);
    }
    if (status != LL_OK) {
        lua_pushnil(L);
        return 1 + ll_lua_status(L, status);
    }
    lua_pushlstring(L, text, size);
    return 1;
}

/* (line, a line for the tempo, text). Gives {scale, tempo_scale, follows}; or nil, the row at fault
 * and the cause. */
static int read_text(lua_State *L)
{
    size_t size;
    const char *text = luaL_checklstring(L, 3, &size);
    /* The second call may collect, and so the first line is asked for again. */
    ll_lua_writable(L, 1);
    ll_line *bpm = ll_lua_writable(L, 2);
    ll_line *line = ((ll_lua_line *)ll_lua_check(L, 1, LL_LUA_LINE))->line;
    ll_text_report report;
    ll_status status = ll_line_read(line, bpm, text, size, &report);
    if (status == LL_ERR_MEMORY)
        return ll_lua_out_of_memory(L);
    if (status != LL_OK) {
        lua_pushnil(L);
        lua_pushinteger(L, (lua_Integer)report.row);
        lua_pushstring(L, report.message);
        return 3;
    }
    size_t bytes = size + (size_t)ll_line_npoints(line) * ll_point_size();
    double scale = ll_line_get_timescale(line);
    double tempo_scale = ll_line_get_timescale(bpm);
    lua_newtable(L);
    lua_pushnumber(L, scale);
    lua_setfield(L, -2, "scale");
    lua_pushnumber(L, tempo_scale);
    lua_setfield(L, -2, "tempo_scale");
    lua_pushboolean(L, report.follows);
    lua_setfield(L, -2, "follows");
    ll_lua_weigh(L, bytes);
    return 1;
}

/* (line, the loop's end, its count). Takes away the sustain mark, which may have been that end. */
static int play_through(lua_State *L)
{
    ll_line *line = ll_lua_writable(L, 1);
    ll_marks *marks = &line->own.marks;
    lua_Integer first = marks->loop_start == LL_NO_MARK ? 0 : marks->loop_start;
    marks->loop_end = (int)ll_lua_integer(L, 2, first, ll_line_npoints(line));
    marks->sustain = LL_NO_MARK;
    ll_line_loop(line, (uint32_t)ll_lua_integer(L, 3, 0, UINT32_MAX));
    ll_line_reset(line);
    return 0;
}

void ll_lua_open_text(lua_State *L)
{
    static const luaL_Reg functions[] = {LL_LUA_ENTRY(write_text),
                                         LL_LUA_ENTRY(read_text),
                                         LL_LUA_ENTRY(play_through),
                                         {NULL, NULL}};
    luaL_setfuncs(L, functions, 0);
}
