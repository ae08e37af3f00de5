/* The files that a script has asked for: reading them, and noticing when one is saved. */
#ifndef FILES_H
#define FILES_H

#include "player/line_player.h"

#include <limits.h>
#include <stdbool.h>

#define MOST_FILES 1024

typedef struct {
    char *name, *path;
    bool is_sound;
    uint64_t read, seen; /* stamps: when it was read, and at the last look */
} used_file;

typedef struct {
    used_file used[MOST_FILES];
    size_t count;
    char folder[PATH_MAX]; /* with its last slash. It is empty unless the script is there */
    void *bytes;           /* of the last that was read */
    double looked_at;
} files;

/* Forgets them all. */
void clear_files(files *f);
/* Looks for names beside that script from now on, if it is a file. */
void look_beside(files *f, const char *script);
/* Notes that a name stands for a path. NULL if there is no room. */
used_file *use_file(files *f, const char *name, const char *path, bool is_sound);
/* The bytes last until the next call. NULL, with the cause in `problem`, if it cannot be read. */
const void *read_file(files *f, const char *name, size_t *size, const char **problem);
/* Adds it to the player. Gives the problem, or NULL. */
const char *read_sound(files *f, const char *name, ll_player *p);
/* True once for each finished save. The player forgets the sounds that have changed. */
bool has_been_saved(files *f, ll_player *p);

#endif
