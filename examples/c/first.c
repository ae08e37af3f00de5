/* Fades a block of sound in and out, as a plugin's callback would, and prints each sample. */
#include <line.h>

#include <stdio.h>
#include <stdlib.h>

#define SR 8
#define BLOCK 4

static ll_status build(ll_line *level)
{
    ll_status status = ll_line_add(level, 0, 0, NULL); /* start at 0 */
    if (status == LL_OK)
        status = ll_line_to(level, 1, 0.5, NULL); /* go straight to 1, in 0.5 s */
    if (status == LL_OK)
        status = ll_line_to(level, 0, 1, &(ll_shape){.kind = LL_SINE}); /* and ease back */
    return status;
}

int main(void)
{
    ll_line *level = malloc(ll_line_size());
    if (!level)
        return 1;
    ll_line_init(level, SR);
    ll_status status = build(level);

    while (status == LL_OK && !ll_line_finished(level)) {
        ll_flt sound[BLOCK] = {1, 1, 1, 1};
        ll_line_render_mul(level, sound, BLOCK); /* safe on the audio thread */
        for (int i = 0; i < BLOCK; i++)
            printf("%.4f\n", sound[i]);
    }

    if (status != LL_OK)
        fprintf(stderr, "%s\n", ll_status_text(status));
    ll_line_free(level);
    free(level);
    return status != LL_OK;
}
