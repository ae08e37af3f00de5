/* An instance of the LV2 plugin. tools/lv2-bundle describes its ports. */
#ifndef PLUGIN_H
#define PLUGIN_H

#include "position.h"
#include "state.h"

#include <lv2/worker/worker.h>

#define RING 32768

enum {
    CONTROL,
    NOTIFY,
    LATENCY,
    FREEWHEEL,
    OUT,
    PARAMETER = OUT + 2,
    MIDI_IN = PARAMETER + SLOTS,
    IN,
    PORTS = IN + 2
};
enum {
    MIDI,
    POSITION,
    SET,
    GET,
    PROPERTY,
    VALUE,
    CHANGED,
    NOMINAL,
    LONGEST,
    SCRIPT,
    ERROR,
    CONTROLS,
    URIS
};

typedef struct {
    session session;
    LV2_URID_Map *map;
    LV2_Worker_Schedule *worker;
    LV2_URID uris[URIS];
    void *ports[PORTS];
    atomic_bool is_scheduled;
    atomic_int users; /* the host, and each job: Ardour stops its worker only after `cleanup` */
    /* The script's side fills `mail` while this is clear, and the audio thread empties it. */
    atomic_bool has_mail, has_changed;
    report mail;
    /* Ardour restores a preset while the plugin runs. This is set for each block, and while the
     * player is replaced. The audio thread never waits for it. */
    atomic_flag is_taken;
    bool has_new_player;

    /* The audio thread's. */
    LV2_Atom_Forge forge;
    report shown;
    bool must_show, is_bouncing;
    position position;
    double bar;
    unsigned played_channels, stuck_channels;
    /* The input waits as long as MIDI and the transport do. */
    float ring[2][RING];
    size_t written;
} plugin;

/* Around any use of the session. Unlocking also posts its news to the audio thread. */
void lock_session(plugin *self);
void unlock_session(plugin *self);
void choose_script(plugin *self, const LV2_Atom *path);
LV2_Worker_Status do_job(LV2_Handle handle, LV2_Worker_Respond_Function respond,
                         LV2_Worker_Respond_Handle responding, uint32_t size, const void *data);
/* The last user frees it. */
void release_plugin(plugin *self);

void run_plugin(LV2_Handle handle, uint32_t frames);

#endif
