/* Preloaded, this stands in for the kernel's side of ALSA's sequencer, under the real RtMidi and
 * ALSA's own translation of events to bytes. There is one device, "Box", at 24:0. It sends EVENTS
 * to an input. Clients' names, and the notes that reach the device, are printed. Removing the file
 * "cable" breaks an output's connection, as `aconnect -d` does. */
#define _GNU_SOURCE 1
#include <alsa/asoundlib.h>

/* NOLINTBEGIN(misc-unused-parameters): the signatures are ALSA's. */

enum { BOX = 24, OURS = 128 };

#define CONTROL(kind, number, amount)                                                              \
    {                                                                                              \
        .type = (kind), .data.control = {.param = (number), .value = (amount) }                    \
    }

static snd_seq_event_t EVENTS[] = {CONTROL(SND_SEQ_EVENT_REGPARAM, 0, 12 << 7 | 50),
                                   CONTROL(SND_SEQ_EVENT_NONREGPARAM, 3 << 7 | 4, 5 << 7 | 6),
                                   CONTROL(SND_SEQ_EVENT_CONTROL14, 7, 8 << 7 | 9)};
static size_t events_sent;

struct _snd_seq {
    char name[64];
};

int snd_seq_open(snd_seq_t **seq, const char *name, int streams, int mode)
{
    *seq = calloc(1, sizeof **seq);
    return *seq ? 0 : -ENOMEM;
}

int snd_seq_close(snd_seq_t *seq)
{
    free(seq);
    return 0;
}

int snd_seq_set_client_name(snd_seq_t *seq, const char *name)
{
    snprintf(seq->name, sizeof seq->name, "%s", name);
    return 0;
}

int snd_seq_client_id(snd_seq_t *seq)
{
    return OURS;
}

int snd_seq_get_any_client_info(snd_seq_t *seq, int client, snd_seq_client_info_t *info)
{
    snd_seq_client_info_set_client(info, client);
    snd_seq_client_info_set_name(info, "Box");
    return 0;
}

int snd_seq_query_next_client(snd_seq_t *seq, snd_seq_client_info_t *info)
{
    return snd_seq_client_info_get_client(info) < BOX ? snd_seq_get_any_client_info(seq, BOX, info)
                                                      : -ENOENT;
}

int snd_seq_query_next_port(snd_seq_t *seq, snd_seq_port_info_t *info)
{
    if (snd_seq_port_info_get_port(info) == 0)
        return -ENOENT;
    snd_seq_port_info_set_port(info, 0);
    snd_seq_port_info_set_name(info, "Box MIDI 1");
    snd_seq_port_info_set_type(info, SND_SEQ_PORT_TYPE_MIDI_GENERIC);
    snd_seq_port_info_set_capability(info, SND_SEQ_PORT_CAP_READ | SND_SEQ_PORT_CAP_SUBS_READ |
                                               SND_SEQ_PORT_CAP_WRITE |
                                               SND_SEQ_PORT_CAP_SUBS_WRITE);
    return 0;
}

int snd_seq_create_simple_port(snd_seq_t *seq, const char *name, unsigned caps, unsigned type)
{
    dprintf(STDOUT_FILENO, "port %s:%s\n", seq->name, name);
    return 0;
}

int snd_seq_create_port(snd_seq_t *seq, snd_seq_port_info_t *info)
{
    return snd_seq_create_simple_port(seq, snd_seq_port_info_get_name(info), 0, 0);
}

static int is_output(const snd_seq_port_subscribe_t *link)
{
    return snd_seq_port_subscribe_get_dest(link)->client == BOX;
}

int snd_seq_subscribe_port(snd_seq_t *seq, snd_seq_port_subscribe_t *link)
{
    return is_output(link) ? close(creat("cable", 0600)) : 0;
}

int snd_seq_unsubscribe_port(snd_seq_t *seq, snd_seq_port_subscribe_t *link)
{
    return is_output(link) ? unlink("cable") : 0;
}

int snd_seq_get_port_subscription(snd_seq_t *seq, snd_seq_port_subscribe_t *link)
{
    return is_output(link) && access("cable", F_OK) != 0 ? -ENOENT : 0;
}

int snd_seq_event_output(snd_seq_t *seq, snd_seq_event_t *event)
{
    if (event->type == SND_SEQ_EVENT_NOTEON && access("cable", F_OK) == 0)
        dprintf(STDOUT_FILENO, "Box plays %d\n", event->data.note.note);
    return 0;
}

int snd_seq_event_input_pending(snd_seq_t *seq, int fetch)
{
    return events_sent < sizeof EVENTS / sizeof *EVENTS;
}

int snd_seq_event_input(snd_seq_t *seq, snd_seq_event_t **event)
{
    *event = &EVENTS[events_sent++];
    return 1;
}

#define SUCCEEDS(function, ...)                                                                    \
    int function(snd_seq_t *seq, ##__VA_ARGS__)                                                    \
    {                                                                                              \
        return 0;                                                                                  \
    }

SUCCEEDS(snd_seq_alloc_named_queue, const char *name)
SUCCEEDS(snd_seq_set_queue_tempo, int queue, snd_seq_queue_tempo_t *tempo)
SUCCEEDS(snd_seq_control_queue, int queue, int type, int value, snd_seq_event_t *event)
SUCCEEDS(snd_seq_free_queue, int queue)
SUCCEEDS(snd_seq_drain_output)
SUCCEEDS(snd_seq_delete_port, int port)
SUCCEEDS(snd_seq_poll_descriptors_count, short events)
SUCCEEDS(snd_seq_poll_descriptors, struct pollfd *descriptors, unsigned room, short events)
/* NOLINTEND(misc-unused-parameters) */
