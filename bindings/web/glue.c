/* What of line_player.h JavaScript cannot call as it stands: its structs and its callbacks. */
#include "player/line_player.h"

#ifdef __wasm__
#define FROM_HOST(name) __attribute__((import_module("host"), import_name(#name)))
#else
#define FROM_HOST(name)
#endif

#define MOST_VALUES 256

FROM_HOST(message) void host_message(void *user, ll_message_kind kind, const char *text);
FROM_HOST(file) const void *host_file(void *user, const char *path, size_t *size);
FROM_HOST(busy) void host_busy(void *user);
FROM_HOST(control)
void host_control(const char *name, const char *unit, double min, double max, double initial,
                  double value);
FROM_HOST(value) void host_value(const char *text, double number);
FROM_HOST(event) void host_event(const char *name, double frame);
FROM_HOST(midi) void host_midi(const unsigned char *bytes, size_t size, double frame);

ll_player *web_new(int sr, int inputs, int outputs, double seed, double timeout, int is_live);
void web_list_controls(ll_player *p);
void web_drain(ll_player *p);
void web_set_value(size_t index, const char *text, double number);
int web_emit(ll_player *p, const char *name, size_t count);

/* Each player has an instance of the module to itself. */
static ll_value values[MOST_VALUES];

static void message(void *user, ll_message_kind kind, const char *text)
{
    host_message(user, kind, text);
}

static const void *find_file(void *user, const char *path, size_t *size)
{
    return host_file(user, path, size);
}

static void while_busy(void *user)
{
    host_busy(user);
}

ll_player *web_new(int sr, int inputs, int outputs, double seed, double timeout, int is_live)
{
    const ll_player_options options = {.size = sizeof options,
                                       .timeout = timeout,
                                       .seed = (int64_t)seed,
                                       .message = message,
                                       .find_file = find_file,
                                       .while_busy = is_live ? while_busy : NULL};
    return ll_player_new(sr, inputs, outputs, &options);
}

void web_list_controls(ll_player *p)
{
    const ll_control_info *c;
    for (int i = 0; (c = ll_player_control_at(p, i)); i++)
        host_control(c->name, c->unit, c->min, c->max, c->initial, c->value);
}

void web_drain(ll_player *p)
{
    for (const ll_named_event *event; (event = ll_player_next_event(p));) {
        for (size_t i = 0; i < event->count; i++)
            host_value(event->values[i].text, event->values[i].number);
        host_event(event->name, (double)event->frame);
    }
    for (ll_midi_event midi; ll_player_next_midi(p, &midi);)
        host_midi(midi.bytes, midi.size, (double)midi.frame);
}

void web_set_value(size_t index, const char *text, double number)
{
    if (index < MOST_VALUES)
        values[index] = (ll_value){text, number};
}

int web_emit(ll_player *p, const char *name, size_t count)
{
    return ll_player_emit(p, name, values, count);
}
