#include "shared.h"

#include "tempo.h"

#include <stdlib.h>

#define SMALLEST_PAGE 4096

void *ll_zeroed(size_t size)
{
    void *memory = calloc(1, size);
    for (size_t at = 0; memory && at < size; at += SMALLEST_PAGE)
        ((volatile char *)memory)[at] = 0;
    return memory;
}

void *ll_shared_new(size_t size, void (*destroy)(void *object))
{
    ll_shared *shared = ll_zeroed(size);
    if (shared)
        *shared = (ll_shared){1, destroy};
    return shared;
}

void *ll_retain(void *object)
{
    if (object)
        ((ll_shared *)object)->references++;
    return object;
}

void ll_release(void *object)
{
    ll_shared *shared = object;
    if (!shared || --shared->references > 0)
        return;
    if (shared->destroy)
        shared->destroy(object);
    free(object);
}

static void destroy_wave(void *object)
{
    ll_wave *wave = object;
    ll_release(wave->octaves[0]);
    ll_release(wave->octaves[1]);
}

ll_wave *ll_wave_new(size_t count)
{
    ll_wave *wave = ll_shared_new(sizeof *wave + count * sizeof(ll_flt), destroy_wave);
    if (wave)
        wave->count = count;
    return wave;
}

static void destroy_edition(void *object)
{
    ll_line_free(((ll_edition *)object)->line);
}

ll_edition *ll_edition_new(int sr, const ll_line *original)
{
    ll_edition *edition = ll_shared_new(sizeof *edition + ll_line_size(), destroy_edition);
    if (!edition)
        return NULL;
    edition->line = (ll_line *)(edition + 1);
    ll_line_init(edition->line, sr);
    if (!original || ll_line_copy(edition->line, original) == LL_OK)
        return edition;
    ll_release(edition);
    return NULL;
}

static void destroy_tempo(void *object)
{
    ll_shared_tempo *tempo = object;
    ll_tempo_free(tempo->map);
    free(tempo->map);
    ll_release(tempo->straight);
}

ll_status ll_shared_tempo_new(ll_line *line, double bpm, ll_shared_tempo **made)
{
    ll_shared_tempo *tempo = ll_shared_new(sizeof *tempo, destroy_tempo);
    ll_status status = LL_ERR_MEMORY;
    if (tempo && (tempo->map = ll_zeroed(ll_tempo_size())))
        status = line ? ll_tempo_init(tempo->map, line) : ll_tempo_init_steady(tempo->map, bpm);
    if (status == LL_OK)
        *made = tempo;
    else
        ll_release(tempo);
    return status;
}

ll_shared_tempo *ll_shared_tempo_swung(ll_shared_tempo *straight, double first, ll_swing swing)
{
    ll_shared_tempo *tempo = ll_shared_new(sizeof *tempo, destroy_tempo);
    if (!tempo || !(tempo->map = ll_zeroed(sizeof *tempo->map))) {
        ll_release(tempo);
        return NULL;
    }
    tempo->straight = ll_retain(straight);
    *tempo->map = *straight->map;
    tempo->map->capacity = 0;
    tempo->map->swing = swing;
    tempo->map->first_straight = first;
    return tempo;
}
