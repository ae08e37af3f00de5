/* Plays a script in a program that has its own Lua state and its own audio callback. Here the
 * callback's stereo floats go to standard output:  embed SCRIPT | play -t f32 -r 48k -c 2 - */
#include <line_lua.h>

#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>

#define SR 48000
#define CHANNELS 2
#define FRAMES 256

/* A real driver calls this on its audio thread. */
static void audio_callback(void *player, float *out, size_t frames)
{
    ll_player_render(player, out, frames);
}

static int play(ll_player *player, const char *script)
{
    float buffer[FRAMES * CHANNELS];
    int busy = ll_player_run(player, script) == 0 ? 1 : -1;
    while (busy > 0 && (busy = ll_player_update(player, 0.05)) > 0) {
        audio_callback(player, buffer, FRAMES);
        fwrite(buffer, sizeof buffer, 1, stdout);
    }
    return busy;
}

int main(int argc, char **argv)
{
    lua_State *L = argc == 2 ? luaL_newstate() : NULL;
    if (!L) {
        fputs("usage: embed SCRIPT\n", stderr);
        return 2;
    }
    luaL_openlibs(L);
    ll_player *player = ll_player_open(L, SR, CHANNELS);
    int failed = !player || play(player, argv[1]) != 0;
    if (failed)
        fprintf(stderr, "%s\n", lua_tostring(L, -1));
    ll_player_close(player);
    lua_close(L);
    return failed;
}
