/* Lines drive a Sporth FM patch, and a metronome in the patch rewinds one. Writes fm.wav. */
#define LL_SPORTH_STANDALONE
#include <line.h>

#include <stdlib.h>

static const char patch[] = "2 metro _strike fe  _lines fe  "
                            "_freq get  _level get  1 1 _index get  fm";

static void process(sp_data *sp, void *data)
{
    plumber_data *pd = data;
    plumber_compute(pd, PLUMBER_COMPUTE);
    sp->out[0] = sporth_stack_pop_float(&pd->sporth.stack);
}

static void build_lines(ll_lines *lines, plumber_data *pd)
{
    ll_sporth_ugen(lines, pd, "lines");

    ll_sporth_line(lines, pd, "freq");
    ll_add_bezier(lines, 110, 3, 0.8F, 120);
    ll_add_step(lines, 440, 1);

    ll_sporth_line(lines, pd, "index");
    ll_add_linpoint(lines, 0, 4);
    ll_add_step(lines, 5, 0);

    ll_sporth_line(lines, pd, "level");
    ll_add_linpoint(lines, 0, 0.005);
    ll_add_exppoint(lines, 0.5F, 0.45, -4);
    ll_add_step(lines, 0, 0);
    ll_sporth_reset_ugen(lines, pd, "strike");
}

int main(void)
{
    sp_data *sp;
    sp_create(&sp);
    sp->len = 4UL * (unsigned long)sp->sr;
    snprintf(sp->filename, sizeof sp->filename, "fm.wav");

    plumber_data pd;
    plumber_register(&pd);
    plumber_init(&pd);
    pd.sp = sp;

    ll_lines *lines = malloc(ll_lines_size());
    ll_lines_init(lines, sp->sr);
    build_lines(lines, &pd);

    int failed = plumber_parse_string(&pd, patch) != PLUMBER_OK;
    if (!failed) {
        plumber_compute(&pd, PLUMBER_INIT);
        sp_process(sp, &pd, process);
    }
    plumber_clean(&pd);
    ll_lines_free(lines);
    free(lines);
    sp_destroy(&sp);
    return failed;
}
