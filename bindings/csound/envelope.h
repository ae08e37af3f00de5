/* A line that a note plays, and releases as the note ends. */
#ifndef LL_CSOUND_ENVELOPE_H
#define LL_CSOUND_ENVELOPE_H

#include "plugin.h"

/* Csound frees the memory, and keeps it for the instrument's next note until then. */
typedef struct {
    AUXCH memory;
    size_t used;
    ll_line *line; /* NULL until a build has succeeded */
    MYFLT *out;
    bool is_audio, is_tied, is_new_note;
    MYFLT tied_from;
    MYFLT note_start;
    uint64_t played, note_length; /* in samples; the length may be LL_NEVER */
    uint64_t lateness;            /* the most by which Csound's own note-off can be out */
    int extra_periods;
} envelope;

/* Gives an empty line with room for so many points and table values. */
ll_line *envelope_begin(CSOUND *csound, OPDS *opcode, envelope *env, int sr, size_t points,
                        size_t values);
/* Takes the line as built, and lengthens the note by its release. */
void envelope_start(CSOUND *csound, OPDS *opcode, envelope *env, ll_line *line, MYFLT *out);
/* Writes one control period. */
int envelope_perform(CSOUND *csound, OPDS *opcode, envelope *env);

#endif
