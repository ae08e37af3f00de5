/* Where messages go, and what the terminal is like. */
#include "native.h"

#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static atomic_int messages = STDERR_FILENO;

int message_descriptor(void)
{
    return atomic_load(&messages);
}

bool is_in_background(int descriptor)
{
    pid_t owner = tcgetpgrp(descriptor);
    return owner > 0 && owner != getpgrp();
}

void show_warning(void *unused, const char *piece, int continues)
{
    static bool is_off, is_midway;
    (void)unused;
    if (!is_midway && !continues && *piece == '@') {
        is_off = strcmp(piece, "@off") == 0 || (is_off && strcmp(piece, "@on") != 0);
        return;
    }
    if (!is_off)
        dprintf(message_descriptor(), "%s%s%s", is_midway ? "" : "Lua warning: ", piece,
                continues ? "" : "\n");
    is_midway = continues;
}

/* The width of the terminal on a descriptor, and whether a shell has it; nil if it is not one. */
static int terminal_width(lua_State *L)
{
    int descriptor = (int)ll_lua_integer(L, 1, 0, INT32_MAX);
    struct winsize size = {0};
    if (uv_guess_handle(descriptor) != UV_TTY)
        return 0;
    /* To ask libuv would take a uv_tty_t, which reopens the descriptor and stops it blocking. */
    ioctl(descriptor, TIOCGWINSZ, &size);
    lua_pushinteger(L, size.ws_col > 0 ? size.ws_col : 80);
    lua_pushboolean(L, is_in_background(descriptor));
    return 2;
}

/* Sound libraries write to descriptor 2 from any thread, at any time. This sends it nowhere, and
 * moves the file that is given, io.stderr, to a new descriptor, which it gives. */
static int mute_libraries(lua_State *L)
{
    luaL_Stream *stream = luaL_checkudata(L, 1, LUA_FILEHANDLE);
    int kept = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    FILE *file = kept >= 0 && nowhere >= 0 ? fdopen(kept, "w") : NULL;
    if (file) {
        setvbuf(file, NULL, _IONBF, 0);
        stream->f = file;
        atomic_store(&messages, kept);
        dup2(nowhere, STDERR_FILENO);
    }
    if (nowhere >= 0)
        close(nowhere);
    lua_pushinteger(L, message_descriptor());
    return 1;
}

const luaL_Reg terminal_functions[] = {
    LL_LUA_ENTRY(terminal_width), LL_LUA_ENTRY(mute_libraries), {NULL, NULL}};
