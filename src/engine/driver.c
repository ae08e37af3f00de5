#define _POSIX_C_SOURCE 200809L
#include "driver.h"

#include <errno.h>
#include <time.h>
#ifdef _WIN32
#include <windows.h>
#endif

#define MOST_AHEAD 65536

double ll_seconds(void)
{
#ifdef _WIN32
    LARGE_INTEGER count;
    LARGE_INTEGER rate;
    QueryPerformanceCounter(&count);
    QueryPerformanceFrequency(&rate);
    return (double)count.QuadPart / (double)rate.QuadPart;
#else
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
#endif
}

/* Each thread has its own errno. */
static const void *this_thread(void)
{
    return &errno;
}

static bool put(ll_event_ring *ring, const ll_event *event)
{
    size_t place = atomic_load(&ring->written);
    for (;;) {
        size_t turn = atomic_load(&ring->slots[place % LL_MAX_EVENTS].turn);
        if ((ptrdiff_t)(turn - place) < 0)
            return false;
        if (atomic_compare_exchange_strong(&ring->written, &place, place + 1))
            break;
    }
    ring->slots[place % LL_MAX_EVENTS].event = *event;
    atomic_store(&ring->slots[place % LL_MAX_EVENTS].turn, place + 1);
    return true;
}

static bool take(ll_event_ring *ring, ll_event *event)
{
    if (atomic_load(&ring->slots[ring->read % LL_MAX_EVENTS].turn) != ring->read + 1)
        return false;
    *event = ring->slots[ring->read % LL_MAX_EVENTS].event;
    atomic_store(&ring->slots[ring->read % LL_MAX_EVENTS].turn, ring->read + LL_MAX_EVENTS);
    ring->read++;
    return true;
}

static void destroy(void *object)
{
    ll_driver *driver = object;
    for (int i = 0; i < LL_MAX_DECKS; i++)
        ll_deck_close(&driver->decks[i]);
    ll_release(driver->engine);
}

ll_driver *ll_driver_new(ll_engine *engine)
{
    ll_driver *driver = ll_engine_open_midi(engine)
                            ? ll_shared_new(engine->shared.account, sizeof *driver, destroy)
                            : NULL;
    if (!driver)
        return NULL;
    driver->engine = ll_retain(engine);
    atomic_flag_clear(&driver->is_rendering);
    for (size_t i = 0; i < LL_MAX_EVENTS; i++) {
        atomic_init(&driver->to_audio.slots[i].turn, i);
        atomic_init(&driver->to_script.slots[i].turn, i);
    }
    const size_t block = sizeof(float) * LL_BLOCK * (size_t)engine->output->channels;
    driver->tails = ll_take(driver, block);
    driver->one_tail = ll_take(driver, block);
    driver->current = driver->tails && driver->one_tail ? ll_driver_add(driver, engine) : NULL;
    if (!driver->current) {
        ll_release(driver);
        return NULL;
    }
    driver->current->state = LL_ENTERED;
    return driver;
}

bool ll_driver_bind(ll_driver *driver, int number, ll_bus *bus, double low, double high)
{
    if (number < 0 || number > driver->control_count || number == LL_MAX_CONTROLS)
        return false;
    driver->controls[number].low = low;
    driver->controls[number].high = high;
    if (!driver->latest->controls[number])
        driver->latest->controls[number] = ll_retain(bus);
    driver->control_count += number == driver->control_count;
    return true;
}

bool ll_driver_take(ll_driver *driver, ll_event *event)
{
    return take(&driver->to_script, event);
}

/* The script hears of every event. A control's also goes straight to its bus. */
bool ll_driver_post(ll_driver *driver, ll_event event)
{
    if (event.kind == LL_CONTROL_EVENT) {
        if (event.number < 0 || event.number >= driver->control_count)
            return false;
        const ll_control *control = &driver->controls[event.number];
        event.first = ll_limit(event.first, control->low, control->high);
    }
    event.at += driver->played;
    bool is_posted = put(&driver->to_script, &event) &&
                     (event.kind != LL_CONTROL_EVENT || put(&driver->to_audio, &event));
    driver->dropped += !is_posted;
    return is_posted;
}

static void sort_in_new_events(ll_driver *driver)
{
    for (ll_event event; driver->due_count < LL_MAX_EVENTS && take(&driver->to_audio, &event);) {
        size_t place = driver->due_count++;
        for (; place > 0 && driver->due[place - 1].at > event.at; place--)
            driver->due[place] = driver->due[place - 1];
        driver->due[place] = event;
    }
}

/* Renders, and sets each control on its frame. */
static void advance(ll_driver *driver, ll_frames *io, size_t frames)
{
    const uint64_t end = driver->rendered + frames;
    sort_in_new_events(driver);
    size_t done = 0;
    for (; done < driver->due_count && driver->due[done].at < end; done++) {
        const ll_event *event = &driver->due[done];
        ll_decks_render(driver, io, event->at);
        for (ll_deck *deck = driver->decks; deck < driver->decks + LL_MAX_DECKS; deck++) {
            ll_bus *bus = deck->state == LL_ENTERED || deck->state == LL_CUED
                              ? deck->controls[event->number]
                              : NULL;
            if (bus) {
                bus->value = event->first;
                bus->fade_until = 0;
                bus->is_set_outside = true;
            }
        }
    }
    driver->due_count -= done;
    memmove(driver->due, driver->due + done, driver->due_count * sizeof *driver->due);
    ll_decks_render(driver, io, end);
    ll_midi_publish(driver->engine->midi);
}

static float *frame_ahead(const ll_driver *driver, uint64_t frame)
{
    return driver->ahead + frame % MOST_AHEAD * (size_t)driver->engine->output->channels;
}

bool ll_driver_has_audio_thread(const ll_driver *driver)
{
    const void *audio_thread = driver->audio_thread;
    return audio_thread && (driver->is_real_time || audio_thread != this_thread());
}

void ll_driver_render_ahead(ll_driver *driver, uint64_t to)
{
    ll_engine *engine = driver->engine;
    if (ll_driver_has_audio_thread(driver) || atomic_flag_test_and_set(&driver->is_rendering))
        return;
    if (!driver->ahead)
        driver->ahead =
            ll_take(driver, MOST_AHEAD * sizeof(float) * (size_t)engine->output->channels);
    to = driver->ahead ? ll_least(to, driver->played + MOST_AHEAD) : 0;
    for (uint64_t now; (now = driver->rendered) < to;) {
        ll_frames io = ll_interleaved(engine, NULL, frame_ahead(driver, now));
        advance(driver, &io, ll_least(to - now, MOST_AHEAD - now % MOST_AHEAD));
    }
    atomic_flag_clear(&driver->is_rendering);
}

/* Gives frames that were rendered ahead; or with `is_silent`, zeros. */
static void give(const ll_driver *driver, ll_frames *io, size_t frames, bool is_silent)
{
    const uint64_t first = driver->played;
    for (int c = 0; frames > 0 && c < LL_MAX_CHANNELS; c++) {
        io->in[c] = io->in[c] ? io->in[c] + frames * io->in_stride : NULL;
        for (size_t i = 0; io->out[c] && i < frames; i++, io->out[c] += io->out_stride)
            *io->out[c] = is_silent ? 0 : frame_ahead(driver, first + i)[c];
    }
}

void ll_driver_process(ll_driver *driver, ll_frames *io, size_t frames)
{
    const double began = ll_seconds();
    driver->audio_thread = this_thread();
    /* Only as this thread takes over from the script's. The clock waits for the next block. */
    if (atomic_flag_test_and_set(&driver->is_rendering)) {
        give(driver, io, frames, true);
        return;
    }
    size_t ready = ll_least(frames, driver->rendered - driver->played);
    give(driver, io, ready, false);
    advance(driver, io, frames - ready);
    driver->block_start = driver->played;
    driver->played += frames;
    atomic_flag_clear(&driver->is_rendering);
    float load = frames ? (float)((ll_seconds() - began) * driver->engine->sr / (double)frames) : 0;
    if (load > driver->load)
        driver->load = load;
}
