/* Playing one sound: its start, its reviews and its end. */
#include "engine.h"

/* In samples: how often the script thread is told where each line is. */
#define PUBLISH_EVERY 2048

void ll_sound_start(ll_sound *sound, uint64_t now, ll_tempo_now tempo, ll_head_start ahead,
                    ll_sound *replaced)
{
    sound->start = now;
    for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
        if (node->unit->start)
            node->unit->start(node, tempo, ahead);
    if (replaced && replaced == sound->forerunner && replaced->playing) {
        for (ll_node *node = sound->nodes; node < sound->nodes + sound->count; node++)
            if (node->forerunner)
                node->unit->carry(node, node->forerunner);
        sound->released = replaced->released;
        sound->released_at = replaced->released_at;
    }
    ll_tap_start(sound, replaced);
    ll_sound_foresee(sound, now);
}

uint64_t ll_sound_silent_from(const ll_sound *sound)
{
    uint64_t stopped = sound->stop + (sound->faulty ? 0 : sound->engine->swap_fade);
    uint64_t ended = sound->end + sound->engine->end_fade;
    return stopped < ended ? stopped : ended;
}

/* Whether a sound may be an effect, and is checked at this sample. A block always ends there. */
static bool is_checked_at(const ll_sound *sound, uint64_t now)
{
    return sound->reads_buses && sound->pool == 0 && sound->lines_end == LL_NEVER &&
           now % LL_BLOCK == 0 && now % sound->engine->review_interval == 0;
}

/* The block is cut at each review, so that where the caller cuts it makes no difference. */
void ll_sound_mix(ll_sound *sound, uint64_t now, size_t offset, size_t n)
{
    for (size_t i = 0; now % PUBLISH_EVERY == 0 && i < sound->count; i++)
        if (ll_node_line(&sound->nodes[i]))
            ll_node_publish_place(&sound->nodes[i]);
    for (size_t done = 0, run; done < n && sound->rests_from == LL_NEVER && !sound->faulty;
         done += run) {
        uint64_t until_review = sound->review_at - (now + done);
        run = until_review < n - done ? (size_t)until_review : n - done;
        bool is_checked = is_checked_at(sound, now + done + run);
        ll_sound_run(sound, now + done, offset + done, run, run == until_review || is_checked);
        if (run == until_review)
            ll_sound_review(sound, now + done + run);
        if (is_checked)
            ll_sound_check_quiet(sound, now + done + run);
    }
}
