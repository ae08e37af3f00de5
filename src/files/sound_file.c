/* libsndfile: writing a render or a take. */
#include "sound_file.h"

#include "player/line_lua.h"
#include "script/handle.h"
#include "sound_format.h"
#include "sound_reader.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define WRITER "libline.writer"
#define BLOCK_FRAMES 8192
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
    float peak;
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
                     .is_lossy = format->is_lossy,
                     .room = is_aiff ? LARGEST_AIFF / 3 / (unsigned)info.channels : SF_COUNT_MAX};
    const char *refusal = sound_format_refusal(format, info.samplerate, info.channels);
    if (refusal)
        return note_problem(made, refusal);
    int descriptor = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return note_problem(made, strerror(errno));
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

const char *close_sound_file(sound_file *made)
{
    static const float silence[LL_MAX_CHANNELS];
    errno = 0;
    /* Decoders refuse an MP3 or an Opus stream that has no samples at all. */
    if (made->file && made->is_lossy && made->room == SF_COUNT_MAX)
        write_frames(made, silence, 1);
    int error = made->file ? sf_close(made->file) : 0;
    made->file = NULL;
    /* sf_close does not report a failure to write an encoder's last frames. */
    if (errno == ENOSPC || errno == EFBIG || errno == EDQUOT)
        return note_problem(made, strerror(errno));
    return error ? note_problem(made, sf_error_number(error)) : NULL;
}

static writer *open_writer(lua_State *L)
{
    writer *w = luaL_checkudata(L, 1, WRITER);
    luaL_argcheck(L, w->sound.file, 1, "closed");
    return w;
}

/* Interleaves as many frames as the waves in the table at `arg` have, from `from` on. */
static size_t gather_input(lua_State *L, int arg, size_t from, float *frames, size_t most)
{
    size_t channels = lua_istable(L, arg) ? lua_rawlen(L, arg) : 0;
    for (size_t c = 0; c < channels; c++) {
        lua_rawgeti(L, arg, (lua_Integer)c + 1);
        const ll_wave *wave = ll_lua_check(L, -1, LL_LUA_WAVE);
        most = ll_least(most, wave->count > from ? wave->count - from : 0);
        for (size_t i = 0; i < most; i++)
            frames[i * channels + c] = (float)wave->values[from + i];
        lua_pop(L, 1);
    }
    return channels > 0 ? most : 0;
}

/* (a player of the writer's channels, frames, how many of the block come before them, a wave for
 * each of its inputs or nil). How much of a block to keep is known only afterwards. */
static int render_block(lua_State *L)
{
    writer *w = open_writer(L);
    ll_player *player = ll_player_check(L, 2);
    lua_Integer before = ll_lua_integer(L, 4, 0, BLOCK_FRAMES);
    float *out = w->block + before * w->sound.channels;
    float input[LL_BLOCK * LL_MAX_CHANNELS];
    for (size_t left = (size_t)ll_lua_integer(L, 3, 0, BLOCK_FRAMES - before), n; left > 0;
         left -= n) {
        size_t fed = gather_input(L, 5, (size_t)ll_player_meter(player, LL_METER_FRAMES), input,
                                  ll_least(left, LL_BLOCK));
        n = fed > 0 ? fed : left;
        ll_player_process_interleaved(player, fed > 0 ? input : NULL, out, n);
        out += n * (size_t)w->sound.channels;
    }
    return 0;
}

static int write_block(lua_State *L)
{
    writer *w = open_writer(L);
    size_t frames = (size_t)ll_lua_integer(L, 2, 0, BLOCK_FRAMES);
    float peak = w->peak;
    for (size_t i = 0; i < frames * (size_t)w->sound.channels; i++)
        peak = fabsf(w->block[i]) > peak ? fabsf(w->block[i]) : peak;
    w->peak = peak;
    return push_outcome(L, write_sound_file(&w->sound, w->block, frames));
}

static int peak(lua_State *L)
{
    lua_pushnumber(L, open_writer(L)->peak);
    return 1;
}

static int close_writer(lua_State *L)
{
    return push_outcome(L, close_sound_file(&((writer *)luaL_checkudata(L, 1, WRITER))->sound));
}

static int new_writer(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"render", render_block}, {"write", write_block}, LL_LUA_ENTRY(peak), {NULL, NULL}};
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

int ll_lua_open_files(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"writer", new_writer}, {"read", read_sound_file}, LL_LUA_ENTRY(stamp), {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
