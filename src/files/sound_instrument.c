#include "sound_instrument.h"

#include <string.h>

/* The low byte of the sustain loop's mode, in an AIFF's INST chunk. */
#define AIFF_MODE_AT 9
#define AIFF_FORWARD 1

static SF_CHUNK_ITERATOR *find_chunk(SNDFILE *file, const char id[4])
{
    SF_CHUNK_INFO chunk = {.id_size = 4};
    memcpy(chunk.id, id, 4);
    return sf_get_chunk_iterator(file, &chunk);
}

/* libsndfile calls every AIFF loop forward, and with no markers gives their ids as positions. */
static int aiff_loop_mode(SNDFILE *file)
{
    unsigned char bytes[AIFF_MODE_AT + 1] = {0};
    SF_CHUNK_INFO chunk = {.datalen = sizeof bytes, .data = bytes};
    SF_CHUNK_ITERATOR *found = find_chunk(file, "MARK") ? find_chunk(file, "INST") : NULL;
    if (!found || sf_get_chunk_data(found, &chunk) != SF_ERR_NO_ERROR || bytes[AIFF_MODE_AT] == 0)
        return SF_LOOP_NONE;
    return bytes[AIFF_MODE_AT] == AIFF_FORWARD ? SF_LOOP_FORWARD : SF_LOOP_ALTERNATING;
}

void set_instrument_fields(lua_State *L, SNDFILE *file, int format, const recording *sound)
{
    SF_INSTRUMENT instrument = {0};
    if (!sf_command(file, SFC_GET_INSTRUMENT, &instrument, sizeof instrument))
        return;
    /* A WAV says how sharp the sound is, and an AIFF how far to raise it. */
    const bool is_aiff = (format & SF_FORMAT_TYPEMASK) == SF_FORMAT_AIFF;
    const double cents = (signed char)instrument.detune * (is_aiff ? -1.0 : 1.0);
    if ((signed char)instrument.basenote >= 0) {
        lua_pushnumber(L, instrument.basenote + cents / 100);
        lua_setfield(L, -2, "root");
    }

    /* libsndfile's end is the frame after the loop. Some programs write that in a WAV too, where
     * the last frame belongs, so theirs can be one past the sound. */
    const int mode = is_aiff ? aiff_loop_mode(file) : instrument.loops[0].mode;
    const size_t from = instrument.loops[0].start;
    size_t to = instrument.loops[0].end;
    to -= to == sound->frames + 1;
    if (instrument.loop_count < 1 || mode <= SF_LOOP_NONE || to <= from + 1)
        return;
    lua_createtable(L, 0, 4);
    lua_pushnumber(L, (double)from / (double)sound->sr);
    lua_setfield(L, -2, "from");
    lua_pushnumber(L, (double)to / (double)sound->sr);
    lua_setfield(L, -2, "to");
    lua_pushboolean(L, from == 0 && to == sound->frames);
    lua_setfield(L, -2, "is_whole");
    lua_pushboolean(L, mode == SF_LOOP_FORWARD);
    lua_setfield(L, -2, "is_forward");
    lua_setfield(L, -2, "loop");
}
