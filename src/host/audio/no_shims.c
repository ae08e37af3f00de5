/* In place of alsa.c and the shims, on a system other than Linux. PortAudio is taken as it is. */
#include "alsa.h"
#include "alsa_shim.h"
#include "jack_shim.h"

#include <stddef.h>

const char *prepare_alsa(void)
{
    return NULL;
}

bool alsa_has_rate(const char *name, unsigned rate)
{
    (void)name;
    (void)rate;
    return false;
}

void note_alsa_progress(void)
{
}

void abort_jack_stream(PaStream *stream)
{
    Pa_AbortStream(stream);
}

unsigned jack_period(void)
{
    return 0;
}
