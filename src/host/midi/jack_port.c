/* JACK's functions are looked up, since PortAudio may have been built without it. */
#include "jack_port.h"

#include "outlet.h"
#include "process/native.h"

#include <dlfcn.h>

#define MIDI_TYPE "8 bit raw midi"
enum { IS_INPUT = 1, IS_OUTPUT = 2 };

#define FIND(name) (*(void **)&jack.name = dlsym(RTLD_DEFAULT, "jack_" #name))

static struct {
    void *(*port_register)(void *, const char *, const char *, unsigned long, unsigned long);
    const char *(*port_name)(const void *port);
    int (*port_connected)(const void *port);
    int (*connect)(void *client, const char *from, const char *to);
    const char **(*get_ports)(void *, const char *, const char *, unsigned long);
    void (*free)(void *memory);
    uint32_t (*last_frame_time)(const void *client);
    void *(*port_get_buffer)(void *port, uint32_t frames);
    void (*midi_clear_buffer)(void *buffer);
    int (*midi_event_write)(void *buffer, uint32_t frame, const uint8_t *bytes, size_t size);
} jack;

static struct {
    _Atomic(void *) client, port;
    _Atomic uint32_t offset; /* the engine's frame less JACK's */
    atomic_bool has_offset;
} shared;

void use_jack_client(void *client)
{
    bool is_usable = client && FIND(port_register) && FIND(port_name) && FIND(port_connected) &&
                     FIND(connect) && FIND(get_ports) && FIND(free) && FIND(last_frame_time) &&
                     FIND(port_get_buffer) && FIND(midi_clear_buffer) && FIND(midi_event_write);
    atomic_store(&shared.has_offset, false);
    atomic_store(&shared.port, NULL);
    atomic_store(&shared.client, is_usable ? client : NULL);
}

void fill_jack_port(uint64_t now, size_t frames)
{
    void *client = atomic_load(&shared.client);
    void *port = atomic_load(&shared.port);
    if (client) {
        atomic_store(&shared.offset, (uint32_t)now - jack.last_frame_time(client));
        atomic_store(&shared.has_offset, true);
    }
    if (!port)
        return;
    void *buffer = jack.port_get_buffer(port, (uint32_t)frames);
    jack.midi_clear_buffer(buffer);
    /* What does not fit waits for the next cycle. */
    for (ll_midi_event next; peek_outlet(now + frames, &next); pop_outlet(&next)) {
        uint32_t frame = (uint64_t)next.frame > now ? (uint32_t)((uint64_t)next.frame - now) : 0;
        if (jack.midi_event_write(buffer, frame, next.bytes, next.size) != 0)
            return;
    }
}

/* Gives whether there is a port: not unless the stream is JACK's. */
static int open_jack_port(lua_State *L)
{
    void *client = atomic_load(&shared.client);
    if (client && !atomic_load(&shared.port))
        atomic_store(&shared.port, jack.port_register(client, "midi_out", MIDI_TYPE, IS_OUTPUT, 0));
    lua_pushboolean(L, atomic_load(&shared.port) != NULL);
    return 1;
}

/* (the name of an input). Gives whether the port is now connected. */
static int connect_jack_port(lua_State *L)
{
    const char *name = luaL_checkstring(L, 1);
    void *port = atomic_load(&shared.port);
    lua_pushboolean(
        L, port && (jack.connect(atomic_load(&shared.client), jack.port_name(port), name) == 0 ||
                    jack.port_connected(port) > 0));
    return 1;
}

/* The names of JACK's MIDI inputs, and whether the port is connected to any; or nothing if there is
 * no port. */
static int visible_jack_ports(lua_State *L)
{
    void *port = atomic_load(&shared.port);
    if (!port)
        return 0;
    lua_newtable(L);
    const char **names = jack.get_ports(atomic_load(&shared.client), NULL, MIDI_TYPE, IS_INPUT);
    for (int i = 0; names && names[i]; i++) {
        lua_pushstring(L, names[i]);
        lua_rawseti(L, -2, i + 1);
    }
    if (names)
        jack.free((void *)names);
    lua_pushboolean(L, jack.port_connected(port) > 0);
    return 2;
}

/* The engine's frame less JACK's, modulo 2^32; or nothing if JACK is not playing the engine. */
static int jack_frame_offset(lua_State *L)
{
    lua_pushinteger(L, atomic_load(&shared.offset));
    return atomic_load(&shared.has_offset);
}

const luaL_Reg jack_port_functions[] = {LL_LUA_ENTRY(open_jack_port),
                                        LL_LUA_ENTRY(connect_jack_port),
                                        LL_LUA_ENTRY(visible_jack_ports),
                                        LL_LUA_ENTRY(jack_frame_offset),
                                        {NULL, NULL}};
