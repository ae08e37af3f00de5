/* Three functions of JACK and ALSA, defined here, come before the real ones and note what RtMidi
 * passes. RtMidi 5.0 drops a JACK event's place in its period, and has no call about connections.
 */
#include "link.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stddef.h>
#include <uv.h>

/* How much faster than ALSA's stamps our clock may run, and how long a message may have waited. */
#define DRIFT 1e-3
#define LONGEST_WAIT_NS 100000000

static struct {
    int (*jack_midi_event_get)(void *event, void *buffer, uint32_t index);
    int (*jack_port_connected)(const void *port);
    int (*jack_deactivate)(void *client);
    uint32_t (*jack_frame_time)(const void *client);
    uint32_t (*jack_last_frame_time)(const void *client);
    uint32_t (*jack_get_sample_rate)(void *client);
    void *(*jack_port_register)(void *, const char *, const char *, unsigned long, unsigned long);
    int (*snd_seq_subscribe_port)(void *sequencer, void *subscription);
    int (*snd_seq_get_port_subscription)(void *sequencer, void *subscription);
} real;

typedef struct {
    _Atomic(void *) client;
    void *port;
    void *sequencer, *subscription;
} port_link;

static port_link links[LINKS];
static _Thread_local port_link *opening;
static _Thread_local uint32_t frame_in_period;

/* Without these nothing is noted, and the rest does what it can with RtMidi alone. */
#ifdef LL_SHIMS
#pragma GCC visibility push(default)
void *jack_port_register(void *client, const char *name, const char *type, unsigned long flags,
                         unsigned long size);
int jack_midi_event_get(void *event, void *buffer, uint32_t index);
int snd_seq_subscribe_port(void *sequencer, void *subscription);
#pragma GCC visibility pop

#define FIND(table, name) (*(void **)&(table).name = dlsym(RTLD_NEXT, #name))

__attribute__((constructor)) static void find_real_functions(void)
{
    FIND(real, jack_midi_event_get);
    FIND(real, jack_port_connected);
    FIND(real, jack_deactivate);
    FIND(real, jack_frame_time);
    FIND(real, jack_last_frame_time);
    FIND(real, jack_get_sample_rate);
    FIND(real, jack_port_register);
    FIND(real, snd_seq_subscribe_port);
    FIND(real, snd_seq_get_port_subscription);
}

void *jack_port_register(void *client, const char *name, const char *type, unsigned long flags,
                         unsigned long size)
{
    if (!real.jack_port_register)
        return NULL;
    void *port = real.jack_port_register(client, name, type, flags, size);
    if (opening && port) {
        opening->port = port;
        atomic_store(&opening->client, client);
    }
    return port;
}

int jack_midi_event_get(void *event, void *buffer, uint32_t index)
{
    int error = real.jack_midi_event_get ? real.jack_midi_event_get(event, buffer, index) : -1;
    /* The first member of jack_midi_event_t. */
    frame_in_period = error ? 0 : *(const uint32_t *)event;
    return error;
}

int snd_seq_subscribe_port(void *sequencer, void *subscription)
{
    if (!real.snd_seq_subscribe_port)
        return -1;
    int error = real.snd_seq_subscribe_port(sequencer, subscription);
    if (opening && !error) {
        opening->sequencer = sequencer;
        opening->subscription = subscription;
    }
    return error;
}
#endif

void begin_link(link_side side)
{
    opening = &links[side];
}

void end_link(void)
{
    opening = NULL;
}

void *forget_link(link_side side)
{
    port_link *opened = &links[side];
    opened->port = opened->sequencer = opened->subscription = NULL;
    return atomic_exchange(&opened->client, NULL);
}

void stop_jack_callbacks(void *jack_client)
{
    if (jack_client)
        real.jack_deactivate(jack_client);
}

bool is_linked(link_side side)
{
    const port_link *opened = &links[side];
    if (opened->port)
        return real.jack_port_connected(opened->port) > 0;
    return !opened->subscription ||
           real.snd_seq_get_port_subscription(opened->sequencer, opened->subscription) == 0;
}

uint32_t link_ticks(void)
{
    void *client = atomic_load(&links[INPUT_LINK].client);
    return client ? real.jack_frame_time(client) : (uint32_t)(uv_hrtime() / 1000);
}

double link_ticks_per_second(void)
{
    void *client = atomic_load(&links[INPUT_LINK].client);
    return client ? real.jack_get_sample_rate(client) : 1e6;
}

uint32_t link_stamp(double delta)
{
    void *client = atomic_load(&links[INPUT_LINK].client);
    if (client)
        return real.jack_last_frame_time(client) + frame_in_period;
    /* The gaps are the kernel's, so they are free of the delay in waking RtMidi's thread. */
    static _Thread_local uint64_t sent;
    uint64_t now = uv_hrtime();
    sent += delta > 0 ? (uint64_t)(delta * (1 + DRIFT) * 1e9) : 0;
    if (sent > now || now - sent > LONGEST_WAIT_NS)
        sent = now;
    return (uint32_t)(sent / 1000);
}
