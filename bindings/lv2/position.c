#include "position.h"

#include <lv2/atom/util.h>
#include <lv2/time/time.h>
#include <math.h>

/* In beats. Hosts round a place to a tick, and the coarsest have 960 in a beat. */
#define TICK (1.0 / 900)

void init_position(position *at, LV2_URID_Map *map)
{
    static const char *const uris[TIME_KEYS] = {
        LV2_TIME__frame,       LV2_TIME__speed,    LV2_TIME__beatsPerMinute,
        LV2_TIME__bar,         LV2_TIME__barBeat,  LV2_TIME__beat,
        LV2_TIME__beatsPerBar, LV2_TIME__beatUnit, "http://ardour.org/lv2/time#scale"};
    *at = (position){.bpm = 120, .beats_per_bar = 4, .beat_unit = 4};
    for (int i = 0; i < TIME_KEYS; i++)
        at->keys[i] = map->map(map->handle, uris[i]);
}

/* Hosts differ in the types that they use. */
static double number_of(const LV2_Atom_Forge *types, const LV2_Atom *atom)
{
    double number = atom->type == types->Float    ? ((const LV2_Atom_Float *)atom)->body
                    : atom->type == types->Double ? ((const LV2_Atom_Double *)atom)->body
                    : atom->type == types->Long   ? (double)((const LV2_Atom_Long *)atom)->body
                    : atom->type == types->Int    ? (double)((const LV2_Atom_Int *)atom)->body
                                                  : NAN;
    return isfinite(number) ? number : NAN;
}

void read_position(position *at, const LV2_Atom_Forge *types, const LV2_Atom_Object *object,
                   double seconds, double sr)
{
    double given[TIME_KEYS];
    for (int i = 0; i < TIME_KEYS; i++) {
        const LV2_Atom *atom = NULL;
        lv2_atom_object_get(object, at->keys[i], &atom, 0);
        given[i] = atom ? number_of(types, atom) : NAN;
    }
    const double expected = beat_after(at, seconds);
    at->speed = isnan(given[SPEED]) ? at->speed : given[SPEED];
    at->bpm = given[BPM] > 0 ? given[BPM] : at->bpm;
    at->beats_per_bar = given[BEATS_PER_BAR] > 0 ? given[BEATS_PER_BAR] : at->beats_per_bar;
    at->beat_unit = given[BEAT_UNIT] > 0 ? given[BEAT_UNIT] : at->beat_unit;
    at->is_of_output |= !isnan(given[SCALE]);
    /* While its output is before the song's start, Ardour says that it has stopped. */
    const bool is_early = at->is_of_output && given[FRAME] < 0;
    if (is_early)
        at->speed = given[FRAME] + at->latency >= 0;
    at->starts_in = is_early && !is_rolling(at) ? seconds * sr - given[FRAME] - at->latency : 0;
    const double lead = at->is_of_output && is_rolling(at) ? at->latency * at->speed : 0;
    const double by_frame =
        is_early && !is_rolling(at) ? 0 : (given[FRAME] + lead) / sr * at->bpm / 60;
    double beat = given[BAR] * at->beats_per_bar + given[BAR_BEAT];
    beat = (isnan(beat) ? given[BEAT] : beat) * 4 / at->beat_unit + lead / sr * at->bpm / 60;
    /* The frame is exact, while the tempo has not changed. Before the song, the bar stands at 0. */
    if (fabs(by_frame - beat) < TICK || is_early || (by_frame < 0 && beat == 0) ||
        (isnan(beat) && !isnan(by_frame)))
        beat = by_frame;
    else if (isnan(beat) || (at->is_known && fabs(expected - beat) < TICK))
        beat = expected;
    at->is_known = true;
    at->beat = 0;
    at->beat = beat - beat_after(at, seconds);
}
