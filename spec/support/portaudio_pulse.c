/* Preloaded, this makes any device behave as those of PortAudio's PulseAudio system do after 19.7.
 * A stream reports no latency, and never starts if its latency is more than one block of memory. */
#define _GNU_SOURCE 1
#include <dlfcn.h>
#include <portaudio.h>

#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))
#define BLOCK_BYTES 65472

static double buffer_bytes;

const PaHostApiInfo *Pa_GetHostApiInfo(PaHostApiIndex index)
{
    static PaHostApiInfo info;
    info = *REAL(Pa_GetHostApiInfo)(index);
    info.name = "PulseAudio";
    return &info;
}

PaError Pa_OpenStream(PaStream **stream, const PaStreamParameters *in,
                      const PaStreamParameters *out, double sr, unsigned long frames,
                      PaStreamFlags flags, PaStreamCallback *callback, void *data)
{
    buffer_bytes = out->suggestedLatency * sr * out->channelCount * sizeof(float);
    return REAL(Pa_OpenStream)(stream, in, out, sr, frames, flags, callback, data);
}

const PaStreamInfo *Pa_GetStreamInfo(PaStream *stream)
{
    static PaStreamInfo info;
    info = *REAL(Pa_GetStreamInfo)(stream);
    info.outputLatency = 0;
    return &info;
}

PaError Pa_StartStream(PaStream *stream)
{
    return buffer_bytes > BLOCK_BYTES ? paNoError : REAL(Pa_StartStream)(stream);
}
