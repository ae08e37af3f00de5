/* PortAudio. Whatever can block is a job; the rest may be called only between jobs. */
#include "alsa.h"
#include "alsa_shim.h"
#include "jack_shim.h"
#include "midi/jack_port.h"
#include "output.h"
#include "process/native.h"

#include <math.h>
#include <portaudio.h>
#include <stdlib.h>

#ifdef LL_SHIMS
#include <pa_jack.h>
#include <pa_linux_alsa.h>
/* A PortAudio that was built without JACK has no such function. */
#pragma weak PaJack_SetClientName
#endif

/* PortAudio's rate for an ALSA device is the first that it tries, and a sound server takes any. */
#define PROBED_RATE 44100
#define DESKTOP_RATE 48000
#define LONGEST_CLIENT_NAME 32
/* In seconds. A device that reports more is not believed. */
#define LONGEST_DELAY 2

static struct {
    bool initialised;
    char client_name[LONGEST_CLIENT_NAME];
    double *rates; /* the best one for each device */
    PaHostApiTypeId system;
    bool doubles_mono;
    PaStream *stream;
    PaStreamParameters output, input; /* with no channels, the input is not opened */
    double sr;
} audio;

static void double_mono(float *out, size_t frames)
{
    for (size_t i = frames; i-- > 0;)
        out[2 * i] = out[2 * i + 1] = out[i];
}

static int callback(const void *in, void *out, unsigned long frames,
                    const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags, void *unused)
{
    (void)unused;
    note_alsa_progress();
    double delay = fmax(0, fmin(time->outputBufferDacTime - time->currentTime, LONGEST_DELAY));
    bool goes_on = fill_output(in, out, frames, delay,
                               flags & (paOutputUnderflow | paInputUnderflow | paInputOverflow));
    if (audio.doubles_mono)
        double_mono(out, frames);
    return goes_on ? paContinue : paComplete;
}

static PaHostApiTypeId system_of(const PaDeviceInfo *device)
{
    return Pa_GetHostApiInfo(device->hostApi)->type;
}

static const char *problem_of(PaError error)
{
    if (error == paUnanticipatedHostError && *Pa_GetLastHostErrorInfo()->errorText)
        return Pa_GetLastHostErrorInfo()->errorText;
    return error == paNoError ? NULL : Pa_GetErrorText(error);
}

static const char *close_all(void)
{
    if (audio.stream && audio.system == paJACK)
        abort_jack_stream(audio.stream);
    if (audio.stream)
        Pa_CloseStream(audio.stream);
    use_jack_client(NULL);
    if (audio.initialised)
        Pa_Terminate();
    free(audio.rates);
    audio.rates = NULL;
    audio.stream = NULL;
    audio.initialised = false;
    return NULL;
}

static double best_rate(const PaDeviceInfo *device)
{
    bool is_a_guess = system_of(device) == paALSA && device->maxOutputChannels > 0 &&
                      device->defaultSampleRate == PROBED_RATE;
    return is_a_guess && alsa_has_rate(device->name, DESKTOP_RATE) ? DESKTOP_RATE
                                                                   : device->defaultSampleRate;
}

/* PortAudio looks for devices only as it starts. */
static const char *scan(void)
{
    close_all();
    const char *alsa_problem = prepare_alsa();
#ifdef LL_SHIMS
    if (PaJack_SetClientName)
        PaJack_SetClientName(audio.client_name);
#endif
    PaError error = Pa_Initialize();
    const PaHostErrorInfo *cause = Pa_GetLastHostErrorInfo();
    if (error != paNoError && alsa_problem && (!*cause->errorText || cause->hostApiType == paALSA))
        return alsa_problem;
    if (error != paNoError)
        return problem_of(error);
    audio.initialised = true;
    audio.rates = calloc((size_t)Pa_GetDeviceCount() + 1, sizeof *audio.rates);
    if (!audio.rates)
        return problem_of(paInsufficientMemory);
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++)
        audio.rates[i] = best_rate(Pa_GetDeviceInfo(i));
    return Pa_GetDeviceCount() == 0 ? alsa_problem : NULL;
}

static const char *open_stream(void)
{
    PaStream *stream = NULL;
    PaError error =
        Pa_OpenStream(&stream, audio.input.channelCount > 0 ? &audio.input : NULL, &audio.output,
                      audio.sr, paFramesPerBufferUnspecified, paDitherOff, callback, NULL);
    audio.stream = error == paNoError ? stream : NULL;
#ifdef LL_SHIMS
    use_jack_client(audio.stream && audio.system == paJACK ? portaudio_jack_client() : NULL);
    /* Where the user may not have it, PortAudio goes on without. */
    if (audio.stream && audio.system == paALSA)
        PaAlsa_EnableRealtimeScheduling(stream, true);
#endif
    return problem_of(error);
}

static const char *start_stream(void)
{
    return problem_of(Pa_StartStream(audio.stream));
}

static PaStreamParameters read_side(lua_State *L, int arg)
{
    return (PaStreamParameters){.device = (int)ll_lua_integer(L, arg, 0, Pa_GetDeviceCount() - 1),
                                .channelCount =
                                    (int)ll_lua_integer(L, arg + 1, 1, LL_PLAYER_MAX_CHANNELS),
                                .sampleFormat = paFloat32,
                                .suggestedLatency = luaL_checknumber(L, 3)};
}

/* (_, rate, latency in seconds, output, its channels, input or nil, its channels) */
static void read_stream_request(lua_State *L)
{
    audio.sr = luaL_checknumber(L, 2);
    audio.output = read_side(L, 4);
    audio.input = lua_isnoneornil(L, 6) ? (PaStreamParameters){0} : read_side(L, 6);
    const PaDeviceInfo *device = Pa_GetDeviceInfo(audio.output.device);
    audio.system = system_of(device);
    /* ALSA spreads one channel over both speakers; JACK and PulseAudio use only the left. */
    audio.doubles_mono =
        audio.output.channelCount == 1 && audio.system != paALSA && device->maxOutputChannels > 1;
    audio.output.channelCount += audio.doubles_mono;
}

/* ("scan", the name for JACK), ("open", as above), ("start") or ("close") */
static int audio_job(lua_State *L)
{
    static const char *const names[] = {"scan", "open", "start", "close", NULL};
    const char *(*const works[])(void) = {scan, open_stream, start_stream, close_all};
    int which = luaL_checkoption(L, 1, NULL, names);
    if (works[which] == scan)
        snprintf(audio.client_name, sizeof audio.client_name, "%s", luaL_checkstring(L, 2));
    if (works[which] == open_stream)
        read_stream_request(L);
    start_job(L, works[which]);
    return 0;
}

/* (whether inputs). The devices that have those, or else outputs. Each system has a default input.
 */
static int devices(lua_State *L)
{
    bool is_input = lua_toboolean(L, 1);
    lua_newtable(L);
    for (PaDeviceIndex i = 0; audio.rates && i < Pa_GetDeviceCount(); i++) {
        const PaDeviceInfo *device = Pa_GetDeviceInfo(i);
        const PaHostApiInfo *system = Pa_GetHostApiInfo(device->hostApi);
        int channels = is_input ? device->maxInputChannels : device->maxOutputChannels;
        if (channels < 1)
            continue;
        lua_newtable(L);
        ll_lua_set_integer(L, "index", i);
        ll_lua_set_integer(L, "channels", channels);
        lua_pushnumber(L, audio.rates[i]);
        lua_setfield(L, -2, "sr");
        lua_pushstring(L, device->name);
        lua_setfield(L, -2, "name");
        lua_pushstring(L, system->name);
        lua_setfield(L, -2, "system");
        lua_pushboolean(L,
                        i == (is_input ? system->defaultInputDevice : Pa_GetDefaultOutputDevice()));
        lua_setfield(L, -2, "default");
        lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
    }
    return 1;
}

/* PortAudio takes a period from the port's latency, unsigned, and a client's port may have none. */
static double jack_latency(double sr)
{
    double period = jack_period() / sr;
    double of_port = Pa_GetDeviceInfo(audio.output.device)->defaultLowOutputLatency;
    return fmax(period, of_port - period);
}

/* The open stream's real rate, and its latency in seconds. */
static int stream_info(lua_State *L)
{
    const PaStreamInfo *info = Pa_GetStreamInfo(audio.stream);
    if (!info)
        return luaL_error(L, "no stream is open");
    lua_pushnumber(L, info->sampleRate);
    lua_pushnumber(L,
                   audio.system == paJACK ? jack_latency(info->sampleRate) : info->outputLatency);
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
