/* Runs patches in the real Sporth, at 8 Hz, and prints their samples for sporth_spec.lua. */
#define LL_SPORTH_STANDALONE
#include <line.h>

#include <stdlib.h>

int main(int argc, char **argv)
{
    sp_data *sp;
    sp_create(&sp);
    sp->sr = 8;
    plumber_data pd;
    plumber_register(&pd);
    plumber_init(&pd);
    pd.sp = sp;
    SPFLOAT *existing;
    plumber_create_var(&pd, "existing", &existing);
    sp_ftbl *table;
    sp_ftbl_create(sp, &table, 4);
    plumber_ftmap_add(&pd, "table", table);

    ll_lines *lines = malloc(ll_lines_size());
    ll_lines_init(lines, sp->sr);
    int failed = argc != 2 || ll_sporth_reset_ugen(lines, &pd, "early") != LL_ERR_NO_LINE ||
                 ll_sporth_ugen(lines, &pd, "lines") != LL_OK ||
                 ll_sporth_ugen(lines, &pd, "existing") != LL_ERR_NAME ||
                 ll_sporth_line(lines, &pd, "table") != NULL;
    ll_sporth_line(lines, &pd, "made");
    ll_add_linpoint(lines, 0, 1);
    ll_add_step(lines, 8, 0);
    ll_sporth_reset_ugen(lines, &pd, "rewind");
    ll_sporth_line(lines, &pd, "existing");
    ll_add_linpoint(lines, 100, 1);
    ll_add_step(lines, 108, 0);

    failed = failed || plumber_parse_string(&pd, argv[1]) != PLUMBER_OK;
    if (!failed)
        plumber_compute(&pd, PLUMBER_INIT);
    for (int n = 0; n < 10 && !failed; n++) {
        plumber_compute(&pd, PLUMBER_COMPUTE);
        printf("%g ", sporth_stack_pop_float(&pd.sporth.stack));
    }
    printf("| %g", failed ? 0 : *existing);
    plumber_clean(&pd);
    ll_lines_free(lines);
    free(lines);
    sp_destroy(&sp);
    return failed;
}
