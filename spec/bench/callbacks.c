/* The time that each audio callback takes. */
#include "bench.h"
#include "player/line_lua.h"

#include <lauxlib.h>
#include <lualib.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define FRAMES 256
#define CALLBACKS 2000

static int by_size(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* SCRIPT: prints the mean, the 99th percentile and the slowest, as shares of the time allowed. */
void measure_callbacks(char **arguments)
{
    static double shares[CALLBACKS];
    float out[2 * FRAMES];
    double mean = 0;
    float peak = 0;
    lua_State *L = luaL_newstate();
    luaL_openlibs(L);
    ll_player *player = ll_player_open(L, SR, 2);
    require(player && ll_player_run(player, arguments[0]) == 0, "the script to run");
    for (int i = 0; i < CALLBACKS; i++) {
        require(ll_player_update(player, 0.025) > 0, "the script to go on");
        double began = cpu_ns();
        ll_player_render(player, out, FRAMES);
        shares[i] = (cpu_ns() - began) / (1e9 * FRAMES / SR);
        mean += shares[i] / CALLBACKS;
        peak = fmaxf(peak, out[0]);
    }
    require(peak > 0.001, "sound");
    qsort(shares, CALLBACKS, sizeof shares[0], by_size);
    printf("%g %g %g\n", mean, shares[CALLBACKS - CALLBACKS / 100], shares[CALLBACKS - 1]);
    ll_player_close(player);
    lua_close(L);
}
