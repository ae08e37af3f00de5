/* What PortAudio does not ask of ALSA, or gets wrong. These may block, so call them from a job. */
#ifndef ALSA_H
#define ALSA_H

#include <stdbool.h>

/* Call it before Pa_Initialize. Gives what is wrong with ALSA's configuration, or NULL. */
const char *prepare_alsa(void);

/* Whether the output that PortAudio lists as `name` plays at `rate` without conversion. */
bool alsa_has_rate(const char *name, unsigned rate);

#endif
