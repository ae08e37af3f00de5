/* To flush its encoder, libsndfile (to 1.2.2 at least) may encode the last samples a second time,
 * where silence belongs, or end with a shorter packet. Either is heard as a burst. So silence is
 * added until the flush fills one whole packet, and the last page then tells decoders to leave that
 * silence out (RFC 7845). */
#ifndef OPUS_END_H
#define OPUS_END_H

#include <stdbool.h>
#include <stdint.h>

/* How many frames of silence to write after so many of sound. */
int opus_padding(int64_t frames, int sr);
/* Takes that silence off the length of a finished file. Sets errno if it fails. */
bool trim_opus_padding(int descriptor, int padding, int sr);

#endif
