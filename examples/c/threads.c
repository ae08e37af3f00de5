/* One thread edits an automation lane while another plays it. The editor feeds points ahead of the
 * playhead and drops those behind, so the lane stays small however long it runs. The audio thread
 * never allocates, frees or locks. The lane's floats go to standard output. Link with -pthread. */
#include <line.h>

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define SR 48000
#define BLOCK 64
#define POINTS 500
#define SPACING 480    /* samples from one point to the next */
#define LOOKAHEAD 4800 /* samples */
#define RING_SIZE 16U  /* a power of two, so that the counters may wrap */

typedef struct {
    ll_edit edit;
    ll_status status; /* of applying it */
} message;

/* A queue from one thread to one other. */
typedef struct {
    message slots[RING_SIZE];
    atomic_uint written, read;
} ring;

typedef struct {
    ll_line *line;
    ring to_audio, to_editor;
    unsigned in_flight;   /* the editor keeps it within RING_SIZE, so neither ring overflows */
    ll_status failure;    /* the editor's */
    int most_points;      /* the audio thread's */
    atomic_int played;    /* samples */
    atomic_int fed;       /* samples for which the editor has sent points */
    atomic_bool is_ended; /* the audio thread has stopped */
} lane;

static void push(ring *r, message m)
{
    unsigned at = atomic_load(&r->written);
    r->slots[at % RING_SIZE] = m;
    atomic_store(&r->written, at + 1);
}

static bool pop(ring *r, message *m)
{
    unsigned at = atomic_load(&r->read);
    if (at == atomic_load(&r->written))
        return false;
    *m = r->slots[at % RING_SIZE];
    atomic_store(&r->read, at + 1);
    return true;
}

/* ---- The audio thread ---- */

static void audio_callback(lane *l, ll_flt *out)
{
    for (message m; pop(&l->to_audio, &m);) {
        m.status = ll_line_apply(l->line, &m.edit);
        push(&l->to_editor, m);
    }
    ll_line_render(l->line, out, BLOCK);
    atomic_fetch_add(&l->played, BLOCK);
}

/* Stands in for a sound card. Having no clock, it waits for the editor, as a real one would not. */
static void *drive(void *data)
{
    lane *l = data;
    for (int done = 0; done < POINTS * SPACING; done += BLOCK) {
        ll_flt out[BLOCK];
        while (atomic_load(&l->fed) < done + BLOCK)
            sched_yield();
        audio_callback(l, out);
        fwrite(out, sizeof out, 1, stdout);
        if (ll_line_npoints(l->line) > l->most_points)
            l->most_points = ll_line_npoints(l->line);
    }
    atomic_store(&l->is_ended, true);
    return NULL;
}

/* ---- The editor's thread ---- */

static void send_edit(lane *l, ll_edit edit, const ll_shape *shape)
{
    ll_status status = ll_edit_prepare(&edit, l->line, shape);
    if (status != LL_OK) {
        l->failure = status;
        return;
    }
    push(&l->to_audio, (message){.edit = edit});
    l->in_flight++;
}

static void collect(lane *l, ring *from)
{
    for (message m; pop(from, &m); l->in_flight--) {
        if (m.status != LL_OK)
            l->failure = m.status;
        ll_edit_free(&m.edit, l->line);
    }
}

static void feed(lane *l)
{
    for (int k = 0; !atomic_load(&l->is_ended);) {
        collect(l, &l->to_editor);
        int played = atomic_load(&l->played);
        if (k > POINTS || k * SPACING > played + LOOKAHEAD || l->in_flight + 2 > RING_SIZE) {
            sched_yield();
            continue;
        }
        double time = (double)k * SPACING / SR;
        ll_flt value = (ll_flt)(k * 7 % 11) / 10;
        send_edit(l, (ll_edit){.kind = LL_INSERT, .time = time, .val = value}, NULL);
        send_edit(l, (ll_edit){.kind = LL_DROP, .time = (double)played / SR}, NULL);
        atomic_store(&l->fed, k++ * SPACING);
    }
}

int main(void)
{
    static lane l;
    pthread_t audio;
    l.line = malloc(ll_line_size());
    if (ll_line_init(l.line, SR) != LL_OK || pthread_create(&audio, NULL, drive, &l) != 0)
        return 1;
    feed(&l);
    pthread_join(audio, NULL);

    /* An edit is freed whether or not it was applied. */
    collect(&l, &l.to_editor);
    collect(&l, &l.to_audio);
    ll_line_free(l.line);
    free(l.line);
    if (l.failure != LL_OK)
        fprintf(stderr, "%s\n", ll_status_text(l.failure));
    fprintf(stderr, "the lane held at most %d points\n", l.most_points);
    return l.failure != LL_OK;
}
