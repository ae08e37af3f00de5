/* Builds two lines, and prints them: one sample by sample, the other from a block. */
#include <line.h>

#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    ll_lines *lines = (ll_lines *)malloc(ll_lines_size());
    ll_line *pitch;
    ll_line *level;
    ll_flt block[9];
    int n;

    ll_lines_init(lines, 4);

    ll_lines_append(lines, &pitch, NULL);
    ll_add_linpoint(lines, 220, 1);
    ll_add_step(lines, 440, 1);
    ll_end(lines);

    ll_lines_append(lines, &level, NULL);
    ll_add_exppoint(lines, 1, 2, -3);
    ll_add_step(lines, 0, 0);
    if (ll_end(lines) != LL_OK) {
        free(lines);
        return 1;
    }

    ll_line_render(level, block, 9);
    for (n = 0; n < 9; n++)
        printf("%g %.4f\n", ll_line_step(pitch), block[n]);

    ll_lines_free(lines);
    free(lines);
    return 0;
}
