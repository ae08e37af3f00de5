/* A line is three things: the points (what the user wrote), the clock (line time to samples) and
 * the playhead. */
#ifndef LL_LINE_STATE_H
#define LL_LINE_STATE_H

#include "allocator.h"
#include "clock.h"
#include "points.h"

#define LL_NO_MARK (-1)
/* ll_line_step reads from this many samples that a kernel has rendered ahead. */
#define LL_AHEAD 16

typedef enum { LL_PLAYING, LL_GLIDING, LL_SUSTAINING, LL_HELD, LL_FINISHED } ll_stage;

typedef struct {
    ll_stage stage;
    ll_place place; /* just past the point that is playing */
    ll_sum until;   /* clock time at the end of the segment */
    uint64_t start, end;
    uint64_t passes; /* of the loop, completed */
    bool released;
    bool steered; /* an event or a new tempo has taken it off the written line */
    bool carries; /* `carried` stands in for the written value */
    bool warped;  /* the tempo changes within the segment */
    ll_flt carried;
    ll_segment segment;
} ll_playhead;

struct ll_line {
    /* The fast paths read only these. Samples before piece_end are one kernel call away, and
     * those before ahead_end are in `ahead`; an edit sets both to 0. */
    uint64_t pos;
    uint64_t piece_end;
    ll_flt *bound;
    ll_piece piece; /* counted in the line's samples, not the segment's */
    uint64_t ahead_end;
    ll_flt ahead[LL_AHEAD];

    bool edited;
    bool polled; /* a value can change without the line being told */
    ll_playhead head;
    ll_clock clock;
    ll_points points;
    ll_marks marks;
    const ll_kernels *kernels;
    ll_allocator allocator;
};

static inline void ll_line_drop_piece(ll_line *ln)
{
    ln->piece_end = 0;
    ln->piece.end = 0;
    ln->ahead_end = 0;
}

static inline void ll_line_edited(ll_line *ln)
{
    ln->edited = true;
    ll_line_drop_piece(ln);
}

/* The loop that the marks describe. */
typedef struct {
    int start, end;
    double length;
    uint32_t count;
} ll_loop;

/* A count of 1 means that there is no loop. */
ll_loop ll_line_find_loop(ll_line *ln);

/* Takes up any edits, and moves the playhead to the segment that holds the next sample. */
void ll_playhead_settle(ll_line *ln);
/* Starts from `place` at the next sample, with `value` in place of the written start. */
void ll_playhead_jump(ll_line *ln, ll_place place, ll_flt value);
/* Stays at `value` from the next sample. */
void ll_playhead_rest(ll_line *ln, ll_stage stage, ll_flt value);
/* Lays the segment from the next sample to the time `until`, beginning at progress `begin`. */
void ll_playhead_lay(ll_line *ln, double begin);
ll_progress ll_playhead_progress(const ll_line *ln, uint64_t sample);
/* The value at which a line that will finish does so. */
ll_flt ll_line_end_value(ll_line *ln);
/* The next sample, without advancing. */
ll_flt ll_line_peek(ll_line *ln);

#endif
