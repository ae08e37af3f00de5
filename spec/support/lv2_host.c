/* A lilv host, as a Lua module. spec/support/lv2.lua writes and reads its atoms. */
#include <lauxlib.h>
#include <lilv/lilv.h>
#include <lv2/atom/atom.h>
#include <lv2/log/log.h>
#include <lv2/options/options.h>
#include <lv2/state/state.h>
#include <lv2/worker/worker.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_FRAMES = 8192, MOST_PORTS = 32, MOST_URIS = 1024, ROOM = 65536 };

/* Each message is its size, in 8 bytes, and then its bytes, padded to 8. */
typedef struct {
    size_t used;
    uint64_t words[ROOM / 8];
} queue;

typedef struct {
    LilvWorld *world;
    const LilvPlugin *plugin;
    LilvInstance *instance;
    const LV2_Worker_Interface *worker;
    bool is_threaded, is_active;
    queue requests, responses;
    char log[ROOM];
    int32_t block;
    LV2_Worker_Schedule schedule;
    LV2_Log_Log logger;
    LV2_Options_Option options[2];
    LV2_Feature features[4];
    const LV2_Feature *offered[5];
    float values[MOST_PORTS], audio[4][MOST_FRAMES];
    uint64_t control[ROOM / 8], midi_in[ROOM / 8], notify[ROOM / 8];
} host;

/* From unsafe_calls.c, if that is preloaded. */
extern long unsafe_calls __attribute__((weak));
int luaopen_lv2_host(lua_State *L);

static char *uris[MOST_URIS];

static LV2_URID map_uri(LV2_URID_Map_Handle unused, const char *uri)
{
    (void)unused;
    LV2_URID id = 1;
    while (uris[id] && strcmp(uris[id], uri) != 0)
        if (++id == MOST_URIS)
            abort();
    if (!uris[id])
        uris[id] = strdup(uri);
    return id;
}

static const char *unmap_uri(LV2_URID_Unmap_Handle unused, LV2_URID id)
{
    (void)unused;
    return id < MOST_URIS ? uris[id] : NULL;
}

static LV2_URID_Map map = {NULL, map_uri};
static LV2_URID_Unmap unmap = {NULL, unmap_uri};

static int log_list(LV2_Log_Handle handle, LV2_URID type, const char *format, va_list values)
{
    char *log = ((host *)handle)->log;
    snprintf(log + strlen(log), ROOM - strlen(log),
             "%s: ", type ? strchr(uris[type], '#') + 1 : "");
    return vsnprintf(log + strlen(log), ROOM - strlen(log), format, values);
}

static int log_values(LV2_Log_Handle handle, LV2_URID type, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    int length = log_list(handle, type, format, values);
    va_end(values);
    return length;
}

static LV2_Worker_Status push(queue *q, uint32_t size, const void *bytes)
{
    if (8 * (q->used + 2) + size > ROOM)
        return LV2_WORKER_ERR_NO_SPACE;
    q->words[q->used] = size;
    if (size > 0)
        memcpy(&q->words[q->used + 1], bytes, size);
    q->used += 1 + (size + 7) / 8;
    return LV2_WORKER_SUCCESS;
}

static LV2_Worker_Status respond(LV2_Worker_Respond_Handle handle, uint32_t size, const void *bytes)
{
    return push(&((host *)handle)->responses, size, bytes);
}

static void *work(void *handle)
{
    host *h = handle;
    const uint64_t *words = h->requests.words;
    for (size_t i = 0; i < h->requests.used; i += 1 + (words[i] + 7) / 8)
        h->worker->work(h->instance->lv2_handle, respond, h, (uint32_t)words[i], &words[i + 1]);
    h->requests.used = 0;
    return NULL;
}

static LV2_Worker_Status schedule(LV2_Worker_Schedule_Handle handle, uint32_t size,
                                  const void *bytes)
{
    host *h = handle;
    LV2_Worker_Status status = push(&h->requests, size, bytes);
    if (!h->is_threaded)
        work(h);
    return status;
}

static host *self(lua_State *L)
{
    host *h = luaL_checkudata(L, 1, "lv2_host");
    luaL_argcheck(L, h->world, 1, "closed");
    return h;
}

/* Its index, or -1. */
static int port(host *h, const char *symbol)
{
    LilvNode *name = lilv_new_string(h->world, symbol);
    const LilvPort *found = lilv_plugin_get_port_by_symbol(h->plugin, name);
    lilv_node_free(name);
    return found ? (int)lilv_port_get_index(h->plugin, found) : -1;
}

static void connect_port(host *h, const char *symbol, void *buffer)
{
    if (port(h, symbol) >= 0)
        lilv_instance_connect_port(h->instance, (uint32_t)port(h, symbol), buffer);
}

/* (bundle, uri, sr, option, its frames, is_threaded, a feature to leave out, is_in_place) gives a
 * host, and whether the plugin took it. */
static int open_plugin(lua_State *L)
{
    lua_settop(L, 8);
    host *h = memset(lua_newuserdatauv(L, sizeof *h, 0), 0, sizeof *h);
    luaL_setmetatable(L, "lv2_host");
    h->world = lilv_world_new();
    LilvNode *bundle = lilv_new_file_uri(h->world, NULL, luaL_checkstring(L, 1));
    LilvNode *uri = lilv_new_uri(h->world, luaL_checkstring(L, 2));
    lilv_world_load_bundle(h->world, bundle);
    h->plugin = lilv_plugins_get_by_uri(lilv_world_get_all_plugins(h->world), uri);
    lilv_node_free(bundle);
    lilv_node_free(uri);
    luaL_argcheck(L, h->plugin && lilv_plugin_get_num_ports(h->plugin) <= MOST_PORTS, 2,
                  "not in that bundle");

    h->block = (int32_t)luaL_checkinteger(L, 5);
    h->is_threaded = lua_toboolean(L, 6);
    h->schedule = (LV2_Worker_Schedule){h, schedule};
    h->logger = (LV2_Log_Log){h, log_values, log_list};
    h->options[0] = (LV2_Options_Option){.key = map_uri(NULL, luaL_checkstring(L, 4)),
                                         .size = sizeof h->block,
                                         .type = map_uri(NULL, LV2_ATOM__Int),
                                         .value = &h->block};
    h->features[0] = (LV2_Feature){LV2_URID__map, &map};
    h->features[1] = (LV2_Feature){LV2_WORKER__schedule, &h->schedule};
    h->features[2] = (LV2_Feature){LV2_LOG__log, &h->logger};
    h->features[3] = (LV2_Feature){LV2_OPTIONS__options, h->options};
    for (size_t i = 0, count = 0; i < 4; i++)
        if (strcmp(h->features[i].URI, luaL_optstring(L, 7, "")) != 0)
            h->offered[count++] = &h->features[i];

    h->instance = lilv_plugin_instantiate(h->plugin, luaL_checknumber(L, 3), h->offered);
    lua_pushboolean(L, h->instance != NULL);
    if (!h->instance)
        return 2;
    h->worker = lilv_instance_get_extension_data(h->instance, LV2_WORKER__interface);
    lilv_plugin_get_port_ranges_float(h->plugin, NULL, NULL, h->values);
    for (uint32_t i = 0; i < lilv_plugin_get_num_ports(h->plugin); i++)
        lilv_instance_connect_port(h->instance, i, &h->values[i]);
    connect_port(h, "control", h->control);
    connect_port(h, "midi_in", h->midi_in);
    connect_port(h, "notify", h->notify);
    connect_port(h, "out_left", h->audio[0]);
    connect_port(h, "out_right", h->audio[1]);
    connect_port(h, "in_left", h->audio[lua_toboolean(L, 8) ? 0 : 2]);
    connect_port(h, "in_right", h->audio[lua_toboolean(L, 8) ? 1 : 3]);
    return 2;
}

/* (frames, events, interleaved input) gives the interleaved output, the events that came out, and
 * how many unsafe calls and characters of log the block made. */
static int run(lua_State *L)
{
    host *h = self(L);
    size_t frames = (size_t)luaL_checkinteger(L, 2), size, input_size;
    const char *events = luaL_checklstring(L, 3, &size);
    const char *input = luaL_checklstring(L, 4, &input_size);
    luaL_argcheck(L, frames <= MOST_FRAMES && size <= ROOM - 16, 2, "too much for one block");
    for (size_t i = 0; i < 2 * frames; i++) {
        float sample = 0;
        if (4 * i < input_size)
            memcpy(&sample, input + 4 * i, 4);
        h->audio[i % 2][i / 2] = h->audio[2 + i % 2][i / 2] = sample;
    }
    LV2_Atom_Sequence *in = (void *)h->control, *out = (void *)h->notify;
    *in = (LV2_Atom_Sequence){.atom = {(uint32_t)size + 8, map_uri(NULL, LV2_ATOM__Sequence)}};
    memcpy(in + 1, events, size);
    const char *notes = luaL_checklstring(L, 5, &size);
    luaL_argcheck(L, size <= ROOM - 16, 5, "too much for one block");
    LV2_Atom_Sequence *midi = (void *)h->midi_in;
    *midi = (LV2_Atom_Sequence){.atom = {(uint32_t)size + 8, in->atom.type}};
    memcpy(midi + 1, notes, size);
    out->atom = (LV2_Atom){ROOM - 8, map_uri(NULL, LV2_ATOM__Chunk)};

    long unsafe = -(long)strlen(h->log) - (&unsafe_calls ? unsafe_calls : 0);
    lilv_instance_run(h->instance, (uint32_t)frames);
    const uint64_t *words = h->responses.words;
    for (size_t i = 0; i < h->responses.used; i += 1 + (words[i] + 7) / 8)
        h->worker->work_response(h->instance->lv2_handle, (uint32_t)words[i], &words[i + 1]);
    h->responses.used = 0;
    if (h->worker->end_run)
        h->worker->end_run(h->instance->lv2_handle);
    unsafe += (long)strlen(h->log) + (&unsafe_calls ? unsafe_calls : 0);

    luaL_argcheck(L, out->atom.type == in->atom.type, 1, "the plugin wrote no sequence");
    float heard[2 * MOST_FRAMES];
    for (size_t i = 0; i < 2 * frames; i++)
        heard[i] = h->audio[i % 2][i / 2];
    lua_pushlstring(L, (const char *)heard, 8 * frames);
    lua_pushlstring(L, (const char *)(out + 1), out->atom.size - 8);
    lua_pushinteger(L, unsafe);
    return 3;
}

/* The threaded worker's turn. */
static int work_on_thread(lua_State *L)
{
    host *h = self(L);
    pthread_t thread;
    if (h->requests.used > 0 && (pthread_create(&thread, NULL, work, h) || pthread_join(thread, 0)))
        return luaL_error(L, "no thread");
    return 0;
}

static int activate(lua_State *L)
{
    host *h = self(L);
    h->is_active = lua_toboolean(L, 2);
    (h->is_active ? lilv_instance_activate : lilv_instance_deactivate)(h->instance);
    return 0;
}

/* (symbol [, value]) gives a control port's value. */
static int port_value(lua_State *L)
{
    host *h = self(L);
    int index = port(h, luaL_checkstring(L, 2));
    luaL_argcheck(L, index >= 0, 2, "no such port");
    h->values[index] = (float)luaL_optnumber(L, 3, h->values[index]);
    lua_pushnumber(L, h->values[index]);
    return 1;
}

static const void *get_value(const char *symbol, void *handle, uint32_t *size, uint32_t *type)
{
    *size = sizeof(float);
    *type = map_uri(NULL, LV2_ATOM__Float);
    return &((host *)handle)->values[port(handle, symbol)];
}

static void set_value(const char *symbol, void *handle, const void *value, uint32_t size,
                      uint32_t type)
{
    if (type == map_uri(NULL, LV2_ATOM__Float) && port(handle, symbol) >= 0)
        memcpy(&((host *)handle)->values[port(handle, symbol)], value, size);
}

/* (folder) writes state.ttl there, beside a link to each file that the plugin names. */
static int save(lua_State *L)
{
    host *h = self(L);
    const char *dir = luaL_checkstring(L, 2);
    LilvState *state =
        lilv_state_new_from_instance(h->plugin, h->instance, &map, NULL, dir, dir, dir, get_value,
                                     h, LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE, NULL);
    lua_pushboolean(L,
                    state && !lilv_state_save(h->world, &map, &unmap, state, 0, dir, "state.ttl"));
    lilv_state_free(state);
    return 1;
}

/* (a state's absolute path, or a preset's URI) */
static int restore(lua_State *L)
{
    host *h = self(L);
    const char *name = luaL_checkstring(L, 2);
    LilvNode *preset = *name == '/' ? NULL : lilv_new_uri(h->world, name);
    if (preset)
        lilv_world_load_resource(h->world, preset);
    LilvState *state = preset ? lilv_state_new_from_world(h->world, &map, preset)
                              : lilv_state_new_from_file(h->world, &map, NULL, name);
    lilv_node_free(preset);
    luaL_argcheck(L, state, 2, "lilv cannot read it");
    lilv_state_restore(state, h->instance, set_value, h, 0, h->offered);
    lilv_state_free(state);
    return 0;
}

static int read_log(lua_State *L)
{
    lua_pushstring(L, self(L)->log);
    return 1;
}

static int close_plugin(lua_State *L)
{
    host *h = self(L);
    if (h->is_active)
        lilv_instance_deactivate(h->instance);
    lilv_instance_free(h->instance);
    lilv_world_free(h->world);
    h->world = NULL;
    return 0;
}

static int urid(lua_State *L)
{
    lua_pushinteger(L, map_uri(NULL, luaL_checkstring(L, 1)));
    return 1;
}

int luaopen_lv2_host(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"open", open_plugin},   {"urid", urid},       {"run", run},   {"work", work_on_thread},
        {"activate", activate},  {"port", port_value}, {"save", save}, {"restore", restore},
        {"close", close_plugin}, {"log", read_log},    {NULL, NULL}};
    luaL_newmetatable(L, "lv2_host");
    luaL_setfuncs(L, functions, 0);
    lua_pushvalue(L, -1);
    lua_setfield(L, -2, "__index");
    return 1;
}
