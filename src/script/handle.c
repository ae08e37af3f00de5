#include "handle.h"

#include <string.h>

typedef struct {
    void *object;
    const char *type;
} handle;

/* The address of the type's name tells most handles at once, with no search for a metatable. */
static void **handle_arg(lua_State *L, int arg, const char *type)
{
    handle *found = lua_touserdata(L, arg);
    bool is_known = found && lua_rawlen(L, arg) == sizeof *found && found->type == type;
    return is_known ? &found->object : luaL_checkudata(L, arg, type);
}

static int release(lua_State *L)
{
    void **object = handle_arg(L, 1, lua_touserdata(L, lua_upvalueindex(1)));
    ll_release(*object);
    *object = NULL;
    return 0;
}

void ll_lua_define(lua_State *L, const char *type, const luaL_Reg *methods, lua_CFunction close)
{
    luaL_newmetatable(L, type);
    lua_newtable(L);
    luaL_setfuncs(L, methods, 0);
    lua_pushlightuserdata(L, (void *)type);
    lua_pushcclosure(L, close ? close : release, 1);
    lua_pushvalue(L, -1);
    lua_setfield(L, -3, "close");
    lua_setfield(L, -3, "__gc");
    lua_setfield(L, -2, "__index");
    lua_pushstring(L, type);
    lua_setfield(L, -2, "__metatable");
    lua_pop(L, 1);
}

void **ll_lua_new(lua_State *L, const char *type)
{
    handle *made = lua_newuserdatauv(L, sizeof *made, 0);
    *made = (handle){NULL, type};
    luaL_setmetatable(L, type);
    return &made->object;
}

void *ll_lua_check(lua_State *L, int arg, const char *type)
{
    void *object = *handle_arg(L, arg, type);
    if (!object)
        luaL_error(L, "this %s has been collected", type);
    return object;
}

void *ll_lua_test(lua_State *L, int arg, const char *type)
{
    return luaL_testudata(L, arg, type) ? ll_lua_check(L, arg, type) : NULL;
}

ll_shape ll_lua_shape(lua_State *L, int arg, ll_wave **wave)
{
    luaL_checktype(L, arg, LUA_TSTRING);
    const char *name = lua_tostring(L, arg);
    ll_shape shape = {.kind = LL_STEP};
    while (shape.kind < LL_SHAPE_KINDS && strcmp(name, ll_shape_name(shape.kind)) != 0)
        shape.kind++;
    luaL_argcheck(L, shape.kind < LL_SHAPE_KINDS, arg, "unknown shape");
    *wave = NULL;
    if (shape.kind == LL_TABLE || shape.kind == LL_EASING) {
        *wave = ll_lua_check(L, arg + 1, LL_LUA_WAVE);
        shape.values = (*wave)->values;
        shape.count = (*wave)->count;
        return shape;
    }
    for (int i = 0; i < 4; i++)
        shape.param[i] = (ll_flt)luaL_optnumber(L, arg + 1 + i, 0);
    return shape;
}

int ll_lua_status(lua_State *L, ll_status status)
{
    if (status == LL_OK)
        return 0;
    lua_pushstring(L, ll_status_text(status));
    return 1;
}

uint64_t ll_lua_digest(uint64_t digest, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    digest = (digest ^ bits ^ (bits >> 29)) * UINT64_C(0x9e3779b97f4a7c15) + 1;
    return digest ^ (digest >> 32);
}
