/* An engine as a program drives it: events that any thread posts for their frames, numbered
 * controls, and meters. Nothing here waits, and only the script thread's part allocates. */
#ifndef LL_DRIVER_H
#define LL_DRIVER_H

#include "jump.h"

#define LL_MAX_CONTROLS 1024
#define LL_MAX_EVENTS 4096
#define LL_MAX_DECKS 32

typedef enum { LL_CONTROL_EVENT, LL_MIDI_EVENT, LL_TRANSPORT_EVENT, LL_BAR_EVENT } ll_event_kind;

typedef struct {
    uint64_t at;
    ll_event_kind kind;
    int number;           /* a control's; MIDI's status; or whether the transport plays */
    double first, second; /* the control's value; MIDI's data; the beat and the tempo; or a bar */
} ll_event;

/* From any threads to one. A slot's turn says whether it waits for a writer or for the reader. */
typedef struct {
    struct {
        _Atomic size_t turn;
        ll_event event;
    } slots[LL_MAX_EVENTS];
    _Atomic size_t written;
    size_t read;
} ll_event_ring;

typedef struct {
    _Atomic double low, high;
} ll_control;

/* The script thread brings a deck to LL_CUED and LL_DISMISSED, and the audio thread to the rest. */
typedef enum { LL_UNUSED, LL_CUED, LL_ENTERED, LL_DISMISSED, LL_GONE } ll_deck_state;

/* An engine, as one of those whose sum is heard: after a jump the old one fades or rings out. */
typedef struct ll_deck {
    _Atomic ll_deck_state state;
    struct ll_deck *older; /* they are summed in this order, whichever places they have */
    ll_engine *engine;
    _Atomic(ll_bus *) *controls;
    uint64_t enters_at, order;
    int64_t lead; /* its samples less the driver's frames */
    ll_handover how;
    uint64_t late; /* of its engine's count, what the driver's has had */
} ll_deck;

typedef struct {
    ll_shared shared;
    ll_engine *engine; /* the first, for its format and its MIDI queue */
    ll_deck decks[LL_MAX_DECKS];
    bool is_real_time; /* whichever thread takes its blocks */
    ll_deck *latest;   /* the script thread's */
    _Atomic uint64_t block_start,
        played; /* of the last block that the program took, and after it */
    _Atomic uint64_t dropped, late;
    _Atomic float load;
    atomic_int control_count;
    ll_control controls[LL_MAX_CONTROLS];
    ll_event_ring to_audio, to_script;

    /* Whoever sets the flag has the engine's audio side, and all below. */
    atomic_flag is_rendering;
    _Atomic(const void *) audio_thread;
    ll_deck *current;
    uint64_t rendered;
    float *ahead;            /* a ring of the frames from `played` to `rendered` */
    float *tails, *one_tail; /* a block each */
    size_t due_count;
    ll_event due[LL_MAX_EVENTS]; /* controls' events, in order */
} ll_driver;

/* ---- Script thread ---- */

/* It takes over the closing of the engine. */
ll_driver *ll_driver_new(ll_engine *engine);
/* Takes over the closing of an engine that will follow the latest. NULL if there is no room. */
ll_deck *ll_driver_add(ll_driver *driver, ll_engine *engine);
/* Has the latest take over at a frame, from the sample at which its engine stands. */
void ll_driver_cue(ll_driver *driver, uint64_t frame, ll_handover how);
/* Asks to be rid of an engine that another has followed. True once it has been closed. */
bool ll_driver_dismiss(ll_driver *driver, const ll_engine *engine);
/* Gives a control its range, and its bus in the latest engine. A new one needs the next number. */
bool ll_driver_bind(ll_driver *driver, int number, ll_bus *bus, double low, double high);
bool ll_driver_take(ll_driver *driver, ll_event *event);
/* Whether it is in real time, or another thread than this took the last block. */
bool ll_driver_has_audio_thread(const ll_driver *driver);
/* If none did: renders up to a frame that the program has yet to ask for, with no input, as far as
 * there is room. */
void ll_driver_render_ahead(ll_driver *driver, uint64_t to);

/* ---- Audio-safe ---- */

/* `event.at` counts from the next block. False if it is refused. */
bool ll_driver_post(ll_driver *driver, ll_event event);
void ll_driver_process(ll_driver *driver, ll_frames *io, size_t frames);

/* ---- For the driver itself ---- */

void ll_deck_close(ll_deck *deck);
/* Renders their sum up to a frame. */
void ll_decks_render(ll_driver *driver, ll_frames *io, uint64_t to);

/* From no particular start, and never backwards. */
double ll_seconds(void);

#endif
