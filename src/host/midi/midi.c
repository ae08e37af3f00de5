/* RtMidi input. */
#include "clients.h"
#include "link.h"
#include "process/native.h"

#include <stdlib.h>
#include <string.h>

#define QUEUED_MESSAGES 4096

enum { LEAST_STATUS = 0x80, PROGRAM_CHANGE = 0xC0, PITCH_BEND = 0xE0 };
enum { SYSTEM = 0xF0, TIME_CODE, SONG_POSITION, SONG_SELECT };

static RtMidiInPtr input, closing;
static void *closing_jack_client;

typedef struct {
    uint32_t stamp;
    unsigned char size, bytes[3];
} message;

/* From RtMidi's thread to the script's. */
static struct {
    message messages[QUEUED_MESSAGES];
    _Atomic size_t written, read;
} queue;

/* The port's clock, unwrapped. */
static struct {
    uint32_t ticks;
    int64_t total;
} last_reading;

/* In bytes, with the status. */
static size_t message_size(unsigned char status)
{
    if (status >= SYSTEM)
        return status == SONG_POSITION ? 3 : status == TIME_CODE || status == SONG_SELECT ? 2 : 1;
    return status >= PROGRAM_CHANGE && status < PITCH_BEND ? 2 : 3;
}

static void enqueue(uint32_t stamp, const unsigned char *bytes, size_t size)
{
    size_t written = atomic_load(&queue.written);
    if (written - atomic_load(&queue.read) == QUEUED_MESSAGES)
        return;
    message received = {.stamp = stamp, .size = (unsigned char)size};
    memcpy(received.bytes, bytes, size);
    queue.messages[written % QUEUED_MESSAGES] = received;
    atomic_store(&queue.written, written + 1);
}

/* RtMidi leaves out system-exclusive messages and active sensing. One ALSA event, for a parameter
 * or a 14-bit controller, comes as up to four messages, each with its status. */
static void receive(double delta, const unsigned char *bytes, size_t size, void *unused)
{
    (void)unused;
    uint32_t stamp = link_stamp(delta);
    for (size_t at = 0, length; at < size && bytes[at] >= LEAST_STATUS; at += length) {
        length = message_size(bytes[at]);
        enqueue(stamp, bytes + at, length < size - at ? length : size - at);
    }
}

/* `port` is from 1, or 0 for a virtual one. */
static void open_input(RtMidiInPtr client, lua_Integer port)
{
    client->ok = true;
    begin_link(INPUT_LINK);
    if (port > 0)
        rtmidi_open_port(client, (unsigned)port - 1, "in");
    else
        rtmidi_open_virtual_port(client, "in");
    end_link();
}

/* RtMidi frees its record of the callback before it stops the thread that calls it. Closing the
 * port ends ALSA's thread, but not JACK's. */
static void free_input(RtMidiInPtr client, void *jack_client)
{
    stop_jack_callbacks(jack_client);
    rtmidi_close_port(client);
    rtmidi_in_free(client);
}

/* (system's id, port from 1 or nil for a virtual one) */
static int open_port(lua_State *L)
{
    lua_Integer port = luaL_optinteger(L, 2, 0);
    lua_Integer system = ll_lua_integer(L, 1, 1, RTMIDI_API_NUM - 1);
    RtMidiInPtr client = input ? NULL : new_midi_input((enum RtMidiApi)system);
    if (client) {
        rtmidi_in_ignore_types(client, true, false, true);
        rtmidi_in_set_callback(client, receive, NULL);
        open_input(client, port);
    }
    if (client && client->ok) {
        input = client;
        return push_outcome(L, NULL);
    }
    if (client)
        free_input(client, forget_link(INPUT_LINK));
    return push_failure(L, "the MIDI system refused");
}

/* The names of the ports that the open client can see now, and whether it is connected to any; or
 * nothing if none is open. */
static int visible_ports(lua_State *L)
{
    if (!input)
        return 0;
    lua_newtable(L);
    push_port_names(L, input);
    lua_pushboolean(L, is_linked(INPUT_LINK));
    return 2;
}

/* (port from 1). Gives whether it opened. */
static int reopen_port(lua_State *L)
{
    lua_Integer port = ll_lua_integer(L, 1, 1, INT32_MAX);
    if (input) {
        rtmidi_close_port(input);
        forget_link(INPUT_LINK);
        open_input(input, port);
    }
    lua_pushboolean(L, input && input->ok);
    return 1;
}

static const char *free_port(void)
{
    if (closing)
        free_input(closing, closing_jack_client);
    closing = NULL;
    return NULL;
}

/* A job. */
static int close_port(lua_State *L)
{
    closing_jack_client = forget_link(INPUT_LINK);
    closing = input;
    input = NULL;
    start_job(L, free_port);
    return 0;
}

static int64_t unwrapped(uint32_t ticks)
{
    return last_reading.total + (int32_t)(ticks - last_reading.ticks);
}

/* The time on the open port's clock, in seconds from no particular start. */
static int midi_clock(lua_State *L)
{
    uint32_t ticks = link_ticks();
    last_reading.total = unwrapped(ticks);
    last_reading.ticks = ticks;
    lua_pushnumber(L, (double)last_reading.total / link_ticks_per_second());
    return 1;
}

/* The next message's time on that clock, and its bytes, up to three. */
static int next_message(lua_State *L)
{
    size_t read = atomic_load(&queue.read);
    if (read == atomic_load(&queue.written))
        return 0;
    message next = queue.messages[read % QUEUED_MESSAGES];
    atomic_store(&queue.read, read + 1);
    lua_pushnumber(L, (double)unwrapped(next.stamp) / link_ticks_per_second());
    for (int i = 0; i < next.size; i++)
        lua_pushinteger(L, next.bytes[i]);
    return 1 + next.size;
}

const luaL_Reg midi_functions[] = {LL_LUA_ENTRY(midi_clock),
                                   {"open_midi", open_port},
                                   {"visible_midi", visible_ports},
                                   {"reopen_midi", reopen_port},
                                   {"close_midi", close_port},
                                   {"next_midi", next_message},
                                   {NULL, NULL}};
