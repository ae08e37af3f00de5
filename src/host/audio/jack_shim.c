/* Lets PortAudio 19.6 find a JACK client of any name, and close after the server has gone. JACK's
 * functions, defined here, come before the real ones. */
#include "jack_shim.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

#define REMINDER_MS 5
#define PORT_IS_OUTPUT 2U

typedef void (*shutdown_handler)(void *data);

#pragma GCC visibility push(default)
void jack_on_shutdown(void *client, shutdown_handler handler, void *data);
int jack_deactivate(void *client);
int jack_client_close(void *client);
int jack_port_unregister(void *client, void *port);
const char **jack_get_ports(void *client, const char *pattern, const char *type,
                            unsigned long flags);
#pragma GCC visibility pop

static struct {
    shutdown_handler handler;
    void *client, *data;
    atomic_bool server_is_gone, aborting;
    bool is_closing;
} portaudio;

static void note_shutdown(void *data)
{
    portaudio.handler(data);
    atomic_store(&portaudio.server_is_gone, true);
}

static void *library_of(void (*function)(void))
{
    Dl_info info;
    return dladdr(*(void **)&function, &info) ? info.dli_fbase : NULL;
}

void jack_on_shutdown(void *client, shutdown_handler handler, void *data)
{
    void (*real)(void *, shutdown_handler, void *);
    *(void **)&real = dlsym(RTLD_NEXT, "jack_on_shutdown");
    if (library_of((void (*)(void))handler) == library_of((void (*)(void))Pa_Initialize)) {
        portaudio.handler = handler;
        portaudio.client = client;
        portaudio.data = data;
        portaudio.is_closing = false;
        atomic_store(&portaudio.server_is_gone, false);
        handler = note_shutdown;
    }
    if (real)
        real(client, handler, data);
}

unsigned jack_period(void)
{
    uint32_t (*real)(void *);
    *(void **)&real = dlsym(RTLD_NEXT, "jack_get_buffer_size");
    return real && portaudio.client ? real(portaudio.client) : 0;
}

void *portaudio_jack_client(void)
{
    return portaudio.client;
}

static void remind_of_shutdown(void *unused)
{
    (void)unused;
    for (; atomic_load(&portaudio.aborting); uv_sleep(REMINDER_MS))
        if (atomic_load(&portaudio.server_is_gone))
            portaudio.handler(portaudio.data);
}

/* PortAudio waits ten minutes for a dead server's next callback, unless its handler wakes it. */
void abort_jack_stream(PaStream *stream)
{
    uv_thread_t thread;
    portaudio.is_closing = true;
    atomic_store(&portaudio.aborting, true);
    bool reminding = uv_thread_create(&thread, remind_of_shutdown, NULL) == 0;
    Pa_AbortStream(stream);
    atomic_store(&portaudio.aborting, false);
    if (reminding)
        uv_thread_join(&thread);
}

/* PortAudio asserts that each of the calls below succeeds, so they report success. */
static int call_for_client(const char *name, void *client)
{
    int (*real)(void *);
    *(void **)&real = dlsym(RTLD_NEXT, name);
    if (real)
        real(client);
    return 0;
}

int jack_deactivate(void *client)
{
    return call_for_client("jack_deactivate", client);
}

int jack_client_close(void *client)
{
    return call_for_client("jack_client_close", client);
}

/* JACK 2 changes its list of ports with no lock, while its own thread may be reading that. A client
 * that is closing loses its ports anyway. */
int jack_port_unregister(void *client, void *port)
{
    int (*real)(void *, void *);
    *(void **)&real = dlsym(RTLD_NEXT, "jack_port_unregister");
    if (real && !(client == portaudio.client && portaudio.is_closing))
        real(client, port);
    return 0;
}

/* PortAudio finds a client's ports by the pattern "NAME:.*". So "fx" would get the ports of
 * "my-fx", and "Card (USB)" none. Later versions escape the name, and such a pattern is left to
 * JACK. A card's monitor ports are left out: as an input they would feed our output back. */
const char **jack_get_ports(void *client, const char *pattern, const char *type,
                            unsigned long flags)
{
    const char **(*real)(void *, const char *, const char *, unsigned long);
    *(void **)&real = dlsym(RTLD_NEXT, "jack_get_ports");
    const char *colon = pattern ? strrchr(pattern, ':') : NULL;
    if (!colon || strcmp(colon, ":.*") != 0 || strchr(pattern, '\\'))
        return real(client, pattern, type, flags);
    const char **ports = real(client, NULL, type, flags);
    size_t kept = 0;
    for (size_t i = 0; ports && ports[i]; i++)
        if (strncmp(ports[i], pattern, (size_t)(colon - pattern) + 1) == 0 &&
            !((flags & PORT_IS_OUTPUT) && strstr(ports[i], ":monitor_")))
            ports[kept++] = ports[i];
    if (kept == 0) {
        free((void *)ports);
        return NULL;
    }
    ports[kept] = NULL;
    return ports;
}
