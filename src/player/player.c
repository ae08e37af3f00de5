/* The calls on the script's side. Each is a method of the player's Lua face, under protection. */
#include "player_state.h"

#define MOST_VALUES 256
/* What a contained player's call may take, beyond the time of a few tasks and of its audio. */
#define GRACE_SECONDS 2
#define GRACE_TIMEOUTS 3

typedef struct request request;

/* Arguments of the method that are not NULL, in this order. */
struct request {
    const char *method;
    const char *name, *text;
    size_t size;
    void (*push)(lua_State *L, const request *r); /* any others */
    /* Takes the method's results from place 1 on. With none, a result that is text is a problem. */
    void (*read)(lua_State *L, request *r);
    const void *data;
    double number, second;
    ll_player *player;
    int result;
};

static int carry_out(lua_State *L)
{
    request *r = lua_touserdata(L, 1);
    lua_rawgetp(L, LUA_REGISTRYINDEX, r->player);
    lua_getiuservalue(L, 2, LL_LUA_FACE);
    lua_getfield(L, 3, r->player->caller ? r->method : "call");
    lua_pushvalue(L, 3);
    if (!r->player->caller)
        lua_pushstring(L, r->method);
    if (r->name)
        lua_pushstring(L, r->name);
    if (r->text)
        lua_pushlstring(L, r->text, r->size);
    if (r->push)
        r->push(L, r);
    lua_call(L, lua_gettop(L) - 4, LUA_MULTRET);
    lua_rotate(L, 1, -3);
    lua_pop(L, 3);
    if (r->read) {
        r->read(L, r);
    } else if (lua_type(L, 1) == LUA_TSTRING) {
        lua_settop(L, 1);
        return lua_error(L);
    }
    return 0;
}

/* Keeps the value on top of the stack, which it pops, for the program to read. */
static void keep(lua_State *L, const ll_player *p, int slot)
{
    lua_rawgetp(L, LUA_REGISTRYINDEX, p);
    lua_insert(L, -2);
    lua_setiuservalue(L, -2, slot);
    lua_pop(L, 1);
}

static int refuse(ll_player *p, const char *problem)
{
    if (p)
        p->error = problem;
    if (p && !p->owns_state)
        lua_pushstring(p->L, problem);
    return -1;
}

static int ask(ll_player *p, request *r)
{
    if (!p || (p->caller && strcmp(r->method, "add_sound") != 0))
        return refuse(p, "of the script's side, a callback may call only ll_player_add_sound");
    lua_State *L = p->caller ? p->caller : p->L;
    if (!p->options.trusted && !p->caller)
        ll_lua_set_deadline(L, GRACE_SECONDS + GRACE_TIMEOUTS * p->options.timeout +
                                   fmax(0, r->number));
    r->player = p;
    lua_pushcfunction(L, carry_out);
    lua_pushlightuserdata(L, r);
    if (lua_pcall(L, 1, 0, 0) == LUA_OK)
        return r->result;
    p->error = lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "an error that is not text";
    if (!p->owns_state)
        lua_pushvalue(L, -1);
    keep(L, p, LL_LAST_ERROR);
    return -1;
}

const char *ll_player_error(const ll_player *p)
{
    return p ? p->error : "there is no player";
}

static int ask_by_name(ll_player *p, request r)
{
    return r.name ? ask(p, &r) : refuse(p, "the name or the code is NULL");
}

int ll_player_run(ll_player *player, const char *path)
{
    return ask_by_name(player, (request){.method = "start", .name = path});
}

int ll_player_load(ll_player *p, const char *name, const char *text, size_t size)
{
    if (!text)
        return refuse(p, "the script's text is NULL");
    return ask_by_name(p, (request){.method = "load", .name = name, .text = text, .size = size});
}

int ll_player_unload(ll_player *p, const char *name)
{
    return ask_by_name(p, (request){.method = "unload", .name = name});
}

int ll_player_eval(ll_player *p, const char *code)
{
    return ask_by_name(p, (request){.method = "eval", .name = code});
}

static void push_number(lua_State *L, const request *r)
{
    lua_pushnumber(L, r->number);
}

static void read_truth(lua_State *L, request *r)
{
    r->result = lua_toboolean(L, 1);
}

int ll_player_update(ll_player *p, double seconds)
{
    return ask(
        p,
        &(request){.method = "update", .push = push_number, .read = read_truth, .number = seconds});
}

/* An array of a wave for each channel, with their rate. */
static void push_waves(lua_State *L, const request *r)
{
    const float *samples = r->data;
    const size_t channels = (size_t)r->result;
    if (!samples || r->size < 1 || r->size > LL_MAX_VALUES || channels < 1 ||
        channels > LL_MAX_CHANNELS || r->second < 1 || r->second > LL_LUA_MAX_SR)
        luaL_error(L, "a sound needs from 1 to %d frames, from 1 to %d channels, and a rate",
                   LL_MAX_VALUES, LL_MAX_CHANNELS);
    lua_newtable(L);
    ll_lua_set_integer(L, "sr", (lua_Integer)r->second);
    for (size_t c = 0; c < channels; c++) {
        void **handle = ll_lua_new(L, LL_LUA_WAVE);
        ll_wave *wave = *handle = ll_wave_new(ll_lua_account(L), r->size);
        if (!wave)
            luaL_error(L, "the sound %s does not fit in the player's memory", r->name);
        for (size_t i = 0; wave && samples && i < r->size; i++)
            if (!isfinite(wave->values[i] = samples[i * channels + c]))
                luaL_error(L, "frame %I of the sound %s is NaN or infinite", (lua_Integer)i,
                           r->name);
        lua_rawseti(L, -2, (lua_Integer)c + 1);
        ll_lua_weigh(L, r->size * sizeof(ll_flt));
    }
}

int ll_player_add_sound(ll_player *p, const char *name, const float *interleaved, size_t frames,
                        int channels, int sr)
{
    return ask_by_name(p, (request){.method = "add_sound",
                                    .name = name,
                                    .push = push_waves,
                                    .read = read_truth,
                                    .data = interleaved,
                                    .size = frames,
                                    .result = channels,
                                    .second = sr});
}

int ll_player_remove_sound(ll_player *p, const char *name)
{
    return ask_by_name(p, (request){.method = "remove_sound", .name = name});
}

static void read_control_number(lua_State *L, request *r)
{
    r->result = lua_isinteger(L, 1) ? (int)lua_tointeger(L, 1) : -1;
}

int ll_player_control(ll_player *p, const char *name)
{
    return ask_by_name(p,
                       (request){.method = "control", .name = name, .read = read_control_number});
}

/* The texts of the table in place 1 last, since that is kept. */
static const char *text_at(lua_State *L, int index)
{
    const char *text = lua_rawgeti(L, 1, index) == LUA_TSTRING ? lua_tostring(L, -1) : NULL;
    lua_pop(L, 1);
    return text;
}

static double number_at(lua_State *L, int index)
{
    double number = lua_rawgeti(L, 1, index) == LUA_TNUMBER ? lua_tonumber(L, -1) : 0;
    lua_pop(L, 1);
    return number;
}

/* Gives whether the method gave a list. */
static bool keep_list(lua_State *L, request *r)
{
    r->result = lua_istable(L, 1);
    lua_settop(L, 1);
    lua_pushvalue(L, 1);
    keep(L, r->player, LL_GIVEN);
    return r->result;
}

static void read_control(lua_State *L, request *r)
{
    if (keep_list(L, r))
        r->player->given.control = (ll_control_info){
            text_at(L, 1),   text_at(L, 2),   number_at(L, 3),     number_at(L, 4),
            number_at(L, 5), number_at(L, 6), (int)number_at(L, 7)};
}

const ll_control_info *ll_player_control_at(ll_player *p, int index)
{
    request r = {
        .method = "control_at", .push = push_number, .read = read_control, .number = index};
    return ask(p, &r) > 0 ? &p->given.control : NULL;
}

static void push_values(lua_State *L, const request *r)
{
    const ll_value *values = r->data;
    if (r->size > MOST_VALUES || (r->size > 0 && !values))
        luaL_error(L, "an event has from 0 to %d values", MOST_VALUES);
    luaL_checkstack(L, MOST_VALUES, NULL);
    for (size_t i = 0; values && i < r->size; i++) {
        lua_Integer whole;
        if (values[i].text)
            lua_pushstring(L, values[i].text);
        else if (values[i].number == floor(values[i].number) &&
                 lua_numbertointeger(values[i].number, &whole))
            lua_pushinteger(L, whole);
        else
            lua_pushnumber(L, values[i].number);
    }
}

int ll_player_emit(ll_player *p, const char *name, const ll_value *values, size_t count)
{
    return ask_by_name(
        p, (request){
               .method = "emit", .name = name, .push = push_values, .data = values, .size = count});
}

/* Of {frame, name, values...}, to which it adds the array that it makes. */
static void read_event(lua_State *L, request *r)
{
    if (!keep_list(L, r))
        return;
    int count = (int)ll_limit((double)lua_rawlen(L, 1) - 2, 0, MOST_VALUES);
    ll_value *values = lua_newuserdatauv(L, (size_t)count * sizeof *values, 0);
    lua_rawseti(L, 1, 0);
    for (int i = 0; i < count; i++)
        values[i] = (ll_value){text_at(L, i + 3), number_at(L, i + 3)};
    r->player->given.event =
        (ll_named_event){text_at(L, 2), values, (size_t)count, (int64_t)number_at(L, 1)};
    r->result = r->player->given.event.name != NULL;
}

const ll_named_event *ll_player_next_event(ll_player *p)
{
    return ask(p, &(request){.method = "next_event", .read = read_event}) > 0 ? &p->given.event
                                                                              : NULL;
}

static void read_bytes(lua_State *L, request *r)
{
    r->text = luaL_checklstring(L, 1, &r->size);
    lua_settop(L, 1);
    keep(L, r->player, LL_GIVEN);
}

const void *ll_player_save(ll_player *p, size_t *size)
{
    request r = {.method = "save", .read = read_bytes};
    bool is_saved = ask(p, &r) == 0;
    if (size)
        *size = is_saved ? r.size : 0;
    return is_saved ? r.text : NULL;
}

int ll_player_restore(ll_player *p, const void *bytes, size_t size)
{
    return ask(
        p, &(request){.method = "restore", .text = bytes ? bytes : "", .size = bytes ? size : 0});
}

void ll_player_close(ll_player *p)
{
    if (!p || p->caller)
        return;
    lua_State *L = p->L;
    if (p->owns_state) {
        ll_lua_close_state(L);
        return;
    }
    if (ask(p, &(request){.method = "close"}) < 0)
        lua_pop(L, 1);
    lua_pushnil(L);
    lua_rawsetp(L, LUA_REGISTRYINDEX, p->driver);
    ll_release(p->driver);
    p->driver = NULL;
    lua_pushnil(L);
    lua_rawsetp(L, LUA_REGISTRYINDEX, p);
}
