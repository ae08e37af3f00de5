/* libsndfile: writing a render or a take. */
#include "sound_file.h"

#include "opus_end.h"
#include "player/line_lua.h"
#include "script/handle.h"
#include "sound_format.h"
#include "sound_reader.h"

#include <errno.h>
#include <fcntl.h>
#include <float.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define WRITER "libline.writer"
#define BLOCK_FRAMES LL_STEM_FRAMES
/* AIFF counts bytes in 32 bits. */
#define LARGEST_AIFF 0xFFFF0000
#define CLIPPED_SAMPLES 4096
#ifdef __APPLE__
#define MODIFIED st_mtimespec
#else
#define MODIFIED st_mtim
#endif

typedef struct {
    sound_file sound;
    size_t length; /* the frames that are in the file */
    size_t held;   /* frames of silence that are written only if something follows them */
    float block[];
} writer;

static const char *note_problem(sound_file *made, const char *text)
{
    snprintf(made->problem, sizeof made->problem, "%s", text);
    return made->problem;
}

const char *create_sound_file(lua_State *L, sound_file *made)
{
    const char *path = luaL_checkstring(L, 1);
    const sound_format *format = sound_format_named(luaL_checkstring(L, 2));
    if (!format)
        return note_problem(made, "no such format");
    SF_INFO info = {.format = format->code,
                    .samplerate = (int)ll_lua_integer(L, 3, 1, LL_LUA_MAX_SR),
                    .channels = (int)ll_lua_integer(L, 4, 1, LL_MAX_CHANNELS)};
    bool is_aiff = (info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_AIFF;
    bool is_flac = (info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
    *made =
        (sound_file){.channels = info.channels,
                     .sr = info.samplerate,
                     .is_lossy = format->is_lossy,
                     .is_opus = strcmp(format->name, "opus") == 0,
                     .room = is_aiff ? LARGEST_AIFF / 3 / (unsigned)info.channels : SF_COUNT_MAX};
    const char *refusal = sound_format_refusal(format, info.samplerate, info.channels);
    if (refusal)
        return note_problem(made, refusal);
    int descriptor = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return note_problem(made, strerror(errno));
    made->descriptor = descriptor;
    made->file = sf_open_fd(descriptor, SFM_WRITE, &info, SF_TRUE);
    if (!made->file) {
        unlink(path);
        return note_problem(made, sf_strerror(NULL));
    }
    /* A plain WAV, unless it passes 4 GB. */
    if ((info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_RF64)
        sf_command(made->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    else
        sf_command(made->file, SFC_SET_CLIPPING, NULL, SF_TRUE);
    double compression = format->compression;
    if (compression > 0)
        sf_command(made->file, SFC_SET_COMPRESSION_LEVEL, &compression, sizeof compression);
    /* Otherwise the header waits for the first sample, and there may be none. */
    if (is_flac)
        sf_command(made->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
    return NULL;
}

static bool write_frames(const sound_file *made, const float *frames, size_t count)
{
    return sf_writef_float(made->file, frames, (sf_count_t)count) == (sf_count_t)count &&
           sf_error(made->file) == SF_ERR_NO_ERROR;
}

/* The lossy encoders ignore SFC_SET_CLIPPING. */
static bool write_clipped(const sound_file *made, const float *frames, size_t count)
{
    float clipped[CLIPPED_SAMPLES];
    size_t channels = (size_t)made->channels;
    for (size_t n; count > 0; count -= n, frames += n * channels) {
        n = count < CLIPPED_SAMPLES / channels ? count : CLIPPED_SAMPLES / channels;
        for (size_t i = 0; i < n * channels; i++)
            clipped[i] = fmaxf(-1, fminf(1, frames[i]));
        if (!write_frames(made, clipped, n))
            return false;
    }
    return true;
}

const char *write_sound_file(sound_file *made, const float *frames, size_t count)
{
    made->room -= (sf_count_t)count;
    if (made->room < 0)
        return note_problem(made, "an AIFF file cannot pass 4 GB; use .wav or .flac");
    errno = 0;
    if (made->is_lossy ? write_clipped(made, frames, count) : write_frames(made, frames, count))
        return NULL;
    return note_problem(made, errno ? strerror(errno) : sf_strerror(made->file));
}

/* Closes the file, after so many frames of silence. */
static const char *finish(sound_file *made, int padding)
{
    static const float silence[LL_MAX_CHANNELS];
    errno = 0;
    while (padding-- > 0)
        write_frames(made, silence, 1);
    int error = sf_close(made->file);
    made->file = NULL;
    /* sf_close does not report a failure to write an encoder's last frames. */
    if (errno == ENOSPC || errno == EFBIG || errno == EDQUOT)
        return note_problem(made, strerror(errno));
    return error ? note_problem(made, sf_error_number(error)) : NULL;
}

static const char *finish_opus(sound_file *made)
{
    int padding = opus_padding(SF_COUNT_MAX - made->room, made->sr);
    int descriptor = fcntl(made->descriptor, F_DUPFD_CLOEXEC, 0);
    const char *problem = finish(made, padding);
    if (!problem && padding > 0 && !trim_opus_padding(descriptor, padding, made->sr))
        problem = note_problem(made, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    return problem;
}

const char *close_sound_file(sound_file *made)
{
    if (!made->file)
        return NULL;
    /* Decoders refuse an MP3 or an Opus stream that has no samples at all. */
    if (made->is_lossy && made->room == SF_COUNT_MAX)
        return finish(made, 1);
    return made->is_opus ? finish_opus(made) : finish(made, 0);
}

static writer *open_writer(lua_State *L)
{
    writer *w = luaL_checkudata(L, 1, WRITER);
    luaL_argcheck(L, w->sound.file, 1, "closed");
    return w;
}

/* (a player of the writer's channels, frames, how many of the block come before them, an input of
 * the player's or nil). Gives how many that had. How much of a block to keep is known only later.
 */
static int render_block(lua_State *L)
{
    writer *w = open_writer(L);
    ll_player *player = ll_player_check(L, 2);
    lua_Integer before = ll_lua_integer(L, 4, 0, BLOCK_FRAMES);
    size_t frames = (size_t)ll_lua_integer(L, 3, 0, BLOCK_FRAMES - before);
    size_t channels = (size_t)w->sound.channels;
    float *out = w->block + (size_t)before * channels;
    float input[LL_BLOCK * LL_MAX_CHANNELS];
    size_t fed = 0;
    for (size_t n; !lua_isnoneornil(L, 5) && fed < frames &&
                   (n = take_input_frames(L, 5, input, ll_least(frames - fed, LL_BLOCK))) > 0;
         fed += n)
        ll_player_process_interleaved(player, input, out + fed * channels, n);
    if (fed < frames)
        ll_player_process_interleaved(player, NULL, out + fed * channels, frames - fed);
    lua_pushinteger(L, (lua_Integer)fed);
    return 1;
}

/* (a stem of the writer's channels, its first sample, frames). In place of `render`. */
static int take_stem(lua_State *L)
{
    writer *w = open_writer(L);
    ll_stem *stem = ll_lua_check(L, 2, LL_LUA_STEM);
    luaL_argcheck(L, stem->channels == w->sound.channels, 2, "has other channels");
    size_t first = (size_t)(ll_lua_integer(L, 3, 0, LUA_MAXINTEGER) % LL_STEM_FRAMES);
    size_t frames = (size_t)ll_lua_integer(L, 4, 0, BLOCK_FRAMES);
    size_t channels = (size_t)stem->channels;
    for (size_t c = 0; c < channels; c++) {
        for (size_t i = 0; i < frames; i++) {
            double *sample = &stem->samples[c * LL_STEM_FRAMES + (first + i) % LL_STEM_FRAMES];
            w->block[i * channels + c] = fabs(*sample) < FLT_MIN ? 0 : (float)*sample;
            *sample = 0;
        }
    }
    return 0;
}

/* (frames). The greatest size of a sample among so many of the block. */
static int peak(lua_State *L)
{
    const writer *w = open_writer(L);
    size_t samples = (size_t)ll_lua_integer(L, 2, 0, BLOCK_FRAMES) * (size_t)w->sound.channels;
    float most = 0;
    for (size_t i = 0; i < samples; i++)
        most = fabsf(w->block[i]) > most ? fabsf(w->block[i]) : most;
    lua_pushnumber(L, most);
    return 1;
}

static const char *write_held(writer *w)
{
    w->length += w->held;
    static const float silence[LL_BLOCK * LL_MAX_CHANNELS];
    const char *problem = NULL;
    for (; w->held > 0 && !problem; w->held -= ll_least(w->held, LL_BLOCK))
        problem = write_sound_file(&w->sound, silence, ll_least(w->held, LL_BLOCK));
    return problem;
}

/* (frames, how many of them are needed even if the file would end in silence). Gives their peak. */
static int write_block(lua_State *L)
{
    writer *w = open_writer(L);
    size_t frames = (size_t)ll_lua_integer(L, 2, 0, BLOCK_FRAMES);
    size_t needed = (size_t)ll_lua_integer(L, 3, 0, (lua_Integer)frames);
    size_t channels = (size_t)w->sound.channels;
    size_t samples = frames * channels;
    while (samples > needed * channels && w->block[samples - 1] == 0)
        samples--;
    size_t kept = (samples + channels - 1) / channels;
    const char *problem = kept > 0 ? write_held(w) : NULL;
    w->held += frames - kept;
    w->length += kept;
    if (problem || (problem = write_sound_file(&w->sound, w->block, kept)))
        return push_failure(L, problem);
    return peak(L);
}

/* (frames). Adds silence to a file that has fewer, in place of any that is held. */
static int pad(lua_State *L)
{
    writer *w = open_writer(L);
    size_t frames = (size_t)ll_lua_integer(L, 2, 0, LUA_MAXINTEGER);
    w->held = frames > w->length ? frames - w->length : 0;
    return push_outcome(L, write_held(w));
}

static int length(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)open_writer(L)->length);
    return 1;
}

static int close_writer(lua_State *L)
{
    return push_outcome(L, close_sound_file(&((writer *)luaL_checkudata(L, 1, WRITER))->sound));
}

static int new_writer(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"render", render_block}, {"write", write_block}, {"take", take_stem}, LL_LUA_ENTRY(peak),
        LL_LUA_ENTRY(pad),        LL_LUA_ENTRY(length),   {NULL, NULL}};
    size_t channels = (size_t)ll_lua_integer(L, 4, 1, LL_MAX_CHANNELS);
    ll_lua_define(L, WRITER, methods, close_writer);
    writer *w = lua_newuserdatauv(L, sizeof *w + BLOCK_FRAMES * channels * sizeof(float), 0);
    *w = (writer){0};
    luaL_setmetatable(L, WRITER);
    const char *problem = create_sound_file(L, &w->sound);
    return problem ? push_failure(L, problem) : 1;
}

/* (path). Text that changes whenever the file does. */
static int stamp(lua_State *L)
{
    struct stat info;
    if (stat(luaL_checkstring(L, 1), &info) != 0)
        return push_failure(L, errno == ENOENT ? "no such file or directory" : strerror(errno));
    lua_pushfstring(L, "%I %I %I %I %I", (lua_Integer)info.st_dev, (lua_Integer)info.st_ino,
                    (lua_Integer)info.st_size, (lua_Integer)info.MODIFIED.tv_sec,
                    (lua_Integer)info.MODIFIED.tv_nsec);
    return 1;
}

/* (path) */
static int make_folder(lua_State *L)
{
    return push_outcome(L, mkdir(luaL_checkstring(L, 1), 0777) == 0 ? NULL : strerror(errno));
}

int ll_lua_open_files(lua_State *L)
{
    static const luaL_Reg functions[] = {{"writer", new_writer},     {"read", read_sound_file},
                                         {"input", open_input_file}, LL_LUA_ENTRY(stamp),
                                         LL_LUA_ENTRY(make_folder),  {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
