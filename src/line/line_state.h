/* A line is three things: the points (what the user wrote, which others may share), the clock (line
 * time to samples) and the playhead. */
#ifndef LL_LINE_STATE_H
#define LL_LINE_STATE_H

#include "allocator.h"
#include "clock.h"
#include "points.h"

/* ll_line_step reads from this many samples that a kernel has rendered ahead. */
#define LL_AHEAD 16
/* Beyond this a double cannot count samples. */
#define LL_LATEST_SEEK ((uint64_t)1 << 53)

typedef enum { LL_PLAYING, LL_GLIDING, LL_SUSTAINING, LL_HELD, LL_FINISHED } ll_stage;

typedef struct {
    ll_stage stage;
    ll_place place;  /* just past the point that is playing */
    ll_sum until;    /* clock time at the end of the segment */
    ll_sum shift;    /* clock time less written time */
    double dur;      /* of the point, as it started */
    double overhang; /* of a point that is cut short */
    uint64_t start, end;
    uint64_t passes; /* of the loop, completed */
    bool released;
    bool gated;   /* an event has taken it off the written line */
    bool steered; /* that, or a new tempo has */
    bool idle;    /* only a trigger starts it */
    bool carries; /* `carried` stands in for the written value */
    bool warped;  /* the tempo changes within the segment */
    bool resumes; /* once it has finished, it plays what was appended after `seen.end` */
    ll_flt carried;
    ll_segment segment;
} ll_playhead;

/* The points as the playhead last saw them. */
typedef struct {
    ll_revision revision;
    int sustain, loop_end;
    double end;
    ll_flt final_value;
} ll_seen;

/* How a warped segment is being played. */
typedef struct {
    double start_beat, places_per_beat;
    ll_warp_curve curve;
    uint64_t curve_end; /* the sample before which it holds */
    size_t next_knot;
    ll_piece piece; /* counted in places */
} ll_warp;

/* What was last heard, where a new gain is too small for any value of the line to give that. It is
 * added after the gain, and falls to 0 at `end`. */
typedef struct {
    double slope;
    uint64_t end;
} ll_fade;

static inline double ll_fade_at(ll_fade fade, uint64_t sample)
{
    return sample < fade.end ? fade.slope * (double)(fade.end - sample) : 0;
}

struct ll_line {
    /* The fastest paths read only these. Samples before piece_end are one kernel call away, and
     * those before ahead_end are in `ahead`. An edit sets both to 0, and a line that shares its
     * points or scales its samples keeps them so. */
    uint64_t pos;
    uint64_t piece_end;
    ll_flt *bound;
    ll_piece piece; /* counted in the line's samples, not the segment's */
    uint64_t ahead_end;
    ll_flt ahead[LL_AHEAD];

    /* The same two limits for every line. They hold while the points' revision is the one seen. */
    uint64_t guarded_end, guarded_ahead_end;
    ll_stride stride;        /* plays on from the piece's end, on the same terms; or NULL */
    const ll_points *points; /* its own, or another line's */
    ll_seen seen;
    bool rewound, is_scaled;
    ll_scaling scaling;
    ll_scaling heard; /* of the sample before `rescaled_at` */
    uint64_t rescaled_at;
    ll_fade fade;
    uint64_t scanned; /* the sample that a scan last read, plus 1 */
    ll_playhead head;
    ll_clock clock;
    const ll_kernels *kernels;
    ll_points own;
    ll_allocator allocator;
    ll_warp warp;
};

static inline bool ll_line_is_sharing(const ll_line *ln)
{
    return ln->points != &ln->own;
}

static inline bool ll_line_is_plain(const ll_line *ln)
{
    return !ln->is_scaled && !ll_line_is_sharing(ln);
}

static inline bool ll_line_is_current(const ll_line *ln)
{
    return ln->seen.revision.any == ln->points->revision.any;
}

static inline void ll_line_drop_piece(ll_line *ln)
{
    ln->piece_end = ln->piece.end = ln->ahead_end = 0;
    ln->guarded_end = ln->guarded_ahead_end = 0;
    ln->stride = NULL;
}

/* Lets later calls go straight to the piece's kernel. */
static inline void ll_line_open_piece(ll_line *ln)
{
    ln->guarded_end = ln->piece.end;
    ln->piece_end = ll_line_is_plain(ln) ? ln->piece.end : 0;
}

/* Its own points have changed. */
static inline void ll_line_edited(ll_line *ln)
{
    ln->own.revision.any++;
    ll_line_drop_piece(ln);
}

/* Whether the line's own points may be changed. */
ll_status ll_line_check_writable(const ll_line *ln);
/* Gives a line that has not started the time scale or tempo of another, at its own sample rate. */
void ll_line_copy_clock(ll_line *dst, const ll_line *src);
/* Makes `dst`, a copy of `src`, go on from where that is. */
void ll_line_copy_playhead(ll_line *dst, ll_line *src);

/* The loop that the marks describe. */
typedef struct {
    int start, end;
    double length;
    uint32_t count;
} ll_loop;

/* A count of 1 means that there is no loop. */
ll_loop ll_line_find_loop(const ll_line *ln);
int ll_line_loop_end_mark(const ll_line *ln);
/* How many more times the loop will wrap; infinite for LL_FOREVER. */
double ll_playhead_wraps_left(const ll_line *ln, const ll_loop *loop);

/* Takes up any edits, and moves the playhead to the segment that holds the next sample. */
void ll_playhead_settle(ll_line *ln);
/* The second half of that, for a segment that is over. */
void ll_playhead_go_on(ll_line *ln);
/* Starts from `place` at the next sample, with `value` in place of the written start. */
void ll_playhead_jump(ll_line *ln, ll_place place, ll_flt value);
/* Stays at `value` from the next sample. */
void ll_playhead_rest(ll_line *ln, ll_stage stage, ll_flt value);
/* Lays the segment from the next sample to the time `until`, beginning at progress `begin`. */
void ll_playhead_lay(ll_line *ln, double begin);
/* From a gap between points, whose sample is head.end, finds the segment that holds ln->pos. */
void ll_playhead_advance(ll_line *ln, bool from_afar);
/* At the end of a point that carries nothing: passes a last point of no duration, and the loop's
 * end. It leaves the playhead in a gap, from which the caller must go on. */
void ll_playhead_turn(ll_line *ln);
/* Fills the segment's shape and ends from the point that is playing, or that it rests after. */
void ll_playhead_read(ll_line *ln);
/* Lays the segment on those samples. */
void ll_playhead_span(ll_line *ln, uint64_t start, uint64_t end, double begin);
/* Follows whatever has been done to the points. */
void ll_playhead_take_up_edits(ll_line *ln);
void ll_playhead_note_points(ll_line *ln);
/* Goes on with what was appended to a line that has finished. */
void ll_playhead_resume(ll_line *ln);
ll_progress ll_playhead_progress(const ll_line *ln, uint64_t sample);
/* For a warped segment: gets ready; and writes from 1 to `n` samples, without advancing. */
void ll_warp_prepare(ll_line *ln);
size_t ll_warp_write(ll_line *ln, ll_flt *out, size_t n);
/* The value at which a line that will finish does so. */
ll_flt ll_line_end_value(ll_line *ln);
/* The next sample, before any scaling, and without advancing. */
ll_flt ll_line_peek(ll_line *ln);
/* Applies the line's gain and offset. */
void ll_line_scale(const ll_line *ln, ll_flt *samples, size_t n);

#endif
