/* The player's MIDI on its way to a port. It notes what is on, so that the program's end, however
 * it comes, leaves no note, pedal or clock running. */
#ifndef OUTLET_H
#define OUTLET_H

#include "player/line_player.h"

#include <stdbool.h>
#include <stdint.h>

/* From this frame on nothing more is sent, but for what switches things off. Any thread. */
void end_outlet_at(uint64_t frame);

/* For the one thread that sends: the next message before that frame. It stays until it is popped.
 */
bool peek_outlet(uint64_t before, ll_midi_event *message);
void pop_outlet(const ll_midi_event *message);
/* Has whatever is on switched off, ahead of any other message. Any thread. */
void silence_outlet(void);

#endif
