#include "support.h"

#include <float.h>

static ll_rline *new_rline(int sr, uint32_t seed, ll_flt min, ll_flt max, ll_flt rate)
{
    ll_rline *rl = malloc(ll_rline_size());
    OK(ll_rline_init(rl, sr, seed));
    OK(ll_rline_set(rl, min, max, rate));
    return rl;
}

static void check_measured(ll_rline *rl, const double *expected, double scale)
{
    static const size_t at[] = {0, 1000, 10000, 48000, 480000};
    ll_flt *out = malloc(480001 * sizeof *out);
    ll_rline_render(rl, out, 480001);
    for (size_t i = 0; i < COUNT(at); i++)
        assert_near(out[at[i]], expected[i], 1e-6 * scale);
    free(out);
    free(rl);
}

TEST(it_gives_the_samples_measured_from_sndkit)
{
    check_measured(new_rline(48000, 1, 0, 1, 1),
                   (double[]){0.0006391257, 0.01688883, 0.1631361, 0.7806247, 0.09887916}, 1);
    check_measured(new_rline(44100, 1234, 200, 800, 7.5F),
                   (double[]){237.2468, 282.2602, 372.2761, 550.9006, 444.8055}, 800);
}

TEST(steps_and_blocks_agree_at_any_rate)
{
    const ll_flt rates[] = {-1, 0, 1e-30F, 3, 700, 47999, 48000, 100001, 1e12F, FLT_MAX};
    for (size_t r = 0; r < COUNT(rates); r++) {
        ll_rline *stepped = new_rline(48000, UINT32_MAX, -FLT_MAX, FLT_MAX, rates[r]);
        ll_rline *rendered = new_rline(48000, UINT32_MAX, -FLT_MAX, FLT_MAX, rates[r]);
        ll_flt out[60];
        for (size_t n = 0; n < COUNT(out); n++) {
            ll_rline_render(rendered, out, n);
            for (size_t i = 0; i < n; i++)
                assert_true(isfinite(out[i]) && out[i] == ll_rline_step(stepped));
        }
        assert_int_equal(out[0] == out[1], rates[r] < 1);
        free(stepped);
        free(rendered);
    }
}

TEST(its_settings_change_at_every_sample)
{
    enum { N = 2000 };
    static ll_flt min[N];
    static ll_flt max[N];
    static ll_flt rate[N];
    static ll_flt out[N];
    uint64_t seed = 5;
    for (int i = 0; i < N; i++) {
        min[i] = (ll_flt)random_between(&seed, -2, 0);
        max[i] = (ll_flt)random_between(&seed, 0, 2);
        rate[i] = (ll_flt)random_between(&seed, -20, 120);
    }
    ll_rline *rl = new_rline(100, 9, 0, 1, 1);
    assert_int_equal(ll_rline_set(rl, NAN, 1, 1), LL_ERR_VALUE);
    ll_rline_modulate(rl, out, N, min, max, rate);

    uint32_t start = 9 * 0x343fdU + 0x269ec3U;
    uint32_t end = start * 0x343fdU + 0x269ec3U;
    double phase = 0;
    for (int i = 0; i < N; i++) {
        double level = (start >> 1) + ((double)(end >> 1) - (start >> 1)) * phase / 0x1p24;
        assert_near(out[i], min[i] + (max[i] - min[i]) * level / 2147483647, 2e-6);
        phase += fmaxf(0, floorf((float)rate[i] * (float)(0x1p24F / 100)));
        if (phase >= 0x1p24) {
            phase = fmod(phase, 0x1p24);
            start = end;
            end = end * 0x343fdU + 0x269ec3U;
        }
    }
    free(rl);
}

/* Random settings, and now and then one that no kernel takes. */
static void fill_setting(uint64_t *seed, ll_flt *values, size_t n, double most)
{
    static const ll_flt odd[] = {NAN, INFINITY, -INFINITY, FLT_MAX, -FLT_MAX, 0, 48000, 47999};
    for (size_t i = 0; i < n; i++)
        values[i] = (ll_flt)random_between(seed, -most / 4, most);
    if (random_below(seed, 4) == 0)
        values[random_below(seed, (int)n)] = odd[random_below(seed, COUNT(odd))];
}

TEST(blocks_give_the_bits_of_steps_whatever_moves)
{
    enum { LONGEST = 700 };
    uint64_t seed = 6;
    ll_rline *stepped = new_rline(48000, 3, 0, 1, 1);
    ll_rline *rendered = new_rline(48000, 3, 0, 1, 1);
    ll_flt kept[] = {0, 1, 1};
    for (int round = 0; round < 2000; round++) {
        ll_flt min[LONGEST];
        ll_flt max[LONGEST];
        ll_flt rate[LONGEST];
        ll_flt out[LONGEST];
        size_t n = 1 + (size_t)random_below(&seed, LONGEST);
        const ll_flt *moving[] = {min, max, rate};
        for (size_t which = 0; which < COUNT(moving); which++)
            if (random_below(&seed, 2))
                moving[which] = NULL;
        fill_setting(&seed, min, n, 3);
        fill_setting(&seed, max, n, 1000);
        fill_setting(&seed, rate, n, pow(10, random_between(&seed, -3, 5)));
        ll_rline_modulate(rendered, out, n, moving[0], moving[1], moving[2]);
        for (size_t i = 0; i < n; i++) {
            ll_flt wanted[COUNT(kept)];
            for (size_t which = 0; which < COUNT(moving); which++)
                wanted[which] = moving[which] ? moving[which][i] : kept[which];
            if (ll_rline_set(stepped, wanted[0], wanted[1], wanted[2]) == LL_OK)
                memcpy(kept, wanted, sizeof kept);
            assert_true(out[i] == ll_rline_step(stepped));
        }
        ll_rline_render(rendered, out, n);
        for (size_t i = 0; i < n; i++)
            assert_true(out[i] == ll_rline_step(stepped));
    }
    free(stepped);
    free(rendered);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_gives_the_samples_measured_from_sndkit),
        cmocka_unit_test(steps_and_blocks_agree_at_any_rate),
        cmocka_unit_test(its_settings_change_at_every_sample),
        cmocka_unit_test(blocks_give_the_bits_of_steps_whatever_moves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
