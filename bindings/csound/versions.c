#include "versions.h"

#if CS_VERSION >= 7

int append_opcode(CSOUND *csound, const OENTRY *op)
{
    return csound->AppendOpcode(csound, op->opname, (int)op->dsblksiz, op->flags, op->outypes,
                                op->intypes, op->init, op->perf, NULL);
}

const char *name_of(CSOUND *csound, OPDS *opcode)
{
    (void)csound;
    return GetOpcodeName(opcode);
}

int input_count(CSOUND *csound, OPDS *opcode)
{
    (void)csound;
    return GetInputArgCnt(opcode);
}

char type_of(CSOUND *csound, void *argument)
{
    (void)csound;
    return GetTypeForArg(argument)->varTypeName[0];
}

double sample_rate(CSOUND *csound, const INSDS *note)
{
    (void)csound;
    return note->esr;
}

/* A user-defined opcode may have a period of its own, so this asks instrument 0. */
uint32_t period_length(CSOUND *csound, const INSDS *note)
{
    const INSDS *header = csound->GetInstrumentList(csound)[0]->instance;
    return (header ? header : note)->ksmps;
}

uint64_t period_number(CSOUND *csound, const INSDS *note)
{
    return (uint64_t)csound->GetCurrentTimeSamples(csound) / period_length(csound, note);
}

OPARMS options_of(CSOUND *csound)
{
    return *csound->GetOParms(csound);
}

int find_table(CSOUND *csound, MYFLT number, MYFLT **values)
{
    FUNC *table = csound->FTFind(csound, &number);
    *values = table ? table->ftable : NULL;
    return table ? (int)table->flen : 0;
}

#else

int append_opcode(CSOUND *csound, const OENTRY *op)
{
    return csound->AppendOpcode(csound, op->opname, op->dsblksiz, op->flags, op->kopadr ? 3 : 1,
                                op->outypes, op->intypes, op->iopadr, op->kopadr, NULL);
}

const char *name_of(CSOUND *csound, OPDS *opcode)
{
    return csound->GetOpcodeName(opcode);
}

int input_count(CSOUND *csound, OPDS *opcode)
{
    return csound->GetInputArgCnt(opcode);
}

char type_of(CSOUND *csound, void *argument)
{
    return csound->GetTypeForArg(argument)->varTypeName[0];
}

double sample_rate(CSOUND *csound, const INSDS *note)
{
    (void)note;
    return csound->GetSr(csound);
}

uint32_t period_length(CSOUND *csound, const INSDS *note)
{
    (void)note;
    return csound->GetKsmps(csound);
}

uint64_t period_number(CSOUND *csound, const INSDS *note)
{
    (void)note;
    return csound->GetKcounter(csound);
}

OPARMS options_of(CSOUND *csound)
{
    OPARMS options;
    csound->GetOParms(csound, &options);
    return options;
}

int find_table(CSOUND *csound, MYFLT number, MYFLT **values)
{
    return csound->GetTable(csound, values, (int)number);
}

#endif
