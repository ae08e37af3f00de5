#ifndef SOUND_READER_H
#define SOUND_READER_H

#include <lua.h>

/* (path, sr or nil for its own, the file's own rate if not the one that it states, whether it will
 * loop). Gives an array with a wave for each channel, their rate in `sr`, and in `damage` what is
 * wrong with the file, if anything. */
int read_sound_file(lua_State *L);

#endif
