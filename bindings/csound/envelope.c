#include "envelope.h"

#include <limits.h>
#include <math.h>
#include <stdalign.h>

#define ALIGNMENT alignof(max_align_t)

static void *take(void *data, size_t size)
{
    envelope *env = data;
    char *next = (char *)env->memory.auxp + env->used;
    size_t padding = -(uintptr_t)next % ALIGNMENT;
    if (padding + size > env->memory.size - env->used)
        return NULL;
    env->used += padding + size;
    return next + padding;
}

ll_line *envelope_begin(CSOUND *csound, envelope *env, int sr, size_t points, size_t values)
{
    const INSDS *note = env->h.insdshead;
    env->is_tied = note->tieflag && !note->reinitflag && env->line;
    if (env->is_tied)
        env->tied_from = ll_line_step(env->line);
    env->is_new_note = env->is_new_note || !note->reinitflag;
    env->line = NULL;

    size_t size = ALIGNMENT + ll_line_size() + points * (ll_point_size() + 2 * ALIGNMENT) +
                  values * sizeof(ll_flt);
    if (!env->memory.auxp || env->memory.size < size)
        csound->AuxAlloc(csound, size, &env->memory);
    env->used = 0;
    ll_line *line = take(env, ll_line_size());
    ll_line_init(line, sr);
    ll_line_allocator(line, env, take, ll_free_nothing);
    return line;
}

/* Under csound -t a note's length in seconds is not known ahead. */
static uint64_t length_of(CSOUND *csound, const INSDS *note, bool is_tied)
{
    OPARMS options = options_of(csound);
    double sr = sample_rate(csound, note);
    double samples = round(note->p3.value * sr);
    /* Csound starts a tied note early, on its control period, even under --sample-accurate. */
    if (is_tied && options.sampleAccurate)
        samples += fmod(round(note->p2.value * sr), period_length(csound, note));
    bool is_known = note->p3.value > 0 && note->offtim > 0 && !options.Beatmode;
    return is_known && samples < (double)LL_NEVER ? (uint64_t)samples : LL_NEVER;
}

/* Found by rehearsing the release. */
static int periods_of_release(const envelope *env, ll_line *line, uint64_t at, uint32_t ksmps)
{
    ll_marks marks = ll_line_marks(line);
    if (marks.sustain < 0 && marks.loop_end < 0)
        return 0;
    ll_line_seek(line, at);
    ll_line_release(line);
    uint64_t end = ll_line_end_sample(line);
    ll_line_reset(line);
    if (end == LL_NEVER)
        return 0;
    uint64_t periods = ((end > at ? end - at : 0) + env->lateness + ksmps - 1) / ksmps;
    return periods < INT_MAX ? (int)periods : INT_MAX;
}

static void lengthen(INSDS *note, const envelope *env)
{
    if (note->xtratim < env->extra_periods)
        note->xtratim = env->extra_periods;
}

void envelope_start(CSOUND *csound, envelope *env, ll_line *line)
{
    INSDS *note = env->h.insdshead;
    uint64_t length = length_of(csound, note, env->is_tied);
    env->lateness = 2 * (uint64_t)period_length(csound, note);
    env->extra_periods =
        periods_of_release(env, line, length == LL_NEVER ? 0 : length, note->ksmps);
    lengthen(note, env);
    if (env->is_tied) {
        ll_line_glide(line, env->tied_from, 0, NULL);
        ll_line_trigger(line);
    }
    env->line = line;
    env->is_audio = type_of(csound, env->out) == 'a';
}

static void follow_note(CSOUND *csound, envelope *env)
{
    INSDS *note = env->h.insdshead;
    /* Only now is p3 final. A tied note that jumps over the init pass shows by its p2. */
    if (env->is_new_note || note->p2.value != env->note_start) {
        env->note_length = length_of(csound, note, env->is_tied || !env->is_new_note);
        env->is_new_note = false;
        env->note_start = note->p2.value;
        env->played = 0;
        lengthen(note, env);
    }
    /* Csound ends a note on a control period, so its word counts only for a note cut short. */
    if (note->relesing && env->played + env->lateness < env->note_length)
        env->note_length = env->played;
}

static void render(void *data, MYFLT *out, uint32_t done, uint32_t n)
{
    (void)done;
    envelope *env = data;
    uint64_t left = env->note_length > env->played ? env->note_length - env->played : 0;
    size_t held = left < n ? (size_t)left : n;
    ll_line_render(env->line, out, held);
    if (held < n) {
        ll_line_release(env->line);
        ll_line_render(env->line, out + held, n - held);
    }
    env->played += n;
}

int envelope_perform(CSOUND *csound, void *opcode)
{
    envelope *env = opcode;
    if (!env->line)
        return not_initialised(csound, &env->h);
    follow_note(csound, env);
    write_output(&env->h, env->out, env->is_audio, render, env);
    return OK;
}
