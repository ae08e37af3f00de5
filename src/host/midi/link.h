/* What RtMidi knows of its open ports and does not tell: when a message was sent, and whether a
 * port is still connected. */
#ifndef LINK_H
#define LINK_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { INPUT_LINK, OUTPUT_LINK, LINKS } link_side;

/* Bracket the call that opens a port. */
void begin_link(link_side side);
void end_link(void);
/* When the port is closed. Gives its JACK client, or NULL. */
void *forget_link(link_side side);
/* Returns once none is running. NULL does nothing. */
void stop_jack_callbacks(void *jack_client);

/* Whether anything is connected to the port. True where that cannot be known. */
bool is_linked(link_side side);

/* The input's clock, which wraps: JACK's frames, or else microseconds. */
uint32_t link_ticks(void);
double link_ticks_per_second(void);
/* In RtMidi's callback: the time of its message, which came `delta` seconds after the last. */
uint32_t link_stamp(double delta);

#endif
