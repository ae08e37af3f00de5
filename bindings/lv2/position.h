/* Where the host's transport is, from its time:Position objects. A beat is a quarter note. */
#ifndef POSITION_H
#define POSITION_H

#include <lv2/atom/forge.h>

enum { FRAME, SPEED, BPM, BAR, BAR_BEAT, BEAT, BEATS_PER_BAR, BEAT_UNIT, SCALE, TIME_KEYS };

typedef struct {
    LV2_URID keys[TIME_KEYS];
    bool is_known;
    /* Ardour gives the time of the plugin's output, and the input is ahead of that by the latency.
     */
    bool is_of_output;
    double latency;   /* in frames */
    double starts_in; /* frames until its input reaches the song's start, or 0 */
    double beat;      /* at the start of the block */
    double bpm, speed, beats_per_bar, beat_unit;
} position;

void init_position(position *at, LV2_URID_Map *map);
/* `seconds` into the block. A host need give only what has changed. */
void read_position(position *at, const LV2_Atom_Forge *types, const LV2_Atom_Object *object,
                   double seconds, double sr);

static inline bool is_rolling(const position *at)
{
    return at->speed > 0;
}

static inline double pace_of(const position *at)
{
    return is_rolling(at) ? at->bpm * at->speed : at->bpm;
}

static inline double beat_after(const position *at, double seconds)
{
    return at->beat + (is_rolling(at) ? seconds * pace_of(at) / 60 : 0);
}

#endif
