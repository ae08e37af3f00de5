/* What a sound that has a tap sends, on the audio thread. */
#include "engine.h"
#include "tempo.h"

#include <math.h>

#define TICKS_IN_BEAT 24
#define TICKS_IN_SIXTEENTH 6
#define SONG_POSITIONS 16384
/* A clock whose next tick is further than this from the beat has been moved. */
#define MOST_TICKS_ASTRAY 3

static int kind_of(const ll_sound *sound)
{
    return sound->tap.bytes[0] < 0xF0 ? sound->tap.bytes[0] & 0xF0 : sound->tap.bytes[0];
}

static bool put(const ll_sound *sound, uint64_t at, ll_midi_rank rank, int status, int first,
                int second)
{
    return ll_midi_put(sound->engine->midi,
                       (ll_midi_message){at,
                                         {(uint8_t)status, (uint8_t)first, (uint8_t)second},
                                         (uint8_t)rank,
                                         LL_MIDI_NO_PLACE});
}

/* Undoes what the sound has left on: a note, a pedal or the clock. */
static void switch_off(ll_sound *sound, uint64_t at)
{
    const uint8_t *bytes = sound->tap.bytes;
    if (!sound->tap.is_on)
        return;
    sound->tap.is_on = false;
    if (kind_of(sound) == LL_NOTE_ON)
        put(sound, at, LL_MIDI_ENDS, LL_NOTE_OFF | (bytes[0] & 0x0F), bytes[1],
            LL_RELEASE_VELOCITY);
    else if (kind_of(sound) == LL_CLOCK_TICK)
        put(sound, at, LL_MIDI_ENDS, LL_CLOCK_STOP, 0, 0);
    else if (ll_midi_is_pedal(bytes) && sound->tap.sent >= LL_PEDAL_DOWN)
        put(sound, at, LL_MIDI_ENDS, bytes[0], bytes[1], 0);
}

/* The inverse of how incoming MIDI is scaled. */
static int quantise(const ll_sound *sound, double value)
{
    if (kind_of(sound) != LL_PITCH_BEND)
        return (int)(ll_limit(value, 0, 1) * 127 + 0.5);
    return (int)(ll_limit(value, -1, 1) * (value > 0 ? 8191 : 8192) + 8192.5);
}

static void send_change(ll_sound *sound, uint64_t at)
{
    ll_midi_tap *tap = &sound->tap;
    int value = tap->latest;
    if (tap->is_on && value == tap->sent)
        return;
    bool is_numbered = kind_of(sound) == LL_CONTROL_CHANGE;
    tap->free_at = at + tap->span;
    if (put(sound, at, LL_MIDI_STREAMED, tap->bytes[0], is_numbered ? tap->bytes[1] : value & 0x7F,
            is_numbered ? value : value >> 7)) {
        tap->is_on = true;
        tap->sent = value;
    }
}

static void run_controller(ll_sound *sound, uint64_t now, uint64_t until)
{
    const double *samples = sound->graph.output[0]->out;
    for (uint64_t at = now > sound->tap.free_at ? now : sound->tap.free_at; at < until;
         at = at < sound->tap.free_at ? sound->tap.free_at : at + 1) {
        sound->tap.latest = quantise(sound, samples[at - now]);
        send_change(sound, at);
    }
    sound->tap.latest = quantise(sound, samples[until - 1 - now]);
}

/* The clock that is sent does not swing. */
static ll_tempo_now straight_tempo(const ll_engine *engine, uint64_t now)
{
    ll_tempo_now tempo = ll_engine_tempo(engine, now);
    if (engine->tempo->straight) {
        tempo.script_beat = tempo.map->first_straight;
        tempo.map = engine->tempo->straight->map;
    }
    return tempo;
}

/* Rounded as the script's clock rounds. */
static double sample_of_tick(const ll_engine *engine, int64_t tick)
{
    ll_tempo_now tempo = straight_tempo(engine, 0);
    double beats = (double)tick / TICKS_IN_BEAT - tempo.script_beat;
    double seconds = engine->tempo_began + ll_tempo_seconds(tempo.map, beats);
    return floor(seconds * engine->sr + 0.5 + 1e-6);
}

static double ticks_at(const ll_engine *engine, uint64_t now)
{
    ll_tempo_now tempo = straight_tempo(engine, now);
    return (tempo.script_beat + ll_tempo_beats(tempo.map, tempo.seconds)) * TICKS_IN_BEAT;
}

static void switch_clock_on(ll_sound *sound, uint64_t at)
{
    int position = (int)(sound->tap.tick / TICKS_IN_SIXTEENTH % SONG_POSITIONS);
    if (position > 0)
        put(sound, at, LL_MIDI_STREAMED, LL_SONG_POSITION, position & 0x7F, position >> 7);
    put(sound, at, LL_MIDI_STREAMED, position > 0 ? LL_CLOCK_CONTINUE : LL_CLOCK_START, 0, 0);
    sound->tap.is_on = true;
}

/* It comes in on a beat. However fast the tempo, it sends at most a tick for each sample. */
static void run_clock(ll_sound *sound, uint64_t now, uint64_t until)
{
    const ll_engine *engine = sound->engine;
    ll_midi_tap *tap = &sound->tap;
    double ticks = fmin(ticks_at(engine, now), 0x1p60);
    bool stands = ll_tempo_stands(ll_engine_tempo(engine, now));
    if (stands || fabs((double)tap->tick - ticks) > MOST_TICKS_ASTRAY)
        switch_off(sound, now);
    if (stands)
        return;
    if (!tap->is_on) {
        tap->tick = (int64_t)fmax(0, floor(ticks / TICKS_IN_BEAT)) * TICKS_IN_BEAT;
        tap->tick += sample_of_tick(engine, tap->tick) < (double)now ? TICKS_IN_BEAT : 0;
    }
    for (uint64_t at = now;; at++, tap->tick++) {
        double due = fmax((double)at, sample_of_tick(engine, tap->tick));
        if (due >= (double)until)
            return;
        at = (uint64_t)due;
        if (!tap->is_on)
            switch_clock_on(sound, at);
        put(sound, at, LL_MIDI_STREAMED, LL_CLOCK_TICK, 0, 0);
    }
}

/* The first sample at which the tap sends nothing more. A controller plays out its release. */
static uint64_t last_of(const ll_sound *sound)
{
    uint64_t last = LL_NEVER;
    if (kind_of(sound) == LL_NOTE_ON && sound->tap.span < LL_NEVER)
        last = sound->fades.start + sound->tap.span;
    else if (kind_of(sound) == LL_NOTE_ON)
        last = sound->ending.lines_end > sound->fades.start ? sound->ending.lines_end
                                                            : sound->fades.start + 1;
    if (sound->voice.released &&
        (kind_of(sound) == LL_NOTE_ON || kind_of(sound) == LL_CLOCK_TICK) &&
        sound->voice.released_at < last)
        last = sound->voice.released_at > sound->fades.start ? sound->voice.released_at
                                                             : sound->fades.start + 1;
    if (kind_of(sound) == LL_NOTE_ON && sound->strip.is_muted)
        last = ll_least(sound->strip.switched_at, last);
    return ll_least(sound->fades.stop, last);
}

void ll_tap_start(ll_sound *sound, ll_sound *replaced)
{
    if (!ll_tap_takes_over(sound, replaced) || !replaced->seat.playing || replaced->tap.is_over)
        return;
    uint64_t span = sound->tap.span;
    sound->tap = replaced->tap;
    sound->tap.span = span;
    sound->tap.free_at = 0;
    replaced->tap.is_over = true;
}

bool ll_tap_takes_over(const ll_sound *sound, const ll_sound *replaced)
{
    return replaced && ll_sound_is_tapped(sound) && kind_of(sound) != LL_NOTE_ON &&
           memcmp(sound->tap.bytes, replaced->tap.bytes, sizeof sound->tap.bytes) == 0;
}

void ll_tap_run(ll_sound *sound, uint64_t now, size_t n)
{
    ll_midi_tap *tap = &sound->tap;
    if (tap->is_over)
        return;
    uint64_t last = last_of(sound);
    uint64_t end = ll_least(now + n, ll_sound_silent_from(sound));
    uint64_t until = ll_least(last, end);
    if (until > now && kind_of(sound) == LL_CLOCK_TICK)
        run_clock(sound, now, until);
    else if (until > now && kind_of(sound) != LL_NOTE_ON)
        run_controller(sound, now, until);
    else if (until > now && now == sound->fades.start)
        tap->is_on = put(sound, now, LL_MIDI_BEGINS, tap->bytes[0], tap->bytes[1], tap->bytes[2]);
    if (last < end) {
        switch_off(sound, last > now ? last : now);
        tap->is_over = true;
    }
}

void ll_tap_leave(ll_sound *sound, uint64_t at)
{
    if (!ll_sound_is_tapped(sound) || sound->tap.is_over)
        return;
    bool is_controller = kind_of(sound) != LL_NOTE_ON && kind_of(sound) != LL_CLOCK_TICK;
    if (is_controller && !sound->fades.faulty && !ll_midi_is_pedal(sound->tap.bytes))
        send_change(sound, at);
    else
        switch_off(sound, at);
}
