/* rampt: a ramp given by its slope and time. */
#include "plugin.h"

#include <math.h>

#define NAME "rampt"

/* A note's ramp, with its samples numbered on the performance's clock. It is no ll_line, because
 * that would round the time to a sample and so change the slope. */
typedef struct {
    double start, slope, seconds, sr;
    uint64_t began, played;
} ramp;

/* Where the notes of one rampt in the orchestra leave their ramp for the next. Csound's reuse of
 * a finished note's memory would not do: notes that touch overlap within a control period. */
typedef struct call_site {
    struct call_site *next;
    const OPTXT *text;
    int instrument;
    uint64_t free_from; /* the control period after the last note's first */
    const void *latest;
    ramp ramp;
} call_site;

typedef struct {
    OPDS h;
    MYFLT *out;
    MYFLT *start, *slope, *time, *continues;
    call_site *site;
    ramp ramp, wanted;
    bool is_audio, is_pending, resumes, is_same_note;
} rampt;

/* Calls of one user-defined opcode have the same text, and are told apart by their order. */
static call_site *claim_site(CSOUND *csound, const OPDS *opcode)
{
    const INSDS *note = opcode->insdshead;
    uint64_t period = period_number(csound, note);
    int instrument = (int)note->p1.value;
    call_site **link = &state_of(csound)->call_sites;
    while (*link && ((*link)->text != opcode->optext || (*link)->instrument != instrument ||
                     (note->opcod_iobufs && (*link)->free_from > period)))
        link = &(*link)->next;
    if (!*link) {
        *link = csound->Malloc(csound, sizeof **link);
        **link = (call_site){.text = opcode->optext, .instrument = instrument};
    }
    (*link)->free_from = period + 1;
    return *link;
}

static int init(CSOUND *csound, void *opcode)
{
    rampt *p = opcode;
    const INSDS *note = p->h.insdshead;
    if (!ll_is_duration(*p->time))
        return csound->InitError(csound, NAME ": itime: %s", ll_status_text(LL_ERR_DURATION));
    if (!isfinite(*p->start + *p->slope * *p->time))
        return csound->InitError(csound, NAME ": %s: %s", isfinite(*p->start) ? "islope" : "istart",
                                 ll_status_text(LL_ERR_VALUE));
    p->wanted = (ramp){*p->start, *p->slope, *p->time, sample_rate(csound, note), 0, 0};
    p->resumes = *p->continues != 0;
    p->is_same_note = p->site && (note->tieflag || note->reinitflag);
    if (!p->is_same_note)
        p->site = claim_site(csound, &p->h);
    p->is_audio = type_of(csound, p->out) == 'a';
    p->is_pending = true;
    return OK;
}

static double value_at(const ramp *r, uint64_t sample)
{
    double seconds = (double)(int64_t)sample / r->sr;
    return r->start + r->slope * (seconds < r->seconds ? seconds : r->seconds);
}

/* The last sample that `r` gave before the sample `now`. */
static double last_value(const ramp *r, uint64_t now)
{
    uint64_t before = now > r->began ? now - r->began : 1;
    return value_at(r, (before < r->played ? before : r->played) - 1);
}

/* Left until the first period, by when the note before has played its last samples. */
static void begin(rampt *p)
{
    const INSDS *note = p->h.insdshead;
    const ramp *before = p->is_same_note ? &p->ramp : &p->site->ramp;
    p->wanted.began = note->kcounter * note->ksmps + sounding_span(&p->h).first;
    if (p->resumes && before->played > 0)
        p->wanted.start = last_value(before, p->wanted.began);
    p->ramp = p->wanted;
    p->site->latest = p;
    p->is_pending = false;
}

static void render(void *data, MYFLT *out, uint32_t done, uint32_t n)
{
    (void)done;
    rampt *p = data;
    const ramp now = p->ramp;
    for (uint32_t i = 0; i < n; i++)
        out[i] = (MYFLT)value_at(&now, now.played + i);
    p->ramp.played += n;
}

static int perform(CSOUND *csound, void *opcode)
{
    rampt *p = opcode;
    if (!p->site)
        return not_initialised(csound, &p->h);
    if (p->is_pending)
        begin(p);
    write_output(&p->h, p->out, p->is_audio, render, p);
    if (p->site->latest == p)
        p->site->ramp = p->ramp;
    return OK;
}

const OENTRY rampt_opcodes[] = {
    OPCODE(NAME ".a", rampt, "a", "iiio", init, perform),
    OPCODE(NAME ".k", rampt, "k", "iiio", init, perform),
    {.opname = NULL},
};
