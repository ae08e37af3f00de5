/* An MP3 with no Xing tag states no length. Its decoder guesses one from the size of the file and
 * of the first frame, and libsndfile reads no further than that guess. So the decoder is told of a
 * size at which no guess is too short, and it stops at the true end. */
#ifndef UNTAGGED_MPEG_H
#define UNTAGGED_MPEG_H

#include <sndfile.h>
#include <stdbool.h>

typedef struct {
    bool is_open;
    int descriptor;
    sf_count_t size, position;
} untagged_mpeg;

/* Opens the file again if `info` holds such a guess, and then has it state no length. Otherwise
 * gives NULL. `source` must stay in place until the result is closed, and be closed in any case. */
SNDFILE *open_untagged_mpeg(untagged_mpeg *source, const char *path, SF_INFO *info);
void close_untagged_mpeg(untagged_mpeg *source);

#endif
