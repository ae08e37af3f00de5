#ifndef RECORDER_H
#define RECORDER_H

#include <stddef.h>

/* Copies frames for the recorder's thread, if there is one. Audio thread. */
void record_frames(const float *frames, size_t count);

#endif
