#ifndef SOUND_FILE_H
#define SOUND_FILE_H

#include <lua.h>
#include <sndfile.h>
#include <stdbool.h>

typedef struct {
    SNDFILE *file;
    int descriptor; /* which `file` owns */
    int channels, sr;
    bool is_lossy, is_opus;
    sf_count_t room; /* in frames */
    char problem[256];
} sound_file;

/* Creates the file that the arguments (path, format, sr, channels) describe, and which must not
 * exist. These give an error text that lives in `made`, or NULL. */
const char *create_sound_file(lua_State *L, sound_file *made);
const char *write_sound_file(sound_file *made, const float *frames, size_t count);
const char *close_sound_file(sound_file *made);

/* Pushes libline.files. A player whose state has loaded that reads sound files. */
int ll_lua_open_files(lua_State *L);

#endif
