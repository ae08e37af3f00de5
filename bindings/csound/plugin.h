/* What the opcodes share. The library is built into the plugin with MYFLT as its sample type. */
#ifndef LL_CSOUND_PLUGIN_H
#define LL_CSOUND_PLUGIN_H

#include "versions.h"

#include "duration.h"
#include "line.h"

#include <stdbool.h>

_Static_assert(sizeof(MYFLT) == sizeof(ll_flt), "build the plugin with LLFLOAT as Csound's MYFLT");

/* One for each Csound instance, since a process may run several. */
typedef struct {
    struct call_site *call_sites;
    struct gesture *gestures;
    struct lua_State *L;
    uint32_t seeds_given;
} plugin_state;

plugin_state *state_of(CSOUND *csound);

/* Under csound -j, the flag keeps notes that use these opcodes off each other's shared state. */
#define OPCODE(name, type, outputs, inputs, on_init, on_perform)                                   \
    {                                                                                              \
        .opname = (name), .dsblksiz = sizeof(type), .flags = IB, .outypes = (outputs),             \
        .intypes = (inputs), OPCODE_PASSES(on_init, on_perform)                                    \
    }

/* Each list ends with a NULL name. */
extern const OENTRY rampt_opcodes[], segment_opcodes[], random_opcodes[], gesture_opcodes[];

/* The samples of this control period in which the note sounds. */
typedef struct {
    uint32_t first, count;
} span;

span sounding_span(const OPDS *opcode);

/* Writes the `n` samples that follow the `done` already written in this period. */
typedef void (*sample_source)(void *data, MYFLT *out, uint32_t done, uint32_t n);

/* Fills an audio output, with silence outside the note. A control output gets the period's first
 * sample, and the source still moves on by the whole period. */
void write_output(OPDS *opcode, MYFLT *out, bool is_audio, sample_source source, void *data);

/* Refuses a sample rate that is not a whole number, with an init error. */
int whole_sample_rate(CSOUND *csound, const INSDS *note, const char *opcode, int *sr);

/* For an opcode that is reached although its init pass was jumped over. */
int not_initialised(CSOUND *csound, OPDS *opcode);

#endif
