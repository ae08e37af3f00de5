#ifndef SOUND_READER_H
#define SOUND_READER_H

#include <lua.h>

/* (path, sr or nil for its own, the file's own rate if not the one that it states, whether it will
 * loop). Gives an array with a wave for each channel, their rate in `sr`, and in `damage` what is
 * wrong with the file, if anything; and the fields of sound_instrument.h. */
int read_sound_file(lua_State *L);

/* (path, sr or nil for its own). Gives a file that is read as it is needed, its rate and its
 * channels. Its method `damage` gives what has been wrong with it so far, if anything. */
int open_input_file(lua_State *L);
/* Fills `frames` from the one at `arg`, and gives how many. They are fewer only at its end. */
size_t take_input_frames(lua_State *L, int arg, float *frames, size_t most);

#endif
