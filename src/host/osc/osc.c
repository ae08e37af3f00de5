/* OSC's socket, and liblo's reading of a message. liblo's own server always binds every interface,
 * so the socket is libuv's. Event: "osc", whose text is a packet. */
#include "process/native.h"

#include <lo/lo.h>
#include <string.h>

#define RECEIVE_BUFFER (1 << 20)

static void lend_packet(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    (void)handle;
    (void)suggested;
    static char bytes[65536];
    *buffer = uv_buf_init(bytes, sizeof bytes);
}

static void on_packet(uv_udp_t *handle, ssize_t length, const uv_buf_t *buffer,
                      const struct sockaddr *sender, unsigned flags)
{
    (void)handle;
    (void)flags;
    if (sender && length >= 0)
        post_event("osc", 0, buffer->base, (size_t)length);
}

/* (IP address, port), once. Gives the port that was bound. */
static int open_osc(lua_State *L)
{
    static uv_udp_t udp;
    const char *host = luaL_checkstring(L, 1);
    int port = (int)ll_lua_integer(L, 2, 0, UINT16_MAX);
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } address;
    bool is_v6 = strchr(host, ':') != NULL;
    if (is_v6 ? uv_ip6_addr(host, port, &address.v6) : uv_ip4_addr(host, port, &address.v4))
        return push_failure(L, "the host must be an IP address of this machine");
    int size = sizeof address, room = RECEIVE_BUFFER;
    int error = uv_udp_init(uv_default_loop(), &udp);
    error = error ? error : uv_udp_bind(&udp, &address.any, 0);
    error = error ? error : uv_udp_getsockname(&udp, &address.any, &size);
    error = error ? error : uv_udp_recv_start(&udp, lend_packet, on_packet);
    if (error)
        return push_failure(L, uv_strerror(error));
    uv_recv_buffer_size((uv_handle_t *)&udp, &room);
    lua_pushinteger(L, ntohs(is_v6 ? address.v6.sin6_port : address.v4.sin_port));
    return 1;
}

/* The system's time, as the 64 bits of a time tag. */
static int osc_time(lua_State *L)
{
    lo_timetag now;
    lo_timetag_now(&now);
    lua_pushinteger(L, (lua_Integer)((uint64_t)now.sec << 32 | now.frac));
    return 1;
}

/* Gives whether the type has a number or a string to push. */
static bool push_argument(lua_State *L, char type, const void *bytes)
{
    lo_arg value = {.h = 0}; /* a copy, since an argument is aligned only to 4 bytes */
    if (strchr("ifchd", type))
        memcpy(&value, bytes, strchr("hd", type) ? sizeof value.h : sizeof value.i);
    if (type == LO_INT32 || type == LO_INT64)
        lua_pushinteger(L, type == LO_INT32 ? value.i : value.h);
    else if (type == LO_FLOAT || type == LO_DOUBLE)
        lua_pushnumber(L, type == LO_FLOAT ? value.f : value.d);
    else if (type == LO_TRUE || type == LO_FALSE)
        lua_pushinteger(L, type == LO_TRUE);
    else if (type == LO_STRING || type == LO_SYMBOL)
        lua_pushstring(L, bytes);
    else if (type == LO_CHAR)
        lua_pushfstring(L, "%c", value.i);
    else
        return false;
    return true;
}

/* Gives a list of a message's numbers and strings; or nil, and what is wrong with it. */
static int read_osc_message(lua_State *L)
{
    size_t size;
    const char *bytes = luaL_checklstring(L, 1, &size);
    int error = 0;
    lua_newtable(L);
    lo_message message = lo_message_deserialise((void *)bytes, size, &error);
    if (!message)
        return push_failure(L, error == LO_EINVALIDPATH ? "its address is not ended and padded"
                               : error == LO_ENOTYPE || error == LO_EINVALIDTYPE ||
                                       error == LO_EBADTYPE
                                   ? "it has no type tags"
                                   : "its arguments do not match its type tags");
    const char *types = lo_message_get_types(message);
    lua_Integer count = 0;
    for (int i = 0; types[i]; i++)
        if (push_argument(L, types[i], lo_message_get_argv(message)[i]))
            lua_rawseti(L, -2, ++count);
    lo_message_free(message);
    return 1;
}

const luaL_Reg osc_functions[] = {
    LL_LUA_ENTRY(open_osc), LL_LUA_ENTRY(osc_time), LL_LUA_ENTRY(read_osc_message), {NULL, NULL}};
