/* llrline: the random line. */
#include "plugin.h"

#include <math.h>

#define NAME "llrline"
#define NO_SEED (-1)

enum { MIN, MAX, RATE, SETTINGS };

typedef struct {
    OPDS h;
    MYFLT *out;
    MYFLT *settings[SETTINGS], *seed;
    AUXCH line;
    bool is_audio, varies[SETTINGS];
} llrline;

static int init(CSOUND *csound, void *opcode)
{
    static const char *const names[SETTINGS] = {"xmin", "xmax", "xrate"};
    llrline *p = opcode;
    double seed = *p->seed;
    int sr;
    if (whole_sample_rate(csound, p->h.insdshead, NAME, &sr) != OK)
        return NOTOK;
    if (!(seed >= NO_SEED && seed <= UINT32_MAX) || seed != floor(seed))
        return csound->InitError(csound,
                                 NAME ": iseed must be a whole number from 0 to 4294967295");
    for (int i = 0; i < SETTINGS; i++) {
        char type = type_of(csound, p->settings[i]);
        p->varies[i] = type == 'a';
        if (type != 'a' && type != 'k' && !isfinite(*p->settings[i]))
            return csound->InitError(csound, NAME ": %s: %s", names[i],
                                     ll_status_text(LL_ERR_VALUE));
    }
    p->is_audio = type_of(csound, p->out) == 'a';
    if (p->line.auxp && p->h.insdshead->tieflag)
        return OK;
    if (!p->line.auxp)
        csound->AuxAlloc(csound, ll_rline_size(), &p->line);
    /* Neighbouring seeds begin alike, so the count is spread by the golden ratio. */
    ll_rline_init(p->line.auxp, sr,
                  seed == NO_SEED ? ++state_of(csound)->seeds_given * 0x9e3779b9U : (uint32_t)seed);
    return OK;
}

static void render(void *data, MYFLT *out, uint32_t done, uint32_t n)
{
    llrline *p = data;
    if (n == 0)
        return;
    size_t at = sounding_span(&p->h).first + done;
    const MYFLT *from[SETTINGS];
    const MYFLT *varying[SETTINGS];
    for (int i = 0; i < SETTINGS; i++) {
        from[i] = p->settings[i] + (p->varies[i] ? at : 0);
        varying[i] = p->varies[i] ? from[i] : NULL;
    }
    ll_rline_set(p->line.auxp, *from[MIN], *from[MAX], *from[RATE]);
    ll_rline_modulate(p->line.auxp, out, n, varying[MIN], varying[MAX], varying[RATE]);
}

static int perform(CSOUND *csound, void *opcode)
{
    llrline *p = opcode;
    if (!p->line.auxp)
        return not_initialised(csound, &p->h);
    write_output(&p->h, p->out, p->is_audio, render, p);
    return OK;
}

const OENTRY random_opcodes[] = {
    OPCODE(NAME ".a", llrline, "a", "xxxj", init, perform),
    OPCODE(NAME ".k", llrline, "k", "kkkj", init, perform),
    {.opname = NULL},
};
