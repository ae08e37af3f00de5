/* Counted references. Only the script thread counts; the audio thread borrows. */
#ifndef LL_SHARED_H
#define LL_SHARED_H

#include "line.h"
#include "swing.h"

#include <stdbool.h>

/* The bytes that one Lua state's objects hold, and the most that they may. */
typedef struct {
    size_t used, ceiling;
} ll_account;

/* Counts more bytes, unless they would pass the ceiling. With NULL, nothing is counted. */
bool ll_charge(ll_account *account, size_t bytes);
void ll_refund(ll_account *account, size_t bytes);

/* The first member of every counted object. */
typedef struct ll_shared {
    size_t references;
    void (*destroy)(void *object);
    ll_account *account;
    size_t bytes;
    struct ll_block *blocks;
} ll_shared;

/* A zeroed object with one reference, or NULL. `destroy` releases what the object holds. */
void *ll_shared_new(ll_account *account, size_t size, void (*destroy)(void *object));
/* Both accept NULL. */
void *ll_retain(void *object);
void ll_release(void *object);

/* Memory that is freed with a counted object, or NULL. It is zeroed, and already paged in, so that
 * the audio thread takes no page fault. */
void *ll_take(void *owner, size_t size);

/* Read-only samples: a wavetable, a channel of a sound file, or a shape's values. */
typedef struct {
    ll_shared shared;
    size_t count;
    ll_shared *octaves[2]; /* what samplers have made of it, to play once and to loop */
    ll_shared *tables;     /* and what band-limited oscillators have */
    ll_flt values[];
} ll_wave;

ll_wave *ll_wave_new(ll_account *account, size_t count);

/* A line's points, as the sounds of one engine share them. While a sound holds an edition, only
 * that engine's audio thread changes it. */
typedef struct {
    ll_shared shared;
    ll_line *line;
    const void *engine; /* these two are the script thread's */
    uint64_t edits;     /* the number of the last that it has had, or been sent */
} ll_edition;

/* An empty one, or with `original` a copy of that. NULL if there is no memory. */
ll_edition *ll_edition_new(ll_account *account, int sr, const ll_line *original);

typedef struct ll_shared_tempo {
    ll_shared shared;
    ll_tempo *map;
    struct ll_shared_tempo *straight; /* of a swung one: it owns the knots */
} ll_shared_tempo;

/* From a line of bpm, or where that is NULL a steady `bpm`. */
ll_status ll_shared_tempo_new(ll_account *account, ll_line *line, double bpm,
                              ll_shared_tempo **made);
/* `straight` with a swing, whose straight beat is `first` at time 0. NULL if there is no memory. */
ll_shared_tempo *ll_shared_tempo_swung(ll_shared_tempo *straight, double first, ll_swing swing);

#endif
