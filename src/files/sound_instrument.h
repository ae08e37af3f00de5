/* The root key and the loop that a WAV or an AIFF carries. */
#ifndef SOUND_INSTRUMENT_H
#define SOUND_INSTRUMENT_H

#include "rate.h"

#include <lua.h>
#include <sndfile.h>

/* Sets what the file has of two fields, in the table on top. `root` is the note that is heard at
 * speed 1. `loop` has `from` and `to` in seconds of `sound`, `is_whole` and `is_forward`. */
void set_instrument_fields(lua_State *L, SNDFILE *file, int format, const recording *sound);

#endif
