/* An engine as a program drives it: events that any thread posts for their frames, numbered
 * controls, and meters. Nothing here waits, and only the script thread's part allocates. */
#ifndef LL_DRIVER_H
#define LL_DRIVER_H

#include "engine.h"

#define LL_MAX_CONTROLS 1024
#define LL_MAX_EVENTS 4096

typedef enum { LL_CONTROL_EVENT, LL_MIDI_EVENT, LL_TRANSPORT_EVENT } ll_event_kind;

typedef struct {
    uint64_t at;
    ll_event_kind kind;
    int number;           /* a control's; MIDI's status; or whether the transport plays */
    double first, second; /* the control's value; MIDI's data; or the beat and the tempo */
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
    ll_bus *bus;
    _Atomic double low, high;
} ll_control;

typedef struct {
    ll_shared shared;
    ll_engine *engine;
    _Atomic uint64_t block_start,
        played; /* of the last block that the program took, and after it */
    _Atomic uint64_t dropped;
    _Atomic float load;
    atomic_int control_count;
    ll_control controls[LL_MAX_CONTROLS];
    ll_event_ring to_audio, to_script;

    /* Whoever sets the flag has the engine's audio side, and all below. */
    atomic_flag is_rendering;
    _Atomic(const void *) audio_thread;
    float *ahead; /* a ring of the frames from `played` to the engine's `now` */
    size_t due_count;
    ll_event due[LL_MAX_EVENTS]; /* controls' events, in order */
} ll_driver;

/* ---- Script thread ---- */

/* It takes over the closing of the engine. */
ll_driver *ll_driver_new(ll_engine *engine);
/* Gives a control its range, and if `number` is the next, its bus. False for any other new one. */
bool ll_driver_bind(ll_driver *driver, int number, ll_bus *bus, double low, double high);
bool ll_driver_take(ll_driver *driver, ll_event *event);
/* Whether another thread than this took the last block. */
bool ll_driver_has_audio_thread(const ll_driver *driver);
/* If none did: renders frames that the program has yet to ask for, with no input, as far as there
 * is room. */
void ll_driver_render_ahead(ll_driver *driver, size_t frames);

/* ---- Audio-safe ---- */

/* `event.at` counts from the next block. False if it is refused. */
bool ll_driver_post(ll_driver *driver, ll_event event);
void ll_driver_process(ll_driver *driver, ll_frames *io, size_t frames);

/* From no particular start, and never backwards. */
double ll_seconds(void);

#endif
