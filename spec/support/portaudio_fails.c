/* Preloaded, this makes the call that FAILING names fail as a sound system's own errors do in
 * PortAudio, with the text of CAUSE. With FAILING=input, a stream that has an input refuses every
 * rate. */
#define _GNU_SOURCE 1
#include <dlfcn.h>
#include <portaudio.h>
#include <stdlib.h>
#include <string.h>

static int is_failing(const char *function)
{
    const char *failing = getenv("FAILING");
    return failing && strcmp(failing, function) == 0;
}

#define FAIL_OR_CALL(function, ...)                                                                \
    (is_failing(#function) ? paUnanticipatedHostError                                              \
                           : ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))(__VA_ARGS__))

const PaHostErrorInfo *Pa_GetLastHostErrorInfo(void)
{
    static PaHostErrorInfo info = {.hostApiType = paInDevelopment};
    info.errorText = getenv("CAUSE");
    return &info;
}

PaError Pa_Initialize(void)
{
    return FAIL_OR_CALL(Pa_Initialize, );
}

PaError Pa_OpenStream(PaStream **stream, const PaStreamParameters *in,
                      const PaStreamParameters *out, double sr, unsigned long frames,
                      PaStreamFlags flags, PaStreamCallback *callback, void *data)
{
    if (in && is_failing("input"))
        return paInvalidSampleRate;
    return FAIL_OR_CALL(Pa_OpenStream, stream, in, out, sr, frames, flags, callback, data);
}

PaError Pa_StartStream(PaStream *stream)
{
    return FAIL_OR_CALL(Pa_StartStream, stream);
}
