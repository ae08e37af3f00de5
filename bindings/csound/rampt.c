/* rampt: a ramp given by its slope and time. */
#include "plugin.h"

#include <math.h>

#define NAME "rampt"

/* A note's ramp, with its samples numbered on the performance's clock. */
typedef struct {
    double start, rise;
    uint64_t length, began, played;
} ramp;

/* Where the notes of one rampt in the orchestra leave their ramp for the next. Csound's reuse of
 * a finished note's memory would not do: notes that touch overlap within a control period. */
typedef struct call_site {
    struct call_site *next;
    const OPTXT *text;
    const void *latest;
    ramp ramp;
} call_site;

typedef struct {
    OPDS h;
    MYFLT *out;
    MYFLT *start, *slope, *time, *continues;
    AUXCH line;
    call_site *site;
    ramp ramp, wanted;
    double seconds;
    bool is_audio, is_pending, resumes, is_same_note;
} rampt;

static call_site *site_of(CSOUND *csound, const OPTXT *text)
{
    call_site **link = &state_of(csound)->call_sites;
    while (*link && (*link)->text != text)
        link = &(*link)->next;
    if (!*link) {
        *link = csound->Calloc(csound, sizeof **link);
        (*link)->text = text;
    }
    return *link;
}

static int init(CSOUND *csound, void *opcode)
{
    rampt *p = opcode;
    const INSDS *note = p->h.insdshead;
    int sr;
    if (whole_sample_rate(csound, NAME, &sr) != OK)
        return NOTOK;
    if (!(*p->time >= 0 && *p->time <= LL_MAX_DURATION))
        return csound->InitError(csound, NAME ": itime: %s", ll_status_text(LL_ERR_DURATION));
    if (!isfinite(*p->start + *p->slope * *p->time))
        return csound->InitError(csound, NAME ": %s: %s", isfinite(*p->start) ? "islope" : "istart",
                                 ll_status_text(LL_ERR_VALUE));
    if (!p->line.auxp)
        csound->AuxAlloc(csound, ll_line_size(), &p->line);
    ll_line_init(p->line.auxp, sr);
    p->seconds = *p->time;
    p->wanted =
        (ramp){*p->start, *p->slope * *p->time, ll_line_sample_at(p->line.auxp, *p->time), 0, 0};
    p->resumes = *p->continues != 0;
    /* Every call of a user's opcode has the same text, so each keeps to its own memory. */
    p->is_same_note = note->tieflag || note->reinitflag || note->opcod_iobufs;
    p->site = site_of(csound, p->h.optext);
    p->is_audio = type_of(csound, p->out) == 'a';
    p->is_pending = true;
    return OK;
}

/* The last sample that `r` gave before the sample `now`. */
static double last_value(const ramp *r, uint64_t now)
{
    uint64_t before = now > r->began ? now - r->began : 1;
    uint64_t last = (before < r->played ? before : r->played) - 1;
    return r->start + r->rise * (last < r->length ? (double)last / (double)r->length : 1);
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
    ll_line_glide(p->line.auxp, (ll_flt)p->ramp.start, 0, NULL);
    ll_line_glide(p->line.auxp, (ll_flt)(p->ramp.start + p->ramp.rise), p->seconds, NULL);
    p->site->latest = p;
    p->is_pending = false;
}

static void render(void *data, MYFLT *out, uint32_t done, uint32_t n)
{
    (void)done;
    rampt *p = data;
    ll_line_render(p->line.auxp, out, n);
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
