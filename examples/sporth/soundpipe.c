/* Lines bound straight to a Soundpipe oscillator's parameters. Writes soundpipe.wav. */
#include <line.h>

#include <soundpipe.h>
#include <stdlib.h>

typedef struct {
    ll_lines *lines;
    sp_osc *osc;
} voice;

static void process(sp_data *sp, void *data)
{
    voice *v = data;
    ll_lines_step(v->lines);
    sp_osc_compute(sp, v->osc, NULL, &sp->out[0]);
}

static void append_bound_line(ll_lines *lines, SPFLOAT *parameter)
{
    ll_lines_append(lines, NULL, NULL);
    ll_line_bind_float(ll_lines_current_line(lines), parameter);
}

int main(void)
{
    sp_data *sp;
    sp_create(&sp);
    sp->len = 2UL * (unsigned long)sp->sr;
    snprintf(sp->filename, sizeof sp->filename, "soundpipe.wav");

    sp_ftbl *sine;
    voice v = {malloc(ll_lines_size()), NULL};
    sp_ftbl_create(sp, &sine, 4096);
    sp_gen_sine(sp, sine);
    sp_osc_create(&v.osc);
    sp_osc_init(sp, v.osc, sine, 0);

    ll_lines_init(v.lines, sp->sr);
    append_bound_line(v.lines, &v.osc->freq);
    ll_add_exppoint(v.lines, 880, 1, -4);
    ll_add_step(v.lines, 220, 1);
    append_bound_line(v.lines, &v.osc->amp);
    ll_add_linpoint(v.lines, 0, 0.02);
    ll_add_linpoint(v.lines, 0.5F, 1.98);
    ll_add_step(v.lines, 0, 0);

    sp_process(sp, &v, process);

    ll_lines_free(v.lines);
    free(v.lines);
    sp_osc_destroy(&v.osc);
    sp_ftbl_destroy(&sine);
    sp_destroy(&sp);
    return 0;
}
