/* Stream sockets, by id. An address is the path of a Unix socket, or a port on 127.0.0.1.
 * Events: "accept" (the text is "unix" or "tcp"), "connect" (an error or ""), "data" and "end". */
#include "process/native.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>

#define BACKLOG 64

typedef struct peer {
    union {
        uv_handle_t handle;
        uv_stream_t stream;
        uv_pipe_t pipe;
        uv_tcp_t tcp;
    } as;
    uv_connect_t connecting;
    lua_Integer id;
    struct peer *next;
} peer;

typedef struct {
    uv_write_t request;
    char bytes[];
} message;

static peer *peers;
static lua_Integer last_id;

static peer *new_peer(bool is_tcp)
{
    peer *p = calloc(1, sizeof *p);
    if (!p)
        return NULL;
    if (is_tcp)
        uv_tcp_init(uv_default_loop(), &p->as.tcp);
    else
        uv_pipe_init(uv_default_loop(), &p->as.pipe, false);
    p->id = ++last_id;
    p->next = peers;
    peers = p;
    return p;
}

static peer **find_peer(lua_Integer id)
{
    peer **link = &peers;
    while (*link && (*link)->id != id)
        link = &(*link)->next;
    return link;
}

static void close_peer(lua_Integer id)
{
    peer **link = find_peer(id);
    peer *p = *link;
    if (p) {
        *link = p->next;
        uv_close(&p->as.handle, free_handle);
    }
}

static void lend_buffer(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    (void)handle;
    (void)suggested;
    static char bytes[65536];
    *buffer = uv_buf_init(bytes, sizeof bytes);
}

static void on_read(uv_stream_t *stream, ssize_t length, const uv_buf_t *buffer)
{
    if (length > 0) {
        post_event("data", ((peer *)stream)->id, buffer->base, (size_t)length);
    } else if (length < 0) {
        uv_read_stop(stream);
        post_event("end", ((peer *)stream)->id, "", 0);
    }
}

static void on_connection(uv_stream_t *server, int status)
{
    bool is_tcp = server->type == UV_TCP;
    peer *p = status == 0 ? new_peer(is_tcp) : NULL;
    if (p && uv_accept(server, &p->as.stream) == 0) {
        if (is_tcp)
            uv_tcp_nodelay(&p->as.tcp, true);
        uv_read_start(&p->as.stream, lend_buffer, on_read);
        post_event("accept", p->id, is_tcp ? "tcp" : "unix", is_tcp ? 3 : 4);
    } else if (p) {
        close_peer(p->id);
    }
}

static void on_connect(uv_connect_t *request, int status)
{
    const char *problem = status == 0 ? "" : uv_strerror(status);
    if (status == 0)
        uv_read_start(request->handle, lend_buffer, on_read);
    post_event("connect", ((peer *)request->handle)->id, problem, strlen(problem));
}

static int bind_for_owner(uv_pipe_t *pipe, const char *path)
{
    mode_t before = umask(S_IXUSR | S_IRWXG | S_IRWXO);
    int error = uv_pipe_bind(pipe, path);
    umask(before);
    return error;
}

/* (address, whether to listen). Gives the socket's id, and for a port the number that was bound. */
static int open_socket(lua_State *L)
{
    bool is_tcp = lua_isinteger(L, 1);
    const char *path = is_tcp ? "" : luaL_checkstring(L, 1);
    struct sockaddr_in address;
    uv_ip4_addr("127.0.0.1", is_tcp ? (int)ll_lua_integer(L, 1, 0, UINT16_MAX) : 0, &address);
    /* libuv would cut a longer path short. */
    if (strlen(path) >= sizeof((struct sockaddr_un *)NULL)->sun_path)
        return push_failure(L, "the path is too long for a socket");
    peer *p = new_peer(is_tcp);
    if (!p)
        return ll_lua_out_of_memory(L);
    struct sockaddr *generic = (struct sockaddr *)&address;
    int error = 0;
    if (lua_toboolean(L, 2)) {
        error = is_tcp ? uv_tcp_bind(&p->as.tcp, generic, 0) : bind_for_owner(&p->as.pipe, path);
        error = error ? error : uv_listen(&p->as.stream, BACKLOG, on_connection);
    } else if (is_tcp) {
        error = uv_tcp_connect(&p->connecting, &p->as.tcp, generic, on_connect);
    } else {
        uv_pipe_connect(&p->connecting, &p->as.pipe, path, on_connect);
    }
    if (error) {
        close_peer(p->id);
        return push_failure(L, uv_strerror(error));
    }
    int size = sizeof address;
    if (is_tcp)
        uv_tcp_getsockname(&p->as.tcp, generic, &size);
    lua_pushinteger(L, p->id);
    lua_pushinteger(L, ntohs(address.sin_port));
    return 2;
}

static void on_written(uv_write_t *request, int status)
{
    (void)status;
    free(request);
}

/* Gives how many bytes the other side has yet to take. */
static int send_bytes(lua_State *L)
{
    size_t length;
    const char *bytes = luaL_checklstring(L, 2, &length);
    peer *p = *find_peer(luaL_checkinteger(L, 1));
    message *m = p && length > 0 ? malloc(sizeof *m + length) : NULL;
    if (m) {
        uv_buf_t buffer = {.base = memcpy(m->bytes, bytes, length), .len = length};
        if (uv_write(&m->request, &p->as.stream, &buffer, 1, on_written) != 0)
            free(m);
    }
    lua_pushinteger(L, p ? (lua_Integer)uv_stream_get_write_queue_size(&p->as.stream) : 0);
    return 1;
}

/* Closing a listening Unix socket removes its file. */
static int close_socket(lua_State *L)
{
    close_peer(luaL_checkinteger(L, 1));
    return 0;
}

const luaL_Reg socket_functions[] = {
    LL_LUA_ENTRY(open_socket), {"send", send_bytes}, LL_LUA_ENTRY(close_socket), {NULL, NULL}};
