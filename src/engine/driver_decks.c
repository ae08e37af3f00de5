/* The engines of a driver: the one that plays, those cued to follow it, and those that ring out. */
#include "driver.h"

void ll_deck_close(ll_deck *deck)
{
    for (int i = 0; deck->engine && i < LL_MAX_CONTROLS; i++)
        ll_release(deck->controls[i]);
    ll_engine_close(deck->engine);
    deck->engine = NULL;
    deck->state = LL_UNUSED;
}

ll_deck *ll_driver_add(ll_driver *driver, ll_engine *engine)
{
    for (ll_deck *deck = driver->decks; deck < driver->decks + LL_MAX_DECKS; deck++) {
        if (deck->engine)
            continue;
        if (!(deck->controls = ll_take(engine, LL_MAX_CONTROLS * sizeof *deck->controls)))
            return NULL;
        deck->engine = ll_retain(engine);
        deck->order = driver->latest ? driver->latest->order + 1 : 0;
        deck->late = engine->late;
        engine->is_driven = true;
        engine->midi = driver->engine->midi;
        return driver->latest = deck;
    }
    return NULL;
}

void ll_driver_cue(ll_driver *driver, uint64_t frame, ll_handover how)
{
    ll_deck *deck = driver->latest;
    deck->enters_at = frame;
    deck->lead = (int64_t)(deck->engine->now - frame);
    deck->how = how;
    deck->state = LL_CUED;
}

bool ll_driver_dismiss(ll_driver *driver, const ll_engine *engine)
{
    for (ll_deck *deck = driver->decks; deck < driver->decks + LL_MAX_DECKS; deck++) {
        if (deck->engine != engine)
            continue;
        if (deck->state == LL_ENTERED && deck != driver->latest)
            deck->state = LL_DISMISSED;
        if (deck->state != LL_GONE)
            return false;
        ll_deck_close(deck);
    }
    return true;
}

static void render_deck(ll_driver *driver, ll_deck *deck, ll_frames *io, size_t n)
{
    driver->engine->midi->lead = deck->lead;
    ll_engine_process(deck->engine, io, n);
    const uint64_t late = deck->engine->late;
    driver->late += late - deck->late;
    deck->late = late;
}

/* Gives the frame at which the next will enter. */
static uint64_t enter_cued(ll_driver *driver)
{
    for (ll_deck *deck = driver->decks; deck < driver->decks + LL_MAX_DECKS; deck++) {
        if (deck->state != LL_CUED || deck->order != driver->current->order + 1)
            continue;
        if (deck->enters_at > driver->rendered)
            return deck->enters_at;
        driver->late += deck->enters_at < driver->rendered;
        driver->engine->midi->lead = driver->current->lead;
        ll_engine_take_over(deck->engine, driver->rendered + (uint64_t)deck->lead,
                            driver->current->engine, deck->how);
        deck->state = LL_ENTERED;
        deck->older = driver->current;
        driver->current = deck;
        return driver->rendered;
    }
    return LL_NEVER;
}

/* Sums the old decks, which have no input, for up to a block. Gives 0 if there are none. */
static size_t render_tails(ll_driver *driver, size_t most)
{
    const size_t channels = (size_t)driver->engine->output->channels;
    size_t n = 0;
    for (ll_deck **link = &driver->current->older, *deck; (deck = *link);) {
        if (deck->state == LL_DISMISSED) {
            *link = deck->older;
            deck->state = LL_GONE;
            continue;
        }
        link = &deck->older;
        const bool is_first = n == 0;
        n = ll_least(most, LL_BLOCK);
        ll_frames io =
            ll_interleaved(deck->engine, NULL, is_first ? driver->tails : driver->one_tail);
        render_deck(driver, deck, &io, n);
        for (size_t i = 0; !is_first && i < n * channels; i++)
            driver->tails[i] += driver->one_tail[i];
    }
    return n;
}

void ll_decks_render(ll_driver *driver, ll_frames *io, uint64_t to)
{
    const size_t channels = (size_t)driver->engine->output->channels;
    while (driver->rendered < to) {
        const size_t most = (size_t)(ll_least(to, enter_cued(driver)) - driver->rendered);
        const size_t tails = most > 0 ? render_tails(driver, most) : 0;
        const ll_frames began = *io;
        render_deck(driver, driver->current, io, tails > 0 ? tails : most);
        for (size_t c = 0; c < channels; c++)
            for (size_t i = 0; began.out[c] && i < tails; i++)
                began.out[c][i * began.out_stride] += driver->tails[i * channels + c];
        driver->rendered += tails > 0 ? tails : most;
    }
}
