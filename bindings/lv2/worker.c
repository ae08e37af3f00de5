/* The script's side of the plugin: what runs on the host's worker. */
#include "plugin.h"

#include <stdlib.h>

void lock_session(plugin *self)
{
    pthread_mutex_lock(&self->session.lock);
}

void unlock_session(plugin *self)
{
    session *s = &self->session;
    if (s->has_news && !self->has_mail) {
        self->mail = s->report;
        self->has_changed = s->has_changed;
        s->has_news = s->has_changed = false;
        self->has_mail = true;
    }
    pthread_mutex_unlock(&s->lock);
}

void choose_script(plugin *self, const LV2_Atom *path)
{
    char text[PATH_MAX] = "";
    memcpy(text, path + 1, path->size);
    lock_session(self);
    if (self->session.player)
        pick_script(&self->session, text);
    unlock_session(self);
}

void release_plugin(plugin *self)
{
    if (--self->users > 0)
        return;
    pthread_mutex_destroy(&self->session.lock);
    free(self);
}

/* A job is an atom: a path to choose, or any other to run the scripts on. */
LV2_Worker_Status do_job(LV2_Handle handle, LV2_Worker_Respond_Function respond,
                         LV2_Worker_Respond_Handle responding, uint32_t size, const void *data)
{
    plugin *self = handle;
    (void)respond;
    (void)responding;
    if (size > sizeof(LV2_Atom)) {
        choose_script(self, data);
    } else {
        lock_session(self);
        self->is_scheduled = false;
        if (self->session.player) {
            run_scripts(&self->session, self->session.latency);
            take_saves(&self->session);
        }
        unlock_session(self);
    }
    release_plugin(self);
    return LV2_WORKER_SUCCESS;
}
