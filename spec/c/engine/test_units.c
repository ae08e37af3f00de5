#include "support.h"
#include "units/integrators.h"
#include "units/list.h"

#define SR 48000
#define LENGTH 3000
#define ROOM (LENGTH + LL_BLOCK)
#define MOVES NAN

static const double SPECIAL[] = {0,      -0.0,  1,      -1,     2,       -2,       3,         0.5,
                                 1e-310, 1e300, -1e300, 0x1p60, -0x1p60, INFINITY, -INFINITY, NAN};

/* One node, whose inputs are arrays or, where `constants` has a number, that. */
typedef struct {
    ll_node node, sources[LL_MAX_INPUTS];
    void *owner;
} rig;

static void set_up(rig *r, const char *name, const double *constants, double number)
{
    const ll_unit *unit = ll_unit_named(name);
    *r = (rig){.node = {.unit = unit, .sr = SR, .number = number}};
    r->owner = ll_shared_new(NULL, sizeof(ll_shared), NULL);
    r->node.state = ll_take(r->owner, unit->state_size);
    for (int k = 0; k < unit->inputs; k++) {
        r->sources[k].unit = ll_unit_named(isnan(constants[k]) ? "time" : "constant");
        r->sources[k].number = constants[k];
        r->node.source[k] = &r->sources[k];
    }
    if (unit->init)
        assert_null(unit->init(&r->node, &(ll_settings){.owner = r->owner, .number = number}));
}

/* In whole blocks, or with a seed, in random cuts. */
static void run(const char *name, const double *constants, double (*in)[ROOM], double *out,
                size_t length, uint64_t *seed)
{
    rig r;
    set_up(&r, name, constants, 0.02);
    for (size_t done = 0, n; done < length; done += n) {
        n = seed ? 1 + (size_t)random_below(seed, random_below(seed, 2) ? 12 : LL_BLOCK) : LL_BLOCK;
        n = n < length - done ? n : length - done;
        for (int k = 0; k < r.node.unit->inputs; k++) {
            for (size_t i = 0; i < n && !isnan(constants[k]); i++)
                in[k][done + i] = constants[k];
            r.node.in[k] = in[k] + done;
        }
        r.node.out = out + done;
        r.node.unit->run(&r.node, n);
    }
    ll_release(r.owner);
}

/* Gives the whole blocks' output, having checked that cuts change no bit of it. */
static void run_both_ways(const char *name, const double *constants, double (*in)[ROOM],
                          double *out)
{
    static double cut[ROOM];
    uint64_t seed = 5;
    run(name, constants, in, out, LENGTH, NULL);
    run(name, constants, in, cut, LENGTH, &seed);
    for (size_t i = 0; i < LENGTH; i++)
        if (out[i] != cut[i] && !(isnan(out[i]) && isnan(cut[i])))
            fail_msg("%s gives %a whole and %a cut, at %zu", name, out[i], cut[i], i);
}

static void check_close(const char *name, double x, double y, double got, double want, double floor)
{
    bool is_out_of_range = fabs(want) > 1e307 ? fabs(got) > 1e307 : fabs(want - got) < 1e-307;
    if (isnan(want) ? !isnan(got)
                    : !is_out_of_range && !(fabs(got - want) <= 1e-12 * fmax(fabs(want), floor)))
        fail_msg("%s of %.17g and %.17g is %.17g, not %.17g", name, x, y, got, want);
}

/* Of either sign, and of any size up to 2^octaves and down to its inverse. */
static double any_size(uint64_t *seed, double octaves)
{
    return exp2(random_between(seed, -octaves, octaves)) * (random_below(seed, 2) ? 1 : -1);
}

static double in[LL_MAX_INPUTS][ROOM], out[ROOM];

TEST(each_estimate_follows_libm_over_its_whole_range)
{
    const struct {
        const char *name;
        double (*exact)(double x);
        double floor;
    } functions[] = {
        {"sin", sin, 1}, {"cos", cos, 1}, {"tanh", tanh, 0}, {"exp", exp, 0}, {"log", log, 0}};
    uint64_t seed = 1;
    for (size_t f = 0; f < COUNT(functions); f++)
        for (int round = 0; round < 30; round++) {
            for (size_t i = 0; i < LENGTH; i++)
                in[0][i] = i < COUNT(SPECIAL) ? SPECIAL[i]
                                              : any_size(&seed, (double[]){2, 10, 32, 1023}[i % 4]);
            run_both_ways(functions[f].name, (double[LL_MAX_INPUTS]){MOVES}, in, out);
            for (size_t i = 0; i < LENGTH; i++)
                check_close(functions[f].name, in[0][i], 0, out[i], functions[f].exact(in[0][i]),
                            functions[f].floor);
        }
}

TEST(a_power_follows_libm_with_either_side_constant)
{
    uint64_t seed = 2;
    for (size_t round = 0; round < 4 * COUNT(SPECIAL); round++) {
        const size_t count = COUNT(SPECIAL);
        for (size_t i = 0; i < LENGTH; i++) {
            in[0][i] = i < count * count ? SPECIAL[i % count] : any_size(&seed, i % 2 ? 3 : 1023);
            in[1][i] = i < count * count ? SPECIAL[i / count] : any_size(&seed, 10);
            in[1][i] = i % 3 == 0 && i >= count * count ? rint(in[1][i]) : in[1][i];
        }
        double constants[LL_MAX_INPUTS] = {MOVES, MOVES};
        if (round < 2 * count)
            constants[round / count] = SPECIAL[round % count];
        run_both_ways("pow", constants, in, out);
        for (size_t i = 0; i < LENGTH; i++)
            check_close("pow", in[0][i], in[1][i], out[i], pow(in[0][i], in[1][i]), 0);
    }
}

TEST(a_power_that_is_a_whole_number_is_exact)
{
    for (size_t i = 0; i < LENGTH; i++) {
        in[0][i] = (double)(i % 61) - 30;
        in[1][i] = (double)(i % 7);
    }
    run_both_ways("pow", (double[LL_MAX_INPUTS]){MOVES, MOVES}, in, out);
    for (size_t i = 0; i < LENGTH; i++)
        assert_near(out[i], pow(in[0][i], in[1][i]), 0);
}

/* The trapezoidal state-variable filter, a sample at a time. */
static void check_filter(const char *name, int poles, ll_response response)
{
    long double first = 0;
    long double second = 0;
    for (size_t i = 0; i < LENGTH; i++) {
        long double g = tanl(acosl(-1) * fmin(fmax(in[1][i] / SR, 0), 0.499));
        long double k = poles == 2 ? g + 1 / in[2][i] : 1;
        long double high = (in[0][i] - k * first - second) / (1 + g * k);
        long double band = first + g * high;
        long double low = poles == 2 ? second + g * band : band;
        first = 2 * band - first;
        second = poles == 2 ? 2 * low - second : 0;
        long double want = (long double[]){low, high, band / in[2][i], low + high}[response];
        if (!(fabsl(out[i] - want) < 1e-9))
            fail_msg("%s is %g at %zu, not %Lg", name, out[i], i, want);
    }
}

TEST(a_filter_follows_its_recursion_under_any_sweep)
{
    const char *const names[] = {"lpf", "hpf", "biquad_lpf", "biquad_hpf", "bpf", "notch"};
    uint64_t seed = 3;
    for (int round = 0; round < 96; round++) {
        const int kind = round / 16;
        for (size_t i = 0; i < LENGTH; i++) {
            in[0][i] = random_between(&seed, -1, 1);
            in[1][i] = round & 2 ? random_between(&seed, -3000, 30000) : 10 + 7 * (double)i;
            in[2][i] = exp2(random_between(&seed, -4, 6));
        }
        double constants[LL_MAX_INPUTS] = {MOVES, round & 4 ? MOVES : in[1][77],
                                           round & 8 ? MOVES : in[2][0]};
        run_both_ways(names[kind], constants, in, out);
        check_filter(names[kind], kind < 2 ? 1 : 2, (ll_response)(kind < 2 ? kind : kind - 2));
    }
}

TEST(no_shelf_ladder_or_drive_depends_on_where_a_block_is_cut)
{
    const char *const names[] = {"shelf", "ladder", "drive"};
    uint64_t seed = 10;
    for (size_t round = 0; round < 8 * COUNT(names); round++) {
        for (size_t i = 0; i < LENGTH; i++) {
            in[0][i] = random_between(&seed, -4, 4);
            in[1][i] = random_between(&seed, -3000, 30000);
            in[2][i] = random_between(&seed, 0.1, 2);
        }
        double constants[LL_MAX_INPUTS] = {MOVES, round & 1 ? MOVES : fabs(in[1][0]),
                                           round & 2 ? MOVES : in[2][0]};
        run_both_ways(names[round / 8], constants, in, out);
        assert_true(isfinite(out[LENGTH - 1]) && out[LENGTH - 1] != 0);
    }
}

static double read_back(const double *samples, size_t now, double length)
{
    size_t whole = (size_t)length;
    double near = whole <= now ? samples[now - whole] : 0;
    double far = whole < now ? samples[now - whole - 1] : 0;
    return near + (far - near) * (length - (double)whole);
}

TEST(a_delay_and_an_echo_follow_their_formulas_at_any_length)
{
    static double want[ROOM];
    uint64_t seed = 4;
    for (int round = 0; round < 80; round++) {
        const bool echoes = round & 1;
        const double longest = round & 4 ? 0.0002 : 0.025;
        for (size_t i = 0; i < LENGTH; i++) {
            in[0][i] = random_between(&seed, -1, 1);
            in[1][i] = i % 1000 < 600 && i > 0 ? in[1][i - 1] : random_between(&seed, 0, longest);
            in[2][i] = random_between(&seed, -0.9, 0.9);
        }
        run_both_ways(echoes ? "echo" : "delay",
                      (double[LL_MAX_INPUTS]){MOVES, round & 2 ? MOVES : in[1][0], MOVES}, in, out);
        for (size_t i = 0; i < LENGTH; i++) {
            double length = fmax(fmin(in[1][i], 0.02) * SR, echoes);
            want[i] = echoes ? in[0][i] + in[2][i] * read_back(want, i, length)
                             : read_back(in[0], i, length);
            assert_near(out[i], want[i], 1e-5);
        }
    }
}

TEST(a_reverb_does_not_depend_on_where_a_block_is_cut)
{
    /* Long enough for the tape to come right round. */
    enum { LONG = 3 * SR };
    static double whole[2][LONG], cut[2][LONG], inputs[4][LONG];
    uint64_t seed = 9;
    for (size_t i = 0; i < LONG; i++) {
        inputs[0][i] = random_between(&seed, -1, 1);
        inputs[1][i] = random_between(&seed, -1, 1);
        inputs[2][i] = 2 + sin((double)i / 5000);
        inputs[3][i] = sin((double)i / 7000);
    }
    for (int cuts = 0; cuts < 2; cuts++) {
        rig r;
        set_up(&r, "reverb", (double[LL_MAX_INPUTS]){MOVES, MOVES, MOVES, MOVES}, 0);
        for (size_t done = 0, n; done < LONG; done += n) {
            n = cuts ? 1 + (size_t)random_below(&seed, done % 2 ? 12 : LL_BLOCK) : LL_BLOCK;
            n = n < LONG - done ? n : LONG - done;
            for (int k = 0; k < 4; k++)
                r.node.in[k] = inputs[k] + done;
            for (int c = 0; c < 2; c++)
                r.node.outs[c] = (cuts ? cut : whole)[c] + done;
            r.node.unit->run(&r.node, n);
        }
        ll_release(r.owner);
    }
    assert_true(whole[0][LONG - 1] != 0 && whole[1][LONG - 1] != 0);
    assert_memory_equal(whole, cut, sizeof whole);
}

TEST(no_oscillator_depends_on_where_a_block_is_cut)
{
    const char *const names[] = {"saw", "triangle", "sine", "pan", "phasor", "sine_oscillator"};
    uint64_t seed = 6;
    for (size_t round = 0; round < 2 * COUNT(names); round++) {
        for (size_t i = 0; i < LENGTH; i++) {
            in[0][i] = random_between(&seed, -2, 2);
            in[1][i] = random_between(&seed, -20000, 20000);
        }
        run_both_ways(names[round / 2], (double[LL_MAX_INPUTS]){MOVES, round % 2 ? MOVES : 5000},
                      in, out);
    }
}

TEST(a_wave_at_a_fixed_frequency_equals_one_that_could_move)
{
    static double fixed[ROOM];
    uint64_t seed = 7;
    for (int round = 0; round < 40; round++) {
        const char *name = round % 2 ? "saw" : "triangle";
        for (size_t i = 0; i < LENGTH; i++)
            in[0][i] = i < 9 ? (double)i / 4 - 1 : random_between(&seed, -2, 2);
        run_both_ways(name, (double[LL_MAX_INPUTS]){MOVES, random_between(&seed, -9000, 9000)}, in,
                      fixed);
        run_both_ways(name, (double[LL_MAX_INPUTS]){MOVES, MOVES}, in, out);
        for (size_t i = 0; i < LENGTH; i++)
            assert_near(fixed[i], out[i], 1e-12);
    }
}

TEST(a_sine_at_a_fixed_frequency_has_the_bits_of_one_that_could_move)
{
    static double fixed[ROOM];
    uint64_t seed = 8;
    for (int round = 0; round < 40; round++) {
        run_both_ways("sine_oscillator", (double[LL_MAX_INPUTS]){any_size(&seed, 16)}, in, fixed);
        run_both_ways("sine_oscillator", (double[LL_MAX_INPUTS]){MOVES}, in, out);
        assert_memory_equal(fixed, out, LENGTH * sizeof *out);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_estimate_follows_libm_over_its_whole_range),
        cmocka_unit_test(a_power_follows_libm_with_either_side_constant),
        cmocka_unit_test(a_power_that_is_a_whole_number_is_exact),
        cmocka_unit_test(a_filter_follows_its_recursion_under_any_sweep),
        cmocka_unit_test(no_shelf_ladder_or_drive_depends_on_where_a_block_is_cut),
        cmocka_unit_test(a_delay_and_an_echo_follow_their_formulas_at_any_length),
        cmocka_unit_test(a_reverb_does_not_depend_on_where_a_block_is_cut),
        cmocka_unit_test(no_oscillator_depends_on_where_a_block_is_cut),
        cmocka_unit_test(a_sine_at_a_fixed_frequency_has_the_bits_of_one_that_could_move),
        cmocka_unit_test(a_wave_at_a_fixed_frequency_equals_one_that_could_move),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
