/* An ll_player is the C face of a libline.player, and a userdata in that player's Lua state. */
#ifndef LL_PLAYER_STATE_H
#define LL_PLAYER_STATE_H

#include "engine/driver.h"
#include "line_lua.h"
#include "script/core.h"

/* Where the library's files find their globals, if not in the state's own. */
#define LL_LIBRARY_GLOBALS "libline.globals"

/* Its user values. The last keeps what a call has given out. */
enum { LL_LUA_FACE = 1, LL_LAST_ERROR, LL_GIVEN };

struct ll_player {
    lua_State *L;
    ll_driver *driver;
    ll_player_options options;
    bool owns_state;
    lua_State *caller; /* whose Lua is running a callback now, or NULL */
    const char *error;
    union {
        ll_control_info control;
        ll_named_event event;
    } given;
};

/* Ends with a NULL module. premake5.lua generates it. */
extern const ll_lua_source ll_lua_module_sources[];

#endif
