/* Reading a sampler's file with libsndfile: all that can be read, and a word on what cannot. */
#include "sound_reader.h"

#include "rate.h"
#include "script/handle.h"

#include <math.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

#define READER "libline.reader"
#define MOST_SAMPLES (1 << 28)
#define TOO_LARGE "a sampler holds at most 32 channels and 268435456 samples"
/* Short, since an error is known only to lie somewhere in the read that reports it. */
#define READ_FRAMES 256
/* Reads in a row that may give an error and no samples, before the rest is given up. */
#define MOST_RETRIES 64
/* A program that writes to a pipe cannot know the length, and states one of at least this. */
#define PLACEHOLDER_BYTES 0x7E000000

typedef struct {
    SNDFILE *file;
    SF_INFO info;
    recording sound;
    size_t room;       /* in frames */
    size_t errors;     /* of the decoder */
    size_t error_at;   /* the frame of the first */
    size_t not_finite; /* samples */
    size_t not_finite_at;
} reader;

static int close_reader(lua_State *L)
{
    reader *r = luaL_checkudata(L, 1, READER);
    if (r->file)
        sf_close(r->file);
    free(r->sound.samples);
    *r = (reader){0};
    return 0;
}

/* The reader is closed when the calling function returns or fails. */
static reader *push_reader(lua_State *L)
{
    reader *r = lua_newuserdatauv(L, sizeof *r, 0);
    *r = (reader){0};
    luaL_newmetatable(L, READER);
    lua_pushcfunction(L, close_reader);
    lua_setfield(L, -2, "__close");
    lua_setmetatable(L, -2);
    lua_toclose(L, -1);
    return r;
}

static bool states_length(const reader *r)
{
    return r->info.frames != SF_COUNT_MAX;
}

static const char *open_file(reader *r, const char *path)
{
    r->file = sf_open(path, SFM_READ, &r->info);
    if (!r->file && strstr(sf_strerror(NULL), "SF_INFO"))
        return "its header is damaged: it gives no valid sample rate, channel count or length";
    if (!r->file)
        return sf_strerror(NULL);
    if (r->info.channels > LL_MAX_CHANNELS ||
        (states_length(r) && r->info.frames > MOST_SAMPLES / r->info.channels))
        return TOO_LARGE;
    r->sound = (recording){.channels = (size_t)r->info.channels, .sr = (size_t)r->info.samplerate};
    return NULL;
}

static bool make_room(reader *r)
{
    if (r->sound.frames + READ_FRAMES <= r->room)
        return true;
    size_t stated = states_length(r) ? (size_t)r->info.frames : 0;
    size_t room = (r->room == 0 ? stated : r->room + r->room / 2) + READ_FRAMES;
    float *samples = realloc(r->sound.samples, room * r->sound.channels * sizeof *samples);
    if (!samples)
        return false;
    r->sound.samples = samples;
    r->room = room;
    return true;
}

/* FLAC's decoder picks up again after a damaged frame, so an error does not end the reading. */
static const char *read_samples(reader *r)
{
    recording *sound = &r->sound;
    for (int retries = 0; retries < MOST_RETRIES;) {
        if (!make_room(r))
            return ll_status_text(LL_ERR_MEMORY);
        sf_count_t got =
            sf_readf_float(r->file, sound->samples + sound->frames * sound->channels, READ_FRAMES);
        bool failed = sf_error(r->file) != SF_ERR_NO_ERROR;
        if (failed && r->errors++ == 0)
            r->error_at = sound->frames;
        if (got <= 0 && !failed)
            break;
        retries = got > 0 ? 0 : retries + 1;
        sound->frames += got > 0 ? (size_t)got : 0;
        if (sound->frames > MOST_SAMPLES / sound->channels)
            return TOO_LARGE;
    }
    if (sound->frames > 0)
        return NULL;
    return r->errors > 0 ? "it is damaged, and no sample can be decoded" : "it holds no samples";
}

/* One such sample would spread through every filter, and end the sound. */
static void silence_what_is_not_finite(reader *r)
{
    for (size_t i = 0; i < r->sound.frames * r->sound.channels; i++) {
        if (isfinite(r->sound.samples[i]))
            continue;
        r->sound.samples[i] = 0;
        if (r->not_finite++ == 0)
            r->not_finite_at = i / r->sound.channels;
    }
}

/* Looks for a line such as "data : 480000 (should be 319985)". */
static bool logs_missing_bytes(const char *log)
{
    static const char *const labels[] = {"\ndata : ", " SSND : ", "Data Size   : ", "\nriff : "};
    static const char correction[] = " (should be ";
    for (size_t i = 0; i < sizeof labels / sizeof labels[0]; i++) {
        const char *line = strstr(log, labels[i]);
        if (!line)
            continue;
        char *rest;
        long long stated = strtoll(line + strlen(labels[i]), &rest, 10);
        if (stated < PLACEHOLDER_BYTES && strncmp(rest, correction, strlen(correction)) == 0 &&
            strtoll(rest + strlen(correction), NULL, 10) < stated)
            return true;
    }
    return false;
}

/* For most formats libsndfile makes do with what is there, and says so only in its log. */
static bool is_cut_short(const reader *r, const char *log)
{
    if ((r->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC)
        return states_length(r) && (sf_count_t)r->sound.frames < r->info.frames;
    return logs_missing_bytes(log) || strstr(log, "does not match value from 'ds64'") ||
           (!states_length(r) && strstr(log, "without an End-Of-Stream"));
}

/* Completes a sentence that starts with the file's name. Writes nothing if all is well. */
static void describe_damage(const reader *r, char *text, size_t size)
{
    char log[16384] = "";
    sf_command(r->file, SFC_GET_LOG_INFO, log, sizeof log);
    double sr = r->info.samplerate;
    double length = (double)r->sound.frames / sr;
    if (r->errors > 0 && r->error_at + READ_FRAMES < r->sound.frames)
        snprintf(text, size, "is damaged at %.2f s: a part is missing, and %.2f s could be read",
                 (double)r->error_at / sr, length);
    else if (strstr(log, "reports a hole"))
        snprintf(text, size, "is damaged: a part is missing, and %.2f s could be read", length);
    else if (r->errors > 0 || is_cut_short(r, log))
        snprintf(text, size, "is cut short or damaged: only its first %.2f s could be read",
                 length);
    else if (r->not_finite > 0)
        snprintf(text, size,
                 "is damaged at %.2f s: NaN or infinite samples (%zu in all) are played as 0",
                 (double)r->not_finite_at / sr, r->not_finite);
}

int read_sound_file(lua_State *L)
{
    const char *path = luaL_checkstring(L, 1);
    size_t sr = lua_isnoneornil(L, 2) ? 0 : (size_t)ll_lua_integer(L, 2, 1, LL_LUA_MAX_SR);
    size_t own_sr = lua_isnoneornil(L, 3) ? 0 : (size_t)ll_lua_integer(L, 3, 1, LL_LUA_MAX_SR);
    bool loops = lua_toboolean(L, 4);
    reader *r = push_reader(L);
    const char *problem = open_file(r, path);
    if (!problem)
        problem = read_samples(r);
    if (problem)
        return push_failure(L, problem);
    silence_what_is_not_finite(r);
    if (own_sr > 0)
        r->sound.sr = own_sr;
    conversion plan = plan_conversion(&r->sound, sr > 0 ? sr : r->sound.sr, loops);

    lua_newtable(L);
    lua_pushnumber(L, (double)r->sound.sr * (double)plan.out / (double)plan.in);
    lua_setfield(L, -2, "sr");
    char damage[256] = "";
    describe_damage(r, damage, sizeof damage);
    lua_pushstring(L, damage[0] ? damage : NULL);
    lua_setfield(L, -2, "damage");
    for (size_t c = 0; c < r->sound.channels; c++) {
        void **handle = ll_lua_new(L, LL_LUA_WAVE);
        if (!(*handle = ll_wave_new(ll_lua_account(L), plan.frames)))
            return ll_lua_out_of_memory(L);
        if ((problem = convert_channel(&r->sound, c, plan, *handle)))
            return push_failure(L, problem);
        lua_rawseti(L, -2, (lua_Integer)c + 1);
    }
    ll_lua_weigh(L, plan.frames * r->sound.channels * sizeof(ll_flt));
    return 1;
}
