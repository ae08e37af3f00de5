/* What the audio side may not do, players side by side, and random use of all the calls. */
#include "allocator_calls.h"
#include "rig.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

/* The last two fail. None passes 2 in size while its input and its control stay within 1. */
static const char *const SCRIPTS[] = {
    HEAD "ll.play(ll.lpf(ll.input(), 900) * ll.control('c', 0.5, {min = 0, max = 1}))",
    HEAD "ll.midi.play(ll.voices(function(n) return ll.saw(ll.mtof(n)) * ll.adsr(0.01, 0.1, 0.5, "
         "0.1) / 20 end))",
    HEAD "ll.live_loop('l', function() ll.play(ll.noise() * ll.ar(0, 0.05) * ll.random(0, 0.2)) "
         "ll.midi.note(60, 0.05, 1) ll.sync(0.25) end)",
    HEAD
    "ll.play(ll.reverb(ll.sine(200) * ll.rhythm('x.x', 0.25, {bpm = 'follow'}):loop(), 0.3)) "
    "ll.on('e', function(x) ll.play(ll.sampler({0.1, 0.2, x}, {speed = 0.3})) ll.emit('f', x) end)",
    HEAD "local w = ll.window(ll.sine(3), 0.01) ll.play(w * ll.control('c') / 4) "
         "ll.every(0.1, function() ll.set('d', w:peak()) end) ll.play(ll.control('d') / 9)",
    HEAD "ll.play(5) ll.hush() ll.bpm(300) ll.control('c', 0.1) error 'no'",
    "ll.play(",
};
enum { FIRST_FAILING = COUNT(SCRIPTS) - 2, INPUT_SCRIPT = 0, WINDOW_SCRIPT = 4 };

static void post_event(ll_player *p, uint64_t *seed, size_t span)
{
    size_t offset = (size_t)random_below(seed, (int)span);
    int kind = random_below(seed, 8);
    unsigned char note[] = {kind % 2 ? 0x90 : 0x80, (unsigned char)(60 + random_below(seed, 4)),
                            100};
    if (kind < 4)
        ll_player_midi(p, offset, note, 3);
    else if (kind < 7)
        ll_player_set(p, offset, 0, random_between(seed, 0, 1));
    else
        ll_player_transport(p, offset, random_below(seed, 4), random_below(seed, 32) / 4.0,
                            random_between(seed, 60, 240));
}

/* Gives whether it did as it should. With `tries_failing`, a load that fails comes first. */
static bool act(rig *r, uint64_t *seed, int left_out, bool tries_failing)
{
    const char *name = (const char *[]){"a.lua", "b.lua", "c.lua"}[random_below(seed, 3)];
    int which = random_below(seed, FIRST_FAILING);
    int kind = random_below(seed, 8);
    const char *failing = SCRIPTS[FIRST_FAILING + random_below(seed, 2)];
    size_t size;
    if (tries_failing && load_as(r, name, failing) == 0)
        return false;
    if (kind < 4)
        return which == left_out || load_as(r, name, SCRIPTS[which]) == 0;
    if (kind == 4)
        return ll_player_unload(r->p, name) == 0 || strstr(ll_player_error(r->p), "no script");
    if (kind == 5) {
        const void *bytes = ll_player_save(r->p, &size);
        return ll_player_restore(r->p, bytes, size) == 0;
    }
    while (ll_player_next_event(r->p))
        continue;
    return ll_player_emit(r->p, "e", &(ll_value){NULL, 0.3}, 1) == 0;
}

enum { STEP = 400, STEPS = 60 };

static void perform(rig *r, uint64_t seed, size_t block, bool tries_failing)
{
    static _Thread_local float in[STEP * STEPS];
    /* A window cannot be read ahead of the input. */
    const int left_out = seed % 2 ? INPUT_SCRIPT : WINDOW_SCRIPT;
    for (size_t i = 0; i < COUNT(in); i++)
        in[i] = (float)sin((double)i / 7);
    for (int step = 0; step < STEPS; step++) {
        if (!act(r, &seed, left_out, tries_failing))
            append(r->said[LL_MESSAGE_ERROR], sizeof r->said[0], ll_player_error(r->p), "\n");
        for (int count = random_below(&seed, 5); count > 0; count--)
            post_event(r->p, &seed, STEP);
        play_with(r, in, STEP, block);
    }
}

static void assert_same_and_sound(rig *a, rig *b)
{
    double peak = 0;
    assert_string_equal(a->said[LL_MESSAGE_ERROR], "");
    assert_string_equal(b->said[LL_MESSAGE_ERROR], "");
    for (size_t i = 0; i < a->now; i++) {
        if (a->heard[i] != b->heard[i])
            fail_msg("frame %d is %g and %g", (int)i, a->heard[i], b->heard[i]);
        peak = fmax(peak, fabsf(a->heard[i]));
    }
    assert_true(peak > 0.01 && peak < 4.5);
    close_rig(a);
    close_rig(b);
}

static rig *patient_rig(size_t latency)
{
    return open_rig(1, (ll_player_options){.timeout = 600, .latency = latency});
}

TEST(random_use_sounds_the_same_at_any_block_and_whatever_loads_have_failed)
{
    for (uint64_t seed = 1; seed <= 16; seed++) {
        rig *a = patient_rig(0);
        rig *b = patient_rig(0);
        perform(a, seed, STEP, false);
        perform(b, seed, seed % 3 ? 37 : 7, true);
        assert_same_and_sound(a, b);
    }
}

static void *perform_alone(void *player)
{
    *(rig **)player = patient_rig(0);
    perform(*(rig **)player, 99, 64, false);
    return NULL;
}

TEST(two_players_on_two_threads_do_not_touch_each_other)
{
    rig *rigs[2];
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, perform_alone, &rigs[i]), 0);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert_same_and_sound(rigs[0], rigs[1]);
}

typedef struct {
    ll_player *p;
    atomic_bool must_stop;
    atomic_int blocks_allowed;
    int allocator_calls, midi_messages;
    float peak;
} audio_thread;

static void *keep_playing(void *argument)
{
    audio_thread *thread = argument;
    uint64_t seed = 5;
    float samples[64] = {0};
    ll_midi_event event;
    allocator_calls = 0;
    for (; !thread->must_stop; sched_yield()) {
        if (thread->blocks_allowed <= 0)
            continue;
        thread->blocks_allowed--;
        post_event(thread->p, &seed, COUNT(samples));
        ll_player_process(thread->p, NULL, (float *[]){samples}, COUNT(samples));
        while (ll_player_next_midi(thread->p, &event))
            thread->midi_messages++;
        ll_player_meter(thread->p, LL_METER_LOAD);
        thread->peak = fmaxf(thread->peak, fabsf(samples[0]));
    }
    thread->allocator_calls = allocator_calls;
    return NULL;
}

/* Events come from both threads, and now and then the script's stalls. */
TEST(the_audio_side_never_allocates_while_scripts_come_and_go)
{
    for (size_t latency = 0; latency <= 256; latency += 256) {
        rig *r = patient_rig(latency);
        audio_thread audio = {.p = r->p};
        pthread_t thread;
        uint64_t seed = 7;
        assert_int_equal(pthread_create(&thread, NULL, keep_playing, &audio), 0);
        allocator_calls = 0;
        for (int step = 0; step < 120; step++) {
            audio.blocks_allowed = step % 20 == 19 ? 100 : 4;
            assert_true(act(r, &seed, -1, step % 7 == 0));
            post_event(r->p, &seed, 64);
            assert_true(ll_player_update(r->p, 256.0 / SR) >= 0);
            while (audio.blocks_allowed > 0)
                sched_yield();
        }
        audio.must_stop = true;
        pthread_join(thread, NULL);
        assert_true(allocator_calls > 0 && audio.peak > 0.01 && audio.midi_messages > 0);
        assert_int_equal(audio.allocator_calls, 0);
        assert_string_equal(r->said[LL_MESSAGE_ERROR], "");
        close_rig(r);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_use_sounds_the_same_at_any_block_and_whatever_loads_have_failed),
        cmocka_unit_test(two_players_on_two_threads_do_not_touch_each_other),
        cmocka_unit_test(the_audio_side_never_allocates_while_scripts_come_and_go),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
