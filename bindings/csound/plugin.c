#include "plugin.h"

#include <limits.h>

#define STATE_NAME "libline"
#define SKIPPED_AT_ONCE 256

plugin_state *state_of(CSOUND *csound)
{
    return csound->QueryGlobalVariable(csound, STATE_NAME);
}

span sounding_span(const OPDS *opcode)
{
    const INSDS *note = opcode->insdshead;
    uint32_t first = note->ksmps_offset < note->ksmps ? note->ksmps_offset : note->ksmps;
    uint32_t left = note->ksmps - first;
    return (span){first, note->ksmps_no_end < left ? left - note->ksmps_no_end : 0};
}

void write_output(OPDS *opcode, MYFLT *out, bool is_audio, sample_source source, void *data)
{
    span sounding = sounding_span(opcode);
    if (is_audio) {
        /* The output may also be an input, so the source reads it before it is cleared. */
        source(data, out + sounding.first, 0, sounding.count);
        for (uint32_t i = 0; i < sounding.first; i++)
            out[i] = 0;
        for (uint32_t i = sounding.first + sounding.count; i < opcode->insdshead->ksmps; i++)
            out[i] = 0;
        return;
    }
    MYFLT samples[SKIPPED_AT_ONCE];
    MYFLT first = *out;
    for (uint32_t done = 0, n; done < sounding.count; done += n) {
        n = sounding.count - done < SKIPPED_AT_ONCE ? sounding.count - done : SKIPPED_AT_ONCE;
        source(data, samples, done, n);
        first = done == 0 ? samples[0] : first;
    }
    *out = first;
}

int whole_sample_rate(CSOUND *csound, const INSDS *note, const char *opcode, int *sr)
{
    double rate = sample_rate(csound, note);
    if (!(rate >= 1 && rate <= INT_MAX) || rate != (int)rate)
        return csound->InitError(csound, "%s: sr must be a whole number, not %g", opcode, rate);
    *sr = (int)rate;
    return OK;
}

int not_initialised(CSOUND *csound, OPDS *opcode)
{
    return csound->PerfError(csound, opcode, "%s: not initialised", name_of(csound, opcode));
}

PUBLIC int csoundModuleCreate(CSOUND *csound)
{
    (void)csound;
    return OK;
}

PUBLIC int csoundModuleInit(CSOUND *csound)
{
    /* A plugin that is both installed and named on the command line is loaded twice. */
    if (state_of(csound))
        return OK;
    const OENTRY *const lists[] = {rampt_opcodes, segment_opcodes, random_opcodes, gesture_opcodes};
    int error = csound->CreateGlobalVariable(csound, STATE_NAME, sizeof(plugin_state));
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++)
        for (const OENTRY *op = lists[i]; op->opname && !error; op++)
            error = append_opcode(csound, op);
    return error;
}

PUBLIC int csoundModuleInfo(void)
{
    return API_VERSION + (int)sizeof(MYFLT);
}
