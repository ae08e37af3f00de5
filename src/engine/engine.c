/* The script thread's side of the engine. */
#include "engine.h"

#include <math.h>
#include <stdlib.h>

#define DEFAULT_BPM 120
#define REVIEW_SECONDS 0.02

static void destroy_engine(void *object)
{
    ll_engine *engine = object;
    ll_release(engine->output);
    ll_release(engine->master);
    ll_release(engine->input);
    ll_release(engine->scratch);
    ll_release(engine->tempo);
}

ll_engine *ll_engine_new(ll_account *account, int sr, int inputs, int channels)
{
    ll_engine *engine = ll_shared_new(account, sizeof *engine, destroy_engine);
    if (!engine)
        return NULL;
    engine->sr = sr;
    engine->swap_fade = (uint64_t)fmax(1, round(sr * LL_SWAP_FADE_SECONDS));
    engine->end_fade = (uint64_t)fmax(1, round(sr * LL_END_FADE_SECONDS));
    /* A power of two, so that reviews fall between whole blocks. */
    engine->review_interval = (uint64_t)exp2(round(log2(fmax(1, sr * REVIEW_SECONDS))));
    engine->output = ll_bus_new(engine, channels, 0);
    engine->master = ll_bus_new(engine, channels, 0);
    engine->scratch = ll_bus_new(engine, LL_SCRATCH_BUFFERS, 0);
    engine->input = ll_bus_new(engine, inputs > 0 ? inputs : 1, 0);
    engine->inputs = inputs;
    if (engine->input)
        engine->input->is_fed = true;
    if (engine->output && engine->master && engine->scratch && engine->input &&
        ll_shared_tempo_new(account, NULL, DEFAULT_BPM, &engine->tempo) == LL_OK)
        return engine;
    ll_release(engine);
    return NULL;
}

ll_midi_queue *ll_engine_open_midi(ll_engine *engine)
{
    if (!engine->midi)
        engine->midi = ll_take(engine, sizeof *engine->midi);
    return engine->midi;
}

static ll_glide *glide_of(const ll_command *command)
{
    return command->action == LL_SET || command->action == LL_FADE ? command->set.glide : NULL;
}

bool ll_engine_send(ll_engine *engine, const ll_command *command)
{
    /* Never refused, since a command is how memory is let go of. */
    ll_command *copy = malloc(sizeof *copy);
    if (!copy)
        return false;
    if (engine->shared.account)
        engine->shared.account->used += sizeof *copy;
    *copy = *command;
    ll_retain(copy->sound);
    ll_retain(copy->object);
    ll_retain(glide_of(copy));
    ll_list_append(&engine->outgoing, &copy->link);
    return true;
}

void ll_engine_flush(ll_engine *engine)
{
    ll_queue_send(&engine->to_audio, &engine->outgoing);
}

static void free_command(ll_engine *engine, ll_command *command)
{
    ll_refund(engine->shared.account, sizeof *command);
    if (command->action == LL_EDIT)
        ll_edit_free(&command->edit, ((ll_edition *)command->object)->line);
    ll_release(command->sound);
    ll_release(command->object);
    ll_release(glide_of(command));
    free(command);
}

bool ll_engine_collect(ll_engine *engine, ll_notice *notice)
{
    ll_queue_receive(&engine->to_script, &engine->returned);
    for (ll_command *command; (command = (ll_command *)ll_list_pop(&engine->returned));) {
        bool has_notice = command->has_notice;
        *notice = command->notice;
        free_command(engine, command);
        if (has_notice)
            return true;
    }
    return false;
}

void ll_engine_close(ll_engine *engine)
{
    if (!engine)
        return;
    ll_list all = engine->waiting;
    for (ll_bus *bus = engine->busy; bus; bus = bus->next_busy) {
        for (ll_sound *sound = bus->first; sound; sound = sound->seat.next)
            ll_list_append(&all, &sound->seat.ticket->link);
        bus->first = NULL;
    }
    ll_engine_flush(engine);
    ll_queue_receive(&engine->to_audio, &all);
    ll_queue_send(&engine->to_script, &engine->returned);
    ll_queue_receive(&engine->to_script, &all);
    for (ll_link *link; (link = ll_list_pop(&all));)
        free_command(engine, (ll_command *)link);
    ll_release(engine);
}
