#ifndef JACK_SHIM_H
#define JACK_SHIM_H

#include <portaudio.h>

/* Pa_AbortStream, for a stream on PortAudio's JACK back end, whose server may have gone.
 * Pa_Terminate must follow. */
void abort_jack_stream(PaStream *stream);

/* The frames in one cycle of the JACK server that PortAudio is connected to. */
unsigned jack_period(void);
/* Its client there, or NULL if that is not known. */
void *portaudio_jack_client(void);

#endif
