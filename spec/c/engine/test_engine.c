#include "allocator_calls.h"
#include "engine/engine.h"
#include "support.h"
#include "units/list.h"

#include <pthread.h>
#include <sched.h>

#define SR 48000
#define FRAMES 24000

static size_t add(ll_sound *sound, const char *unit, ll_settings settings, size_t x, size_t y,
                  size_t z)
{
    assert_null(ll_sound_add(sound, ll_unit_named(unit), (size_t[]){x, y, z, z, x}, &settings));
    return sound->graph.count - 1;
}

static size_t constant(ll_sound *sound, double value)
{
    return add(sound, "constant", (ll_settings){.number = value}, 0, 0, 0);
}

/* Node 0 is a line. Every unit reads it, and the sum is the sound. */
static ll_sound *sound_of_every_unit(ll_engine *engine, ll_bus *bus, double length)
{
    ll_line *line = new_ramp(SR, 0.01F, 0.9F, length, SHAPE(LL_EXPONENTIAL, 2));
    ll_edition *edition = ll_edition_new(NULL, SR, line);
    ll_wave *wave = ll_wave_new(NULL, 3);
    wave->values[1] = 1;
    ll_sound *sound = ll_sound_new(engine, NULL, 256);
    size_t ramp =
        add(sound, "line", (ll_settings){.line = line, .flag = true, .edition = edition}, 0, 0, 0);
    size_t freq = add(sound, "mul", (ll_settings){0}, ramp, constant(sound, 900), 0);
    size_t phase = add(sound, "phasor", (ll_settings){0}, freq, 0, 0);
    size_t wobble = add(sound, "sine", (ll_settings){0}, phase, 0, 0);
    size_t sum = wobble;
    ll_settings all = {NULL, 0.01, true, line, NULL, wave, SHAPE(LL_SINE, 0), bus, edition, NULL};
    const ll_unit *unit;
    for (size_t i = 0; (unit = ll_unit_at(i)); i++) {
        /* These need inputs of a certain kind, and come below. */
        if (unit->role >= LL_PICKS_OUTPUT)
            continue;
        bool is_formula = unit->state_size == 0 && unit->outlook;
        bool is_filter = unit->scalars == (LL_INPUT(1) | LL_INPUT(2));
        size_t made =
            add(sound, unit->name, all, is_formula ? ramp : wobble, is_filter ? freq : ramp, ramp);
        sum = add(sound, "add", (ll_settings){0}, sum, made, 0);
        for (int out = 1; out < unit->outputs; out++)
            sum = add(sound, "add", all, sum,
                      add(sound, "output", (ll_settings){.number = out}, made, 0, 0), 0);
    }
    size_t previous = add(sound, "previous", all, 0, 0, 0);
    size_t fed = add(sound, "mul", all, add(sound, "delay", all, previous, ramp, 0), wobble, 0);
    sum = add(sound, "feedback", all, add(sound, "add", all, sum, fed, 0), previous, 0);
    assert_null(ll_sound_finish(sound, &sum, 1));
    ll_release(wave);
    ll_release(edition);
    delete_line(line);
    return sound;
}

static void send(ll_engine *engine, ll_command command)
{
    assert_true(ll_engine_send(engine, &command));
}

/* Every kind of command, from `at` until 9000 samples later. Two sounds play, and both end. */
static void send_score(ll_engine *engine, uint64_t at)
{
    ll_bus *bus = ll_bus_new(engine, 1, 0.5);
    ll_sound *first = sound_of_every_unit(engine, bus, 0.3);
    ll_sound *second = sound_of_every_unit(engine, bus, 0.2);
    ll_shared_tempo *tempo;
    OK(ll_shared_tempo_new(NULL, NULL, 97, &tempo));
    send(engine,
         (ll_command){
             .action = LL_PLAY, .at = at + 3, .sound = first, .play = {.pool = 1, .voices = 1}});
    send(engine,
         (ll_command){.action = LL_SET, .at = at + 70, .object = &bus->shared, .set.level = 2});
    send(engine, (ll_command){.action = LL_TEMPO, .at = at + 333, .object = &tempo->shared});
    ll_node *node = first->graph.nodes;
    for (ll_move move = LL_RELEASE; move <= LL_FOLLOW; move++)
        send(engine, (ll_command){.action = LL_STEER,
                                  .at = at + 451 * (10 + (uint64_t)move),
                                  .sound = first,
                                  .object = move == LL_FOLLOW ? &tempo->shared : NULL,
                                  .steer = {node, {move, 0.7, 0.1, *SHAPE(LL_GEOMETRIC, 0)}}});
    ll_edition *edition = node->unit->line->edition(node);
    for (ll_edit_kind kind = LL_INSERT; kind <= LL_DROP; kind++) {
        ll_command command = {.action = LL_EDIT,
                              .at = at + 5990,
                              .object = &edition->shared,
                              .edit = {.kind = kind, .time = 0.1, .val = 0.5F}};
        OK(ll_edit_prepare(&command.edit, edition->line, NULL));
        send(engine, (ll_command){.action = LL_STEER,
                                  .at = command.at,
                                  .sound = first,
                                  .steer = {first->graph.nodes, {.move = LL_BRACE}}});
        send(engine, command);
    }
    send(engine,
         (ll_command){
             .action = LL_PLAY, .at = at + 6001, .sound = second, .object = &first->shared});
    send(engine, (ll_command){.action = LL_LET_GO, .at = at + 7000, .sound = second});
    send(engine, (ll_command){.action = LL_STOP, .at = at + 8000, .sound = second});
    ll_engine_flush(engine);
    ll_release(first);
    ll_release(second);
    ll_release(bus);
    ll_release(tempo);
}

static int collect(ll_engine *engine)
{
    int ended = 0;
    for (ll_notice notice; ll_engine_collect(engine, &notice); ended++)
        assert_false(notice.faulty);
    return ended;
}

static void render_score(float *out, uint64_t seed, int largest_buffer)
{
    ll_engine *engine = ll_engine_new(NULL, SR, 0, 1);
    send_score(engine, 0);
    for (size_t done = 0, n; done < FRAMES; done += n) {
        n = 1 + (size_t)random_below(&seed, largest_buffer);
        n = n < FRAMES - done ? n : FRAMES - done;
        ll_engine_render(engine, out + done, n);
    }
    assert_int_equal(collect(engine), 2);
    ll_engine_close(engine);
}

TEST(every_buffer_size_gives_the_same_bits)
{
    static float expected[FRAMES], actual[FRAMES];
    render_score(expected, 1, 1);
    assert_true(expected[2] == 0 && expected[3] != 0 && expected[8400] != 0 && expected[8480] == 0);
    for (int largest = 7; largest < 10000; largest *= 5) {
        render_score(actual, (uint64_t)largest, largest);
        assert_memory_equal(actual, expected, sizeof expected);
    }
}

TEST(rendering_neither_allocates_nor_frees)
{
    static float out[FRAMES];
    ll_engine *engine = ll_engine_new(NULL, SR, 0, 1);
    allocator_calls = 0;
    send_score(engine, 0);
    assert_true(allocator_calls > 0);
    allocator_calls = 0;
    ll_engine_render(engine, out, FRAMES);
    assert_int_equal(allocator_calls, 0);
    assert_int_equal(collect(engine), 2);
    assert_true(allocator_calls > 0);
    ll_engine_close(engine);
}

typedef struct {
    ll_engine *engine;
    atomic_bool stop;
    int allocator_calls;
} audio_thread;

static void *keep_rendering(void *argument)
{
    audio_thread *thread = argument;
    float out[64];
    while (!atomic_load(&thread->stop)) {
        ll_engine_render(thread->engine, out, COUNT(out));
        sched_yield();
    }
    thread->allocator_calls = allocator_calls;
    return NULL;
}

TEST(no_command_is_lost_between_threads)
{
    enum { SCORES = 40 };
    audio_thread audio = {.engine = ll_engine_new(NULL, SR, 0, 1), .allocator_calls = -1};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, keep_rendering, &audio), 0);
    int ended = 0;
    for (uint64_t i = 0, at = 0; i < SCORES; i++, at += 9000) {
        uint64_t now = atomic_load(&audio.engine->now);
        at = at > now ? at : now;
        send_score(audio.engine, at);
        ended += collect(audio.engine);
    }
    while (ended < 2 * SCORES && sched_yield() == 0)
        ended += collect(audio.engine);
    atomic_store(&audio.stop, true);
    pthread_join(thread, NULL);
    assert_int_equal(ended, 2 * SCORES);
    assert_int_equal(audio.allocator_calls, 0);
    ll_engine_close(audio.engine);
}

TEST(a_late_command_is_counted_and_still_happens)
{
    static float out[FRAMES];
    ll_engine *engine = ll_engine_new(NULL, SR, 0, 1);
    ll_engine_render(engine, out, 10);
    send_score(engine, 0);
    ll_engine_render(engine, out, 1);
    assert_int_equal(atomic_load(&engine->late), 1);
    assert_true(out[0] != 0);
    ll_engine_close(engine);
}

/* A short line times a level, times `bus` if there is one. Unless it is `brief` it has a long line
 * too, and so rests when the short one ends. */
static ll_sound *blip(ll_engine *engine, ll_bus *into, ll_bus *bus, double level, bool brief)
{
    ll_sound *sound = ll_sound_new(engine, into, 8);
    size_t product = 0;
    for (int i = 0; i < (brief ? 1 : 2); i++) {
        ll_line *line = new_ramp(SR, 0, 1, 0.0005, SHAPE(LL_LINEAR, 0));
        OK(ll_line_to(line, (ll_flt)i, i ? 100 : 0.0005, NULL));
        ll_edition *edition = ll_edition_new(NULL, SR, line);
        ll_settings settings = {.line = edition->line, .edition = edition};
        size_t node = add(sound, "line", settings, 0, 0, 0);
        product = i ? add(sound, "mul", (ll_settings){0}, product, node, 0) : node;
        ll_release(edition);
        delete_line(line);
    }
    product = add(sound, "mul", (ll_settings){0}, product, constant(sound, level), 0);
    if (bus)
        product = add(sound, "mul", (ll_settings){0}, product,
                      add(sound, "bus", (ll_settings){.bus = bus}, 0, 0, 0), 0);
    assert_null(ll_sound_finish(sound, &product, 1));
    return sound;
}

/* Levels far apart, which cancel, so that a sum in another order gives other bits. Gives the number
 * of rests. */
static int render_crowd(float *out, uint64_t seed, size_t buffer)
{
    enum { SOUNDS = 12 };
    static const double levels[] = {1e15, -1e15, 0.3, 1};
    ll_engine *engine = ll_engine_new(NULL, SR, 0, 1);
    ll_bus *bus = ll_bus_new(engine, 1, 1);
    ll_sound *sounds[SOUNDS] = {0};
    for (uint64_t at = 0; at < FRAMES; at += (uint64_t)random_below(&seed, 40)) {
        int i = random_below(&seed, SOUNDS / 2) * 2;
        int choice = random_below(&seed, 16);
        bool brief = random_below(&seed, 4) == 0;
        for (int k = i; k < i + 2; k++) {
            ll_command command = {.action = LL_STEER, .at = at, .sound = sounds[k]};
            ll_sound *old = sounds[k];
            if (!old || choice < 2) {
                sounds[k] = command.sound =
                    blip(engine, i == 2 ? bus : NULL, i > 6 ? bus : NULL, levels[k % 4], brief);
                command.action = LL_PLAY;
                command.object = choice == 0 ? (ll_shared *)old : NULL;
                command.play.pool = i == 6;
                command.play.voices = 5;
            } else if (choice == 2) {
                command = (ll_command){.action = k == i ? LL_SET : LL_FADE,
                                       .at = at,
                                       .object = &bus->shared,
                                       .set.level = (double)(at % 7)};
            } else if (choice == 3) {
                command.action = (ll_action)(LL_STOP + at % 3);
            }
            if (command.action == LL_STEER) {
                command.steer.node = sounds[k]->graph.nodes;
                command.steer.how.move = LL_TRIGGER;
            }
            send(engine, command);
            if (old != sounds[k])
                ll_release(old);
        }
    }
    ll_engine_flush(engine);
    for (size_t done = 0; done < FRAMES; done += buffer)
        ll_engine_render(engine, out + done, buffer);
    int rests = 0;
    for (ll_notice notice; ll_engine_collect(engine, &notice);)
        rests += notice.rests;
    for (int k = 0; k < SOUNDS; k++)
        ll_release(sounds[k]);
    ll_release(bus);
    ll_engine_close(engine);
    return rests;
}

/* In buffers of one sample, no command falls inside a block. */
TEST(commands_inside_a_block_act_as_they_do_between_blocks)
{
    static float expected[FRAMES], actual[FRAMES];
    for (uint64_t seed = 1; seed <= 8; seed++) {
        int rests = render_crowd(expected, seed, 1);
        assert_true(rests > 100);
        assert_int_equal(render_crowd(actual, seed, 1000), rests);
        assert_memory_equal(actual, expected, sizeof actual);
    }
}

static int runs;

static void count_run(ll_node *node, size_t n)
{
    memset(node->out, 0, n * sizeof *node->out);
    runs++;
}

TEST(a_command_cuts_only_its_own_sounds_block)
{
    static const ll_unit counter = {.name = "counter", .run = count_run};
    float out[LL_BLOCK];
    ll_engine *engine = ll_engine_new(NULL, SR, 0, 1);
    ll_bus *bus = ll_bus_new(engine, 1, 0);
    ll_sound *bystander = ll_sound_new(engine, NULL, 1);
    assert_null(ll_sound_add(bystander, &counter, NULL, &(ll_settings){0}));
    assert_null(ll_sound_finish(bystander, (size_t[]){0}, 1));
    ll_sound *first = blip(engine, NULL, bus, 1, false);
    ll_sound *second = blip(engine, NULL, bus, 1, false);
    const ll_command score[] = {
        {.action = LL_PLAY, .at = 0, .sound = bystander},
        {.action = LL_PLAY, .at = 10, .sound = first, .play = {.pool = 1, .voices = 2}},
        {.action = LL_SET, .at = 20, .object = &bus->shared, .set.level = 1},
        {.action = LL_STEER,
         .at = 100,
         .sound = first,
         .steer = {first->graph.nodes, {.move = LL_TRIGGER}}},
        {.action = LL_PLAY, .at = 200, .sound = second, .object = &first->shared},
        {.action = LL_STOP, .at = 210, .sound = second}};
    for (size_t i = 0; i < COUNT(score); i++)
        send(engine, score[i]);
    ll_engine_flush(engine);
    ll_engine_render(engine, out, LL_BLOCK);
    assert_int_equal(runs, 1);
    assert_true(out[19] == 0 && out[20] > 0 && out[99] == 0 && out[110] > 0);
    ll_release(bystander);
    ll_release(first);
    ll_release(second);
    ll_release(bus);
    ll_engine_close(engine);
}

static void sum_and_difference(ll_node *node, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        node->outs[0][i] = node->in[0][i] + node->in[1][i];
        node->outs[1][i] = node->in[0][i] - node->in[1][i];
    }
}

/* Other nodes run between the pair and the reader of its second output. In the loop, y = -1 - y. */
TEST(each_output_of_a_node_lasts_until_it_is_read)
{
    static const ll_unit pair = {
        .name = "pair", .inputs = 2, .outputs = 2, .run = sum_and_difference};
    const ll_settings none = {0};
    for (int loops = 0; loops < 2; loops++) {
        float out[2 * LL_BLOCK];
        ll_engine *engine = ll_engine_new(NULL, SR, 0, 2);
        ll_sound *sound = ll_sound_new(engine, NULL, 16);
        size_t y = loops ? add(sound, "previous", none, 0, 0, 0) : constant(sound, 3);
        assert_null(ll_sound_add(sound, &pair, (size_t[]){constant(sound, -1), y}, &none));
        size_t made = sound->graph.count - 1;
        size_t left = add(sound, "mul", none, made, constant(sound, 10), 0);
        left = add(sound, "add", none, left, constant(sound, 1), 0);
        assert_non_null(
            ll_sound_add(sound, ll_unit_named("output"), &made, &(ll_settings){.number = 2}));
        size_t right = add(sound, "output", (ll_settings){.number = 1}, made, 0, 0);
        right = loops ? add(sound, "feedback", none, right, y, 0) : right;
        assert_null(ll_sound_finish(sound, (size_t[]){left, right}, 2));
        send(engine, (ll_command){.action = LL_PLAY, .sound = sound});
        ll_engine_flush(engine);
        ll_engine_render(engine, out, LL_BLOCK);
        for (size_t i = 0; i < LL_BLOCK; i++) {
            double before = loops ? -(double)(i % 2) : 3;
            assert_near(out[2 * i], 10 * (before - 1) + 1, 0);
            assert_near(out[2 * i + 1], -1 - before, 0);
        }
        ll_release(sound);
        ll_engine_close(engine);
    }
}

TEST(the_list_has_every_family_and_no_name_twice)
{
    const ll_unit *unit;
    for (size_t i = 0; (unit = ll_unit_at(i)); i++) {
        assert_ptr_equal(ll_unit_named(unit->name), unit);
        assert_true(unit->inputs <= LL_MAX_INPUTS && unit->outputs <= LL_MAX_OUTPUTS);
    }
    assert_true(ll_unit_named("reverb") && ll_unit_named("beats") && !ll_unit_named("kazoo"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_buffer_size_gives_the_same_bits),
        cmocka_unit_test(rendering_neither_allocates_nor_frees),
        cmocka_unit_test(no_command_is_lost_between_threads),
        cmocka_unit_test(a_late_command_is_counted_and_still_happens),
        cmocka_unit_test(commands_inside_a_block_act_as_they_do_between_blocks),
        cmocka_unit_test(a_command_cuts_only_its_own_sounds_block),
        cmocka_unit_test(each_output_of_a_node_lasts_until_it_is_read),
        cmocka_unit_test(the_list_has_every_family_and_no_name_twice),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
