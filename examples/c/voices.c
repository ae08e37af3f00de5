/* Sixteen voices that share one envelope, and a knob that changes it while they play. The floats
 * go to standard output:  voices | play -t f32 -r 48k -c 1 - */
#include <line.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define SR 48000
#define BLOCK 48 /* a millisecond */
#define VOICES 16
#define TURN 6.283185307179586

typedef struct {
    ll_line *level;
    double hz, phase;
} voice;

typedef struct {
    ll_line *envelope; /* holds the points, and is never played */
    voice voices[VOICES];
} synth;

static ll_line *new_line(void)
{
    ll_line *line = malloc(ll_line_size());
    ll_line_init(line, SR);
    return line;
}

static ll_status open_synth(synth *s)
{
    s->envelope = new_line();
    ll_status status = ll_line_adsr(s->envelope, 0.01, 0.1, 0.5F, 0.2);
    for (int i = 0; i < VOICES && status == LL_OK; i++) {
        s->voices[i].level = new_line();
        status = ll_line_share(s->voices[i].level, s->envelope);
        if (status == LL_OK)
            ll_line_idle(s->voices[i].level);
    }
    return status;
}

/* A line that shares has nothing of its own to free. */
static void close_synth(synth *s)
{
    for (int i = 0; i < VOICES; i++)
        free(s->voices[i].level);
    if (s->envelope)
        ll_line_free(s->envelope);
    free(s->envelope);
}

/* These four are for the audio thread. With no voice free, a note is not played. */
static void note_on(synth *s, double hz, ll_flt velocity)
{
    for (voice *v = s->voices; v < s->voices + VOICES; v++) {
        if (ll_line_finished(v->level)) {
            v->hz = hz;
            v->phase = 0;
            ll_line_gain(v->level, velocity, 0);
            ll_line_trigger(v->level);
            return;
        }
    }
}

static void note_off(synth *s, double hz)
{
    for (voice *v = s->voices; v < s->voices + VOICES; v++)
        if (v->hz == hz)
            ll_line_release(v->level);
}

static void turn_knob(synth *s, ll_flt sustain, double release)
{
    ll_line_adsr(s->envelope, 0.01, 0.1, sustain, release);
}

/* Adds to `mix`, and gives the number of voices that sounded. */
static int render(synth *s, ll_flt *mix)
{
    int sounding = 0;
    for (voice *v = s->voices; v < s->voices + VOICES; v++) {
        if (ll_line_finished(v->level))
            continue;
        ll_flt tone[BLOCK];
        for (int n = 0; n < BLOCK; n++) {
            tone[n] = (ll_flt)sin(TURN * v->phase);
            v->phase = fmod(v->phase + v->hz / SR, 1);
        }
        ll_line_render_mul(v->level, tone, BLOCK);
        for (int n = 0; n < BLOCK; n++)
            mix[n] += tone[n];
        sounding++;
    }
    return sounding;
}

/* Sixteen harmonics enter in turn, the knob moves, they are let go, and one voice is used again. */
static void play_score(synth *s, int ms)
{
    int harmonic = ms / 50 + 1;
    if (ms % 50 == 0 && harmonic <= VOICES)
        note_on(s, 110.0 * harmonic, 0.25F / (ll_flt)harmonic);
    if (ms == 1000)
        turn_knob(s, 0.25F, 0.4);
    if (ms == 1500)
        for (int i = 1; i <= VOICES; i++)
            note_off(s, 110.0 * i);
    if (ms == 2000)
        note_on(s, 55, 0.5F);
    if (ms == 2200)
        note_off(s, 55);
}

int main(void)
{
    static synth s;
    ll_status status = open_synth(&s);
    if (status != LL_OK)
        fprintf(stderr, "%s\n", ll_status_text(status));
    for (int ms = 0; status == LL_OK; ms++) {
        ll_flt mix[BLOCK] = {0};
        play_score(&s, ms);
        if (render(&s, mix) == 0 && ms > 2200)
            break;
        fwrite(mix, sizeof mix, 1, stdout);
    }
    close_synth(&s);
    return status != LL_OK;
}
