#include "session.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PASS_ON "local ll = require 'libline' ll.play(ll.input()) ll.midi.thru()"
#define SILENT "-- An instrument with no script."

void note_error(session *s, const char *text)
{
    if (text[0])
        lv2_log_error(&s->log, "libline: %s\n", text);
    snprintf(s->report.error, sizeof s->report.error, "%s", text);
    s->has_news = true;
}

static void say(void *user, ll_message_kind kind, const char *text)
{
    session *s = user;
    if (kind == LL_MESSAGE_ERROR)
        note_error(s, text);
    else
        lv2_log_note(&s->log, kind == LL_MESSAGE_PRINT ? "%s" : "libline: %s\n", text);
}

static const void *find_file(void *user, const char *path, size_t *size)
{
    const char *problem;
    return read_file(&((session *)user)->files, path, size, &problem);
}

static void find_sound(void *user, ll_player *p, const char *name)
{
    session *s = user;
    const char *problem = read_sound(&s->files, name, p);
    if (problem)
        lv2_log_error(&s->log, "libline: cannot read %s: %s\n", name, problem);
}

/* Its own; or else one that has never been used; or else one whose control has gone. */
static int slot_for(session *s, const char *name, const bool *is_declared)
{
    int unused = -1;
    int left = -1;
    for (int i = SLOTS - 1; i >= 0; i--) {
        if (!s->slot_names[i])
            unused = i;
        else if (strcmp(s->slot_names[i], name) == 0)
            return i;
        else if (!is_declared[i])
            left = i;
    }
    const int chosen = unused >= 0 ? unused : left;
    if (chosen < 0)
        return -1;
    if (unused < 0)
        s->slots[chosen].resting = s->slots[chosen].port;
    free(s->slot_names[chosen]);
    s->slot_names[chosen] = strdup(name);
    return chosen;
}

static void give_slot(slot *to, const ll_control_info *info)
{
    const double low = isfinite(info->min) ? info->min : fmin(0, info->max - 1);
    const double high = isfinite(info->max) ? info->max : fmax(1, low + 1);
    if (to->control == info->number && to->low == low && to->high == high)
        return;
    to->low = low;
    to->high = high;
    to->is_geometric = low > 0 && strcmp(info->unit, "Hz") == 0;
    to->control = info->number;
    to->is_stale = true;
}

/* A task may declare a control at any time. */
static void list_controls(session *s)
{
    char text[TEXT_SIZE] = "";
    bool is_declared[SLOTS];
    for (int i = 0; i < SLOTS; i++) {
        is_declared[i] = s->slot_names[i] && ll_player_control(s->player, s->slot_names[i]) >= 0;
        if (!is_declared[i])
            s->slots[i].control = -1;
    }
    const ll_control_info *info;
    for (int i = 0; (info = ll_player_control_at(s->player, i)); i++) {
        const int chosen = slot_for(s, info->name, is_declared);
        const size_t used = strlen(text);
        if (chosen < 0) {
            snprintf(text + used, sizeof text - used, "; no room for %s", info->name);
            continue;
        }
        is_declared[chosen] = true;
        give_slot(&s->slots[chosen], info);
        snprintf(text + used, sizeof text - used, "%s%d: %s, %g to %g%s%s", used ? "; " : "",
                 chosen + 1, info->name, (double)s->slots[chosen].low,
                 (double)s->slots[chosen].high, info->unit[0] ? " " : "", info->unit);
    }
    if (strcmp(text, s->report.controls) != 0) {
        memcpy(s->report.controls, text, sizeof text);
        s->has_news = true;
        if (text[0])
            lv2_log_note(&s->log, "libline: parameters %s\n", text);
    }
}

void free_song(song *one)
{
    free(one->name);
    free(one->bytes);
    *one = (song){0};
}

static void note_loaded(session *s, const char *name)
{
    char *copy = strdup(name);
    free(s->name);
    s->name = copy;
    note_error(s, "");
    for (int i = 0; i < SLOTS; i++)
        s->slots[i].is_stale = true;
    list_controls(s);
}

static int load_no_script(const session *s, ll_player *p)
{
    const char *text = s->inputs > 0 ? PASS_ON : SILENT;
    return ll_player_load(p, NO_SCRIPT, text, strlen(text));
}

bool open_song(session *s, const song *from)
{
    const ll_player_options options = {.size = sizeof options,
                                       .latency = s->latency,
                                       .user = s,
                                       .message = say,
                                       .find_file = find_file,
                                       .find_sound = find_sound};
    ll_player *p = ll_player_new(s->sr, s->inputs, 2, &options);
    if (!p || (from ? ll_player_restore(p, from->bytes, from->size) : load_no_script(s, p)) != 0) {
        if (p)
            note_error(s, ll_player_error(p));
        ll_player_close(p);
        return false;
    }
    ll_player_close(s->player);
    s->player = p;
    for (int i = 0; i < SLOTS; i++)
        s->slots[i].control = -1;
    note_loaded(s, from ? from->name : NO_SCRIPT);
    return true;
}

bool reopen(session *s)
{
    song now = {.name = s->name};
    const report before = s->report;
    now.bytes = (void *)ll_player_save(s->player, &now.size);
    if (!now.bytes || !open_song(s, &now))
        return false;
    memcpy(s->report.error, before.error, sizeof before.error);
    return true;
}

void close_session(session *s)
{
    ll_player_close(s->player);
    s->player = NULL;
    clear_files(&s->files);
    free_song(&s->unopened);
    free(s->name);
    for (int i = 0; i < SLOTS; i++)
        free(s->slot_names[i]);
}

/* Another script starts from the first parameter, but for controls of the same name. */
static void free_slots(session *s)
{
    for (int i = 0; i < SLOTS; i++)
        if (s->slot_names[i] && ll_player_control(s->player, s->slot_names[i]) < 0) {
            free(s->slot_names[i]);
            s->slot_names[i] = NULL;
            s->slots[i].control = -1;
            s->slots[i].resting = s->slots[i].port;
        }
}

/* The script that was playing goes only once this one has loaded. */
static void load_script(session *s)
{
    const char *path = s->report.script;
    const char *slash = strrchr(path, '/');
    const char *name = !path[0] ? NO_SCRIPT : slash ? slash + 1 : path;
    const char *problem = "there is no room for its name";
    const void *text = NULL;
    size_t size = 0;
    look_beside(&s->files, path);
    if (path[0] && (!use_file(&s->files, name, path, false) ||
                    !(text = read_file(&s->files, name, &size, &problem)))) {
        char message[TEXT_SIZE];
        snprintf(message, sizeof message, "cannot read %.900s: %s", path, problem);
        note_error(s, message);
    } else if ((text ? ll_player_load(s->player, name, text, size)
                     : load_no_script(s, s->player)) != 0) {
        note_error(s, ll_player_error(s->player));
    } else {
        if (s->name && strcmp(s->name, name) != 0) {
            ll_player_unload(s->player, s->name);
            free_slots(s);
        }
        free_song(&s->unopened);
        note_loaded(s, name);
        s->has_changed = true;
    }
}

/* Another script's names stand for other files. But if it fails, the old one still needs its own.
 */
void pick_script(session *s, const char *path)
{
    files *old = malloc(sizeof *old);
    if (!old)
        return;
    *old = s->files;
    s->files = (files){0};
    for (size_t i = 0; i < old->count; i++)
        if (old->used[i].is_sound)
            ll_player_remove_sound(s->player, old->used[i].name);
    snprintf(s->report.script, sizeof s->report.script, "%s", path);
    load_script(s);
    for (size_t i = 0; s->report.error[0] && i < old->count; i++)
        if (old->used[i].is_sound)
            use_file(&s->files, old->used[i].name, old->used[i].path, true);
    clear_files(old);
    free(old);
}

void take_saves(session *s)
{
    const double looked_at = s->files.looked_at;
    if (has_been_saved(&s->files, s->player))
        load_script(s);
    else if (s->files.looked_at != looked_at)
        list_controls(s);
}

void run_scripts(session *s, size_t frames)
{
    if (ll_player_update(s->player, (double)frames / s->sr) < 0)
        note_error(s, ll_player_error(s->player));
}
