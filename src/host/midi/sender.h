/* RtMidi output: a thread that sends each message as the device plays its frame. */
#ifndef SENDER_H
#define SENDER_H

#include <stdint.h>

/* Notes that a frame will be heard `delay` seconds from now. Audio thread. */
void note_playing_time(uint64_t frame, double sr, double delay);

#endif
