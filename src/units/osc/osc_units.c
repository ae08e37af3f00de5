/* A band-limited table, which morphs between its frames. Its wave holds spectra, and its number
 * says how many. */
#include "tables.h"
#include "units/phase.h"

#include <math.h>

enum { FREQ, PHASE, POSITION, INPUTS };

/* Sums run on to a multiple of this, since the compiler fuses them differently in a remainder. */
#define VECTOR 16

/* In the bits of a pitch. */
#define LEVEL (1 << LL_LEVEL_SHIFT)
/* For one level to fade into another, and for which a level is kept after it was last needed. */
#define FADE_SECONDS 0.004
#define HOLD_SECONDS 0.035

typedef float quad __attribute__((vector_size(4 * sizeof(float))));

/* What chooses the level of a speed that moves. */
typedef struct {
    int32_t pitch;
    int32_t goal; /* a whole level, to which that glides */
    int32_t wait; /* samples until the goal may fall */
} follower;

typedef struct {
    uint64_t phase;
    uint32_t offset; /* the last that was added to it */
    float step;      /* from the one before that, in Hz */
    follower level;
} oscillator;

/* Where each sample of a block is read. */
typedef struct {
    _Alignas(64) uint32_t phase[LL_BLOCK];
    int32_t pitch[LL_BLOCK];
    float speed[LL_BLOCK];    /* in Hz, of a phase that moves */
    uint32_t frame[LL_BLOCK]; /* the place of its first point */
    float morph[LL_BLOCK];    /* towards the next frame */
    bool has_one_level, has_one_frame, morphs, fades;
} places;

static const char *init_osc(ll_node *node, const ll_settings *settings)
{
    const size_t frames = (size_t)fmin(fmax(settings->number, 1), LL_MOST_FRAMES);
    if (!settings->wave || settings->wave->count < 2 * frames)
        return "no samples to play";
    node->held = ll_retain(settings->wave);
    return ll_tables_of(settings->wave, frames) ? NULL : ll_status_text(LL_ERR_MEMORY);
}

static void skip_osc(ll_node *node, const ll_gap *gap)
{
    skip_phasor(node, gap);
    ((oscillator *)node->state)->level = (follower){0};
}

LL_INLINE int32_t float_bits(float x)
{
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

/* How many samples of an input there are to read. */
LL_INLINE size_t samples_of(const ll_node *node, int input, size_t n)
{
    return ll_node_is_constant(node->source[input]) ? 1 : n;
}

/* This and the next two give false if an input may not be finite. */
LL_INLINE bool add_phases(const ll_node *node, places *at, size_t n)
{
    oscillator *own = node->state;
    uint32_t offsets[LL_BLOCK + 1];
    float steps[LL_BLOCK + 1];
    offsets[0] = own->offset;
    steps[0] = own->step;
    uint64_t seen = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t offset = to_fraction(node->in[PHASE][i]);
        seen |= offset + ll_bits_of(1.5);
        offsets[i + 1] = (uint32_t)(offset >> 20);
        at->phase[i] += offsets[i + 1];
    }
    const float hertz = (float)(node->sr * 0x1p-32);
    for (size_t i = 0; i < n; i++)
        steps[i + 1] = (float)(int32_t)(offsets[i + 1] - offsets[i]) * hertz;
    /* A step counts for at most twice the one before, since a lone jump is no speed. */
    for (size_t i = 0; i < n; i++) {
        float most = 2 * fabsf(steps[i]);
        at->speed[i] = copysignf(fabsf(steps[i + 1]) < most ? steps[i + 1] : most, steps[i + 1]);
    }
    own->offset = offsets[n];
    own->step = steps[n];
    return !(seen & ll_bits_of(2));
}

LL_INLINE bool place_phases(ll_node *node, places *at, size_t n)
{
    const double *added = node->in[PHASE];
    bool is_finite = isfinite(node->in[FREQ][0]);
    const bool moves = !ll_node_is_constant(node->source[PHASE]);
    const uint32_t fixed = moves ? 0 : (uint32_t)(to_fraction(added[0]) >> 20);
    if (ll_node_is_constant(node->source[FREQ])) {
        /* The 52-bit phase is summed in two halves that each fit a float's lane. */
        uint64_t *next = node->state;
        const uint64_t step = to_fraction(node->in[FREQ][0] * (1 / node->sr));
        uint32_t high = (uint32_t)(*next >> 20) + fixed;
        uint32_t low = *next & 0xfffff;
        for (uint32_t i = 0; i < (uint32_t)n; i++) {
            at->phase[i] = high + (low >> 20);
            high += (uint32_t)(step >> 20);
            low += (uint32_t)(step & 0xfffff);
        }
        *next += n * step;
    } else {
        _Alignas(64) uint64_t phases[LL_BLOCK];
        is_finite = find_phases(node->state, node->in[FREQ], node->sr, phases, n);
        for (size_t i = 0; i < n; i++)
            at->phase[i] = (uint32_t)(phases[i] >> 20) + fixed;
    }
    return (moves ? add_phases(node, at, n) : isfinite(added[0])) && is_finite;
}

LL_INLINE bool place_frames(const ll_node *node, const ll_tables *tables, places *at, size_t n)
{
    const double *positions = node->in[POSITION];
    const size_t count = samples_of(node, POSITION, n);
    const int32_t last = (int32_t)tables->frames - 1;
    const int32_t last_pair = last > 0 ? last - 1 : 0;
    const uint32_t frame_size = tables->frame_size;
    uint32_t faults = 0;
    for (size_t i = 0; i < count; i++) {
        float position = (float)positions[i];
        faults |= isnan(position) != 0;
        position = position > 0 ? position * (float)last : 0;
        position = position < (float)last ? position : (float)last;
        int32_t frame = (int32_t)position < last_pair ? (int32_t)position : last_pair;
        at->frame[i] = (uint32_t)frame * frame_size;
        at->morph[i] = position - (float)frame;
    }
    at->has_one_frame = count == 1;
    at->morphs = last > 0 && (!ll_node_is_constant(node->source[POSITION]) || at->morph[0] > 0);
    for (size_t i = count; at->morphs && i < n; i++)
        at->morph[i] = at->morph[0];
    return !faults;
}

LL_INLINE int32_t pitch_of(float ratio)
{
    int32_t bits = (float_bits(ratio) & INT32_MAX) - float_bits(LL_LOWEST_PITCH);
    bits = bits > 0 ? bits : 0;
    return bits < LL_LAST_LEVEL * LEVEL ? bits : LL_LAST_LEVEL * LEVEL;
}

LL_INLINE int32_t rounded_up(int32_t pitch)
{
    return (pitch + LEVEL - 1) & -LEVEL;
}

/* Replaces each pitch by one that is never lower, and that glides to rest on a whole level. So no
 * harmonic comes or goes with a click, and a fast modulation does not switch them in each cycle. */
LL_INLINE follower follow(follower now, int32_t hold, int32_t glide, int32_t *pitches, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        int32_t needed = rounded_up(pitches[i]);
        bool is_held = needed < now.goal && now.wait > 0;
        now.goal = is_held ? now.goal : needed;
        now.wait = is_held ? now.wait - 1 : hold;
        int32_t up = now.pitch + glide < now.goal ? now.pitch + glide : now.goal;
        int32_t down = now.pitch - glide > pitches[i] ? now.pitch - glide : pitches[i];
        pitches[i] = now.pitch = up > down ? up : down;
    }
    return now;
}

/* The same, quickly, if it stays at rest for all the block. */
LL_INLINE bool rests(follower *now, int32_t hold, const int32_t *pitches, int32_t n)
{
    int32_t highest = 0;
    for (int32_t i = 0; i < n; i++)
        highest = pitches[i] > highest ? pitches[i] : highest;
    if (now->pitch != now->goal || highest > now->goal || now->wait < n)
        return false;
    int32_t since = rounded_up(highest) < now->goal ? n : 0;
    while (since < n && rounded_up(pitches[n - 1 - since]) < now->goal)
        since++;
    now->wait = (since < n ? hold : now->wait) - since;
    return true;
}

/* The level above a pitch still reaches two thirds of the highest frequency. */
LL_INLINE void place_levels(const ll_node *node, places *at, size_t n)
{
    /* At 44100 Hz that needs a little past the Nyquist frequency, which folds to above 20 kHz. */
    const double highest = node->sr < 48000 && node->sr > 40000 ? node->sr - 20000 : node->sr / 2;
    const float scale = (float)(1 / highest);
    const double *freqs = node->in[FREQ];
    const bool has_one_freq = ll_node_is_constant(node->source[FREQ]);
    const bool has_one_phase = ll_node_is_constant(node->source[PHASE]);
    at->fades = false;
    at->has_one_level = true;
    if (has_one_freq && has_one_phase) {
        at->pitch[0] = pitch_of((float)freqs[0] * scale);
        return;
    }
    const float first = (float)freqs[0];
    for (size_t i = 0; i < n; i++) {
        float freq = has_one_freq ? first : (float)freqs[i];
        at->pitch[i] = pitch_of((has_one_phase ? freq : freq + at->speed[i]) * scale);
    }
    follower *level = &((oscillator *)node->state)->level;
    const int32_t hold = (int32_t)(HOLD_SECONDS * node->sr);
    if (rests(level, hold, at->pitch, (int32_t)n)) {
        at->pitch[0] = level->pitch;
        return;
    }
    const int32_t glide = (int32_t)ll_limit(LEVEL / (FADE_SECONDS * node->sr), 1, LEVEL);
    *level = follow(*level, hold, glide, at->pitch, n);
    at->fades = true;
    int32_t changes = 0;
    for (size_t i = 0; i < n; i++)
        changes |= at->pitch[i] ^ at->pitch[0];
    at->has_one_level = changes < LEVEL;
}

LL_INLINE float fade_at(int32_t pitch)
{
    float x = (float)(pitch & (LEVEL - 1)) * (1.0F / LEVEL);
    return x * x * (3 - 2 * x);
}

LL_INLINE quad quad_at(const float *points)
{
    quad four;
    memcpy(&four, points, sizeof four);
    return four;
}

/* Reads each sample's level, or with `up` the next. Only the second pass takes one at a time. */
static LL_VECTORISED(void, read_level,
                     (const ll_tables *tables, const places *at, uint32_t up, float *restrict out,
                      size_t n),
                     (tables, at, up, out, n))
{
    _Alignas(64) uint32_t firsts[LL_BLOCK];
    _Alignas(64) float between[LL_BLOCK];
    _Alignas(64) quad quads[LL_BLOCK];
    const size_t whole = (n + VECTOR - 1) / VECTOR * VECTOR;
    const uint32_t *starts = tables->start + up;
    const uint32_t *all_bits = tables->bits + up;
    const bool has_one_level = at->has_one_level;
    const bool has_one_frame = at->has_one_frame;
    for (size_t i = 0; i < n; i++) {
        int32_t level = at->pitch[has_one_level ? 0 : i] >> LL_LEVEL_SHIFT;
        uint32_t bits = all_bits[level];
        firsts[i] =
            at->frame[has_one_frame ? 0 : i] + starts[level] + (at->phase[i] >> (32 - bits));
        between[i] = (float)(int32_t)(at->phase[i] << bits >> 8) * 0x1p-24F;
    }
    const float *points = tables->points;
    const float *next = points + tables->frame_size;
    for (size_t i = 0; at->morphs && i < n; i++) {
        const float morph = at->morph[i];
        const quad from = quad_at(points + firsts[i]);
        quads[i] = from + (quad){morph, morph, morph, morph} * (quad_at(next + firsts[i]) - from);
    }
    for (size_t i = 0; !at->morphs && i < n; i++)
        quads[i] = quad_at(points + firsts[i]);
    for (size_t i = n; i < whole; i++) {
        quads[i] = (quad){0};
        between[i] = 0;
    }
    const float *near = (const float *)quads;
    for (size_t i = 0; i < whole; i++) {
        float a = near[4 * i];
        float b = near[4 * i + 1];
        float c = near[4 * i + 2];
        float d = near[4 * i + 3];
        float t = between[i];
        float cubic = (d - a) * (1.0F / 3) + (b - c);
        out[i] = (a + c + 4 * b) + 3 * t * (c - a + t * (a + c - 2 * b + t * cubic));
    }
}

static LL_VECTORISED_RUN(run_osc)
{
    const ll_tables *tables = (const ll_tables *)((const ll_wave *)node->held)->tables;
    double *restrict out = node->out;
    places at;
    _Alignas(64) float own[LL_BLOCK];
    _Alignas(64) float next[LL_BLOCK];
    bool is_finite = place_phases(node, &at, n);
    is_finite &= place_frames(node, tables, &at, n);
    place_levels(node, &at, n);
    read_level(tables, &at, 0, own, n);
    if (at.fades) {
        read_level(tables, &at, 1, next, n);
        for (size_t i = 0; i < n; i++)
            out[i] = own[i] + fade_at(at.pitch[i]) * (next[i] - own[i]);
    } else {
        for (size_t i = 0; i < n; i++)
            out[i] = own[i];
    }
    for (int input = 0; !is_finite && input < INPUTS; input++)
        show_faults(node, input, n);
}

const ll_unit ll_osc_units[] = {
    {.name = "osc",
     .inputs = INPUTS,
     .scalars = LL_INPUT(INPUTS) - 1,
     .state_size = sizeof(oscillator),
     .run = run_osc,
     .init = init_osc,
     .start = start_phasor,
     .skip = skip_osc,
     .carry = ll_carry_state},
    {.name = NULL},
};
