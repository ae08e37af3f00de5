/* The reverb: a network of 16 delay lines, behind a diffuser. docs/reverb.md has the design.
 *
 * All delays are stretches of one ring, the tape, which moves past fixed heads. Each line is
 *
 *     ENTRY --- FIRST_MIX --- SECOND_MIX --- JOIN --------- RETURN
 *
 * At a mix, the 16 lines are mixed in place. At the join, what returns is added first. */
#include "node/unit.h"
#include "reverb_lines.h"

enum { ENTRY, FIRST_MIX, SECOND_MIX, JOIN, RETURN, HEADS };

/* In seconds. */
#define FIRST_SPREAD 0.0043
#define SECOND_SPREAD 0.0131
#define SHORTEST_LOOP 0.037
#define LONGEST_LOOP 0.127

/* Damping of 1 makes this frequency fall 1 + MOST_DAMPING times as fast. */
#define DAMPED_HZ 5000
#define MOST_DAMPING 4
/* As a ratio of powers, on one pass. A pole that took more would take the middle too. */
#define MOST_DAMPED_LOSS 10

/* A time or a damping that moves is read once in so many samples, and followed smoothly. */
#define TICK 64
#define GLIDE_SECONDS 0.01
#define DAMPING_SWEEP_SECONDS 0.25

typedef struct {
    float *tape;
    size_t size, moved;
    size_t head[HEADS][LINES]; /* where each is before the tape has moved */
    size_t shortest_loop;
    float gain[HEADS][LINES]; /* of what each head reads */
    /* While `eases`, these take each gain from its last value to this one, over a tick. */
    float slope[HEADS][LINES];
    bool eases;
    float pole[LINES], damped[LINES];
    double rate, damping; /* that the gains are for; the rate is 1 / seconds, or 0 at first */
    size_t until_tick;
    bool moves;
} reverb;

/* Fixed, irregular numbers from 0 to 1: the same room at every rate. */
static double scatter(int head, int line)
{
    uint64_t x = (uint64_t)(head * LINES + line + 1) * UINT64_C(0x9e3779b97f4a7c15);
    for (int round = 0; round < 2; round++)
        x = (x ^ x >> 29) * UINT64_C(0x9e3779b97f4a7c15);
    return (double)(x >> 11) * 0x1p-53;
}

static float sign_of(int head, int line)
{
    return scatter(HEADS + head, line) < 0.5 ? -1.0F : 1.0F;
}

static size_t prime_from(size_t n)
{
    n = n < 2 ? 2 : n;
    for (size_t factor = 2; factor * factor <= n; factor++)
        if (n % factor == 0) {
            n++;
            factor = 1;
        }
    return n;
}

static double loop_seconds(int line)
{
    double place = (line + 0.6 * scatter(RETURN, line)) / (LINES - 0.4);
    return SHORTEST_LOOP * pow(LONGEST_LOOP / SHORTEST_LOOP, place);
}

/* The time by which `share` of the loops' whole length has been filled, all at once from their
 * starts. Sound that is fed in at these times leaves no swell or gap as it comes round. */
static double filling_time(double share)
{
    double left = 0;
    for (int k = 0; k < LINES; k++)
        left += share * loop_seconds(k);
    int full = 0;
    for (; full < LINES - 1 && loop_seconds(full) * (LINES - full) < left; full++)
        left -= loop_seconds(full);
    return left / (LINES - full);
}

/* In samples, from the head before. */
static size_t delay_to(int head, int line, double sr)
{
    double share = (line + 0.8 * scatter(head, line)) / LINES;
    if (head == RETURN)
        return prime_from((size_t)(loop_seconds(line * 7 % LINES) * sr));
    if (head == JOIN)
        return (size_t)(filling_time(share) * sr);
    share = (line * (head == FIRST_MIX ? 5 : 11) % LINES + scatter(head, line)) / LINES;
    return (size_t)(share * (head == FIRST_MIX ? FIRST_SPREAD : SECOND_SPREAD) * sr);
}

static const char *init_reverb(ll_node *node, const ll_settings *settings)
{
    reverb *r = node->state;
    r->shortest_loop = SIZE_MAX;
    for (int k = 0; k < LINES; k++) {
        for (int h = RETURN; h > ENTRY; h--) {
            r->head[h][k] = r->size;
            r->size += delay_to(h, k, node->sr);
        }
        r->head[ENTRY][k] = r->size;
        r->size += LL_BLOCK;
        size_t loop = r->head[JOIN][k] - r->head[RETURN][k];
        r->shortest_loop = loop < r->shortest_loop ? loop : r->shortest_loop;
        r->gain[FIRST_MIX][k] = sign_of(FIRST_MIX, k) / MIX_GAIN;
        r->gain[SECOND_MIX][k] = sign_of(SECOND_MIX, k) / MIX_GAIN;
    }
    r->moves = !ll_node_is_constant(node->source[2]) || !ll_node_is_constant(node->source[3]);
    r->tape = ll_take(settings->owner, (r->size + OVERRUN) * sizeof *r->tape);
    return r->tape ? NULL : ll_status_text(LL_ERR_MEMORY);
}

static void set_gain(reverb *r, int head, int line, double gain)
{
    r->slope[head][line] = (float)((r->gain[head][line] / gain - 1) / TICK);
    r->gain[head][line] = (float)gain;
}

/* Each delay loses what the decay takes in that time, so every path falls at the same rate. */
static void tune(reverb *r, double sr)
{
    const double per_sample = log(1000) * r->rate / sr;
    const double sine = sin(LL_TAU / 2 * fmin(DAMPED_HZ / sr, 0.4));
    double on[LINES];
    double fed = 0;
    double lost = 0;
    for (int k = 0; k < LINES; k++) {
        double loss = per_sample * (double)(r->head[JOIN][k] - r->head[RETURN][k]);
        double back = exp(-loss);
        on[k] = exp(-per_sample * (double)(r->head[SECOND_MIX][k] - r->head[JOIN][k]));
        set_gain(r, RETURN, k, sign_of(RETURN, k) * back / MIX_GAIN);
        fed += on[k] * on[k];
        lost += 1 - back * back;
        double damped_loss =
            ll_limit(exp(2 * loss * MOST_DAMPING * r->damping), 1, MOST_DAMPED_LOSS);
        double root = sqrt(1 + (damped_loss - 1) / (sine * sine));
        r->pole[k] = (float)((root - 1) / (root + 1));
    }
    /* So that an impulse comes out with the energy that it had. It is scaled as it joins, so that
     * what is on its way when the time changes has the level for the new time. */
    for (int k = 0; k < LINES; k++)
        set_gain(r, JOIN, k, sign_of(JOIN, k) * on[k] * sqrt(lost / fed) / MIX_GAIN);
}

static void follow_inputs(ll_node *node, size_t at)
{
    reverb *r = node->state;
    double seconds = node->in[2][ll_node_is_constant(node->source[2]) ? 0 : at];
    double damping = node->in[3][ll_node_is_constant(node->source[3]) ? 0 : at];
    double rate = 1 / ll_limit(seconds, LL_SHORTEST_REVERB, LL_LONGEST_REVERB);
    damping = ll_limit(damping, 0, 1);
    bool has_arrived = rate == r->rate && damping == r->damping;
    r->until_tick = r->moves || !has_arrived ? TICK : SIZE_MAX;
    r->eases = r->rate > 0 && rate != r->rate;
    if (has_arrived)
        return;
    if (r->rate > 0) {
        double tick = TICK / node->sr;
        if (fabs(rate - r->rate) > 1e-3 * rate)
            rate = r->rate * pow(rate / r->rate, fmin(1, tick / GLIDE_SECONDS));
        double reach = tick / DAMPING_SWEEP_SECONDS;
        damping = ll_limit(damping, r->damping - reach, r->damping + reach);
    }
    r->rate = rate;
    r->damping = damping;
    tune(r, node->sr);
}

/* Gives how many of `n` samples pass before a head meets the end of the ring. */
static LL_VECTORISED(size_t, place_heads, (const reverb *restrict r, float *(*at)[LINES], size_t n),
                     (r, at, n))
{
    int64_t room = (int64_t)n;
    const int64_t size = (int64_t)r->size;
    for (int h = 0; h < HEADS; h++)
        for (int k = 0; k < LINES; k++) {
            int64_t place = (int64_t)(r->head[h][k] + r->moved);
            place -= place >= size ? size : 0;
            at[h][k] = r->tape + place;
            room = size - place < room ? size - place : room;
        }
    return (size_t)room;
}

static LL_VECTORISED(void, widen, (double *restrict out, const float *samples, size_t n),
                     (out, samples, n))
{
    for (size_t i = 0; i < n; i++)
        out[i] = samples[i];
}

static void ease(const reverb *r, float *(*at)[LINES], int head, size_t n)
{
    if (r->eases)
        ease_lines(at[head], r->slope[head], (int)r->until_tick, n);
}

static void run_reverb(ll_node *node, size_t n)
{
    reverb *r = node->state;
    for (size_t done = 0, run; done < n; done += run) {
        if (r->until_tick == 0)
            follow_inputs(node, done);
        float *at[HEADS][LINES];
        run = ll_least(ll_least(n - done, r->until_tick), r->shortest_loop);
        run = place_heads(r, at, run);
        enter_lines(at[ENTRY], node->in[0] + done, node->in[1] + done, run);
        diffuse_lines(at[FIRST_MIX], r->gain[FIRST_MIX], run);
        diffuse_lines(at[SECOND_MIX], r->gain[SECOND_MIX], run);
        if (r->damping != 0)
            damp_lines(at[RETURN], r->pole, r->damped, run);
        else /* so that damping can begin with no click */
            for (int k = 0; k < LINES; k++)
                r->damped[k] = at[RETURN][k][run - 1];
        ease(r, at, JOIN, run);
        ease(r, at, RETURN, run);
        join_lines(at[JOIN], r->gain[JOIN], at[RETURN], r->gain[RETURN], run);
        for (int c = 0; c < 2; c++)
            widen(node->outs[c] + done, at[JOIN][c], run);
        r->moved = r->moved + run < r->size ? r->moved + run : 0;
        r->until_tick -= run;
    }
}

/* The time in which it falls by 100 dB. */
static double reverb_lag(const ll_node *node)
{
    const reverb *r = node->state;
    double seconds = r->rate > 0 ? 1 / r->rate : 0;
    return ceil(seconds * log(LL_SILENCE) / log(0.001) * node->sr);
}

/* Without their signs, floats are in the order of their bits. */
static LL_VECTORISED(float, loudest_of, (const float *samples, size_t n), (samples, n))
{
    uint32_t most = 0;
    for (size_t i = 0; i < n; i++) {
        uint32_t bits;
        memcpy(&bits, &samples[i], sizeof bits);
        bits &= INT32_MAX;
        most = bits > most ? bits : most;
    }
    float loudest;
    memcpy(&loudest, &most, sizeof loudest);
    return loudest;
}

static ll_outlook reverb_outlook(ll_node *node, ll_horizon horizon)
{
    const reverb *r = node->state;
    ll_outlook left = node->source[0]->outlook;
    ll_outlook right = node->source[1]->outlook;
    ll_outlook found = {.tail = MIX_GAIN * fmax(left.tail, right.tail)};
    if (!ll_dies_away(left) || !ll_dies_away(right))
        found.wander = ll_wandering(node->latest).wander;
    else if (horizon == LL_FROM_NOW)
        found.tail += MIX_GAIN * loudest_of(r->tape, r->size);
    return found;
}

/* It goes on with the old time and damping, and glides from them to its own. */
static void carry_reverb(ll_node *node, ll_node *from)
{
    reverb *r = node->state;
    reverb carried = *(const reverb *)from->state;
    carried.tape = memcpy(r->tape, carried.tape, r->size * sizeof *r->tape);
    carried.moves = r->moves;
    carried.until_tick = carried.until_tick <= TICK ? carried.until_tick : 0;
    *r = carried;
}

static void clear_reverb(ll_node *node)
{
    reverb *r = node->state;
    memset(r->tape, 0, r->size * sizeof *r->tape);
    memset(r->damped, 0, sizeof r->damped);
}

const ll_unit ll_reverb_units[] = {
    /* Of the left input, the right, the seconds and the damping. */
    {.name = "reverb",
     .inputs = 4,
     .outputs = 2,
     .stores = true,
     .scalars = LL_INPUT(2) | LL_INPUT(3),
     .state_size = sizeof(reverb),
     .run = run_reverb,
     .init = init_reverb,
     .lag = reverb_lag,
     .outlook = reverb_outlook,
     .clear = clear_reverb,
     .carry = carry_reverb},
    {.name = NULL},
};
