/* What stands between the engine and the device: the last fade, the recorder, meters, a clip. */
#ifndef OUTPUT_H
#define OUTPUT_H

#include <stdbool.h>
#include <stddef.h>

/* Fills a device's buffer. It will be heard in `delay` seconds. False once it has faded out and
 * gone silent. Audio thread. */
bool fill_output(const float *in, float *out, size_t frames, double delay, bool after_dropout);

#endif
