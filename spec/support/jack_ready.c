/* Ends as soon as the JACK server takes a client. JACK's own jack_wait looks once a second, and
 * has been a separate package since 1.9.22. */
#include <jack/jack.h>
#include <unistd.h>

static void ignore(const char *message)
{
    (void)message;
}

int main(void)
{
    jack_set_error_function(ignore);
    jack_client_t *client;
    while (!(client = jack_client_open("ready", JackNoStartServer, NULL)))
        usleep(5000);
    return jack_client_close(client);
}
