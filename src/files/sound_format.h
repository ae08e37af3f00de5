#ifndef SOUND_FORMAT_H
#define SOUND_FORMAT_H

#include <sndfile.h>
#include <stdbool.h>

typedef struct {
    const char *name;
    int code; /* libsndfile's container and encoding */
    bool is_lossy;
    double compression; /* as SFC_SET_COMPRESSION_LEVEL takes it, or 0 for the encoder's choice */
    const char *(*refusal)(int sr, int channels);
} sound_format;

/* NULL for a name that is no format's. */
const sound_format *sound_format_named(const char *name);

/* Why such a file cannot be written, or NULL. The text is static. */
const char *sound_format_refusal(const sound_format *format, int sr, int channels);

#endif
