/* Playing one sound: its start, its reviews and its end. */
#include "engine.h"

/* In samples: how often the script thread is told where each line is. */
#define PUBLISH_EVERY 2048

void ll_sound_start(ll_sound *sound, uint64_t now, ll_head_start ahead, ll_sound *replaced)
{
    sound->fades.start = now;
    for (EACH_NODE(node, sound))
        if (node->unit->start)
            node->unit->start(node, ll_engine_tempo(sound->engine, now), ahead);
    const bool carries = replaced && replaced == sound->forerunner && replaced->seat.playing;
    if (sound->splices)
        ll_sound_start_splices(sound, now, carries, ahead.samples > 0 || ahead.beats > 0);
    if (carries) {
        for (EACH_NODE(node, sound))
            if (node->forerunner)
                node->unit->carry(node, node->forerunner);
        sound->voice.released = replaced->voice.released;
        sound->voice.released_at = replaced->voice.released_at;
    }
    ll_tap_start(sound, replaced);
    ll_sound_foresee(sound, now);
}

/* Whether a sound may be an effect, and is checked at this sample. A block always ends there. */
static bool is_checked_at(const ll_sound *sound, uint64_t now)
{
    return ll_sound_may_be_effect(sound) && now % LL_BLOCK == 0 &&
           now % sound->engine->review_interval == 0;
}

/* The block is cut at each review, so that where the caller cuts it makes no difference. */
void ll_sound_mix(ll_sound *sound, uint64_t now, size_t offset, size_t n)
{
    if (now % PUBLISH_EVERY == 0)
        for (EACH_NODE(node, sound))
            if (node->unit->line)
                node->unit->line->publish(node);
    for (size_t done = 0, run;
         done < n && sound->ending.rests_from == LL_NEVER && !sound->fades.faulty; done += run) {
        uint64_t until_review = sound->ending.review_at - (now + done);
        run = (size_t)ll_least(until_review, n - done);
        bool is_checked = is_checked_at(sound, now + done + run);
        ll_sound_run(sound, now + done, offset + done, run, run == until_review || is_checked);
        if (run == until_review)
            ll_sound_review(sound, now + done + run);
        if (is_checked)
            ll_sound_check_quiet(sound, now + done + run);
    }
}
