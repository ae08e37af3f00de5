/* llgesture and llload: named lines from a Lua script, or the line in a file of its own. Lua runs
 * only in an init pass, the first time that a name is asked for. */
#include "envelope.h"

#include "line_state.h"
#include "player/line_lua.h"
#include "script/handle.h"

#include <lualib.h>
#include <string.h>

#define SEARCHED_FOLDERS "INCDIR;SSDIR;SFDIR"

typedef struct gesture {
    struct gesture *next;
    const char *file, *name;
    const ll_line *line; /* the Lua state owns it, and outlives every note */
} gesture;

typedef struct {
    OPDS h;
    MYFLT *arguments[2];
} llload;

/* (path, name, sr), giving the line's handle. */
static int run_script(lua_State *L)
{
    lua_getglobal(L, "require");
    lua_pushliteral(L, "libline.export");
    lua_call(L, 1, 1);
    lua_insert(L, 1);
    lua_call(L, 3, 1);
    lua_pushlightuserdata(L, ((ll_lua_line *)ll_lua_check(L, 1, LL_LUA_LINE))->line);
    return 1;
}

static int close_lua(CSOUND *csound, void *L)
{
    (void)csound;
    lua_close(L);
    return OK;
}

static lua_State *lua_of(CSOUND *csound)
{
    plugin_state *state = state_of(csound);
    if (!state->L && (state->L = luaL_newstate())) {
        csound->RegisterResetCallback(csound, state->L, close_lua);
        luaL_openlibs(state->L);
        ll_lua_preload(state->L);
    }
    return state->L;
}

static const gesture *remember(CSOUND *csound, char *file, char *name, const ll_line *line)
{
    gesture *made = csound->Malloc(csound, sizeof *made);
    *made = (gesture){state_of(csound)->gestures, csound->Strdup(csound, file),
                      csound->Strdup(csound, name), line};
    return state_of(csound)->gestures = made;
}

static const gesture *load(CSOUND *csound, const char *opcode, char *file, char *name, int sr)
{
    lua_State *L = lua_of(csound);
    if (!L) {
        csound->InitError(csound, "%s: %s", opcode, ll_status_text(LL_ERR_MEMORY));
        return NULL;
    }
    char *path = csound->FindInputFile(csound, file, SEARCHED_FOLDERS);
    lua_pushcfunction(L, run_script);
    lua_pushstring(L, path ? path : file);
    lua_pushstring(L, name);
    lua_pushinteger(L, sr);
    csound->Free(csound, path);
    const gesture *loaded = NULL;
    if (lua_pcall(L, 3, 1, 0) == LUA_OK)
        loaded = remember(csound, file, name, lua_touserdata(L, -1));
    else
        csound->InitError(csound, "%s: %s", opcode,
                          lua_isstring(L, -1) ? lua_tostring(L, -1) : "?");
    lua_pop(L, 1);
    return loaded;
}

/* The arguments are a file and, or NULL, a name. Gives NULL after an init error. */
static const gesture *find(CSOUND *csound, const INSDS *note, const char *opcode, MYFLT **arguments,
                           int *sr)
{
    char *file = ((STRINGDAT *)arguments[0])->data;
    char *name = arguments[1] ? ((STRINGDAT *)arguments[1])->data : "";
    if (whole_sample_rate(csound, note, opcode, sr) != OK)
        return NULL;
    if (!file || !name || !*file) {
        csound->InitError(csound, "%s: it needs a file and a line's name", opcode);
        return NULL;
    }
    for (const gesture *known = state_of(csound)->gestures; known; known = known->next)
        if (strcmp(known->name, name) == 0 && strcmp(known->file, file) == 0)
            return known;
    return load(csound, opcode, file, name, *sr);
}

static int preload(CSOUND *csound, void *opcode)
{
    llload *p = opcode;
    int sr;
    return find(csound, p->h.insdshead, "llload", p->arguments, &sr) ? OK : NOTOK;
}

static int init(CSOUND *csound, void *opcode)
{
    envelope *p = opcode;
    int sr;
    const gesture *found = find(csound, p->h.insdshead, "llgesture", p->arguments, &sr);
    if (!found)
        return NOTOK;
    ll_line *line = envelope_begin(csound, p, sr, 0, 0);
    ll_status status = ll_line_share(line, found->line);
    if (status != LL_OK)
        return csound->InitError(csound, "llgesture: %s", ll_status_text(status));
    ll_line_copy_clock(line, found->line);
    envelope_start(csound, p, line);
    return OK;
}

const OENTRY gesture_opcodes[] = {
    OPCODE("llgesture.a", envelope, "a", "SS", init, envelope_perform),
    OPCODE("llgesture.k", envelope, "k", "SS", init, envelope_perform),
    OPCODE("llload", llload, "", "SS", preload, NULL),
    OPCODE("llgesture.af", envelope, "a", "S", init, envelope_perform),
    OPCODE("llgesture.kf", envelope, "k", "S", init, envelope_perform),
    OPCODE("llload.f", llload, "", "S", preload, NULL),
    {.opname = NULL},
};
