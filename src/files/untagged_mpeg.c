#include "untagged_mpeg.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* sndfile.h names these only from 1.1.0. */
#define MPEG_LAYER_I 0x0080
#define MPEG_LAYER_III 0x0082
/* No frame is so many times the size of another. */
#define OVERSTATEMENT 256
#define ID3_HEADER 10
/* The tag is in the first frame, which a WAV header may come before. */
#define TAG_WITHIN 2048

static sf_count_t size_of(void *source)
{
    return ((untagged_mpeg *)source)->size;
}

static sf_count_t position_in(void *source)
{
    return ((untagged_mpeg *)source)->position;
}

static sf_count_t seek(sf_count_t offset, int whence, void *state)
{
    untagged_mpeg *source = state;
    offset += whence == SEEK_END ? source->size : whence == SEEK_CUR ? source->position : 0;
    if (offset < 0)
        return -1;
    source->position = offset;
    return whence == SEEK_END && offset == source->size ? offset * OVERSTATEMENT : offset;
}

static sf_count_t read_bytes(void *bytes, sf_count_t count, void *state)
{
    untagged_mpeg *source = state;
    ssize_t got = pread(source->descriptor, bytes, (size_t)count, (off_t)source->position);
    source->position += got > 0 ? got : 0;
    return got;
}

/* A tag's flags follow its name, and their lowest bit says that it counts the frames. */
static bool has_tag(int descriptor)
{
    unsigned char head[TAG_WITHIN];
    off_t start = 0;
    ssize_t got;
    while ((got = pread(descriptor, head, sizeof head, start)) >= ID3_HEADER &&
           memcmp(head, "ID3", 3) == 0)
        start += ID3_HEADER + ((off_t)head[6] << 21 | head[7] << 14 | head[8] << 7 | head[9]);
    for (ssize_t i = 0; i + 8 <= got; i++)
        if (memcmp(head + i, "Xing\0\0\0", 7) == 0 || memcmp(head + i, "Info\0\0\0", 7) == 0)
            return head[i + 7] & 1;
    return false;
}

SNDFILE *open_untagged_mpeg(untagged_mpeg *source, const char *path, SF_INFO *info)
{
    int encoding = info->format & SF_FORMAT_SUBMASK;
    if (encoding < MPEG_LAYER_I || encoding > MPEG_LAYER_III)
        return NULL;
    int descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                            : open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    *source = (untagged_mpeg){.is_open = descriptor >= 0, .descriptor = descriptor};
    struct stat found;
    if (descriptor < 0 || fstat(descriptor, &found) != 0 || !S_ISREG(found.st_mode) ||
        has_tag(descriptor))
        return NULL;
    source->size = found.st_size;
    SF_VIRTUAL_IO calls = {
        .get_filelen = size_of, .seek = seek, .read = read_bytes, .tell = position_in};
    SNDFILE *file = sf_open_virtual(&calls, SFM_READ, &(SF_INFO){0}, source);
    info->frames = file ? SF_COUNT_MAX : info->frames;
    return file;
}

void close_untagged_mpeg(untagged_mpeg *source)
{
    if (source->is_open)
        close(source->descriptor);
    source->is_open = false;
}
