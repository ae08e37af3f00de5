/* compare SCRIPT BLOCK < SAMPLES: plays a script through line_player.h, and compares each bit with
 * stereo floats. Prints the first difference, or how many frames were equal. */
#include "line_player.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SR = 48000, CHANNELS = 2, LONGEST_BLOCK = 4096 };

static const void *read_file(void *user, const char *path, size_t *size)
{
    static char bytes[1 << 20];
    (void)user;
    FILE *file = fopen(path, "rb");
    if (!file)
        return NULL;
    *size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    return bytes;
}

static int compare(ll_player *player, size_t block)
{
    static float heard[CHANNELS][LONGEST_BLOCK], expected[LONGEST_BLOCK][CHANNELS];
    size_t done = 0;
    for (size_t frames; (frames = fread(expected, sizeof *expected, block, stdin)) > 0;) {
        if (ll_player_update(player, (double)block / SR) < 0)
            return puts(ll_player_error(player)), 1;
        ll_player_process(player, NULL, (float *[]){heard[0], heard[1]}, block);
        for (size_t i = 0; i < frames; i++, done++)
            for (int c = 0; c < CHANNELS; c++)
                if (memcmp((char *)&heard[c][i], (char *)&expected[i][c], sizeof(float)) != 0) {
                    printf("frame %zu of channel %d is %.9g, not %.9g\n", done, c + 1, heard[c][i],
                           expected[i][c]);
                    return 1;
                }
    }
    printf("%zu frames are equal\n", done);
    return 0;
}

int main(int argc, char **argv)
{
    size_t size = 0;
    const size_t block = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
    const char *text =
        block >= 1 && block <= LONGEST_BLOCK ? read_file(NULL, argv[1], &size) : NULL;
    if (!text)
        return puts("usage: compare SCRIPT BLOCK < SAMPLES"), 2;
    const ll_player_options options = {.size = sizeof options, .find_file = read_file};
    ll_player *player = ll_player_new(SR, 0, CHANNELS, &options);
    int status = ll_player_load(player, argv[1], text, size) != 0;
    if (status != 0)
        puts(ll_player_error(player));
    else
        status = compare(player, block);
    ll_player_close(player);
    return status;
}
