/* An opcode whose line a note plays, and releases as the note ends. */
#ifndef LL_CSOUND_ENVELOPE_H
#define LL_CSOUND_ENVELOPE_H

#include "plugin.h"

typedef struct {
    OPDS h;
    MYFLT *out;
    MYFLT *arguments[VARGMAX];
    AUXCH memory; /* Csound frees it, and keeps it for the instrument's next note until then */
    size_t used;
    ll_line *line; /* NULL until a build has succeeded */
    bool is_audio, is_tied, is_new_note;
    MYFLT tied_from;
    MYFLT note_start;
    uint64_t played, note_length; /* in samples; the length may be LL_NEVER */
    uint64_t lateness;            /* the most by which Csound's own note-off can be out */
    int extra_periods;
} envelope;

/* Gives an empty line with room for so many points and table values. */
ll_line *envelope_begin(CSOUND *csound, envelope *env, int sr, size_t points, size_t values);
/* Takes the line as built, and lengthens the note by its release. */
void envelope_start(CSOUND *csound, envelope *env, ll_line *line);
/* Writes one control period. */
int envelope_perform(CSOUND *csound, void *opcode);

#endif
