/* --record: the audio thread fills a ring, and a thread of the recorder's own empties it to disk.
 */
#include "recorder.h"

#include "files/sound_file.h"
#include "process/native.h"

#include <stdlib.h>
#include <string.h>

#define RING_SECONDS 8
#define WRITE_EVERY_MS 50

static struct {
    sound_file sound;
    float *ring;
    size_t size;                  /* in frames */
    _Atomic size_t filled, saved; /* frames ever */
    _Atomic size_t dropped;
    _Atomic(const char *) problem;
    atomic_bool stopping;
    uv_thread_t thread;
} recorder;

void record_frames(const float *frames, size_t count)
{
    if (!recorder.ring)
        return;
    size_t channels = (size_t)recorder.sound.channels;
    size_t filled = atomic_load(&recorder.filled);
    if (filled + count - atomic_load(&recorder.saved) > recorder.size) {
        atomic_fetch_add(&recorder.dropped, count);
        return;
    }
    size_t at = filled % recorder.size;
    size_t before_wrap = count < recorder.size - at ? count : recorder.size - at;
    memcpy(recorder.ring + at * channels, frames, before_wrap * channels * sizeof *frames);
    memcpy(recorder.ring, frames + before_wrap * channels,
           (count - before_wrap) * channels * sizeof *frames);
    atomic_store(&recorder.filled, filled + count);
}

static void save_ring(void)
{
    size_t filled = atomic_load(&recorder.filled);
    for (size_t saved = atomic_load(&recorder.saved), count; saved < filled; saved += count) {
        size_t at = saved % recorder.size;
        count = filled - saved < recorder.size - at ? filled - saved : recorder.size - at;
        const float *frames = recorder.ring + at * (size_t)recorder.sound.channels;
        if (!atomic_load(&recorder.problem))
            atomic_store(&recorder.problem, write_sound_file(&recorder.sound, frames, count));
    }
    atomic_store(&recorder.saved, filled);
}

static void keep_saving(void *unused)
{
    (void)unused;
    while (!atomic_load(&recorder.stopping)) {
        save_ring();
        uv_sleep(WRITE_EVERY_MS);
    }
    save_ring();
}

/* (path, format, sr, channels). Before the stream starts. */
static int start_recording(lua_State *L)
{
    const char *problem = create_sound_file(L, &recorder.sound);
    if (problem)
        return push_failure(L, problem);
    /* So that the file can be read even if the program is killed. A lossy stream can be anyway, and
     * libsndfile would start its encoder afresh with each header. */
    if (!recorder.sound.is_lossy)
        sf_command(recorder.sound.file, SFC_SET_UPDATE_HEADER_AUTO, NULL, SF_TRUE);
    recorder.size = RING_SECONDS * (size_t)lua_tointeger(L, 3);
    size_t samples = recorder.size * (size_t)recorder.sound.channels;
    recorder.ring = malloc(samples * sizeof(float));
    /* So that the audio thread takes no page fault. */
    for (size_t i = 0; recorder.ring && i < samples; i++)
        ((volatile float *)recorder.ring)[i] = 0;
    if (!recorder.ring || uv_thread_create(&recorder.thread, keep_saving, NULL) != 0)
        return ll_lua_out_of_memory(L);
    return push_outcome(L, NULL);
}

/* Why writing has stopped, or nil; and the frames lost to a slow disk. */
static int recording_state(lua_State *L)
{
    lua_pushstring(L, atomic_load(&recorder.problem));
    lua_pushinteger(L, (lua_Integer)atomic_load(&recorder.dropped));
    return 2;
}

static int stop_recording(lua_State *L)
{
    if (recorder.ring && !atomic_exchange(&recorder.stopping, true)) {
        uv_thread_join(&recorder.thread);
        const char *problem = close_sound_file(&recorder.sound);
        if (problem)
            atomic_store(&recorder.problem, problem);
    }
    return recording_state(L);
}

const luaL_Reg recorder_functions[] = {LL_LUA_ENTRY(start_recording),
                                       LL_LUA_ENTRY(recording_state),
                                       LL_LUA_ENTRY(stop_recording),
                                       {NULL, NULL}};
