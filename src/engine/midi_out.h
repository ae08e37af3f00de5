/* MIDI that the engine sends. A note, a controller and the clock are each a sound that has a tap:
 * it gives messages in place of samples, and so starts, stops and is replaced as any sound is. */
#ifndef LL_MIDI_OUT_H
#define LL_MIDI_OUT_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LL_MIDI_QUEUED 16384

enum {
    LL_NOTE_OFF = 0x80,
    LL_NOTE_ON = 0x90,
    LL_CONTROL_CHANGE = 0xB0,
    LL_PROGRAM_CHANGE = 0xC0,
    LL_CHANNEL_PRESSURE = 0xD0,
    LL_PITCH_BEND = 0xE0,
    LL_SONG_POSITION = 0xF2,
    LL_CLOCK_TICK = 0xF8,
    LL_CLOCK_START = 0xFA,
    LL_CLOCK_CONTINUE = 0xFB,
    LL_CLOCK_STOP = 0xFC
};
enum { LL_SUSTAIN = 64, LL_SOSTENUTO = 66, LL_PEDAL_DOWN = 64, LL_RELEASE_VELOCITY = 64 };

/* The order of the messages at one sample, so that a note finds its controllers set. */
typedef enum { LL_MIDI_ENDS, LL_MIDI_SINGLE, LL_MIDI_STREAMED, LL_MIDI_BEGINS } ll_midi_rank;

/* Between notes and pedals it is the script's order that counts, and taps do not run in that. So
 * the script may keep a place among its single messages. A tap that switches the same note or pedal
 * the same way on that sample takes the place. One that stays empty is never read. A note-off
 * has a place only after a pedal, and otherwise goes first. */
typedef enum { LL_MIDI_NO_PLACE, LL_MIDI_EMPTY_PLACE, LL_MIDI_TAKEN_PLACE } ll_midi_place;

typedef struct {
    uint64_t at;
    uint8_t bytes[3];
    uint8_t rank, place;
} ll_midi_message;

/* From the audio thread to one reader, in the order of their samples. */
typedef struct {
    ll_midi_message messages[LL_MIDI_QUEUED];
    size_t written;
    int64_t lead; /* of the engine that is writing, over the frames that the reader counts */
    uint64_t after_pedal; /* the sample after the latest at which a pedal has a place */
    bool has_places;      /* among what is not yet published */
    _Atomic size_t published, read;
    _Atomic uint64_t dropped;
} ll_midi_queue;

typedef struct {
    uint8_t bytes[3]; /* a note-on, the start of a controller's message, or a tick; else 0 */
    uint64_t span;    /* samples: a note's length, or the least between a controller's messages */

    bool is_on, is_over;
    int sent, latest; /* a controller's values */
    uint64_t free_at; /* when it may next send */
    int64_t tick;     /* the clock's next */
} ll_midi_tap;

/* ---- Audio thread ---- */

/* False if the queue is NULL or crowded. Half of it is kept for what ends a note. */
bool ll_midi_put(ll_midi_queue *queue, ll_midi_message message);
/* Lets the reader see all that was put. */
void ll_midi_publish(ll_midi_queue *queue);

/* ---- The reader ---- */

/* The oldest message, or NULL. It stays until ll_midi_pop. */
const ll_midi_message *ll_midi_peek(ll_midi_queue *queue);
void ll_midi_pop(ll_midi_queue *queue);

/* How many bytes a message of that status has. */
size_t ll_midi_size(uint8_t status);

static inline bool ll_midi_is_pedal(const uint8_t *bytes)
{
    return (bytes[0] & 0xF0) == LL_CONTROL_CHANGE &&
           (bytes[1] == LL_SUSTAIN || bytes[1] == LL_SOSTENUTO);
}

#endif
