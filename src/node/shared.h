/* Counted references. Only the script thread counts; the audio thread borrows. */
#ifndef LL_SHARED_H
#define LL_SHARED_H

#include "line.h"
#include "swing.h"

#include <stdbool.h>

/* The first member of every counted object. */
typedef struct ll_shared {
    size_t references;
    void (*destroy)(void *object);
} ll_shared;

/* A zeroed object with one reference, or NULL. `destroy` frees what the object holds. */
void *ll_shared_new(size_t size, void (*destroy)(void *object));
/* Both accept NULL. */
void *ll_retain(void *object);
void ll_release(void *object);

/* Zeroed, and already paged in, so that the audio thread takes no page fault. */
void *ll_zeroed(size_t size);

/* Read-only samples: a wavetable, a channel of a sound file, or a shape's values. */
typedef struct {
    ll_shared shared;
    size_t count;
    ll_shared *octaves[2]; /* what samplers have made of it, to play once and to loop */
    ll_flt values[];
} ll_wave;

ll_wave *ll_wave_new(size_t count);

/* A line's points, as the sounds of one engine share them. While a sound holds an edition, only
 * that engine's audio thread changes it. */
typedef struct {
    ll_shared shared;
    ll_line *line;
    const void *engine; /* these two are the script thread's */
    uint64_t edits;     /* the number of the last that it has had, or been sent */
} ll_edition;

/* An empty one, or with `original` a copy of that. NULL if there is no memory. */
ll_edition *ll_edition_new(int sr, const ll_line *original);

typedef struct ll_shared_tempo {
    ll_shared shared;
    ll_tempo *map;
    struct ll_shared_tempo *straight; /* of a swung one: it owns the knots */
} ll_shared_tempo;

/* From a line of bpm, or where that is NULL a steady `bpm`. */
ll_status ll_shared_tempo_new(ll_line *line, double bpm, ll_shared_tempo **made);
/* `straight` with a swing, whose straight beat is `first` at time 0. NULL if there is no memory. */
ll_shared_tempo *ll_shared_tempo_swung(ll_shared_tempo *straight, double first, ll_swing swing);

#endif
