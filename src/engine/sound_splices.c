/* Gives a sound's memories their splices, for when it cuts into what is sounding. */
#include "engine.h"
#include "node/splice.h"

/* Either sound may be freed first, so both hold it. */
struct ll_splices {
    ll_shared shared;
    ll_splices *earlier; /* that the old sound held */
    ll_splice of_memory[];
};

static void destroy(void *object)
{
    ll_release(((ll_splices *)object)->earlier);
}

static bool furnish(ll_splices *owner, ll_splice *splice, const ll_node *node, size_t length)
{
    splice->length = length;
    for (int k = 0; node->forerunner && k < LL_MAX_INPUTS; k++)
        if (ll_strands_of(node->unit) & LL_INPUT(k) &&
            !(splice->strands[k].old = ll_take(owner, length * sizeof(double))))
            return false;
    return true;
}

bool ll_sound_add_splices(ll_sound *sound, ll_sound *old)
{
    size_t count = 0;
    for (EACH_NODE(node, sound))
        count += ll_strands_of(node->unit) != 0;
    ll_splices *made =
        ll_shared_new(sound->shared.account, sizeof *made + count * sizeof(ll_splice), destroy);
    if (!made)
        return false;
    /* The old sound must be mixed first, and only the order on one bus ensures that. */
    const bool hands_on = old && old == sound->forerunner && old->bus == sound->bus;
    ll_splice *splice = made->of_memory;
    for (EACH_NODE(node, sound)) {
        if (!ll_strands_of(node->unit))
            continue;
        node->forerunner = hands_on ? node->forerunner : NULL;
        if (!furnish(made, splice++, node, sound->engine->swap_fade)) {
            ll_release(made);
            return false;
        }
    }
    sound->splices = made;
    if (hands_on) {
        made->earlier = old->heirs_splices;
        old->heirs_splices = ll_retain(made);
    }
    return true;
}

static bool reads_what_sounds(const ll_sound *sound, uint64_t now)
{
    for (EACH_NODE(node, sound)) {
        const ll_bus *bus = ll_node_bus(node);
        if (bus && (bus->first ? bus->first->fades.start < now
                               : bus == sound->engine->input && sound->engine->had_input))
            return true;
    }
    return false;
}

static void enter_splice(ll_node *node)
{
    if (!node->unit->splices_itself)
        node->run = ll_run_spliced;
}

void ll_sound_start_splices(ll_sound *sound, uint64_t now, bool carries, bool is_ahead)
{
    if (reads_what_sounds(sound, now))
        sound->fades.in_from = now;
    else if (!carries && !is_ahead)
        return;
    ll_splice *splice = sound->splices->of_memory;
    for (EACH_NODE(node, sound)) {
        if (!ll_strands_of(node->unit))
            continue;
        node->splice_in = splice++;
        enter_splice(node);
        if (carries && node->forerunner) {
            node->forerunner->splice_out = node->splice_in;
            enter_splice(node->forerunner);
        }
    }
}
