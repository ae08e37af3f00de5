/* PortAudio 19.6 asserts that these JACK calls succeed, so it aborts the program when it closes
 * after the server has gone. Defined here, they come first, and report success. */
#include <dlfcn.h>
#include <stddef.h>

#pragma GCC visibility push(default)
int jack_deactivate(void *client);
int jack_client_close(void *client);
int jack_port_unregister(void *client, void *port);
#pragma GCC visibility pop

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

int jack_port_unregister(void *client, void *port)
{
    int (*real)(void *, void *);
    *(void **)&real = dlsym(RTLD_NEXT, "jack_port_unregister");
    if (real)
        real(client, port);
    return 0;
}
