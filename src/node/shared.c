#include "shared.h"

#include "tempo.h"

#include <stdlib.h>

#define SMALLEST_PAGE 4096

typedef struct ll_block {
    struct ll_block *next;
    max_align_t memory[];
} block;

bool ll_charge(ll_account *account, size_t bytes)
{
    if (account && (bytes > account->ceiling || account->used > account->ceiling - bytes))
        return false;
    if (account)
        account->used += bytes;
    return true;
}

void ll_refund(ll_account *account, size_t bytes)
{
    if (account)
        account->used -= bytes;
}

static void *zeroed(ll_account *account, size_t size)
{
    if (!ll_charge(account, size))
        return NULL;
    void *memory = calloc(1, size);
    for (size_t at = 0; memory && at < size; at += SMALLEST_PAGE)
        ((volatile char *)memory)[at] = 0;
    ll_refund(account, memory ? 0 : size);
    return memory;
}

void *ll_shared_new(ll_account *account, size_t size, void (*destroy)(void *object))
{
    ll_shared *shared = zeroed(account, size);
    if (shared)
        *shared = (ll_shared){1, destroy, account, size, NULL};
    return shared;
}

void *ll_take(void *owner, size_t size)
{
    ll_shared *shared = owner;
    block *taken = zeroed(shared->account, sizeof *taken + size);
    if (!taken)
        return NULL;
    taken->next = shared->blocks;
    shared->blocks = taken;
    shared->bytes += sizeof *taken + size;
    return taken->memory;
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
    for (block *taken; (taken = shared->blocks); free(taken))
        shared->blocks = taken->next;
    ll_refund(shared->account, shared->bytes);
    free(object);
}

static void destroy_wave(void *object)
{
    ll_wave *wave = object;
    ll_release(wave->octaves[0]);
    ll_release(wave->octaves[1]);
    ll_release(wave->tables);
}

ll_wave *ll_wave_new(ll_account *account, size_t count)
{
    ll_wave *wave = ll_shared_new(account, sizeof *wave + count * sizeof(ll_flt), destroy_wave);
    if (wave)
        wave->count = count;
    return wave;
}

static void destroy_edition(void *object)
{
    ll_line_free(((ll_edition *)object)->line);
}

/* A line frees its points one by one, so each notes its size. */
static void *take_for_line(void *account, size_t size)
{
    if (!ll_charge(account, size))
        return NULL;
    uint64_t *noted = malloc(sizeof *noted + size);
    if (noted)
        *noted = size;
    ll_refund(account, noted ? 0 : size);
    return noted ? noted + 1 : NULL;
}

static void free_for_line(void *account, void *memory)
{
    if (!memory)
        return;
    uint64_t *noted = (uint64_t *)memory - 1;
    ll_refund(account, (size_t)*noted);
    free(noted);
}

ll_edition *ll_edition_new(ll_account *account, int sr, const ll_line *original)
{
    ll_edition *edition = ll_shared_new(account, sizeof *edition + ll_line_size(), destroy_edition);
    if (!edition)
        return NULL;
    edition->line = (ll_line *)(edition + 1);
    ll_line_init(edition->line, sr);
    if (account)
        ll_line_allocator(edition->line, account, take_for_line, free_for_line);
    if (!original || ll_line_copy(edition->line, original) == LL_OK)
        return edition;
    ll_release(edition);
    return NULL;
}

static void destroy_tempo(void *object)
{
    ll_shared_tempo *tempo = object;
    if (tempo->map)
        ll_tempo_free(tempo->map);
    ll_release(tempo->straight);
}

ll_status ll_shared_tempo_new(ll_account *account, ll_line *line, double bpm,
                              ll_shared_tempo **made)
{
    ll_shared_tempo *tempo = ll_shared_new(account, sizeof *tempo, destroy_tempo);
    ll_status status = LL_ERR_MEMORY;
    if (tempo && (tempo->map = ll_take(tempo, ll_tempo_size())))
        status = line ? ll_tempo_init(tempo->map, line) : ll_tempo_init_steady(tempo->map, bpm);
    if (status == LL_OK)
        *made = tempo;
    else
        ll_release(tempo);
    return status;
}

ll_shared_tempo *ll_shared_tempo_swung(ll_shared_tempo *straight, double first, ll_swing swing)
{
    ll_shared_tempo *tempo = ll_shared_new(straight->shared.account, sizeof *tempo, destroy_tempo);
    if (!tempo || !(tempo->map = ll_take(tempo, sizeof *tempo->map))) {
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
