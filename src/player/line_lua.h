/* A player in a program's own Lua state. It takes every call of line_player.h.
 * Link with `pkg-config --libs libline-lua`.
 *
 * Every call but ll_player_render belongs to the thread that owns the Lua state. */
#ifndef LINE_LUA_H
#define LINE_LUA_H

#include "line_player.h"

#ifdef __cplusplus
extern "C" {
#endif

struct lua_State;

/* A Lua file that is compiled into a program. */
typedef struct {
    const char *module, *chunk_name;
    const unsigned char *text;
    size_t size;
} ll_lua_source;

/* Lets `require "libline"` work with no files installed. The standard libraries must be open. */
void ll_lua_preload(struct lua_State *L);
/* The same for your own modules. The list must last, and ends with a NULL module. */
void ll_lua_preload_sources(struct lua_State *L, const ll_lua_source *sources);

/* A state with no libraries open, in which a player can limit memory; or NULL. */
struct lua_State *ll_lua_new_state(void);
void ll_lua_close_state(struct lua_State *L);

/* Preloads the module, and makes the engine that ll.play in this state plays into. On failure it
 * gives NULL and leaves a message on the stack. So does each call on the script's side that fails.
 * Close the player before the state. */
ll_player *ll_player_open(struct lua_State *L, int sr, int channels);
/* The player that `require "libline.player".open` has made. It raises an error for another value.
 */
ll_player *ll_player_check(struct lua_State *L, int index);
/* Runs a script's file, with the state's own globals, until it ends or first waits. */
int ll_player_run(ll_player *player, const char *path);
/* ll_player_process_interleaved, with no input. */
void ll_player_render(ll_player *player, float *out, size_t frames);

#ifdef __cplusplus
}
#endif
#endif
