/* The LV2 plugin: its ports, and what it does with each block. tools/lv2-bundle describes it. */
#include "position.h"
#include "state.h"

#include <lv2/atom/util.h>
#include <lv2/buf-size/buf-size.h>
#include <lv2/core/lv2_util.h>
#include <lv2/midi/midi.h>
#include <lv2/options/options.h>
#include <lv2/patch/patch.h>
#include <lv2/time/time.h>
#include <lv2/worker/worker.h>
#include <math.h>
#include <stdlib.h>

#define USUAL_BLOCK 1024
#define LONGEST_BLOCK 8192
/* What the worker has for its job, beyond one block's time. */
#define MARGIN_SECONDS 0.01
#define RING 32768
#define PART 256
#define MIDI_EVENT_BYTES 24

enum {
    CONTROL,
    NOTIFY,
    LATENCY,
    FREEWHEEL,
    OUT,
    PARAMETER = OUT + 2,
    IN = PARAMETER + SLOTS,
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
    /* The script's side fills `mail` while this is clear, and the audio thread empties it. */
    atomic_bool has_mail, has_changed;
    report mail;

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

/* ---- The script's side ---- */

static void lock(plugin *self)
{
    pthread_mutex_lock(&self->session.lock);
}

static void unlock(plugin *self)
{
    session *s = &self->session;
    if (s->has_news && !self->has_mail) {
        self->mail = s->report;
        self->has_changed = s->has_changed;
        s->has_news = s->has_changed = false;
        self->has_mail = true;
    }
    pthread_mutex_unlock(&s->lock);
}

/* A job is an atom: a path to pick, or any other to run the scripts on. */
static LV2_Worker_Status work(LV2_Handle handle, LV2_Worker_Respond_Function respond,
                              LV2_Worker_Respond_Handle responding, uint32_t size, const void *data)
{
    plugin *self = handle;
    char path[PATH_MAX] = "";
    (void)respond;
    (void)responding;
    lock(self);
    if (size > sizeof(LV2_Atom)) {
        memcpy(path, (const char *)data + sizeof(LV2_Atom), size - sizeof(LV2_Atom));
        pick_script(&self->session, path);
    } else {
        self->is_scheduled = false;
        run_scripts(&self->session, self->session.latency);
        take_saves(&self->session);
    }
    unlock(self);
    return LV2_WORKER_SUCCESS;
}

static LV2_Worker_Status work_response(LV2_Handle handle, uint32_t size, const void *body)
{
    (void)handle;
    (void)size;
    (void)body;
    return LV2_WORKER_SUCCESS;
}

/* ---- The audio thread ---- */

static bool is_freewheeling(const plugin *self)
{
    return self->ports[FREEWHEEL] && *(const float *)self->ports[FREEWHEEL] > 0;
}

static void post_position(plugin *self, size_t offset)
{
    const position *at = &self->position;
    const double bar = at->beats_per_bar * 4 / at->beat_unit;
    if (bar != self->bar)
        ll_player_bar(self->session.player, offset, self->bar = bar);
    ll_player_transport(self->session.player, offset, is_rolling(at),
                        beat_after(at, (double)offset / self->session.sr), pace_of(at));
}

/* A new player has yet to hear where the transport is. */
static void note_new_player(plugin *self)
{
    self->bar = 0;
    if (self->position.is_known)
        post_position(self, 0);
}

static const LV2_Atom_Object *object_of(const plugin *self, const LV2_Atom_Event *event, int type)
{
    const LV2_Atom_Object *object = (const LV2_Atom_Object *)&event->body;
    return lv2_atom_forge_is_object_type(&self->forge, event->body.type) &&
                   object->body.otype == self->uris[type]
               ? object
               : NULL;
}

static void take_setting(plugin *self, const LV2_Atom_Object *object)
{
    const LV2_Atom *key = NULL;
    const LV2_Atom *value = NULL;
    lv2_atom_object_get(object, self->uris[PROPERTY], &key, self->uris[VALUE], &value, 0);
    if (!key || key->type != self->forge.URID ||
        ((const LV2_Atom_URID *)key)->body != self->uris[SCRIPT] || !value ||
        value->type != self->forge.Path || value->size == 0 || value->size >= PATH_MAX)
        return;
    if (is_freewheeling(self))
        work(self, NULL, NULL, lv2_atom_total_size(value), value);
    else
        self->worker->schedule_work(self->worker->handle, lv2_atom_total_size(value), value);
}

/* A bounce owes nothing to what was played before it, so it gets a new player as it rolls. */
static void prepare_bounce(plugin *self, const LV2_Atom_Sequence *events)
{
    position at = self->position;
    LV2_ATOM_SEQUENCE_FOREACH(events, event)
    {
        if (object_of(self, event, POSITION) && (event->time.frames == 0 || !is_rolling(&at)))
            read_position(&at, &self->forge, object_of(self, event, POSITION),
                          (double)event->time.frames / self->session.sr, self->session.sr);
    }
    const bool was_bouncing = self->is_bouncing;
    self->is_bouncing = is_freewheeling(self) && is_rolling(&at);
    if (was_bouncing || !self->is_bouncing)
        return;
    lock(self);
    reopen(&self->session);
    unlock(self);
    memset(self->ring, 0, sizeof self->ring);
    self->position = at;
    note_new_player(self);
}

static void take_events(plugin *self, const LV2_Atom_Sequence *events)
{
    ll_player *player = self->session.player;
    for (unsigned char channel = 0; self->stuck_channels; channel++, self->stuck_channels >>= 1)
        if (self->stuck_channels & 1)
            ll_player_midi(player, 0,
                           (const unsigned char[]){LV2_MIDI_MSG_CONTROLLER | channel,
                                                   LV2_MIDI_CTL_SUSTAIN, 0,
                                                   LV2_MIDI_CTL_ALL_NOTES_OFF, 0},
                           5);
    LV2_ATOM_SEQUENCE_FOREACH(events, event)
    {
        const size_t offset = (size_t)event->time.frames;
        const unsigned char *bytes = (const unsigned char *)(event + 1);
        if (event->body.type == self->uris[MIDI] && event->body.size > 0) {
            ll_player_midi(player, offset, bytes, event->body.size);
            self->played_channels |= (unsigned)((bytes[0] & 0xF0) == LV2_MIDI_MSG_NOTE_ON)
                                     << (bytes[0] & 0x0F);
        } else if (object_of(self, event, POSITION)) {
            read_position(&self->position, &self->forge, object_of(self, event, POSITION),
                          (double)offset / self->session.sr, self->session.sr);
            post_position(self, offset);
        } else if (object_of(self, event, SET)) {
            take_setting(self, object_of(self, event, SET));
        }
        self->must_show |= object_of(self, event, GET) != NULL;
    }
}

static void take_parameters(plugin *self)
{
    for (int i = 0; i < SLOTS; i++) {
        slot *s = &self->session.slots[i];
        const float *port = self->ports[PARAMETER + i];
        const float share = port && isfinite(*port) ? fminf(1, fmaxf(0, *port)) : s->port;
        const bool is_due = atomic_exchange(&s->is_stale, false) || share != s->port;
        s->port = share;
        if (!is_due || s->control < 0 || share == s->resting)
            continue;
        s->resting = NAN;
        ll_player_set(self->session.player, self->session.latency, s->control,
                      s->is_geometric ? s->low * pow(s->high / s->low, share)
                                      : s->low + (s->high - s->low) * share);
    }
}

/* In parts, since the input may be the output's buffer. */
static void play(plugin *self, size_t from, size_t frames)
{
    session *s = &self->session;
    float delayed[2][PART];
    for (int c = 0; c < s->inputs; c++) {
        const float *in = self->ports[IN + c];
        for (size_t i = 0; i < frames; i++) {
            self->ring[c][(self->written + i) % RING] = in ? in[from + i] : 0;
            delayed[c][i] = self->ring[c][(self->written + i - s->latency) % RING];
        }
    }
    self->written += frames;
    ll_player_process(
        s->player, (const float *[]){delayed[0], delayed[1]},
        (float *[]){(float *)self->ports[OUT] + from, (float *)self->ports[OUT + 1] + from},
        frames);
}

static bool has_room(const plugin *self, size_t bytes)
{
    return self->forge.offset + bytes <= self->forge.size;
}

static void show(plugin *self, int key, LV2_URID type, const char *text)
{
    LV2_Atom_Forge *forge = &self->forge;
    LV2_Atom_Forge_Frame frame;
    lv2_atom_forge_frame_time(forge, 0);
    lv2_atom_forge_object(forge, &frame, 0, self->uris[text ? SET : CHANGED]);
    if (text) {
        lv2_atom_forge_key(forge, self->uris[PROPERTY]);
        lv2_atom_forge_urid(forge, self->uris[key]);
        lv2_atom_forge_key(forge, self->uris[VALUE]);
        lv2_atom_forge_typed_string(forge, type, text, (uint32_t)strlen(text));
    }
    lv2_atom_forge_pop(forge, &frame);
}

static void show_report(plugin *self)
{
    const report *r = &self->shown;
    const bool has_mail = self->has_mail;
    if (has_mail)
        self->shown = self->mail;
    self->must_show |= has_mail;
    if (self->must_show &&
        has_room(self, strlen(r->script) + strlen(r->error) + strlen(r->controls) + PART * 2UL)) {
        self->must_show = false;
        show(self, SCRIPT, self->forge.Path, r->script);
        show(self, ERROR, self->forge.String, r->error);
        show(self, CONTROLS, self->forge.String, r->controls);
        if (atomic_exchange(&self->has_changed, false))
            show(self, CHANGED, 0, NULL);
    }
    if (has_mail)
        self->has_mail = false;
}

static void give_midi(plugin *self, size_t from)
{
    ll_midi_event event;
    while (has_room(self, MIDI_EVENT_BYTES) && ll_player_next_midi(self->session.player, &event)) {
        lv2_atom_forge_frame_time(&self->forge, (int64_t)(from + event.offset));
        lv2_atom_forge_atom(&self->forge, (uint32_t)event.size, self->uris[MIDI]);
        lv2_atom_forge_write(&self->forge, event.bytes, (uint32_t)event.size);
    }
}

static void run(LV2_Handle handle, uint32_t frames)
{
    plugin *self = handle;
    session *s = &self->session;
    LV2_Atom_Sequence *notify = self->ports[NOTIFY];
    LV2_Atom_Forge_Frame sequence;
    const bool is_offline = is_freewheeling(self);
    if (self->ports[LATENCY])
        *(float *)self->ports[LATENCY] = (float)s->latency;
    prepare_bounce(self, self->ports[CONTROL]);
    take_events(self, self->ports[CONTROL]);
    take_parameters(self);
    lv2_atom_forge_set_buffer(&self->forge, (uint8_t *)notify, notify->atom.size);
    lv2_atom_forge_sequence_head(&self->forge, &sequence, 0);
    show_report(self);
    for (size_t done = 0, n; done < frames; done += n) {
        n = frames - done < PART ? frames - done : PART;
        if (is_offline) {
            lock(self);
            /* A host may use another thread for each block. This claims the player for ours. */
            ll_player_process(s->player, NULL, NULL, 0);
            run_scripts(s, n);
            unlock(self);
        }
        play(self, done, n);
        give_midi(self, done);
    }
    lv2_atom_forge_pop(&self->forge, &sequence);
    self->position.beat = beat_after(&self->position, (double)frames / s->sr);
    if (!is_offline && !atomic_exchange(&self->is_scheduled, true) &&
        self->worker->schedule_work(self->worker->handle, sizeof(LV2_Atom), &(LV2_Atom){0}) != 0)
        self->is_scheduled = false;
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

/* ---- Making one ---- */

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
    close_session(&self->session);
    pthread_mutex_destroy(&self->session.lock);
    free(self);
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
    lock(self);
    const size_t old = s->latency;
    s->latency = latency_for(self, options, 0);
    if (s->latency != old && reopen(s))
        note_new_player(self);
    else
        s->latency = old;
    unlock(self);
    return LV2_OPTIONS_SUCCESS;
}

static LV2_State_Status save(LV2_Handle handle, LV2_State_Store_Function store,
                             LV2_State_Handle state, uint32_t flags,
                             const LV2_Feature *const *features)
{
    plugin *self = handle;
    (void)flags;
    lock(self);
    LV2_State_Status status = save_session(&self->session, self->map, store, state, features);
    unlock(self);
    return status;
}

static LV2_State_Status restore(LV2_Handle handle, LV2_State_Retrieve_Function retrieve,
                                LV2_State_Handle state, uint32_t flags,
                                const LV2_Feature *const *features)
{
    plugin *self = handle;
    (void)flags;
    lock(self);
    LV2_State_Status status = restore_session(&self->session, self->map, retrieve, state, features);
    note_new_player(self);
    unlock(self);
    return status;
}

static const void *extension_data(const char *uri)
{
    static const LV2_Worker_Interface worker = {work, work_response, NULL};
    static const LV2_State_Interface state = {save, restore};
    static const LV2_Options_Interface options = {get_options, set_options};
    return strcmp(uri, LV2_WORKER__interface) == 0    ? (const void *)&worker
           : strcmp(uri, LV2_STATE__interface) == 0   ? (const void *)&state
           : strcmp(uri, LV2_OPTIONS__interface) == 0 ? (const void *)&options
                                                      : NULL;
}

LV2_SYMBOL_EXPORT const LV2_Descriptor *lv2_descriptor(uint32_t index)
{
    static const LV2_Descriptor descriptors[] = {{LIBLINE_URI "instrument", instantiate,
                                                  connect_port, activate, run, NULL, cleanup,
                                                  extension_data},
                                                 {LIBLINE_URI "effect", instantiate, connect_port,
                                                  activate, run, NULL, cleanup, extension_data}};
    return index < 2 ? &descriptors[index] : NULL;
}
