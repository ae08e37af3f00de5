#include "files.h"

#include <errno.h>
#include <fcntl.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define LARGEST_FILE (64 << 20)
#define MOST_SAMPLES (1 << 26)
#define POLL_SECONDS 0.1
#define ABSENT 0

#ifdef __APPLE__
#define st_ctim st_ctimespec
#endif

/* An editor may remove or empty a file before it writes the new one. */
static uint64_t stamp_of(const char *path)
{
    struct stat info;
    if (stat(path, &info) != 0 || !S_ISREG(info.st_mode) || info.st_size == 0)
        return ABSENT;
    return ((uint64_t)info.st_ctim.tv_sec * 1000000000 + (uint64_t)info.st_ctim.tv_nsec) ^
           ((uint64_t)info.st_size << 32) ^ (uint64_t)info.st_ino;
}

void clear_files(files *f)
{
    for (size_t i = 0; i < f->count; i++) {
        free(f->used[i].name);
        free(f->used[i].path);
    }
    free(f->bytes);
    f->bytes = NULL;
    f->count = 0;
    f->folder[0] = 0;
}

/* A host may give a link in the song's folder, and the modules lie beside the real file. */
void look_beside(files *f, const char *script)
{
    if (stamp_of(script) != ABSENT && realpath(script, f->folder))
        strrchr(f->folder, '/')[1] = 0;
    else
        f->folder[0] = 0;
}

static used_file *find(files *f, const char *name, bool is_sound)
{
    for (used_file *file = f->used; file < f->used + f->count; file++)
        if (file->is_sound == is_sound && strcmp(file->name, name) == 0)
            return file;
    return NULL;
}

used_file *use_file(files *f, const char *name, const char *path, bool is_sound)
{
    used_file *file = find(f, name, is_sound);
    used_file made = {strdup(name), strdup(path), is_sound, stamp_of(path), stamp_of(path)};
    if (!made.name || !made.path || (!file && f->count == MOST_FILES)) {
        free(made.name);
        free(made.path);
        return NULL;
    }
    if (file) {
        free(file->name);
        free(file->path);
    }
    file = file ? file : &f->used[f->count++];
    *file = made;
    return file;
}

/* Gives a descriptor, or -1. A name keeps the path that the song gave it, while that is there. */
static int open_named(files *f, const char *name, bool is_sound, off_t *size, const char **problem)
{
    char path[PATH_MAX];
    const used_file *known = find(f, name, is_sound);
    const bool is_known = known && (!f->folder[0] || stamp_of(known->path) != ABSENT);
    *problem = "it is not beside the script";
    if ((!is_known && !f->folder[0]) ||
        snprintf(path, sizeof path, "%s%s", is_known ? "" : f->folder,
                 is_known ? known->path : name) >= (int)sizeof path)
        return -1;
    if (!use_file(f, name, path, is_sound)) {
        *problem = "a script can use at most 1024 files";
        return -1;
    }
    struct stat info;
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    *problem = descriptor < 0 ? strerror(errno) : "it is not a file";
    if (descriptor >= 0 && fstat(descriptor, &info) == 0 && S_ISREG(info.st_mode)) {
        *size = info.st_size;
        return descriptor;
    }
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

const void *read_file(files *f, const char *name, size_t *size, const char **problem)
{
    off_t stated = 0;
    int descriptor = open_named(f, name, false, &stated, problem);
    if (descriptor < 0)
        return NULL;
    free(f->bytes);
    f->bytes = stated <= LARGEST_FILE ? malloc((size_t)stated + 1) : NULL;
    ssize_t got = f->bytes ? read(descriptor, f->bytes, (size_t)stated) : -1;
    *problem = f->bytes ? "it could not be read whole" : "a file can be at most 64 MiB";
    *size = (size_t)stated;
    close(descriptor);
    return got == stated ? f->bytes : NULL;
}

const char *read_sound(files *f, const char *name, ll_player *p)
{
    const char *problem;
    off_t size;
    SF_INFO info = {0};
    int descriptor = open_named(f, name, true, &size, &problem);
    if (descriptor < 0)
        return problem;
    SNDFILE *file = sf_open_fd(descriptor, SFM_READ, &info, SF_TRUE);
    if (!file)
        return sf_strerror(NULL);
    float *samples = info.frames <= MOST_SAMPLES / info.channels
                         ? malloc(sizeof *samples * (size_t)(info.frames * info.channels + 1))
                         : NULL;
    problem = "a sound can have at most 67,108,864 samples";
    if (samples)
        problem = ll_player_add_sound(p, name, samples,
                                      (size_t)sf_readf_float(file, samples, info.frames),
                                      info.channels, info.samplerate) == 0
                      ? NULL
                      : ll_player_error(p);
    free(samples);
    sf_close(file);
    return problem;
}

bool has_been_saved(files *f, ll_player *p)
{
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const double now = (double)clock.tv_sec + (double)clock.tv_nsec * 1e-9;
    if (now < f->looked_at + POLL_SECONDS)
        return false;
    f->looked_at = now;
    bool is_settled = true;
    bool is_new = false;
    for (used_file *file = f->used; file < f->used + f->count; file++) {
        const uint64_t stamp = stamp_of(file->path);
        is_settled &= stamp == file->seen;
        is_new |= stamp != file->read && stamp != ABSENT;
        file->seen = stamp;
    }
    for (used_file *file = f->used; is_new && is_settled && file < f->used + f->count; file++) {
        if (file->is_sound && file->seen != file->read && file->seen != ABSENT)
            ll_player_remove_sound(p, file->name);
        file->read = file->seen;
    }
    return is_new && is_settled;
}
