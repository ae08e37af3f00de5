/* An envelope in a fixed arena, as on a microcontroller. It uses neither malloc nor stdio. */
#include <line.h>

#define BLOCK 48

typedef struct {
    _Alignas(max_align_t) unsigned char bytes[2048];
    size_t used;
} arena;

static void *take(void *data, size_t size)
{
    arena *from = data;
    size_t rounded = (size + _Alignof(max_align_t) - 1) & ~(_Alignof(max_align_t) - 1);
    if (rounded > sizeof from->bytes - from->used)
        return NULL;
    from->used += rounded;
    return from->bytes + from->used - rounded;
}

int main(void)
{
    static arena memory;
    ll_line *level = take(&memory, ll_line_size());
    if (ll_line_init(level, 48000) || ll_line_allocator(level, &memory, take, ll_free_nothing) ||
        !ll_line_append(level, 0, 0) || ll_line_to(level, 1, 0.01, NULL))
        return 1;
    ll_line_sustain(level);
    if (ll_line_to(level, 0, 0.1, &(ll_shape){.kind = LL_SINE}))
        return 1;

    /* What an audio interrupt would do. The key comes up after 50 ms. */
    ll_flt block[BLOCK];
    int milliseconds = 0;
    for (; !ll_line_finished(level); milliseconds++) {
        if (milliseconds == 50)
            ll_line_release(level);
        ll_line_render(level, block, BLOCK);
    }
    return milliseconds == 150 ? 0 : 1;
}
