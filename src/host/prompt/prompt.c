/* Standard input: libedit on a terminal, and plain bytes from anything else. */
#include "keys.h"
#include "process/native.h"

#include <errno.h>
#include <langinfo.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>
#include <wchar.h>

#define HISTORY_LINES 1000

/* The arguments of native.edit_line. */
enum { PROMPT = 1, IDLE, COMPLETE };

static struct {
    EditLine *editor;
    History *history;
    lua_State *L;
    const char *text;
    bool abandoned, failed;
} prompt;

static struct {
    struct termios plain, editing;
    bool knows_editing;
    volatile sig_atomic_t was_stopped, was_resized;
} terminal;

static void on_signal(int number)
{
    int saved = errno;
    if (number == SIGWINCH)
        terminal.was_resized = true;
    else
        terminal.was_stopped = true;
    if (number == SIGTSTP) {
        if (!is_in_background(STDIN_FILENO))
            tcsetattr(STDIN_FILENO, TCSANOW, &terminal.plain);
        signal(SIGTSTP, SIG_DFL);
        raise(SIGTSTP);
    }
    errno = saved;
}

/* Only while a line is edited. libedit's own handlers would take SIGINT and SIGTERM as well. */
static void handle_signals(void (*handler)(int))
{
    static const int handled[] = {SIGTSTP, SIGCONT, SIGWINCH};
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    for (size_t i = 0; i < sizeof handled / sizeof handled[0]; i++)
        sigaction(handled[i], &action, NULL);
}

/* Takes the terminal back after a stop or a change of size. False while a shell has it. */
static bool has_terminal(void)
{
    if (is_in_background(STDIN_FILENO))
        return false;
    if (!terminal.knows_editing) {
        terminal.knows_editing = tcgetattr(STDIN_FILENO, &terminal.editing) == 0;
        handle_signals(on_signal);
    }
    bool redraws = terminal.was_stopped || terminal.was_resized;
    if (terminal.was_stopped) {
        terminal.was_stopped = false;
        handle_signals(on_signal);
        tcsetattr(STDIN_FILENO, TCSANOW, &terminal.editing);
    }
    if (redraws) {
        terminal.was_resized = false;
        el_resize(prompt.editor);
        fputs("\r\033[K", stdout);
        el_set(prompt.editor, EL_REFRESH);
    }
    return true;
}

/* In an ASCII locale, libedit would drop every other character that is typed. */
static void choose_locale(void)
{
    setlocale(LC_CTYPE, "");
    const char *codeset = nl_langinfo(CODESET);
    bool is_ascii = strcmp(codeset, "ANSI_X3.4-1968") == 0 || strstr(codeset, "ASCII");
    if (is_ascii && !setlocale(LC_CTYPE, "C.UTF-8"))
        setlocale(LC_CTYPE, "en_US.UTF-8");
}

static bool input_is_ready(void)
{
    return poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 0) > 0;
}

static char *prompt_text(EditLine *editor)
{
    (void)editor;
    return (char *)prompt.text;
}

/* A Lua error must not unwind through libedit, so it waits on the stack. */
static bool call(int arguments)
{
    prompt.failed = lua_pcall(prompt.L, arguments, 1, 0) != LUA_OK;
    return !prompt.failed;
}

/* Calls idle(characters typed, whether a key is ready). A true result abandons the line. */
static bool keep_waiting(bool key_is_ready)
{
    const LineInfoW *line = el_wline(prompt.editor);
    lua_pushvalue(prompt.L, IDLE);
    lua_pushinteger(prompt.L, line->lastchar - line->buffer);
    lua_pushboolean(prompt.L, key_is_ready);
    if (!call(2))
        return false;
    prompt.abandoned = lua_toboolean(prompt.L, -1);
    lua_pop(prompt.L, 1);
    return !prompt.abandoned;
}

/* The host goes on running here, between keys. */
static int read_character(EditLine *editor, wchar_t *character)
{
    (void)editor;
    mbstate_t partial = {0};
    for (;;) {
        bool ready = has_terminal() && input_is_ready();
        char byte;
        if (prompt.failed || !keep_waiting(ready))
            return 0;
        if (!ready)
            continue;
        if (read(STDIN_FILENO, &byte, 1) != 1)
            return 0;
        size_t used = mbrtowc(character, &byte, 1, &partial);
        if (used == (size_t)-1)
            partial = (mbstate_t){0};
        else if (used != (size_t)-2)
            return 1;
    }
}

static unsigned char complete(EditLine *editor, int key)
{
    (void)key;
    const LineInfo *line = el_line(editor);
    lua_pushvalue(prompt.L, COMPLETE);
    lua_pushlstring(prompt.L, line->buffer, (size_t)(line->cursor - line->buffer));
    if (!call(1))
        return CC_ERROR;
    el_insertstr(editor, lua_tostring(prompt.L, -1));
    lua_pop(prompt.L, 1);
    return CC_REFRESH;
}

/* (the history file, or nil) */
static int start_editor(lua_State *L)
{
    HistEvent event;
    choose_locale();
    prompt.editor = el_init("libline", stdin, stdout, stderr);
    prompt.history = history_init();
    if (!prompt.editor || !prompt.history)
        return ll_lua_out_of_memory(L);
    history(prompt.history, &event, H_SETSIZE, HISTORY_LINES);
    history(prompt.history, &event, H_SETUNIQUE, 1);
    if (lua_isstring(L, 1))
        history(prompt.history, &event, H_LOAD, lua_tostring(L, 1));
    el_set(prompt.editor, EL_EDITOR, "emacs");
    el_set(prompt.editor, EL_HIST, history, prompt.history);
    el_set(prompt.editor, EL_PROMPT, prompt_text);
    el_set(prompt.editor, EL_ADDFN, "complete", "Complete a name", complete);
    el_set(prompt.editor, EL_BIND, "^I", "complete", NULL);
    bind_keys(prompt.editor);
    el_wset(prompt.editor, EL_GETCFN, read_character);
    el_source(prompt.editor, NULL);
    return 0;
}

/* (prompt, idle, complete). Gives the line; false if it was abandoned; nil at the end of input. */
static int edit_line(lua_State *L)
{
    int length = 0;
    prompt.text = luaL_checkstring(L, PROMPT);
    prompt.L = L;
    prompt.abandoned = prompt.failed = false;
    el_resize(prompt.editor);
    tcgetattr(STDIN_FILENO, &terminal.plain);
    terminal.knows_editing = false;
    const char *line = el_gets(prompt.editor, &length);
    handle_signals(SIG_DFL);
    if (prompt.failed)
        return lua_error(L);
    if (prompt.abandoned)
        lua_pushboolean(L, false);
    else
        lua_pushstring(L, length > 0 ? line : NULL);
    return 1;
}

/* (line, the history file or nil) */
static int remember_line(lua_State *L)
{
    HistEvent event;
    history(prompt.history, &event, H_ENTER, luaL_checkstring(L, 1));
    if (lua_isstring(L, 2))
        history(prompt.history, &event, H_SAVE, lua_tostring(L, 2));
    return 0;
}

static int redraw_line(lua_State *L)
{
    (void)L;
    if (!is_in_background(STDIN_FILENO))
        el_set(prompt.editor, EL_REFRESH);
    return 0;
}

/* Whatever bytes are ready, which may be none; nil at the end of input. */
static int read_input(lua_State *L)
{
    char bytes[65536];
    bool ready = input_is_ready();
    ssize_t length = ready ? read(STDIN_FILENO, bytes, sizeof bytes) : 0;
    if (ready && (length == 0 || (length < 0 && errno != EINTR && errno != EAGAIN)))
        return 0;
    lua_pushlstring(L, bytes, length > 0 ? (size_t)length : 0);
    return 1;
}

const luaL_Reg prompt_functions[] = {LL_LUA_ENTRY(start_editor),  LL_LUA_ENTRY(edit_line),
                                     LL_LUA_ENTRY(remember_line), LL_LUA_ENTRY(redraw_line),
                                     LL_LUA_ENTRY(read_input),    {NULL, NULL}};
