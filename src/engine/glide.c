#include "engine.h"

static void destroy_glide(void *object)
{
    ll_release(((ll_glide *)object)->values);
}

ll_glide *ll_glide_new(ll_account *account, const ll_glide *model)
{
    ll_glide *glide = ll_shared_new(account, sizeof *glide, destroy_glide);
    if (!glide)
        return NULL;
    ll_shared shared = glide->shared;
    *glide = *model;
    glide->shared = shared;
    ll_retain(glide->values);
    return glide;
}

double ll_glide_value(const ll_shape *shape, double from, double to, double x)
{
    if (shape->kind == LL_LINEAR)
        return from + (to - from) * x;
    ll_segment curve = {.shape = *shape};
    ll_segment_set_ends(&curve, ll_to_sample(from), ll_to_sample(to));
    return ll_segment_value(&curve, (ll_progress){x, 1 - x});
}

static double position(const ll_bus *bus, uint64_t now)
{
    return bus->glide->in_beats ? ll_engine_beat(bus->engine, now) : (double)now;
}

double ll_bus_offset(ll_bus *bus, uint64_t now)
{
    const ll_glide *glide = bus->glide;
    if (now >= bus->fade_until)
        return 0;
    if (!glide)
        return (bus->old_value - bus->value) * (double)(bus->fade_until - now) /
               (double)bus->engine->swap_fade;
    double x = fmax(0, (position(bus, now) - glide->start) / glide->length);
    if (x < 1 - 1e-12)
        return ll_glide_value(&glide->shape, bus->old_value, bus->value, x) - bus->value;
    bus->fade_until = now;
    return 0;
}

/* The old glide rides back on the command, to be freed by the script thread. */
void ll_bus_set(ll_bus *bus, ll_command *command, uint64_t now)
{
    if (command->set.is_initial && bus->is_set_outside)
        return;
    ll_glide *glide = command->set.glide;
    bus->old_value =
        glide && !isnan(glide->from) ? glide->from : bus->value + ll_bus_offset(bus, now);
    bus->value = command->set.level;
    command->set.glide = bus->glide;
    bus->glide = glide;
    bus->fade_until = command->action == LL_FADE ? now + bus->engine->swap_fade : 0;
    if (glide) {
        glide->start = position(bus, now) - glide->done;
        bus->fade_until = LL_NEVER;
    }
}
