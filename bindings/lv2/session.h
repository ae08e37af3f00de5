/* A player, with the script's file, its sounds and its parameters. All but `slots` and `player` are
 * for whoever holds `lock`, which the host's audio thread does only while it freewheels. */
#ifndef SESSION_H
#define SESSION_H

#include "files.h"
#include "player/line_player.h"

#include <lv2/log/logger.h>
#include <pthread.h>
#include <stdatomic.h>

#define SLOTS 16
#define PORT_DEFAULT 0.5F
#define TEXT_SIZE 1024
#define NO_SCRIPT "no script"

/* A parameter, as the audio thread sees it. */
typedef struct {
    atomic_int control; /* its number, or -1 */
    _Atomic double low, high;
    atomic_bool is_geometric;
    /* The port's value while it has not moved, and so leaves the script's own. Then NAN. */
    _Atomic float resting;
    _Atomic float port; /* its latest value */
    atomic_bool is_stale;
} slot;

typedef struct {
    char script[PATH_MAX], error[TEXT_SIZE], controls[TEXT_SIZE];
} report;

/* What a song keeps. */
typedef struct {
    char *name;  /* of the script that plays */
    void *bytes; /* of ll_player_save */
    size_t size;
} song;

typedef struct {
    pthread_mutex_t lock;
    LV2_Log_Logger log;
    ll_player *player;
    int sr, inputs;
    size_t latency;
    char *name;    /* of the script that plays */
    song unopened; /* one that could not be restored, which is kept until another script loads */
    files files;
    char *slot_names[SLOTS];
    slot slots[SLOTS];
    report report;
    bool has_news, has_changed; /* the report; and what a song would keep */
} session;

/* Plays a song on a new player, or with NULL passes the input on. On failure the old one stays. */
bool open_song(session *s, const song *from);
/* Starts what is playing afresh, if it can. */
bool reopen(session *s);
void close_session(session *s);
/* An empty path is no script. */
void pick_script(session *s, const char *path);
/* Loads the script again if it, or a file that it uses, has been saved. */
void take_saves(session *s);
void run_scripts(session *s, size_t frames);
/* Logs it and shows it. An empty text clears it. */
void note_error(session *s, const char *text);
void free_song(song *one);

#endif
