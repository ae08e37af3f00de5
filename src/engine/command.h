/* What the script thread sends the engine, and what comes back with it. */
#ifndef LL_COMMAND_H
#define LL_COMMAND_H

#include "sound.h"

typedef enum {
    LL_PLAY,
    LL_STOP,
    LL_LET_GO, /* a voice's note-off: releases every line */
    LL_LIFT,   /* a voice's key is up, though a pedal holds it */
    LL_MUTE,
    LL_FADER, /* puts a sound under a bus's level */
    LL_SET,   /* a bus's value */
    LL_FADE,  /* the same, over the time of a crossfade */
    LL_TEMPO,
    LL_LOCATE, /* the beat has jumped */
    LL_MIDI,   /* one message */
    LL_EDIT,   /* an edition */
    LL_STEER   /* the line in one node */
} ll_action;

/* A sound has left the engine: it is over, or it rests until an event wakes it. */
typedef struct {
    int64_t id;
    uint64_t silent_from;
    bool faulty, rests;
    uint64_t rests_until; /* after which nothing wakes it; may be LL_NEVER */
    int64_t events;       /* that it had had. If more were sent, another notice will follow */
} ll_notice;

typedef struct {
    int64_t id, pool;
    size_t voices; /* that the pool holds */
    ll_head_start ahead;
    bool crossfades; /* found by the audio thread */
} ll_entrance;

/* A command holds a reference to its sound and its object. */
struct ll_command {
    ll_link link;
    uint64_t at;
    ll_sound *sound;
    ll_shared *object; /* the sound replaced, a bus, a tempo, an edition, or a shape's values */
    union {
        ll_entrance play;
        struct {
            double level;
            bool is_initial; /* so it yields to a value from outside */
            ll_glide *glide; /* the command holds a reference to this too */
        } set;
        struct {
            bool is_on, is_sudden;
        } mute;
        int fader;
        double beat; /* the script's, where a jump lands */
        struct {
            double began; /* in seconds */
            double beat;  /* the script's, at its own beat 0 */
        } tempo;
        ll_midi_message message;
        ll_edit edit;
        struct {
            ll_node *node;
            ll_steering how;
        } steer;
    };
    ll_action action;

    /* The audio thread's. */
    bool has_reached_subject, has_notice;
    ll_command *next_cue;
    ll_notice notice;
};

#endif
