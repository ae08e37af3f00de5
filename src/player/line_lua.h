/* libline's Lua module and engine, for a program with its own Lua state and audio callback.
 * Link with `pkg-config --libs libline-lua`.
 *
 * Every call but ll_player_render belongs to the thread that owns the Lua state. */
#ifndef LINE_LUA_H
#define LINE_LUA_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

struct lua_State;
typedef struct ll_player ll_player;

/* Lets `require "libline"` work with no files installed. The standard libraries must be open. */
void ll_lua_preload(struct lua_State *L);

/* Preloads the module, and makes the engine that ll.play in this state plays into. On failure it
 * gives NULL and leaves a message on the stack. */
ll_player *ll_player_open(struct lua_State *L, int sr, int channels);
/* Runs a script until it ends or first waits. Non-zero for an error, with a message on the stack.
 */
int ll_player_run(ll_player *player, const char *path);
/* Runs the tasks that are due in the next `seconds` of audio, sends what they did to the engine,
 * and frees what has ended. Call it at least twice in that time. Gives 1 while anything sounds or
 * is scheduled, then 0; or -1, with a message on the stack. A task's error stops only that task,
 * and goes to standard error. */
int ll_player_update(ll_player *player, double seconds);
/* Writes interleaved frames, unclipped. For the audio thread: it never allocates, locks or enters
 * Lua. */
void ll_player_render(ll_player *player, float *out, size_t frames);
/* Call it once the audio has stopped, and before lua_close. */
void ll_player_close(ll_player *player);

#ifdef __cplusplus
}
#endif
#endif
