/* The LV2 plugin's entry: making an instance, and what the host may ask of it. */
#include "plugin.h"

#include <lv2/buf-size/buf-size.h>
#include <lv2/core/lv2_util.h>
#include <lv2/midi/midi.h>
#include <lv2/options/options.h>
#include <lv2/patch/patch.h>
#include <lv2/time/time.h>
#include <math.h>
#include <stdlib.h>
#include <time.h>

#define USUAL_BLOCK 1024
#define LONGEST_BLOCK 8192
/* What the worker has for its job, beyond one block's time. */
#define MARGIN_SECONDS 0.01

static LV2_Worker_Status work_response(LV2_Handle handle, uint32_t size, const void *body)
{
    (void)handle;
    (void)size;
    (void)body;
    return LV2_WORKER_SUCCESS;
}

static void connect_port(LV2_Handle handle, uint32_t port, void *data)
{
    if (port < PORTS)
        ((plugin *)handle)->ports[port] = data;
}

/* Some hosts call this on the audio thread. Keys may have come up while it was bypassed. */
static void activate(LV2_Handle handle)
{
    plugin *self = handle;
    self->stuck_channels |= self->played_channels;
    self->played_channels = 0;
    self->is_bouncing = false;
    memset(self->ring, 0, sizeof self->ring);
}

static size_t latency_for(const plugin *self, const LV2_Options_Option *options, int32_t block)
{
    for (int key = LONGEST; key >= NOMINAL; key--)
        for (const LV2_Options_Option *option = options; option && option->key; option++)
            if (option->key == self->uris[key] && option->type == self->forge.Int &&
                option->value && *(const int32_t *)option->value > 0)
                block = *(const int32_t *)option->value;
    return block <= 0 ? self->session.latency
                      : (size_t)(fmin(block, LONGEST_BLOCK) +
                                 round(fmin(self->session.sr * MARGIN_SECONDS, LONGEST_BLOCK)));
}

static void cleanup(LV2_Handle handle)
{
    plugin *self = handle;
    lock_session(self);
    close_session(&self->session);
    unlock_session(self);
    release_plugin(self);
}

static LV2_Handle instantiate(const LV2_Descriptor *descriptor, double sr, const char *bundle,
                              const LV2_Feature *const *features)
{
    static const char *const uris[URIS] = {LV2_MIDI__MidiEvent,
                                           LV2_TIME__Position,
                                           LV2_PATCH__Set,
                                           LV2_PATCH__Get,
                                           LV2_PATCH__property,
                                           LV2_PATCH__value,
                                           LV2_STATE__StateChanged,
                                           LV2_BUF_SIZE__nominalBlockLength,
                                           LV2_BUF_SIZE__maxBlockLength,
                                           (LIBLINE_URI "script"),
                                           (LIBLINE_URI "error"),
                                           (LIBLINE_URI "controls")};
    LV2_Log_Logger log = {0};
    LV2_URID_Map *map = lv2_features_data(features, LV2_URID__map);
    LV2_Worker_Schedule *worker = lv2_features_data(features, LV2_WORKER__schedule);
    (void)bundle;
    lv2_log_logger_init(&log, map, lv2_features_data(features, LV2_LOG__log));
    if (!map || !worker) {
        lv2_log_error(&log, "libline: this host lacks <%s>\n",
                      map ? LV2_WORKER__schedule : LV2_URID__map);
        return NULL;
    }
    plugin *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    session *s = &self->session;
    self->map = map;
    self->worker = worker;
    for (int i = 0; i < URIS; i++)
        self->uris[i] = map->map(map->handle, uris[i]);
    lv2_atom_forge_init(&self->forge, map);
    init_position(&self->position, map);
    pthread_mutex_init(&s->lock, NULL);
    atomic_flag_clear(&self->is_taken);
    self->users = 1;
    s->log = log;
    s->sr = (int)lround(sr);
    s->inputs = strstr(descriptor->URI, "effect") ? 2 : 0;
    s->latency = latency_for(self, lv2_features_data(features, LV2_OPTIONS__options), USUAL_BLOCK);
    for (int i = 0; i < SLOTS; i++)
        s->slots[i].port = s->slots[i].resting = PORT_DEFAULT;
    if (open_song(s, NULL))
        return self;
    cleanup(self);
    return NULL;
}

/* For replacing the player: the worker is kept out too. */
static void take_from_audio(plugin *self)
{
    while (atomic_flag_test_and_set(&self->is_taken))
        nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
    lock_session(self);
}

static void give_back_to_audio(plugin *self)
{
    unlock_session(self);
    atomic_flag_clear(&self->is_taken);
}

static uint32_t get_options(LV2_Handle handle, LV2_Options_Option *options)
{
    (void)handle;
    (void)options;
    return LV2_OPTIONS_ERR_BAD_KEY;
}

static uint32_t set_options(LV2_Handle handle, const LV2_Options_Option *options)
{
    plugin *self = handle;
    session *s = &self->session;
    take_from_audio(self);
    const size_t old = s->latency;
    s->latency = latency_for(self, options, 0);
    if (s->latency != old && reopen(s))
        self->has_new_player = true;
    else
        s->latency = old;
    give_back_to_audio(self);
    return LV2_OPTIONS_SUCCESS;
}

static LV2_State_Status save(LV2_Handle handle, LV2_State_Store_Function store,
                             LV2_State_Handle state, uint32_t flags,
                             const LV2_Feature *const *features)
{
    plugin *self = handle;
    (void)flags;
    lock_session(self);
    LV2_State_Status status = save_session(&self->session, self->map, store, state, features);
    unlock_session(self);
    return status;
}

static LV2_State_Status restore(LV2_Handle handle, LV2_State_Retrieve_Function retrieve,
                                LV2_State_Handle state, uint32_t flags,
                                const LV2_Feature *const *features)
{
    plugin *self = handle;
    (void)flags;
    take_from_audio(self);
    LV2_State_Status status = restore_session(&self->session, self->map, retrieve, state, features);
    self->has_new_player = true;
    give_back_to_audio(self);
    return status;
}

static const void *extension_data(const char *uri)
{
    static const LV2_Worker_Interface worker = {do_job, work_response, NULL};
    static const LV2_State_Interface state = {save, restore};
    static const LV2_Options_Interface options = {get_options, set_options};
    return strcmp(uri, LV2_WORKER__interface) == 0    ? (const void *)&worker
           : strcmp(uri, LV2_STATE__interface) == 0   ? (const void *)&state
           : strcmp(uri, LV2_OPTIONS__interface) == 0 ? (const void *)&options
                                                      : NULL;
}

LV2_SYMBOL_EXPORT const LV2_Descriptor *lv2_descriptor(uint32_t index)
{
    static const LV2_Descriptor descriptors[] = {
        {LIBLINE_URI "instrument", instantiate, connect_port, activate, run_plugin, NULL, cleanup,
         extension_data},
        {LIBLINE_URI "effect", instantiate, connect_port, activate, run_plugin, NULL, cleanup,
         extension_data}};
    return index < 2 ? &descriptors[index] : NULL;
}
