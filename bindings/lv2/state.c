#include "state.h"

#include <lv2/atom/atom.h>
#include <lv2/core/lv2_util.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define VERSION 1
#define UNNUMBERED (-1)

typedef struct {
    LV2_URID_Map *map;
    LV2_State_Handle handle;
    LV2_State_Store_Function store;
    LV2_State_Retrieve_Function retrieve;
    LV2_State_Map_Path *paths;
    LV2_State_Free_Path *freeing;
    LV2_State_Status status;
} archive;

static archive open_archive(session *s, LV2_URID_Map *map, LV2_State_Handle handle,
                            const LV2_Feature *const *features)
{
    archive a = {.map = map,
                 .handle = handle,
                 .paths = lv2_features_data(features, LV2_STATE__mapPath),
                 .freeing = lv2_features_data(features, LV2_STATE__freePath)};
    if (!a.paths) {
        lv2_log_error(&s->log, "libline: this host lacks <%s>\n", LV2_STATE__mapPath);
        a.status = LV2_STATE_ERR_NO_FEATURE;
    }
    return a;
}

static LV2_URID key_of(const archive *a, const char *name, int number)
{
    char uri[64];
    snprintf(uri, sizeof uri, number < 0 ? LIBLINE_URI "%s" : LIBLINE_URI "%s%d", name, number + 1);
    return a->map->map(a->map->handle, uri);
}

static void free_path(const archive *a, char *path)
{
    if (a->freeing)
        a->freeing->free_path(a->freeing->handle, path);
    else
        free(path);
}

static void put(archive *a, const char *name, int number, const char *type, const void *value,
                size_t size)
{
    if (a->status == LV2_STATE_SUCCESS)
        a->status = value ? a->store(a->handle, key_of(a, name, number), value, size,
                                     a->map->map(a->map->handle, type),
                                     LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE)
                          : LV2_STATE_ERR_UNKNOWN;
}

static void put_text(archive *a, const char *name, int number, const char *text)
{
    put(a, name, number, LV2_ATOM__String, text, text ? strlen(text) + 1 : 0);
}

static void put_path(archive *a, const char *name, int number, const char *path)
{
    char *mapped = a->paths->abstract_path(a->paths->handle, path);
    put(a, name, number, LV2_ATOM__Path, mapped, mapped ? strlen(mapped) + 1 : 0);
    free_path(a, mapped);
}

LV2_State_Status save_session(session *s, LV2_URID_Map *map, LV2_State_Store_Function store,
                              LV2_State_Handle handle, const LV2_Feature *const *features)
{
    archive a = open_archive(s, map, handle, features);
    song kept = s->unopened;
    if (a.status != LV2_STATE_SUCCESS)
        return a.status;
    if (!kept.bytes) {
        kept.name = s->name;
        kept.bytes = (void *)ll_player_save(s->player, &kept.size);
    }
    a.store = store;
    put(&a, "version", UNNUMBERED, LV2_ATOM__Int, &(int32_t){VERSION}, sizeof(int32_t));
    put_text(&a, "name", UNNUMBERED, kept.name);
    put(&a, "player", UNNUMBERED, LV2_ATOM__Chunk, kept.bytes, kept.size);
    if (s->report.script[0])
        put_path(&a, "script", UNNUMBERED, s->report.script);
    for (int i = 0; i < SLOTS; i++) {
        const float resting = s->slots[i].resting;
        if (s->slot_names[i])
            put_text(&a, "slot", i, s->slot_names[i]);
        if (s->slot_names[i] && !isnan(resting))
            put(&a, "resting", i, LV2_ATOM__Float, &resting, sizeof resting);
    }
    int sounds = 0;
    for (const used_file *file = s->files.used; file < s->files.used + s->files.count; file++)
        if (file->is_sound) {
            put_text(&a, "soundName", sounds, file->name);
            put_path(&a, "sound", sounds++, file->path);
        }
    return a.status;
}

static const void *get(const archive *a, const char *name, int number, const char *type,
                       size_t *size)
{
    uint32_t found = 0;
    uint32_t flags = 0;
    const void *value = a->retrieve(a->handle, key_of(a, name, number), size, &found, &flags);
    return found == a->map->map(a->map->handle, type) ? value : NULL;
}

/* Of four bytes. */
static bool get_number(const archive *a, const char *name, int number, const char *type, void *to)
{
    size_t size = 0;
    const void *value = get(a, name, number, type, &size);
    return value && size == 4 && memcpy(to, value, size);
}

/* The caller frees it. */
static char *get_text(const archive *a, const char *name, int number, const char *type)
{
    size_t size = 0;
    const char *text = get(a, name, number, type, &size);
    return text ? strndup(text, size) : NULL;
}

static void get_path(const archive *a, const char *name, int number, char *to)
{
    char *stored = get_text(a, name, number, LV2_ATOM__Path);
    char *path = stored ? a->paths->absolute_path(a->paths->handle, stored) : NULL;
    snprintf(to, PATH_MAX, "%s", path ? path : "");
    if (path)
        free_path(a, path);
    free(stored);
}

static void get_slots(session *s, const archive *a)
{
    for (int i = 0; i < SLOTS; i++) {
        free(s->slot_names[i]);
        s->slot_names[i] = get_text(a, "slot", i, LV2_ATOM__String);
        float resting = s->slot_names[i] ? NAN : PORT_DEFAULT;
        get_number(a, "resting", i, LV2_ATOM__Float, &resting);
        s->slots[i].resting = resting;
    }
}

static void get_files(session *s, const archive *a, const char *name)
{
    char path[PATH_MAX];
    look_beside(&s->files, s->report.script);
    if (s->report.script[0])
        use_file(&s->files, name, s->report.script, false);
    char *sound;
    for (int i = 0; i < MOST_FILES && (sound = get_text(a, "soundName", i, LV2_ATOM__String));
         i++) {
        get_path(a, "sound", i, path);
        use_file(&s->files, sound, path, true);
        free(sound);
    }
}

static void swap(void *one, void *other, size_t size)
{
    for (unsigned char *a = one, *b = other; size > 0; size--, a++, b++) {
        const unsigned char kept = *a;
        *a = *b;
        *b = kept;
    }
}

/* What a song brings beside its player. */
static void swap_settings(session *a, session *b)
{
    swap(&a->files, &b->files, sizeof a->files);
    swap(a->slot_names, b->slot_names, sizeof a->slot_names);
    swap(a->report.script, b->report.script, sizeof a->report.script);
    for (int i = 0; i < SLOTS; i++)
        a->slots[i].resting = atomic_exchange(&b->slots[i].resting, a->slots[i].resting);
}

/* A song that fails leaves a script that plays as it was. With none, it is kept to be mended. */
static bool open_saved(session *s, const archive *a, song *saved)
{
    session *old = calloc(1, sizeof *old);
    if (!old)
        return false;
    swap_settings(s, old);
    get_path(a, "script", UNNUMBERED, s->report.script);
    get_slots(s, a);
    get_files(s, a, saved->name);
    const bool is_open = open_song(s, saved);
    if (is_open)
        free_song(&s->unopened);
    else if (s->name && strcmp(s->name, NO_SCRIPT) != 0)
        swap_settings(s, old);
    else
        swap(&s->unopened, saved, sizeof *saved);
    close_session(old);
    free(old);
    return is_open;
}

LV2_State_Status restore_session(session *s, LV2_URID_Map *map,
                                 LV2_State_Retrieve_Function retrieve, LV2_State_Handle handle,
                                 const LV2_Feature *const *features)
{
    archive a = open_archive(s, map, handle, features);
    int32_t version = 0;
    song saved = {0};
    char text[PATH_MAX];
    if (a.status != LV2_STATE_SUCCESS)
        return a.status;
    a.retrieve = retrieve;
    const void *bytes = get(&a, "player", UNNUMBERED, LV2_ATOM__Chunk, &saved.size);
    /* A preset may be only a path. */
    if (!get_number(&a, "version", UNNUMBERED, LV2_ATOM__Int, &version) && !bytes) {
        get_path(&a, "script", UNNUMBERED, text);
        get_slots(s, &a);
        free_song(&s->unopened);
        open_song(s, NULL);
        pick_script(s, text);
        return LV2_STATE_SUCCESS;
    }
    if (version != VERSION) {
        snprintf(text, sizeof text, "the saved state has version %d, and this reads only %d",
                 (int)version, VERSION);
        note_error(s, text);
        return LV2_STATE_ERR_BAD_TYPE;
    }
    saved.name = get_text(&a, "name", UNNUMBERED, LV2_ATOM__String);
    if (!bytes || !saved.name) {
        note_error(s, "the saved state lacks its script");
        a.status = LV2_STATE_ERR_NO_PROPERTY;
    } else if (!(saved.bytes = malloc(saved.size + 1)) || !memcpy(saved.bytes, bytes, saved.size) ||
               !open_saved(s, &a, &saved)) {
        a.status = LV2_STATE_ERR_UNKNOWN;
    }
    free_song(&saved);
    return a.status;
}
