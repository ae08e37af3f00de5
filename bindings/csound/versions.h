/* Where the plugin APIs of Csound 6 and 7 differ. */
#ifndef LL_CSOUND_VERSIONS_H
#define LL_CSOUND_VERSIONS_H

#include <csdl.h>

/* 7 renamed an OENTRY's functions, and tells from them in which passes an opcode runs. */
#if CS_VERSION >= 7
#define API_VERSION ((CS_VERSION << 16) + (CS_SUBVER << 8))
#define OPCODE_PASSES(on_init, on_perform) .init = (on_init), .perf = (on_perform)
#else
#define API_VERSION ((CS_APIVERSION << 16) + (CS_APISUBVER << 8))
#define OPCODE_PASSES(on_init, on_perform) .iopadr = (on_init), .kopadr = (on_perform)
#endif

int append_opcode(CSOUND *csound, const OENTRY *op);
const char *name_of(CSOUND *csound, OPDS *opcode);
int input_count(CSOUND *csound, OPDS *opcode);
/* 'a', 'k', 'i', 'S' and so on. */
char type_of(CSOUND *csound, void *argument);
double sample_rate(CSOUND *csound, const INSDS *note);
/* The orchestra's control period, whatever a note's own is: its samples, and its number. */
uint32_t period_length(CSOUND *csound, const INSDS *note);
uint64_t period_number(CSOUND *csound, const INSDS *note);
OPARMS options_of(CSOUND *csound);
/* Gives its length, which is below 1 if there is no such table. */
int find_table(CSOUND *csound, MYFLT number, MYFLT **values);

#endif
