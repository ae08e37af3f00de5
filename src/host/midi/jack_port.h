/* A MIDI output on the audio's own JACK client. It is filled in the same cycle as the sound, so
 * each message is on its very frame. RtMidi would put it at the start of a later cycle. */
#ifndef JACK_PORT_H
#define JACK_PORT_H

#include <stddef.h>
#include <stdint.h>

/* The client of the stream that has been opened, or NULL. No callback may be running. */
void use_jack_client(void *client);
/* Once the engine has rendered `frames` from `now`. It only writes to memory. Audio thread. */
void fill_jack_port(uint64_t now, size_t frames);

#endif
