/* Lines as signals: played, driven by another signal, or scanned. */
#include "line_state.h"
#include "node/unit.h"
#include "tempo.h"

#include <math.h>
#include <stdatomic.h>

enum { TRIGGERED, GATED, RESTARTED };
enum { FROM_ITS_SAMPLE, FROM_BEAT_0, FROM_ITS_BEAT }; /* a node's number: how its line counts */

/* In beats. It makes a tie between two samples round up, as a task's does. */
#define TIE_MARGIN 1e-9
/* In samples of straight time: more than the hardest swing makes of rounding to a sample. */
#define FURTHEST_SLIP 128

typedef struct {
    ll_line line;
    ll_edition *edition;
    ll_shared *lent; /* the values that a glide borrows */
    bool follows;    /* the engine's tempo */
    bool on_grid;    /* starts at the clock's beat, not at its own start */
    bool is_exact;   /* counts from a beat of the script's, not from the nearest sample to it */
    bool high;       /* the driving signal was above 0 */
    bool braced;
    bool keeps_place; /* on the beats, counted from `first_beat` */
    double first_beat;
    double before_edit, jump; /* what is left of the jump is added to the line */
    size_t fade_left;
    _Atomic double place;
    atomic_int stage;
    double scanned; /* the latest time */
    ll_tempo_now tempo;
    uint64_t tempo_position; /* the line's position at `tempo` */
} player;

/* Until it starts it reads the script's own line, since the audio thread may be editing the other.
 */
static const char *init_player(ll_node *node, const ll_settings *settings)
{
    player *p = node->state;
    if (!settings->line || !settings->edition)
        return "no line to play";
    node->held = ll_retain(settings->tempo);
    p->edition = ll_retain(settings->edition);
    p->follows = settings->flag;
    p->on_grid = settings->number == FROM_BEAT_0;
    p->is_exact = settings->number == FROM_ITS_BEAT;
    ll_line_init(&p->line, (int)node->sr);
    ll_line_share(&p->line, settings->line);
    ll_line_copy_clock(&p->line, settings->line);
    return NULL;
}

static void free_player(ll_node *node)
{
    player *p = node->state;
    ll_release(p->edition);
    ll_release(p->lent);
}

static void take_edition(player *p)
{
    ll_line_free(&p->line);
    ll_line_share(&p->line, p->edition->line);
}

static void run_scan(ll_node *node, size_t n);

/* NAN for a tick, which must stay sharp. */
static double present_value(ll_node *node)
{
    player *p = node->state;
    ll_line scout = p->line;
    ll_flt value = 0;
    if (node->run == run_scan) {
        ll_line_scan(&scout, &p->scanned, &value, 1);
        ll_line_seek(&scout, ll_line_sample_at(&scout, p->scanned));
    } else {
        value = ll_line_peek(&scout);
    }
    return scout.head.segment.shape.kind == LL_TICK ? NAN : value;
}

static double fade_length(const ll_node *node)
{
    return fmax(1, round(node->sr * LL_SWAP_FADE_SECONDS));
}

static void measure_jump(ll_node *node)
{
    player *p = node->state;
    double jump = p->before_edit - present_value(node);
    p->braced = false;
    if (fabs(jump) > 0) {
        p->jump = p->jump * (double)p->fade_left / fade_length(node) + jump;
        p->fade_left = (size_t)fade_length(node);
    }
}

static void fade_jump(ll_node *node, size_t from, size_t to)
{
    player *p = node->state;
    for (size_t i = from; i < to && p->fade_left > 0; i++)
        node->out[i] += p->jump * (double)p->fade_left-- / fade_length(node);
}

static void render(ll_node *node, size_t from, size_t to)
{
    player *p = node->state;
    _Alignas(64) ll_flt samples[LL_BLOCK];
    if (p->braced)
        measure_jump(node);
    ll_line_render(&p->line, samples, to - from);
    ll_widen(node->out + from, samples, to - from);
    fade_jump(node, from, to);
}

static void start_scan(ll_node *node, ll_tempo_now tempo, ll_head_start ahead)
{
    (void)tempo;
    (void)ahead;
    take_edition(node->state);
}

static void run_scan(ll_node *node, size_t n)
{
    player *p = node->state;
    ll_flt samples[LL_BLOCK];
    if (p->braced)
        measure_jump(node);
    ll_line_scan(&p->line, node->in[0], samples, n);
    for (size_t i = 0; i < n; i++)
        node->out[i] = samples[i] + node->in[0][i] * 0;
    p->scanned = fmax(0, fmin(node->in[0][n - 1], LL_MAX_DURATION));
    fade_jump(node, 0, n);
}

static void run_line(ll_node *node, size_t n)
{
    render(node, 0, n);
}

static void follow_tempo(ll_node *node, ll_tempo_now tempo)
{
    player *p = node->state;
    if (!p->follows)
        return;
    p->tempo = tempo;
    p->tempo_position = ll_line_position(&p->line);
    ll_line_follow(&p->line, tempo.map, tempo.seconds);
}

/* A line counts from a whole sample, up to half a sample off the beat that was meant, and a swing
 * would magnify that. This has it count from that beat of the script's. */
static void anchor_at(player *p, ll_tempo_now tempo, double beat)
{
    ll_line *line = &p->line;
    if (line->rewound)
        ll_playhead_settle(line);
    double slip = beat - tempo.script_beat - line->clock.anchor_beat;
    if (fabs(slip) * 60 * line->clock.sr > FURTHEST_SLIP * ll_tempo_bpm(tempo.map, tempo.seconds))
        return;
    bool moves = line->head.stage == LL_PLAYING || line->head.stage == LL_GLIDING;
    double progress = moves ? ll_playhead_progress(line, line->pos).x : 0;
    line->clock.anchor_beat += slip;
    if (moves)
        ll_playhead_lay(line, progress);
}

static bool counts_exactly(const player *p, ll_tempo_now tempo)
{
    return p->follows && (p->is_exact || ll_tempo_is_swung(tempo.map));
}

static void change_tempo(ll_node *node, ll_tempo_now tempo)
{
    player *p = node->state;
    ll_line *line = &p->line;
    if (!counts_exactly(p, tempo) || !line->clock.tempo) {
        follow_tempo(node, tempo);
        return;
    }
    ll_playhead_settle(line);
    double beat = p->tempo.script_beat + (counts_exactly(p, p->tempo) ? 0 : TIE_MARGIN);
    beat += line->pos == 0 && !line->head.steered ? line->clock.anchor_beat
                                                  : ll_clock_beat(&line->clock, line->pos);
    follow_tempo(node, tempo);
    anchor_at(p, tempo, beat);
}

/* Goes to a sample of a line whose start is at the script's beat `first`. */
static void seek_from(player *p, ll_tempo_now tempo, double first, uint64_t sample)
{
    if (!counts_exactly(p, tempo)) {
        ll_line_seek(&p->line, sample);
        return;
    }
    ll_line_seek(&p->line, 0);
    anchor_at(p, tempo, first + TIE_MARGIN);
    ll_line_skip(&p->line, sample);
}

/* Has the line follow the tempo as if it had for so many beats. Gives the samples that they took.
 */
static uint64_t follow_since(ll_node *node, ll_tempo_now tempo, double beats)
{
    double began = ll_tempo_seconds(tempo.map, ll_tempo_beats(tempo.map, tempo.seconds) - beats);
    uint64_t samples = (uint64_t)ll_limit((tempo.seconds - began) * node->sr + 0.5, 0, 0x1p60);
    ll_line_follow(&((player *)node->state)->line, tempo.map,
                   tempo.seconds - (double)samples / node->sr);
    return samples;
}

static void locate(ll_node *node, ll_tempo_now tempo, double beat)
{
    player *p = node->state;
    bool is_endless_loop =
        ll_line_marks(&p->line).loop_count != 1 && ll_line_end_sample(&p->line) == LL_NEVER;
    if (!p->follows || !p->keeps_place || !(p->on_grid || is_endless_loop))
        return;
    double beats = beat - p->first_beat;
    double length = ll_line_duration(&p->line);
    if (beats < 0 && length > 0)
        beats -= floor(beats / length) * length;
    ll_line_reset(&p->line);
    /* While the clock stands, a tick that is due waits for the jump that starts it. */
    seek_from(p, tempo, beat - beats, follow_since(node, tempo, beats) + ll_tempo_stands(tempo));
}

static void start_line(ll_node *node, ll_tempo_now tempo, ll_head_start ahead)
{
    player *p = node->state;
    uint64_t skipped = ahead.samples;
    take_edition(p);
    double beats = p->on_grid ? ahead.clock_beat : ahead.beats;
    p->keeps_place = true;
    p->first_beat = ahead.clock_beat - beats;
    if ((p->on_grid || ll_line_marks(&p->line).loop_count != 1) &&
        (p->follows ? beats > 0 : skipped > 0)) {
        if (p->follows)
            skipped = follow_since(node, tempo, beats) + ll_tempo_stands(tempo);
        if (p->on_grid || ll_line_end_sample(&p->line) > skipped) {
            seek_from(p, tempo, p->first_beat, skipped);
            p->tempo = tempo;
            return;
        }
    }
    follow_tempo(node, tempo);
    if (counts_exactly(p, tempo))
        anchor_at(p, tempo, ahead.clock_beat + TIE_MARGIN);
    if (p->follows && ll_tempo_stands(tempo))
        locate(node, tempo, ahead.clock_beat);
}

static double line_remaining(ll_node *node, double inputs_end)
{
    (void)inputs_end;
    ll_line *line = &((player *)node->state)->line;
    uint64_t end = ll_line_end_sample(line);
    return end == LL_NEVER ? INFINITY : (double)(int64_t)(end - ll_line_position(line));
}

static ll_outlook line_outlook(ll_node *node, ll_horizon horizon)
{
    player *p = node->state;
    ll_line *line = &p->line;
    if (horizon == LL_FROM_NOW ? ll_line_finished(line) && p->fade_left == 0
                               : ll_line_end_sample(line) != LL_NEVER)
        return (ll_outlook){.centre = ll_line_end_value(line)};
    return ll_wandering(node->latest);
}

/* The engine's tempo may be freed while the sound rests. */
static void rest_line(ll_node *node)
{
    player *p = node->state;
    if (p->follows)
        ll_line_timescale(&p->line, 1);
}

static void skip_line(ll_node *node, const ll_gap *gap)
{
    player *p = node->state;
    if (p->follows)
        ll_line_timescale(&p->line, (double)gap->samples / node->sr / gap->beats);
    ll_line_skip(&p->line, gap->samples);
    follow_tempo(node, gap->tempo);
}

static void carry_line(ll_node *node, ll_node *from)
{
    player *p = node->state;
    player *old = from->state;
    ll_carry_playhead(&p->line, &old->line);
    p->follows &= old->follows;
    p->high = old->high;
    p->keeps_place &= old->keeps_place;
    p->tempo_position = ll_line_position(&p->line);
}

/* A driven line rests, finished, until its first edge. */
static void start_driven(ll_node *node, ll_tempo_now tempo, ll_head_start ahead)
{
    (void)ahead;
    ll_line *line = &((player *)node->state)->line;
    take_edition(node->state);
    follow_tempo(node, tempo);
    ll_line_idle(line);
}

static double driven_remaining(ll_node *node, double inputs_end)
{
    if (isnan(inputs_end))
        return INFINITY;
    return inputs_end >= 0 ? inputs_end : line_remaining(node, inputs_end);
}

static ll_outlook driven_outlook(ll_node *node, ll_horizon horizon)
{
    const player *p = node->state;
    ll_outlook by = node->source[0]->outlook;
    if (!ll_is_steady(by) || (horizon == LL_FROM_NOW && (by.centre > 0) != p->high))
        return ll_wandering(node->latest);
    /* An edge may be to come, after which the line will play to its end. */
    if (horizon == LL_EVENTUALLY && node->source[0]->scratch >= 0)
        return (ll_outlook){.centre = ll_line_final_value(&p->line)};
    return line_outlook(node, horizon);
}

static void restart(ll_node *node)
{
    player *p = node->state;
    ll_tempo_now tempo = p->tempo;
    tempo.seconds += (double)(ll_line_position(&p->line) - p->tempo_position) / node->sr;
    ll_line_reset(&p->line);
    follow_tempo(node, tempo);
}

static void run_driven(ll_node *node, size_t n)
{
    player *p = node->state;
    size_t done = 0;
    for (size_t i = 0; i < n; i++) {
        if ((node->in[0][i] > 0) == p->high)
            continue;
        p->high = !p->high;
        render(node, done, i);
        done = i;
        if (p->high && node->unit->variant == RESTARTED)
            restart(node);
        else if (p->high)
            ll_line_trigger(&p->line);
        else if (node->unit->variant == GATED)
            ll_line_release(&p->line);
    }
    render(node, done, n);
}

static void gate_line(ll_node *node, ll_move gate)
{
    static void (*const gates[])(ll_line * ln) = {
        [LL_RELEASE] = ll_line_release, [LL_TRIGGER] = ll_line_trigger, [LL_HOLD] = ll_line_hold};
    gates[gate](&((player *)node->state)->line);
}

static void swap(ll_shared **held, ll_shared **object)
{
    ll_shared *old = *held;
    *held = *object;
    *object = old;
}

static void steer(ll_node *node, const ll_steering *how, ll_shared **object)
{
    player *p = node->state;
    ll_line *line = &p->line;
    p->keeps_place &= how->move == LL_BRACE;
    if (how->move == LL_BRACE) {
        p->before_edit = p->braced ? p->before_edit : present_value(node);
        p->braced = true;
    } else if (how->move == LL_GLIDE) {
        /* The sender cannot know whether a geometric glide will start from zero. */
        if (ll_line_glide(line, (ll_flt)how->value, how->duration, &how->shape) == LL_OK ||
            ll_line_glide(line, (ll_flt)how->value, how->duration, NULL) == LL_OK)
            swap(&p->lent, object);
    } else if (how->move == LL_FOLLOW) {
        ll_line_follow(line, ((ll_shared_tempo *)*object)->map, 0);
        p->follows = false;
        swap(&node->held, object);
    } else if (how->move == LL_TIMESCALE) {
        p->follows &= ll_line_timescale(line, how->value) != LL_OK;
    } else {
        gate_line(node, how->move);
    }
}

static void publish(ll_node *node)
{
    player *p = node->state;
    double place = node->run == run_scan ? p->scanned : ll_line_time(&p->line);
    atomic_store_explicit(&p->place, place, memory_order_relaxed);
    atomic_store_explicit(&p->stage, (int)p->line.head.stage, memory_order_relaxed);
}

static double published_place(const ll_node *node, int *stage)
{
    player *p = node->state;
    *stage = atomic_load_explicit(&p->stage, memory_order_relaxed);
    return atomic_load_explicit(&p->place, memory_order_relaxed);
}

static ll_edition *edition_of(const ll_node *node)
{
    return ((player *)node->state)->edition;
}

static const ll_line_calls calls = {steer, locate, publish, published_place, edition_of};

#define LINE                                                                                       \
    .state_size = sizeof(player), .init = init_player, .free = free_player, .gate = gate_line,     \
    .line = &calls
#define PLAYER                                                                                     \
    LINE, .change_tempo = change_tempo, .rest = rest_line, .carry = carry_line, .skip = skip_line
#define DRIVEN                                                                                     \
    PLAYER, .inputs = 1, .accumulates = true, .start = start_driven,                               \
            .remaining = driven_remaining, .outlook = driven_outlook

const ll_unit ll_line_units[] = {
    {.name = "line",
     PLAYER,
     .run = run_line,
     .start = start_line,
     .remaining = line_remaining,
     .outlook = line_outlook},
    {.name = "triggered", DRIVEN, .run = run_driven, .variant = TRIGGERED},
    {.name = "gated", DRIVEN, .run = run_driven, .variant = GATED},
    {.name = "restarted", DRIVEN, .run = run_driven, .variant = RESTARTED},
    {.name = "scan", LINE, .inputs = 1, .run = run_scan, .start = start_scan},
    {.name = NULL},
};
