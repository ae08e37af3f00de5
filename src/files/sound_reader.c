/* Reading a sampler's file or a render's input with libsndfile: all that can be read, and a word on
 * what cannot. */
#include "sound_reader.h"

#include "rate.h"
#include "script/handle.h"
#include "sound_instrument.h"
#include "untagged_mpeg.h"

#include <math.h>
#include <sndfile.h>
#include <soxr.h>
#include <stdlib.h>
#include <string.h>

#define READER "libline.reader"
#define INPUT "libline.input"
#define MOST_SAMPLES (1 << 28)
#define TOO_LARGE "a sampler holds at most 32 channels and 268435456 samples"
/* Short, since an error is known only to lie somewhere in the read that reports it. */
#define READ_FRAMES 256
/* Reads in a row that may give an error and no samples, before the rest is given up. */
#define MOST_RETRIES 64
/* A program that writes to a pipe cannot know the length, and states one of at least this. */
#define PLACEHOLDER_BYTES 0x7E000000
#define WIDEST_INPUT_RATIO 256
#define LOG_BYTES 16384

typedef struct {
    SNDFILE *file;
    SF_INFO info;
    untagged_mpeg mpeg;
    recording sound;
    size_t room;       /* in frames */
    size_t errors;     /* of the decoder */
    size_t error_at;   /* the frame of the first */
    size_t not_finite; /* samples */
    size_t not_finite_at;
    bool has_ended;
    char problem[160];
} reader;

typedef struct {
    reader source;       /* which keeps no samples */
    soxr_t soxr;         /* at the file's own rate, it copies */
    size_t first, count; /* the frames of `part` that it has yet to take */
    float part[READ_FRAMES * LL_MAX_CHANNELS];
} input_file;

static void close_file(reader *r)
{
    if (r->file)
        sf_close(r->file);
    r->file = NULL;
    close_untagged_mpeg(&r->mpeg);
}

static int close_reader(lua_State *L)
{
    reader *r = luaL_checkudata(L, 1, READER);
    close_file(r);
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

/* Names a WAV's encoding, from a line such as "Format : 0x22 => WAVE_FORMAT_DSPGROUP_TRUESPEECH".
 */
static const char *blame_encoding(reader *r, const char *log)
{
    static const char label[] = "  Format        : ";
    const char *line = strstr(log, label);
    const char *name = line ? line + strlen(label) : "";
    snprintf(r->problem, sizeof r->problem,
             "libsndfile cannot decode its encoding%s%.*s%s; convert it to PCM", line ? " (" : "",
             (int)strcspn(name, "\n"), name, line ? ")" : "");
    return r->problem;
}

static const char *why_unopened(reader *r)
{
    const char *problem = sf_strerror(NULL);
    char log[LOG_BYTES] = "";
    sf_command(NULL, SFC_GET_LOG_INFO, log, sizeof log);
    if (strstr(log, "No 'fmt ' chunk dumper") || strstr(problem, "unimplemented") ||
        (strstr(log, "WAVE_FORMAT_MPEGLAYER3") && strstr(log, "\ndata : ")))
        return blame_encoding(r, log);
    if (strstr(problem, "SF_INFO"))
        return "its header is damaged: it gives no valid sample rate, channel count or length";
    return problem;
}

static const char *open_file(reader *r, const char *path)
{
    r->file = sf_open(path, SFM_READ, &r->info);
    if (!r->file)
        return why_unopened(r);
    SNDFILE *whole = open_untagged_mpeg(&r->mpeg, path, &r->info);
    if (whole) {
        sf_close(r->file);
        r->file = whole;
    }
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

/* One such sample would spread through every filter, and end the sound. */
static void silence_what_is_not_finite(reader *r, float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (isfinite(samples[i]))
            continue;
        samples[i] = 0;
        if (r->not_finite++ == 0)
            r->not_finite_at = r->sound.frames + i / r->sound.channels;
    }
}

/* Up to READ_FRAMES; none at the end. FLAC's decoder picks up again after a damaged frame, so an
 * error does not end the reading. */
static size_t read_part(reader *r, float *samples)
{
    for (int retries = 0; retries < MOST_RETRIES && !r->has_ended; retries++) {
        sf_count_t got = sf_readf_float(r->file, samples, READ_FRAMES);
        bool failed = sf_error(r->file) != SF_ERR_NO_ERROR;
        if (failed && r->errors++ == 0)
            r->error_at = r->sound.frames;
        if (got > 0) {
            silence_what_is_not_finite(r, samples, (size_t)got * r->sound.channels);
            r->sound.frames += (size_t)got;
            return (size_t)got;
        }
        r->has_ended = !failed;
    }
    r->has_ended = true;
    return 0;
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

/* Whether a WAV has bytes of compressed sound. */
static bool logs_compressed_data(const reader *r, const char *log)
{
    static const char label[] = "\ndata : ";
    const char *line = strstr(log, label);
    return (r->info.format & SF_FORMAT_SUBMASK) > SF_FORMAT_ALAW && line &&
           strtoll(line + strlen(label), NULL, 10) > 0;
}

static const char *emptiness(reader *r)
{
    if (r->sound.frames > 0)
        return NULL;
    char log[LOG_BYTES] = "";
    sf_command(r->file, SFC_GET_LOG_INFO, log, sizeof log);
    if (logs_compressed_data(r, log) && !logs_missing_bytes(log))
        return blame_encoding(r, log);
    return r->errors > 0 ? "it is damaged, and no sample can be decoded" : "it holds no samples";
}

static const char *read_samples(reader *r)
{
    recording *sound = &r->sound;
    if (r->info.channels > LL_MAX_CHANNELS ||
        (states_length(r) && r->info.frames > MOST_SAMPLES / r->info.channels))
        return TOO_LARGE;
    do {
        if (sound->frames > MOST_SAMPLES / sound->channels)
            return TOO_LARGE;
        if (!make_room(r))
            return ll_status_text(LL_ERR_MEMORY);
    } while (read_part(r, sound->samples + sound->frames * sound->channels) > 0);
    return emptiness(r);
}

/* For most formats libsndfile makes do with what is there, and says so only in its log. */
static bool is_cut_short(const reader *r, const char *log)
{
    if ((r->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC)
        return states_length(r) && (sf_count_t)r->sound.frames < r->info.frames;
    return logs_missing_bytes(log) || strstr(log, "does not match value from 'ds64'") ||
           strstr(log, "lacks an end-of-stream bit") ||
           (!states_length(r) && strstr(log, "without an End-Of-Stream"));
}

/* Completes a sentence that starts with the file's name. Writes nothing if all is well. */
static void describe_damage(const reader *r, char *text, size_t size)
{
    char log[LOG_BYTES] = "";
    sf_command(r->file, SFC_GET_LOG_INFO, log, sizeof log);
    double sr = r->info.samplerate;
    double length = (double)r->sound.frames / sr;
    if (r->errors > 0 && r->error_at + READ_FRAMES < r->sound.frames)
        snprintf(text, size, "is damaged at %.2f s: a part is missing, and %.2f s could be read",
                 (double)r->error_at / sr, length);
    else if (strstr(log, "reports a hole"))
        snprintf(text, size, "is damaged: a part is missing, and %.2f s could be read", length);
    else if (r->errors > 0 || (r->has_ended && is_cut_short(r, log)))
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
    set_instrument_fields(L, r->file, r->info.format, &r->sound);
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

/* A soxr_input_fn_t. */
static size_t supply(void *state, soxr_in_t *frames, size_t most)
{
    input_file *in = state;
    if (in->count == 0) {
        in->first = 0;
        in->count = read_part(&in->source, in->part);
    }
    size_t given = ll_least(most, in->count);
    *frames = in->part + in->first * in->source.sound.channels;
    in->first += given;
    in->count -= given;
    return given;
}

size_t take_input_frames(lua_State *L, int arg, float *frames, size_t most)
{
    input_file *in = luaL_checkudata(L, arg, INPUT);
    return soxr_output(in->soxr, frames, most);
}

static int damage(lua_State *L)
{
    char text[256] = "";
    describe_damage(&((input_file *)luaL_checkudata(L, 1, INPUT))->source, text, sizeof text);
    lua_pushstring(L, text[0] ? text : NULL);
    return 1;
}

static int close_input(lua_State *L)
{
    input_file *in = luaL_checkudata(L, 1, INPUT);
    close_file(&in->source);
    soxr_delete(in->soxr);
    in->soxr = NULL;
    return 0;
}

static const char *start_input(input_file *in, size_t sr)
{
    const recording *sound = &in->source.sound;
    if (sound->channels > LL_MAX_CHANNELS)
        return "an input has at most 32 channels";
    if (sr > LL_LUA_MAX_SR)
        return "its sample rate is too high; give a lower one with --sr";
    if (sr / WIDEST_INPUT_RATIO > sound->sr || sound->sr / WIDEST_INPUT_RATIO > sr)
        return "its sample rate is too far from that of --sr to be converted";
    in->count = read_part(&in->source, in->part);
    if (in->count == 0)
        return emptiness(&in->source);
    soxr_error_t error;
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, SOXR_HI_PREC_CLOCK);
    in->soxr = soxr_create((double)sound->sr, (double)sr, (unsigned)sound->channels, &error, NULL,
                           &quality, NULL);
    return error ? error : soxr_set_input_fn(in->soxr, supply, in, READ_FRAMES);
}

int open_input_file(lua_State *L)
{
    static const luaL_Reg methods[] = {LL_LUA_ENTRY(damage), {NULL, NULL}};
    const char *path = luaL_checkstring(L, 1);
    size_t sr = lua_isnoneornil(L, 2) ? 0 : (size_t)ll_lua_integer(L, 2, 1, LL_LUA_MAX_SR);
    ll_lua_define(L, INPUT, methods, close_input);
    input_file *in = lua_newuserdatauv(L, sizeof *in, 0);
    *in = (input_file){0};
    luaL_setmetatable(L, INPUT);
    const char *problem = open_file(&in->source, path);
    sr = sr > 0 ? sr : in->source.sound.sr;
    if (problem || (problem = start_input(in, sr)))
        return push_failure(L, problem);
    lua_pushinteger(L, (lua_Integer)sr);
    lua_pushinteger(L, in->source.info.channels);
    return 3;
}
