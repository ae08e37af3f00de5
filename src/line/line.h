/* libline: sample-accurate lines and automation curves.
 *
 * Threads. An object belongs to one thread at a time; objects share no state, but for lines
 * that share points: while no one changes those, each such line may be on a thread of its own.
 * "Audio-safe" marks a call that never allocates, frees, locks or does I/O.
 *
 * Errors. A call that returns an ll_status other than LL_OK has changed nothing.
 *
 * This header is C89 and C++. Build the library and its users with the same LLFLOAT. */
#ifndef LINE_H
#define LINE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef LL_SPORTH_STANDALONE
#include <soundpipe.h>

#include <sporth.h>
#endif

/* The library exports these only if it is built with LL_BUILD_SHARED. */
#if defined(__GNUC__) && (defined(LL_BUILD_SHARED) || !defined(LL_INSIDE_LIBRARY))
#define LL_DEFAULT_VISIBILITY
#pragma GCC visibility push(default)
#endif

#define LL_VERSION "1.1.0"

#ifdef LLFLOAT
typedef LLFLOAT ll_flt;
#else
typedef float ll_flt;
#endif

/* For programs of 2018. windows.h has the same typedef. */
#ifndef UINT
typedef unsigned int UINT;
#endif

#define LL_NEVER ((uint64_t)1 << 62) /* the sample of something that does not happen */
#define LL_FOREVER 0                 /* a loop count */
#define LL_MAX_POINTS 16777216       /* in one line */
#define LL_MAX_VALUES 16777216       /* in one table or easing */
#define LL_MAX_DURATION 1e15
#define LL_MIN_TIMESCALE 1e-9
#define LL_MAX_TIMESCALE 1e9

/* Opaque. Allocate *_size() bytes, aligned as by malloc, and call *_init, which allocates
 * nothing. An object must not move once it is initialised. */
typedef struct ll_point ll_point;
typedef struct ll_line ll_line;
typedef struct ll_lines ll_lines;
typedef struct ll_tempo ll_tempo;
typedef struct ll_rline ll_rline;

typedef enum {
    LL_OK = 0,
    LL_ERR_MEMORY,
    LL_ERR_NULL,
    LL_ERR_VALUE,
    LL_ERR_DURATION,
    LL_ERR_TIMESCALE,
    LL_ERR_SAMPLE_RATE,
    LL_ERR_SHAPE,
    LL_ERR_CONTROL,
    LL_ERR_GEOMETRIC,
    LL_ERR_TABLE,
    LL_ERR_EASING,
    LL_ERR_TEMPO,
    LL_ERR_NO_LINE,
    LL_ERR_EMPTY,
    LL_ERR_FULL,
    LL_ERR_IN_USE,
    LL_ERR_LOOP,
    LL_ERR_KERNELS,
    LL_ERR_NAME,
    LL_ERR_SHARED,
    LL_ERR_TIME,
    LL_ERR_INDEX,
    LL_ERR_ORDER,
    LL_ERR_LINKED,
    LL_ERR_EDIT,
    LL_ERR_APPROACH,
    LL_ERR_FIT,
    LL_ERR_SYNTAX,
    LL_ERR_VERSION,
    LL_ERR_ROOM
} ll_status;

/* A static sentence that names the cause. */
const char *ll_status_text(ll_status status);

/* ---- Allocators ---- */

typedef void *(*ll_cb_malloc)(void *ud, size_t size);
typedef void (*ll_cb_free)(void *ud, void *ptr);

void *ll_malloc(void *ud, size_t size);
void ll_free(void *ud, void *ptr);
void ll_free_nothing(void *ud, void *ptr);

/* ---- Shapes: how a point travels from its value, A, to the next point's, B ---- */

typedef enum {
    LL_STEP,
    LL_LINEAR,
    LL_EXPONENTIAL, /* param: curve */
    LL_BEZIER,      /* param: cx in [0, 1], cy as a value */
    LL_TICK,
    LL_GEOMETRIC,
    LL_SINE,
    LL_CUBIC,  /* param: x1, y1, x2, y2, as CSS cubic-bezier */
    LL_TABLE,  /* values: evenly spaced levels, joined by straight lines; the first should be A */
    LL_EASING, /* values: evenly spaced fractions of the way from A to B, the first one 0 */
    LL_USER,   /* set only by ll_point_cb_step */
    LL_CURVE,  /* param: curve. As LL_EXPONENTIAL, but it reaches B after its last sample */
    LL_WELCH,
    LL_SQUARED,
    LL_CUBED,
    /* param: a time constant, and the target that it nears, in place of B. ll_line_to and
     * ll_line_glide set the target. Its duration may be INFINITY, for as long as that takes. */
    LL_APPROACH,
    LL_SHAPE_KINDS /* how many there are */
} ll_shape_kind;

/* Wherever a call takes a shape, NULL means linear. */
typedef struct {
    ll_shape_kind kind;
    ll_flt param[4];
    const ll_flt *values;
    size_t count;
} ll_shape;

/* "step", "linear" and so on; NULL past the last. */
const char *ll_shape_name(ll_shape_kind kind);
/* Whether `shape` can travel from `a` to `b`. Audio-safe. */
ll_status ll_shape_check(const ll_shape *shape, ll_flt a, ll_flt b);

/* ---- Points. A call that returns a status accepts a NULL point, and gives LL_ERR_NULL. ---- */

/* A user's shape. Called once for each pos, in order, with pos < dur. */
typedef ll_flt (*ll_cb_step)(ll_point *pt, void *data, unsigned pos, unsigned dur);

size_t ll_point_size(void);
/* Value 1, duration 1, the step shape, and B = A. */
void ll_point_init(ll_point *pt);
ll_status ll_point_value(ll_point *pt, ll_flt val);
/* A point that is playing keeps its old duration until it next starts. */
ll_status ll_point_dur(ll_point *pt, double dur);
double ll_point_get_dur(const ll_point *pt);
ll_flt ll_point_A(const ll_point *pt);
ll_flt ll_point_B(const ll_point *pt);
/* The address of A. A write through it shows in the line's next call. */
ll_flt *ll_point_get_value(ll_point *pt);
/* B is read from `val`, which the caller owns. */
ll_status ll_point_set_next_value(ll_point *pt, ll_flt *val);
/* The line then plays the list as it is linked. B follows, unless it was set to be read elsewhere.
 */
ll_status ll_point_set_next_point(ll_point *pt, ll_point *next);
/* NULL after the last point. */
ll_point *ll_point_get_next_point(const ll_point *pt);
/* The point's shape at sample `pos` of `dur`. Audio-safe. */
ll_flt ll_point_step(ll_point *pt, unsigned pos, unsigned dur);

ll_status ll_linpoint(ll_point *pt);
ll_status ll_exppoint(ll_point *pt, ll_flt curve);
ll_status ll_bezier(ll_point *pt, ll_flt cx, ll_flt cy);
ll_status ll_tick(ll_point *pt);
/* Any built-in shape. Its values are copied with the point's allocator. */
ll_status ll_point_shape(ll_point *pt, const ll_shape *shape);
/* The point still owns `values`. */
ll_shape ll_point_get_shape(const ll_point *pt);

ll_status ll_point_data(ll_point *pt, void *data);
ll_status ll_point_cb_step(ll_point *pt, ll_cb_step step);
ll_status ll_point_cb_destroy(ll_point *pt, ll_cb_free destroy);
/* Calls the destroy function, once, with (pt, data), and frees a shape's values. */
void ll_point_destroy(ll_point *pt);
ll_status ll_point_mem_callback(ll_point *pt, ll_cb_malloc m, ll_cb_free f);
void *ll_point_malloc(ll_point *pt, size_t size);
void ll_point_free(ll_point *pt, void *ptr);

/* ---- Building a line ---- */

size_t ll_line_size(void);
/* With sr < 1 the line gives 0 and refuses points. */
ll_status ll_line_init(ll_line *ln, int sr);
/* Call it before the first point. */
ll_status ll_line_mem_callback(ll_line *ln, ll_cb_malloc m, ll_cb_free f);
/* The same, with the `ud` that both functions receive. */
ll_status ll_line_allocator(ll_line *ln, void *ud, ll_cb_malloc m, ll_cb_free f);
/* Frees what the line allocated, and leaves it empty. Frees neither `ln` nor a caller's points. */
void ll_line_free(ll_line *ln);

/* Appends a step. The line owns the point, whose address never changes. NULL if refused. */
ll_point *ll_line_append(ll_line *ln, ll_flt val, double dur);
/* The caller owns the point, and keeps it alive while the line is used. */
ll_status ll_line_append_point(ll_line *ln, ll_point *pt);
/* Appends a point that starts at `val`. */
ll_status ll_line_add(ll_line *ln, ll_flt val, double dur, const ll_shape *shape);
/* Extends the line from where it ends to `target`. The line needs a first point. */
ll_status ll_line_to(ll_line *ln, ll_flt target, double dur, const ll_shape *shape);
/* Gives the empty line `dst` the points, marks and tempo of `src`, rewound. */
ll_status ll_line_copy(ll_line *dst, const ll_line *src);
/* The empty line `dst` plays the points and marks of `src`, rewound, with its own playhead, gates,
 * gain and time scale. A change to `src` shows in the next call on `dst`; building on `dst` is
 * refused. `src` must outlive its use. ll_line_free(dst) ends the sharing. Both are audio-safe. */
ll_status ll_line_share(ll_line *dst, const ll_line *src);
/* On an empty line, builds an envelope from 0 to 1 to `sustain`, which holds, and then to 0. On
 * that line again it is audio-safe, and every playhead takes up the new values with no jump. */
ll_status ll_line_adsr(ll_line *ln, double attack, double decay, ll_flt sustain, double release);
/* On an empty line, builds few points that play within `tolerance` of each of `count` samples, at
 * the line's present rate and time scale, and last as long. At most LL_MAX_VALUES samples. */
ll_status ll_line_fit(ll_line *ln, const ll_flt *samples, size_t count, double tolerance);
/* Finishes building, and rewinds. */
void ll_line_done(ll_line *ln);

/* Marks a hold at the current end, until ll_line_release. */
void ll_line_sustain(ll_line *ln);
/* Plays the loop region `count` times, or LL_FOREVER. Unless marked, the region runs from the
 * start to the sustain mark, or with none to the end. */
void ll_line_loop(ll_line *ln, uint32_t count);
/* Mark the loop region at the current end. */
ll_status ll_line_loop_start(ll_line *ln);
void ll_line_loop_end(ll_line *ln);

/* Each mark is the number of points before it, or -1 where none is set. */
typedef struct {
    int sustain, loop_start, loop_end;
    uint32_t loop_count;
} ll_marks;

ll_marks ll_line_marks(const ll_line *ln);
ll_point *ll_line_top_point(const ll_line *ln);
int ll_line_npoints(const ll_line *ln);
/* NULL if there is none. These three take logarithmic time, and are audio-safe. */
ll_point *ll_line_point(const ll_line *ln, int index);
/* When the point starts; for the count of points, when the line ends; otherwise -1. */
double ll_line_point_time(const ll_line *ln, int index);
/* The last point that starts by `time`, or -1. */
int ll_line_index_at(const ll_line *ln, double time);
/* When the last point ends, with no loop or hold. */
double ll_line_duration(ll_line *ln);
/* The value that the line holds after its last point. */
ll_flt ll_line_final_value(const ll_line *ln);
void ll_line_print(const ll_line *ln);

/* ---- Editing by time, in the line's own units. Each takes logarithmic time, apart from freeing.
 * Other points keep their times and addresses, and marks stay with their points. From the next
 * sample, a playhead that has had no gate, and no new time scale, tempo or sample rate since it
 * started, gives what ll_line_at does; any other keeps its stage. ---- */

/* A new point, after any that are at that time. Past the end, it extends the line. */
ll_status ll_line_insert(ll_line *ln, double time, ll_flt val, const ll_shape *shape);
ll_status ll_line_remove(ll_line *ln, int index);
/* To a time between its neighbours'. */
ll_status ll_line_move(ll_line *ln, int index, double time, ll_flt val);
/* Drops all after `time`, and holds the value there. Every sample before it stays the same. */
ll_status ll_line_cut(ll_line *ln, double time);
/* Frees the points before the one that holds `time`, which becomes point 0. */
ll_status ll_line_drop(ll_line *ln, double time);

/* The same edits in three steps, for a line that another thread is playing. */
typedef enum { LL_INSERT, LL_REMOVE, LL_MOVE, LL_CUT, LL_DROP } ll_edit_kind;

typedef struct {
    ll_edit_kind kind;
    int index; /* these three are the arguments of the call of that name */
    double time;
    ll_flt val;
    int is_ready; /* these two are the library's */
    ll_point *points;
} ll_edit;

/* Any thread. Allocates what the edit needs, and uses nothing of `ln` but its allocator. `shape` is
 * for LL_INSERT. After a success, the edit may be copied to another thread, and must be freed. */
ll_status ll_edit_prepare(ll_edit *edit, ll_line *ln, const ll_shape *shape);
/* The thread that plays `ln`. Audio-safe: the points that go are left in the edit. */
ll_status ll_line_apply(ll_line *ln, ll_edit *edit);
/* Any thread. Frees the points that the edit holds, whether or not it was applied. */
void ll_edit_free(ll_edit *edit, ll_line *ln);

/* ---- Playing a line. All audio-safe. ---- */

ll_flt ll_line_step(ll_line *ln);
/* Writes the next `n` samples to `out`, of any alignment: the same bits as `n` steps. */
void ll_line_render(ll_line *ln, ll_flt *out, size_t n);
/* The same samples: multiplied into `buf`, added to it, or as doubles. */
void ll_line_render_mul(ll_line *ln, ll_flt *buf, size_t n);
void ll_line_render_add(ll_line *ln, ll_flt *buf, size_t n);
void ll_line_render_double(ll_line *ln, double *out, size_t n);
/* From the next sample, gives value * gain + offset. A trigger at that same sample starts from
 * what was last heard, so a new note's velocity does not click. */
ll_status ll_line_gain(ll_line *ln, ll_flt gain, ll_flt offset);
/* The line as written, at each of `n` times in its own units: in any order, and between samples
 * too. A tick gives 1 once, as a time passes it going forwards. Leaves the playhead alone. */
void ll_line_scan(ll_line *ln, const double *times, ll_flt *out, size_t n);
/* Rewinds, in constant time, and forgets every gate event. */
void ll_line_reset(ll_line *ln);
/* As a reset followed by `sample` steps, in logarithmic time. It goes no further than 2^53. */
void ll_line_seek(ll_line *ln, uint64_t sample);
/* As `n` steps whose samples are not wanted, in logarithmic time. */
void ll_line_skip(ll_line *ln, uint64_t n);
/* The value that a seek to `sample` would give. Leaves the playhead alone. */
ll_flt ll_line_at(ll_line *ln, uint64_t sample);
/* The number of the next sample. It counts on through loops and gate events. */
uint64_t ll_line_position(const ll_line *ln);
/* Where the playhead is among the points, in the line's own units. */
double ll_line_time(ll_line *ln);
/* The sample at which the line finished, or will finish unless an event comes first.
 * LL_NEVER if it loops for ever or will wait for a release. */
uint64_t ll_line_end_sample(ll_line *ln);
int ll_line_finished(ll_line *ln);
/* Each step, and the last sample of each render, is also stored in *val. NULL unbinds. */
void ll_line_bind_float(ll_line *ln, ll_flt *val);

/* ---- Gates. Each starts from the value that the line would have given next. Audio-safe. ---- */

/* Leaves for the part after the sustain mark, or with none the loop-end mark. With neither, or
 * once released, it does nothing. */
void ll_line_release(ll_line *ln);
/* Starts again. */
void ll_line_trigger(ll_line *ln);
/* Drops what is ahead, goes to `target`, and finishes. A shape's values are borrowed until the
 * next gate event, seek or reset. */
ll_status ll_line_glide(ll_line *ln, ll_flt target, double dur, const ll_shape *shape);
/* Stops where it is, unfinished, until the next event. */
void ll_line_hold(ll_line *ln);
/* Goes at once to its first value, and is finished, until a trigger: a voice that is free. */
void ll_line_idle(ll_line *ln);

/* ---- Time ---- */

/* Seconds per unit of duration, from the next sample, with no jump in value. Audio-safe. */
ll_status ll_line_timescale(ll_line *ln, double scale);
/* From the next sample, which falls at `seconds` on `tempo`, durations are beats of it. The
 * tempo is borrowed until the next ll_line_timescale or ll_line_follow. Audio-safe. */
ll_status ll_line_follow(ll_line *ln, const ll_tempo *tempo, double seconds);
/* Seconds per unit at the next sample, on a tempo too. Audio-safe. */
double ll_line_get_timescale(const ll_line *ln);
/* A new sample rate, from the next sample, with no jump in value. Audio-safe. */
ll_status ll_line_set_sr(ll_line *ln, int sr);
int ll_line_get_sr(const ll_line *ln);
/* The sample nearest `time`, which is in the line's own units. Audio-safe. */
uint64_t ll_line_sample_at(const ll_line *ln, double time);

/* A tempo map: beats against seconds, both from 0. Read-only, so threads may share one. */
size_t ll_tempo_size(void);
/* Integrates `bpm`, a line of beats per minute that stays above 0, using that line's allocator.
 * The map keeps no pointer to the line. On failure there is nothing to free. */
ll_status ll_tempo_init(ll_tempo *tempo, ll_line *bpm);
/* A tempo that never changes. Allocates nothing. */
ll_status ll_tempo_init_steady(ll_tempo *tempo, double bpm);
void ll_tempo_free(ll_tempo *tempo);
/* Audio-safe. */
double ll_tempo_beats(const ll_tempo *tempo, double seconds);
double ll_tempo_seconds(const ll_tempo *tempo, double beats);
double ll_tempo_bpm(const ll_tempo *tempo, double seconds);

/* ---- The .line format: a line as text in memory, whatever the locale ---- */

typedef struct {
    size_t row;        /* of a failure, from 1; or 0 if the text is not at fault */
    int follows;       /* the durations are beats of the player's tempo: see ll_line_follow */
    char message[128]; /* the cause of a failure, or "" */
} ll_text_report;

/* Writes the points, marks and time scale, then a NUL, and sets *size to the length before that
 * NUL. With too little `room` it only sets *size, and gives LL_ERR_ROOM; with a NULL `text` it only
 * measures. `bpm` is the line that the tempo of `ln` was made from. It and `size` may be NULL.
 * A user's shape gives LL_ERR_SHAPE. */
ll_status ll_line_write(const ll_line *ln, const ll_line *bpm, char *text, size_t room,
                        size_t *size);
/* Replaces the points, marks and time scale with those of `text`, which needs no NUL, and rewinds.
 * `bpm` is replaced by the text's tempo line, or emptied; if it is NULL, a text that has one is
 * refused. `report` may be NULL. */
ll_status ll_line_read(ll_line *ln, ll_line *bpm, const char *text, size_t size,
                       ll_text_report *report);

/* ---- Kernels ---- */

/* The names of the kernel sets that this CPU runs, fastest first; NULL past the last. */
const char *ll_kernels_name(int index);
/* A new line uses the fastest set. Sets may differ in a sample's last bits. */
ll_status ll_line_use_kernels(ll_line *ln, const char *name);

/* ---- Groups ---- */

size_t ll_lines_size(void);
ll_status ll_lines_init(ll_lines *l, int sr);
/* Serves the group, its lines and their points. Call it before the first line. */
ll_status ll_lines_mem_callback(ll_lines *l, void *ud, ll_cb_malloc m, ll_cb_free f);
/* Frees every line, and leaves the group empty. Does not free `l`. */
void ll_lines_free(ll_lines *l);
/* Starts a new current line. Either pointer may be NULL. The group owns *line and *val, whose
 * addresses never change; both are NULL on failure. */
ll_status ll_lines_append(ll_lines *l, ll_line **line, ll_flt **val);
ll_line *ll_lines_current_line(const ll_lines *l);
size_t ll_lines_count(const ll_lines *l);
/* One sample of every line, into its `val`. Audio-safe. */
void ll_lines_step(ll_lines *l);
/* The next `n` samples of line i, into out[i]; the last also into its `val`. Audio-safe. */
void ll_lines_render(ll_lines *l, ll_flt *const *out, size_t n);

/* Append to the current line. */
ll_status ll_add_linpoint(ll_lines *l, ll_flt val, double dur);
ll_status ll_add_exppoint(ll_lines *l, ll_flt val, double dur, ll_flt curve);
ll_status ll_add_bezier(ll_lines *l, ll_flt val, double dur, ll_flt cx, ll_flt cy);
ll_status ll_add_step(ll_lines *l, ll_flt val, double dur);
ll_status ll_add_tick(ll_lines *l, double dur);
ll_status ll_add_shape(ll_lines *l, ll_flt val, double dur, const ll_shape *shape);
/* ll_line_done on the current line. */
ll_status ll_end(ll_lines *l);
/* For lines appended afterwards. */
ll_status ll_timescale(ll_lines *l, double scale);
ll_status ll_timescale_bpm(ll_lines *l, double bpm);

/* ---- The random line: straight segments between random levels. All audio-safe. ---- */

size_t ll_rline_size(void);
/* min 0, max 1, rate 1. */
ll_status ll_rline_init(ll_rline *rl, int sr, uint32_t seed);
/* `rate` is in segments a second; 0 or less freezes the line. */
ll_status ll_rline_set(ll_rline *rl, ll_flt min, ll_flt max, ll_flt rate);
ll_flt ll_rline_step(ll_rline *rl);
void ll_rline_render(ll_rline *rl, ll_flt *out, size_t n);
/* As a set and a step for each sample. A NULL array, or a sample that ll_rline_set would refuse,
 * keeps the last setting. */
void ll_rline_modulate(ll_rline *rl, ll_flt *out, size_t n, const ll_flt *min, const ll_flt *max,
                       const ll_flt *rate);

/* ---- Sporth, in a library that is built with it. The group must outlive the patch's last sample,
 * and must not be stepped once the patch is freed. ---- */

#if defined(LL_SPORTH) || defined(LL_SPORTH_STANDALONE)
/* Registers a function that steps the group once a sample: `_name fe`. */
ll_status ll_sporth_ugen(ll_lines *l, plumber_data *pd, const char *name);
/* Appends a line bound to a Sporth variable, which is made if it is missing: `_name get`.
 * NULL if that fails, or if the name is a table's. */
ll_line *ll_sporth_line(ll_lines *l, plumber_data *pd, const char *name);
/* Registers a function that pops a trigger and, unless it is 0, rewinds the line that is current
 * now. */
ll_status ll_sporth_reset_ugen(ll_lines *l, plumber_data *pd, const char *name);
#endif

/* ---- The library has the one of these marks that suits its LLFLOAT, and it is 0. Initialising an
 * object reads the one that suits the caller's, so a mismatch fails to link. ---- */

extern const int ll_built_with_LLFLOAT_float, ll_built_with_LLFLOAT_double;

#ifndef LL_INSIDE_LIBRARY
#define LL_FLT_MARK                                                                                \
    (sizeof(ll_flt) == sizeof(float) ? ll_built_with_LLFLOAT_float : ll_built_with_LLFLOAT_double)
#define ll_point_init(pt) ll_point_init(LL_FLT_MARK ? NULL : (pt))
#define ll_line_init(ln, sr) ll_line_init(ln, (sr) + LL_FLT_MARK)
#define ll_lines_init(l, sr) ll_lines_init(l, (sr) + LL_FLT_MARK)
#define ll_rline_init(rl, sr, seed) ll_rline_init(rl, (sr) + LL_FLT_MARK, seed)
#endif

#ifdef LL_DEFAULT_VISIBILITY
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
