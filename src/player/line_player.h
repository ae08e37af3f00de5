/* libline's engine and Lua API, for a program with its own audio callback.
 * Link with `pkg-config --libs libline-player`. docs/player.md is its manual.
 *
 * Players share nothing, and start no thread. An `int` is 0 for success, unless stated. What is
 * passed in is copied. What is given out lasts until the next call on the script's side. */
#ifndef LINE_PLAYER_H
#define LINE_PLAYER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__) && defined(LL_BUILD_SHARED)
#pragma GCC visibility push(default)
#endif

#define LL_PLAYER_MAX_CHANNELS 32

typedef struct ll_player ll_player;

typedef enum {
    LL_MESSAGE_PRINT,  /* from `print`, with its newline */
    LL_MESSAGE_RESULT, /* of ll_player_eval */
    LL_MESSAGE_NOTICE, /* a warning, or what a save has changed */
    LL_MESSAGE_ERROR   /* one that has stopped a task */
} ll_message_kind;

/* Zero is the default for each field. Write `ll_player_options options = {sizeof options};`.
 * Callbacks come on the script's side, and may call ll_player_add_sound and what is audio-safe. */
typedef struct {
    size_t size;
    size_t latency;   /* frames by which MIDI and the transport are delayed; 0 suits one thread */
    double timeout;   /* seconds that a task may run without waiting: 4 */
    size_t memory;    /* bytes: 512 MB */
    int64_t seed;     /* of all random numbers */
    int trusted;      /* scripts have files, processes and the rest of Lua */
    int follows_midi; /* MIDI clock sets the tempo, and starts and stops it */
    void *user;
    /* By default, printing goes to standard output, and notices and errors to standard error. */
    void (*message)(void *user, ll_message_kind kind, const char *text);
    /* Gives the bytes of a module ("a/b.lua") or a data file, or NULL. They are copied at once. */
    const void *(*find_file)(void *user, const char *path, size_t *size);
    /* Is asked for a sound that the player lacks, and may add it. */
    void (*find_sound)(void *user, ll_player *p, const char *name);
    /* For playing in real time on one thread. It is called every few milliseconds while a script
     * computes, and may take a block. The player then acts as it does with an audio thread. */
    void (*while_busy)(void *user);
} ll_player_options;

typedef struct {
    const char *name, *unit;
    double min, max; /* infinite unless the script gives them */
    double initial, value;
    int number; /* for ll_player_set. A name keeps it for as long as the player lasts */
} ll_control_info;

typedef struct {
    const char *text; /* NULL for a number */
    double number;
} ll_value;

typedef struct {
    const char *name;
    const ll_value *values;
    size_t count;
    int64_t frame; /* at which it is heard, counted from the player's first */
} ll_named_event;

typedef struct {
    unsigned char bytes[3];
    size_t size;
    size_t offset; /* into the last block; 0 if it is older */
    int64_t frame;
} ll_midi_event;

typedef enum {
    LL_METER_FRAMES,  /* processed so far */
    LL_METER_LATE,    /* events that have missed their frame */
    LL_METER_DROPPED, /* events and MIDI messages that found their queue full */
    LL_METER_LOAD     /* the most of its own length that a block has taken, since last asked */
} ll_meter;

/* ---- The script's side: one thread at a time, which may allocate ---- */

/* NULL options are the defaults. On failure it gives NULL, and sends the cause as a message. */
ll_player *ll_player_new(int sr, int inputs, int outputs, const ll_player_options *options);
/* Call it once the audio has stopped. */
void ll_player_close(ll_player *p);
/* The cause of the last failure on this side. */
const char *ll_player_error(const ll_player *p);

/* Runs a script until it ends or first waits: all of that, or on failure none. The same name again
 * is a save, in which what has not changed plays on. Other names play beside it. */
int ll_player_load(ll_player *p, const char *name, const char *text, size_t size);
int ll_player_unload(ll_player *p, const char *name);
/* Runs code that sees `ll`, and the variables of the script that was loaded last. */
int ll_player_eval(ll_player *p, const char *code);
/* For ll.sampler(name). */
int ll_player_add_sound(ll_player *p, const char *name, const float *interleaved, size_t frames,
                        int channels, int sr);
/* Its memory is freed once no script holds or plays it. */
int ll_player_remove_sound(ll_player *p, const char *name);
/* Runs the tasks and events of the next `seconds`, and hands what they did to the audio side.
 * Gives 1 while anything sounds or is scheduled, then 0; or -1. A task's error is a message. */
int ll_player_update(ll_player *p, double seconds);

/* A control's number, or -1. */
int ll_player_control(ll_player *p, const char *name);
/* The controls that the scripts now declare, from index 0; NULL after the last. */
const ll_control_info *ll_player_control_at(ll_player *p, int index);

/* Calls the scripts' ll.on(name) handlers. */
int ll_player_emit(ll_player *p, const char *name, const ll_value *values, size_t count);
/* The oldest unread ll.emit, or NULL. */
const ll_named_event *ll_player_next_event(ll_player *p);

/* The scripts, the files that they were handed, and the controls; or NULL. Sounds are not in it. */
const void *ll_player_save(ll_player *p, size_t *size);
int ll_player_restore(ll_player *p, const void *bytes, size_t size);

/* ---- Audio-safe: these never allocate, lock or enter Lua ---- */

/* Any thread. An offset counts frames into the next block. They fail on a value that is not valid,
 * or while 4096 events wait for ll_player_update. */
int ll_player_set(ll_player *p, size_t offset, int control, double value);
int ll_player_midi(ll_player *p, size_t offset, const unsigned char *bytes, size_t size);
int ll_player_transport(ll_player *p, size_t offset, int playing, double beat, double bpm);
/* The beats in a bar, for ll.bar: from 0.25 to 1024. */
int ll_player_bar(ll_player *p, size_t offset, double beats);
double ll_player_meter(ll_player *p, ll_meter which);

/* One block, unclipped, with a buffer for each channel. `in` may be NULL, or the same as `out`. */
void ll_player_process(ll_player *p, const float *const *in, float *const *out, size_t frames);
void ll_player_process_interleaved(ll_player *p, const float *in, float *out, size_t frames);
/* One thread. Gives 1 and the oldest unread MIDI message of the blocks so far, or 0. */
int ll_player_next_midi(ll_player *p, ll_midi_event *event);

#if defined(__GNUC__) && defined(LL_BUILD_SHARED)
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif
#endif
