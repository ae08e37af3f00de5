/* A mono player on one thread, with all that it says and plays kept. */
#ifndef RIG_H
#define RIG_H

#include "player/line_player.h"
#include "support.h"

#define SR 8000
#define LONGEST (12 * SR)
#define HEAD "local ll = require 'libline' "
/* One sample of 1. */
#define TICK "ll.rhythm('x', 0.001)"

#define assert_has(text, part) check_has(text, part, __FILE__, __LINE__)

typedef struct {
    ll_player *p;
    char said[4][4096]; /* by kind */
    char asked[1024];   /* for files and sounds */
    const char *file, *file_text;
    float heard[LONGEST];
    size_t now;
} rig;

static inline void check_has(const char *text, const char *part, const char *file, int line)
{
    if (!strstr(text, part))
        fail_msg("%s:%d: \"%s\" is not in \"%s\"", file, line, part, text);
}

static inline void append(char *to, size_t size, const char *text, const char *after)
{
    snprintf(to + strlen(to), size - strlen(to), "%s%s", text, after);
}

static inline void note_message(void *user, ll_message_kind kind, const char *text)
{
    rig *r = user;
    append(r->said[kind], sizeof r->said[kind], text, kind == LL_MESSAGE_PRINT ? "" : "\n");
}

static inline const void *find_file(void *user, const char *path, size_t *size)
{
    rig *r = user;
    append(r->asked, sizeof r->asked, path, " ");
    if (!r->file || strcmp(path, r->file) != 0)
        return NULL;
    *size = strlen(r->file_text);
    return r->file_text;
}

static inline rig *open_rig(int inputs, ll_player_options options)
{
    rig *r = calloc(1, sizeof *r);
    options.size = sizeof options;
    options.user = r;
    options.message = note_message;
    options.find_file = find_file;
    if (r)
        r->p = ll_player_new(SR, inputs, 1, &options);
    if (!r || !r->p)
        abort();
    return r;
}

static inline void close_rig(rig *r)
{
    ll_player_close(r->p);
    free(r);
}

static inline int load_as(rig *r, const char *name, const char *text)
{
    return ll_player_load(r->p, name, text, strlen(text));
}

static inline void must_load(rig *r, const char *name, const char *text)
{
    if (load_as(r, name, text) != 0)
        fail_msg("%s", ll_player_error(r->p));
}

static inline rig *rig_with(const char *text)
{
    rig *r = open_rig(0, (ll_player_options){0});
    must_load(r, "a.lua", text);
    return r;
}

/* Gives the last sample. `in` may be NULL, and is counted from the player's first frame. */
static inline float play_with(rig *r, const float *in, size_t frames, size_t block)
{
    assert_true(r->now + frames <= (size_t)LONGEST);
    for (size_t n; frames > 0; frames -= n, r->now += n) {
        n = frames < block ? frames : block;
        if (ll_player_update(r->p, (double)n / SR) < 0)
            fail_msg("%s", ll_player_error(r->p));
        ll_player_process(r->p, in ? (const float *[]){in + r->now} : NULL,
                          (float *[]){r->heard + r->now}, n);
    }
    return r->heard[r->now - 1];
}

static inline float play(rig *r, size_t frames)
{
    return play_with(r, NULL, frames, 64);
}

/* The frames that are not silent. */
static inline const char *ticks(const rig *r)
{
    static char text[1024];
    text[0] = 0;
    for (size_t i = 0; i < r->now; i++)
        if (r->heard[i] != 0)
            snprintf(text + strlen(text), sizeof text - strlen(text), "%s%d", text[0] ? " " : "",
                     (int)i);
    return text;
}

static inline const char *result_of(rig *r, const char *code)
{
    r->said[LL_MESSAGE_RESULT][0] = 0;
    if (ll_player_eval(r->p, code) != 0)
        fail_msg("%s", ll_player_error(r->p));
    return r->said[LL_MESSAGE_RESULT];
}

#endif
