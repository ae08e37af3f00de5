/* PortAudio. Whatever can block is a job; the rest may be called only between jobs. */
#include "jack_shim.h"
#include "output.h"
#include "process/native.h"

#include <portaudio.h>

static struct {
    bool initialised, on_jack;
    PaStream *stream;
    PaStreamParameters parameters;
    double sr;
} audio;

static int callback(const void *in, void *out, unsigned long frames,
                    const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags, void *unused)
{
    (void)in;
    (void)time;
    (void)unused;
    return fill_output(out, frames, flags & paOutputUnderflow) ? paContinue : paComplete;
}

static const char *problem_of(PaError error)
{
    return error == paNoError ? NULL : Pa_GetErrorText(error);
}

static const char *close_all(void)
{
    if (audio.stream && audio.on_jack)
        abort_jack_stream(audio.stream);
    if (audio.stream)
        Pa_CloseStream(audio.stream);
    if (audio.initialised)
        Pa_Terminate();
    audio.stream = NULL;
    audio.initialised = false;
    return NULL;
}

/* PortAudio looks for devices only as it starts. */
static const char *scan(void)
{
    close_all();
    PaError error = Pa_Initialize();
    audio.initialised = error == paNoError;
    return problem_of(error);
}

static const char *open_stream(void)
{
    PaStream *stream = NULL;
    PaError error = Pa_OpenStream(&stream, NULL, &audio.parameters, audio.sr,
                                  paFramesPerBufferUnspecified, paDitherOff, callback, NULL);
    audio.stream = error == paNoError ? stream : NULL;
    return problem_of(error);
}

static const char *start_stream(void)
{
    return problem_of(Pa_StartStream(audio.stream));
}

static int audio_job(lua_State *L)
{
    static const char *const names[] = {"scan", "open", "start", "close", NULL};
    const char *(*const works[])(void) = {scan, open_stream, start_stream, close_all};
    int which = luaL_checkoption(L, 1, NULL, names);
    if (works[which] == open_stream) {
        PaDeviceIndex device = (int)ll_lua_integer(L, 2, 0, Pa_GetDeviceCount() - 1);
        audio.parameters = (PaStreamParameters){
            .device = device,
            .channelCount = (int)ll_lua_integer(L, 3, 1, LL_MAX_CHANNELS),
            .sampleFormat = paFloat32,
            .suggestedLatency = Pa_GetDeviceInfo(device)->defaultLowOutputLatency};
        audio.on_jack = Pa_GetHostApiInfo(Pa_GetDeviceInfo(device)->hostApi)->type == paJACK;
        audio.sr = luaL_checknumber(L, 4);
    }
    start_job(L, works[which]);
    return 0;
}

/* The devices that have outputs. */
static int devices(lua_State *L)
{
    lua_newtable(L);
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++) {
        const PaDeviceInfo *device = Pa_GetDeviceInfo(i);
        if (device->maxOutputChannels < 1)
            continue;
        lua_newtable(L);
        ll_lua_set_integer(L, "index", i);
        ll_lua_set_integer(L, "channels", device->maxOutputChannels);
        lua_pushnumber(L, device->defaultSampleRate);
        lua_setfield(L, -2, "sr");
        lua_pushstring(L, device->name);
        lua_setfield(L, -2, "name");
        lua_pushstring(L, Pa_GetHostApiInfo(device->hostApi)->name);
        lua_setfield(L, -2, "system");
        lua_pushboolean(L, i == Pa_GetDefaultOutputDevice());
        lua_setfield(L, -2, "default");
        lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
    }
    return 1;
}

/* The open stream's real rate, and its latency in seconds. */
static int stream_info(lua_State *L)
{
    const PaStreamInfo *info = Pa_GetStreamInfo(audio.stream);
    if (!info)
        return luaL_error(L, "no stream is open");
    lua_pushnumber(L, info->sampleRate);
    lua_pushnumber(L, info->outputLatency);
    return 2;
}

static int has_jack(lua_State *L)
{
    lua_pushboolean(L, Pa_HostApiTypeIdToHostApiIndex(paJACK) >= 0);
    return 1;
}

const luaL_Reg audio_functions[] = {LL_LUA_ENTRY(audio_job),
                                    LL_LUA_ENTRY(devices),
                                    LL_LUA_ENTRY(stream_info),
                                    LL_LUA_ENTRY(has_jack),
                                    {NULL, NULL}};
