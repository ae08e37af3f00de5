/* libsndfile: writing a render, and reading a sampler's file. */
#include "sound_file.h"

#include "process/native.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define WRITER "libline.writer"
#define BLOCK_FRAMES 8192
#define READ_SAMPLES 8192
#define MOST_SAMPLES_READ (1 << 28)
/* AIFF counts bytes in 32 bits. */
#define LARGEST_AIFF 0xFFFF0000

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
    static const char *const names[] = {"wav", "flac", "aiff", NULL};
    static const int formats[] = {SF_FORMAT_RF64 | SF_FORMAT_FLOAT,
                                  SF_FORMAT_FLAC | SF_FORMAT_PCM_24,
                                  SF_FORMAT_AIFF | SF_FORMAT_PCM_24};
    const char *path = luaL_checkstring(L, 1);
    SF_INFO info = {.format = formats[luaL_checkoption(L, 2, NULL, names)],
                    .samplerate = (int)ll_lua_integer(L, 3, 1, LL_LUA_MAX_SR),
                    .channels = (int)ll_lua_integer(L, 4, 1, LL_MAX_CHANNELS)};
    bool is_aiff = (info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_AIFF;
    *made =
        (sound_file){.channels = info.channels,
                     .room = is_aiff ? LARGEST_AIFF / 3 / (unsigned)info.channels : SF_COUNT_MAX};
    if (!sf_format_check(&info))
        return note_problem(made, "that format cannot hold so many channels");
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
    return NULL;
}

const char *write_sound_file(sound_file *made, const float *frames, size_t count)
{
    made->room -= (sf_count_t)count;
    if (made->room < 0)
        return note_problem(made, "an AIFF file cannot pass 4 GB; use .wav or .flac");
    errno = 0;
    if (sf_writef_float(made->file, frames, (sf_count_t)count) == (sf_count_t)count &&
        sf_error(made->file) == SF_ERR_NO_ERROR)
        return NULL;
    return note_problem(made, errno ? strerror(errno) : sf_strerror(made->file));
}

const char *close_sound_file(sound_file *made)
{
    errno = 0;
    int error = made->file ? sf_close(made->file) : 0;
    made->file = NULL;
    /* sf_close does not report a failure to write FLAC's last frames. */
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

/* Renders a block. How much of it to keep is known only afterwards. */
static int render_block(lua_State *L)
{
    writer *w = open_writer(L);
    ll_engine *engine = ll_lua_check(L, 2, LL_LUA_ENGINE);
    luaL_argcheck(L, engine->output->channels == w->sound.channels, 2, "wrong channels");
    ll_engine_render(engine, w->block, (size_t)ll_lua_integer(L, 3, 0, BLOCK_FRAMES));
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

/* Pushes a writer that has no file yet, with room for a block of so many channels. */
static writer *push_writer(lua_State *L, size_t channels)
{
    static const luaL_Reg methods[] = {
        {"render", render_block}, {"write", write_block}, LL_LUA_ENTRY(peak), {NULL, NULL}};
    ll_lua_define(L, WRITER, methods, close_writer);
    writer *w = lua_newuserdatauv(L, sizeof *w + BLOCK_FRAMES * channels * sizeof(float), 0);
    *w = (writer){0};
    luaL_setmetatable(L, WRITER);
    return w;
}

static int new_writer(lua_State *L)
{
    writer *w = push_writer(L, (size_t)ll_lua_integer(L, 4, 1, LL_MAX_CHANNELS));
    const char *problem = create_sound_file(L, &w->sound);
    return problem ? push_failure(L, problem) : 1;
}

/* Gives how many frames there were; a damaged file may have fewer than its header says. */
static size_t read_frames(SNDFILE *file, ll_wave **waves, size_t channels)
{
    float block[READ_SAMPLES];
    size_t done = 0;
    for (sf_count_t got;
         (got = sf_readf_float(file, block, (sf_count_t)(READ_SAMPLES / channels))) > 0;)
        for (size_t i = 0; i < (size_t)got && done < waves[0]->count; i++, done++)
            for (size_t c = 0; c < channels; c++)
                waves[c]->values[done] = block[i * channels + c];
    return done;
}

/* Gives an array with a wave for each channel, and their rate in `sr`. */
static int read_sound_file(lua_State *L)
{
    SF_INFO info = {0};
    writer *holder = push_writer(L, 0);
    holder->sound.file = sf_open(luaL_checkstring(L, 1), SFM_READ, &info);
    if (!holder->sound.file)
        return push_failure(L, sf_strerror(NULL));
    if (info.channels > LL_MAX_CHANNELS || info.frames > MOST_SAMPLES_READ / info.channels)
        return push_failure(L, "a sampler holds at most 32 channels and 268435456 samples");
    ll_wave *waves[LL_MAX_CHANNELS] = {0};
    lua_newtable(L);
    ll_lua_set_integer(L, "sr", info.samplerate);
    for (int c = 0; c < info.channels; c++) {
        void **handle = ll_lua_new(L, LL_LUA_WAVE);
        if (!(*handle = waves[c] = ll_wave_new((size_t)info.frames)))
            return ll_lua_out_of_memory(L);
        lua_rawseti(L, -2, c + 1);
    }
    size_t frames = waves[0] ? read_frames(holder->sound.file, waves, (size_t)info.channels) : 0;
    close_sound_file(&holder->sound);
    for (int c = 0; c < info.channels; c++)
        waves[c]->count = frames;
    ll_lua_weigh(L, frames * (size_t)info.channels * sizeof(ll_flt));
    return frames > 0 ? 1 : push_failure(L, "it holds no samples");
}

const luaL_Reg sound_file_functions[] = {
    {"writer", new_writer}, LL_LUA_ENTRY(read_sound_file), {NULL, NULL}};
