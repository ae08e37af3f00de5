/* Lua files that are compiled into a program. premake5.lua generates the lists. */
#ifndef LL_SOURCES_H
#define LL_SOURCES_H

#include <lua.h>

typedef struct {
    const char *module, *chunk_name;
    const unsigned char *text;
    size_t size;
} ll_lua_source;

/* Each list ends with a NULL module. */
extern const ll_lua_source ll_lua_module_sources[];

/* Lets `require` find each of them. */
void ll_lua_preload_sources(lua_State *L, const ll_lua_source *sources);

#endif
