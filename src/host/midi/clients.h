/* RtMidi's clients, and the ports that they see. Its error texts are not read: in 5.0 they point
 * into a destroyed exception. */
#ifndef CLIENTS_H
#define CLIENTS_H

#include <lua.h>
#include <rtmidi_c.h>

/* NULL if that system is not there. */
RtMidiInPtr new_midi_input(enum RtMidiApi system);
RtMidiOutPtr new_midi_output(enum RtMidiApi system);

/* Fills the table on top. */
void push_port_names(lua_State *L, RtMidiPtr client);

#endif
