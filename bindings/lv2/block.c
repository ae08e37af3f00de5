/* What the plugin does with each block, on the audio thread. */
#include "plugin.h"

#include <lv2/atom/util.h>
#include <lv2/midi/midi.h>
#include <math.h>

#define PART 256
#define MIDI_EVENT_BYTES 24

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
    self->has_new_player = false;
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

static bool schedule(plugin *self, const LV2_Atom *job)
{
    self->users++;
    const bool is_taken =
        self->worker->schedule_work(self->worker->handle, lv2_atom_total_size(job), job) ==
        LV2_WORKER_SUCCESS;
    self->users -= !is_taken;
    return is_taken;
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
        choose_script(self, value);
    else
        schedule(self, value);
}

/* After another plugin with latency, Ardour's song starts within a block. */
static bool starts_within(const position *at, uint32_t frames)
{
    return at->starts_in > 0 && at->starts_in < frames;
}

/* A bounce owes nothing to what was played before it, so it gets a new player as it rolls. */
static void prepare_bounce(plugin *self, const LV2_Atom_Sequence *events, uint32_t frames)
{
    position at = self->position;
    LV2_ATOM_SEQUENCE_FOREACH(events, event)
    {
        if (object_of(self, event, POSITION) && (event->time.frames == 0 || !is_rolling(&at)))
            read_position(&at, &self->forge, object_of(self, event, POSITION),
                          (double)event->time.frames / self->session.sr, self->session.sr);
    }
    const bool was_bouncing = self->is_bouncing;
    self->is_bouncing = is_freewheeling(self) && (is_rolling(&at) || starts_within(&at, frames));
    if (was_bouncing || !self->is_bouncing)
        return;
    lock_session(self);
    reopen(&self->session);
    unlock_session(self);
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
        ll_player_set(self->session.player, self->position.is_of_output ? 0 : self->session.latency,
                      s->control,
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

static void play_block(plugin *self, uint32_t frames)
{
    session *s = &self->session;
    LV2_Atom_Sequence *notify = self->ports[NOTIFY];
    LV2_Atom_Forge_Frame sequence;
    const bool is_offline = is_freewheeling(self);
    if (self->ports[LATENCY])
        *(float *)self->ports[LATENCY] = (float)s->latency;
    self->position.latency = (double)s->latency;
    if (self->has_new_player)
        note_new_player(self);
    prepare_bounce(self, self->ports[CONTROL], frames);
    take_events(self, self->ports[CONTROL]);
    position *at = &self->position;
    if (starts_within(at, frames)) {
        at->speed = 1;
        at->beat = -(at->starts_in / s->sr * at->bpm / 60);
        post_position(self, (size_t)at->starts_in);
    }
    at->starts_in = 0;
    if (self->ports[MIDI_IN])
        take_events(self, self->ports[MIDI_IN]);
    take_parameters(self);
    lv2_atom_forge_set_buffer(&self->forge, (uint8_t *)notify, notify->atom.size);
    lv2_atom_forge_sequence_head(&self->forge, &sequence, 0);
    show_report(self);
    for (size_t done = 0, n; done < frames; done += n) {
        n = frames - done < PART ? frames - done : PART;
        if (is_offline) {
            lock_session(self);
            /* A host may use another thread for each block. This claims the player for ours. */
            ll_player_process(s->player, NULL, NULL, 0);
            run_scripts(s, n);
            unlock_session(self);
        }
        play(self, done, n);
        give_midi(self, done);
    }
    lv2_atom_forge_pop(&self->forge, &sequence);
    self->position.beat = beat_after(&self->position, (double)frames / s->sr);
    if (!is_offline && !atomic_exchange(&self->is_scheduled, true) &&
        !schedule(self, &(LV2_Atom){0}))
        self->is_scheduled = false;
}

/* There is no player to use. The host will not repeat a position, so that is kept. */
static void skip_block(plugin *self, uint32_t frames)
{
    const int sr = self->session.sr;
    LV2_Atom_Sequence *notify = self->ports[NOTIFY];
    LV2_Atom_Forge_Frame sequence;
    LV2_ATOM_SEQUENCE_FOREACH((const LV2_Atom_Sequence *)self->ports[CONTROL], event)
    {
        if (object_of(self, event, POSITION))
            read_position(&self->position, &self->forge, object_of(self, event, POSITION),
                          (double)event->time.frames / sr, sr);
    }
    self->position.beat = beat_after(&self->position, (double)frames / sr);
    lv2_atom_forge_set_buffer(&self->forge, (uint8_t *)notify, notify->atom.size);
    lv2_atom_forge_sequence_head(&self->forge, &sequence, 0);
    lv2_atom_forge_pop(&self->forge, &sequence);
    for (int c = 0; c < 2; c++)
        memset(self->ports[OUT + c], 0, frames * sizeof(float));
}

void run_plugin(LV2_Handle handle, uint32_t frames)
{
    plugin *self = handle;
    if (atomic_flag_test_and_set(&self->is_taken)) {
        skip_block(self, frames);
        return;
    }
    play_block(self, frames);
    atomic_flag_clear(&self->is_taken);
}
