/* A game loop on one thread, and an audio callback on another. From this folder:
 *   cc game.c $(pkg-config --cflags --libs libline-player) -pthread -o game
 *   ./game ship.lua | play -t f32 -r 48000 -c 1 - */
#include <line_player.h>

#include <pthread.h>
#include <stdio.h>
#include <time.h>

enum { SR = 48000, BLOCK = 240, SECOND = 1000000000 };

static const char mod[] = "local ll = require 'libline'\n"
                          "ll.on('coin', function() os.exit(1) end)";

/* Stands for a sound card, which calls for one second of blocks. */
static void *play(void *player)
{
    float block[BLOCK];
    for (int i = 0; i < SR / BLOCK; i++) {
        ll_player_process(player, NULL, (float *[]){block}, BLOCK);
        fwrite(block, sizeof block, 1, stdout);
        nanosleep(&(struct timespec){.tv_nsec = (long)SECOND / SR * BLOCK}, NULL);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    static char text[65536];
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file)
        return fputs("usage: game ship.lua\n", stderr), 1;
    size_t size = fread(text, 1, sizeof text, file);
    fclose(file);

    /* The scripts are contained, and their errors go to standard error. */
    ll_player *player = ll_player_new(SR, 0, 1, NULL);
    if (!player || ll_player_load(player, "ship.lua", text, size) != 0 ||
        ll_player_load(player, "mod.lua", mod, sizeof mod - 1) != 0)
        return fprintf(stderr, "%s\n", ll_player_error(player)), 1;
    ll_player_set(player, 0, ll_player_control(player, "thrust"), 0.8);
    ll_player_update(player, 0.05);

    pthread_t audio;
    if (pthread_create(&audio, NULL, play, player) != 0)
        return 1;
    for (int coins = 0; ll_player_meter(player, LL_METER_FRAMES) < SR;) {
        if (coins == 0 && ll_player_meter(player, LL_METER_FRAMES) >= 0.25 * SR) {
            ll_player_emit(player, "coin", &(ll_value){.number = 880}, 1);
            coins++;
        }
        /* Three pictures ahead, so that one slow picture makes no note late. */
        ll_player_update(player, 0.05);
        for (const ll_named_event *event; (event = ll_player_next_event(player));)
            fprintf(stderr, "%s %g at frame %lld\n", event->name, event->values[0].number,
                    (long long)event->frame);
        nanosleep(&(struct timespec){.tv_nsec = SECOND / 60}, NULL);
    }
    pthread_join(audio, NULL);
    ll_player_close(player);
    return 0;
}
