/* What RtMidi knows of its open port and does not tell: when a message was sent, and whether the
 * port is still connected. */
#ifndef LINK_H
#define LINK_H

#include <stdbool.h>
#include <stdint.h>

/* Bracket the call that opens a port. */
void begin_link(void);
void end_link(void);
/* Before the port is closed. Gives its JACK client, or NULL. */
void *forget_link(void);
/* Returns once none is running. NULL does nothing. */
void stop_jack_callbacks(void *jack_client);

/* Whether anything is connected to the port. True where that cannot be known. */
bool is_linked(void);

/* The port's clock, which wraps: JACK's frames, or else microseconds. */
uint32_t link_ticks(void);
double link_ticks_per_second(void);
/* In RtMidi's callback: the time of its message, which came `delta` seconds after the last. */
uint32_t link_stamp(double delta);

#endif
