/* The libline program: makes a Lua state, and hands over to main.lua. */
#include "files/sound_file.h"
#include "process/native.h"

#include <lualib.h>
#include <stdlib.h>
#include <unistd.h>

extern const ll_lua_source host_sources[];
extern const luaL_Reg audio_functions[], child_functions[], terminal_functions[],
    watchdog_functions[], job_functions[], loop_functions[], midi_functions[], output_functions[],
    prompt_functions[], recorder_functions[], socket_functions[], system_functions[],
    lifted_hook_functions[], midi_client_functions[], outlet_functions[], jack_port_functions[],
    sender_functions[], osc_functions[];

static int open_native(lua_State *L)
{
    const luaL_Reg *const parts[] = {
        audio_functions,       child_functions,       terminal_functions, watchdog_functions,
        job_functions,         loop_functions,        midi_functions,     output_functions,
        prompt_functions,      recorder_functions,    socket_functions,   system_functions,
        lifted_hook_functions, midi_client_functions, outlet_functions,   jack_port_functions,
        sender_functions,      osc_functions};
    lua_newtable(L);
    for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++)
        luaL_setfuncs(L, parts[i], 0);
    return 1;
}

/* Fills a new state, and pushes what one of the host's modules gives. */
static void open_host(lua_State *L, const char *module)
{
    luaL_openlibs(L);
    ll_lua_preload(L);
    ll_lua_preload_sources(L, host_sources);
    luaL_requiref(L, "libline.files", ll_lua_open_files, false);
    luaL_requiref(L, "libline.native", open_native, false);
    lua_getglobal(L, "require");
    lua_pushstring(L, module);
    lua_call(L, 1, 1);
}

static int run_rescue(lua_State *L)
{
    open_host(L, "libline.host.process.rescue");
    lua_call(L, 0, 0);
    return 0;
}

static void rescue(void)
{
    lua_State *L = luaL_newstate();
    if (L) {
        lua_pushcfunction(L, run_rescue);
        lua_pcall(L, 0, 0, 0);
    }
}

static int run(lua_State *L)
{
    char **arguments = lua_touserdata(L, 1);
    open_host(L, "libline.host.main");
    /* In this order, so that no signal reaches the watchdog alone. */
    catch_signals();
    start_watchdog(rescue);
    lua_newtable(L);
    for (int i = 1; arguments[i]; i++) {
        lua_pushstring(L, arguments[i]);
        lua_rawseti(L, -2, i);
    }
    lua_call(L, 1, 1);
    return 1;
}

int main(int argc, char **argv)
{
    lua_State *L = argc > 0 ? ll_lua_new_state() : NULL;
    if (!L)
        return EXIT_FAILURE;
    lua_setwarnf(L, show_warning, NULL);
    lua_pushcfunction(L, run);
    lua_pushlightuserdata(L, argv);
    int status = EXIT_FAILURE;
    if (lua_pcall(L, 1, 1, 0) == LUA_OK)
        status = (int)lua_tointeger(L, -1);
    else
        dprintf(message_descriptor(), "libline: %s\n", lua_tostring(L, -1));
    note_state_closing();
    /* A stream that will not close may still call back into the engine. */
    if (job_is_running()) {
        fflush(NULL);
        _exit(status);
    }
    ll_lua_close_state(L);
    return status;
}
