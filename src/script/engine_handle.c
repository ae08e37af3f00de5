/* core.engine: the script thread's side of an engine. A command's first argument is its sample. */
#include "core.h"

#include <math.h>

#define ENGINE_BYTES (sizeof(double) * LL_BLOCK * (LL_SCRATCH_BUFFERS + 8))

static ll_engine *self(lua_State *L)
{
    return ll_lua_check(L, 1, LL_LUA_ENGINE);
}

/* For what belongs to the audio thread, if there is one. */
static ll_engine *offline(lua_State *L)
{
    luaL_argcheck(L, !self(L)->is_driven, 1, "a program plays this engine");
    return self(L);
}

static double finite_arg(lua_State *L, int arg)
{
    double number = luaL_optnumber(L, arg, 0);
    luaL_argcheck(L, isfinite(number), arg, "not finite");
    return number;
}

/* (sr, channels, inputs or nil) */
static int new_engine(lua_State *L)
{
    int sr = (int)ll_lua_integer(L, 1, 1, LL_LUA_MAX_SR);
    int channels = (int)ll_lua_integer(L, 2, 1, LL_MAX_CHANNELS);
    int inputs = lua_isnoneornil(L, 3) ? 0 : (int)ll_lua_integer(L, 3, 0, LL_MAX_CHANNELS);
    void **handle = ll_lua_new(L, LL_LUA_ENGINE);
    if (!(*handle = ll_engine_new(ll_lua_account(L), sr, inputs, channels)))
        return ll_lua_out_of_memory(L);
    ll_lua_weigh(L, ENGINE_BYTES);
    return 1;
}

static int close_engine(lua_State *L)
{
    void **handle = luaL_checkudata(L, 1, LL_LUA_ENGINE);
    ll_engine *engine = *handle;
    if (engine && engine->is_driven)
        ll_release(engine);
    else
        ll_engine_close(engine);
    *handle = NULL;
    return 0;
}

static int new_bus(lua_State *L)
{
    int channels = (int)ll_lua_integer(L, 2, 1, LL_MAX_CHANNELS);
    double value = finite_arg(L, 3);
    void **handle = ll_lua_new(L, LL_LUA_BUS);
    if (!(*handle = ll_bus_new(self(L), channels, value)))
        return ll_lua_out_of_memory(L);
    ll_lua_weigh(L, sizeof(double) * LL_BLOCK * ((size_t)channels + 1));
    return 1;
}

/* The bus that sounds play into by default, the one for an effect on all of that, and the input. */
static int own_buses(lua_State *L)
{
    ll_engine *engine = self(L);
    void **output = ll_lua_new(L, LL_LUA_BUS);
    *output = ll_retain(engine->output);
    void **master = ll_lua_new(L, LL_LUA_BUS);
    *master = ll_retain(engine->master);
    void **input = ll_lua_new(L, LL_LUA_BUS);
    *input = ll_retain(engine->input);
    return 3;
}

static ll_sound *sound_arg(lua_State *L, int arg)
{
    ll_sound *sound = ll_lua_check(L, arg, LL_LUA_SOUND);
    luaL_argcheck(L, sound->engine == self(L) && sound->graph.is_finished, arg,
                  "not a finished sound of this engine");
    return sound;
}

static int send(lua_State *L, ll_command command)
{
    command.at = (uint64_t)ll_lua_integer(L, 2, 0, (lua_Integer)LL_NEVER);
    return ll_engine_send(self(L), &command) ? 0 : ll_lua_out_of_memory(L);
}

/* (at, sound, id, replaced or nil, pool, voices, samples ahead, beats ahead, clock's beat) */
static int play(lua_State *L)
{
    ll_command command = {
        .action = LL_PLAY,
        .sound = sound_arg(L, 3),
        .object = lua_isnoneornil(L, 5) ? NULL : &sound_arg(L, 5)->shared,
        .play = {.id = luaL_checkinteger(L, 4),
                 .pool = luaL_checkinteger(L, 6),
                 .voices = (size_t)ll_lua_integer(L, 7, 0, INT32_MAX),
                 .ahead = {(uint64_t)ll_lua_integer(L, 8, 0, (lua_Integer)LL_NEVER),
                           finite_arg(L, 9), finite_arg(L, 10)}}};
    luaL_argcheck(L, !command.sound->sent, 3, "already played");
    if (command.sound->bus == self(L)->master && !command.sound->splices &&
        !ll_sound_add_splices(command.sound, NULL))
        return ll_lua_out_of_memory(L);
    send(L, command);
    command.sound->sent = true;
    return 0;
}

/* (sound, the one that it will replace or nil). After follow_on, for a sound that a save starts. */
static int splice(lua_State *L)
{
    ll_sound *sound = sound_arg(L, 2);
    luaL_argcheck(L, !sound->sent && !sound->splices, 2, "spoken for");
    bool is_made = ll_sound_add_splices(sound, lua_isnoneornil(L, 3) ? NULL : sound_arg(L, 3));
    return is_made ? 0 : ll_lua_out_of_memory(L);
}

static int stop(lua_State *L)
{
    return send(L, (ll_command){.action = LL_STOP, .sound = sound_arg(L, 3)});
}

static int let_go(lua_State *L)
{
    return send(L, (ll_command){.action = LL_LET_GO, .sound = sound_arg(L, 3)});
}

static int lift(lua_State *L)
{
    return send(L, (ll_command){.action = LL_LIFT, .sound = sound_arg(L, 3)});
}

static ll_bus *bus_arg(lua_State *L, int arg)
{
    ll_bus *bus = ll_lua_check(L, arg, LL_LUA_BUS);
    luaL_argcheck(L, bus->engine == self(L), arg, "belongs to another engine");
    return bus;
}

/* (at, sound, whether it is muted, whether that is sudden). One that has not been played starts so.
 */
static int mute(lua_State *L)
{
    ll_command command = {.action = LL_MUTE,
                          .sound = sound_arg(L, 3),
                          .mute = {lua_toboolean(L, 4), lua_toboolean(L, 5)}};
    if (command.sound->sent)
        return send(L, command);
    command.sound->strip.is_muted = command.mute.is_on;
    return 0;
}

/* (at, sound, which of its faders from 1, a bus that nothing plays into). As `mute`. */
static int fader(lua_State *L)
{
    ll_command command = {.action = LL_FADER,
                          .sound = sound_arg(L, 3),
                          .object = &bus_arg(L, 5)->shared,
                          .fader = (int)ll_lua_integer(L, 4, 1, LL_FADERS) - 1};
    if (command.sound->sent)
        return send(L, command);
    ll_release(command.sound->strip.faders[command.fader]);
    command.sound->strip.faders[command.fader] = ll_retain(command.object);
    return 0;
}

static int new_stem(lua_State *L)
{
    void **handle = ll_lua_new(L, LL_LUA_STEM);
    int channels = self(L)->output->channels;
    size_t bytes = sizeof(ll_stem) + sizeof(double) * LL_STEM_FRAMES * (size_t)channels;
    ll_stem *stem = *handle = ll_shared_new(ll_lua_account(L), bytes, NULL);
    if (!stem)
        return ll_lua_out_of_memory(L);
    stem->channels = channels;
    return 1;
}

/* (a sound that has not been played, stem) */
static int copy_to(lua_State *L)
{
    ll_sound *sound = sound_arg(L, 2);
    luaL_argcheck(L, !sound->sent && !sound->strip.stem, 2, "spoken for");
    sound->strip.stem = ll_retain(ll_lua_check(L, 3, LL_LUA_STEM));
    return 0;
}

static ll_shape shape_arg(lua_State *L, int arg, ll_wave **values)
{
    ll_shape shape = ll_lua_shape(L, arg, values);
    luaL_argcheck(L, ll_shape_check(&shape, 1, 1) == LL_OK && shape.kind != LL_APPROACH, arg,
                  "not a glide's shape");
    return shape;
}

/* (at, bus, value, whether it fades, whether it is an initial value) */
static int set(lua_State *L)
{
    return send(L, (ll_command){.action = lua_toboolean(L, 5) ? LL_FADE : LL_SET,
                                .object = &bus_arg(L, 3)->shared,
                                .set = {finite_arg(L, 4), lua_toboolean(L, 6), NULL}});
}

/* (at, bus, value, the value that it began from or false, length, how much of that is done, whether
 * those are beats and not samples, shape...) */
static int glide(lua_State *L)
{
    ll_command command = {.action = LL_SET,
                          .at = (uint64_t)ll_lua_integer(L, 2, 0, (lua_Integer)LL_NEVER),
                          .object = &bus_arg(L, 3)->shared,
                          .set.level = finite_arg(L, 4)};
    ll_glide model = {.from = lua_toboolean(L, 5) ? finite_arg(L, 5) : NAN,
                      .length = finite_arg(L, 6),
                      .done = finite_arg(L, 7),
                      .in_beats = lua_toboolean(L, 8)};
    luaL_argcheck(L, model.length > 0, 6, "not positive");
    model.shape = shape_arg(L, 9, &model.values);
    command.set.glide = ll_glide_new(ll_lua_account(L), &model);
    bool is_sent = command.set.glide && ll_engine_send(self(L), &command);
    ll_release(command.set.glide);
    return is_sent ? 0 : ll_lua_out_of_memory(L);
}

/* (from, to, progress, shape...) */
static int glide_value(lua_State *L)
{
    ll_wave *values;
    ll_shape shape = shape_arg(L, 4, &values);
    lua_pushnumber(L, ll_glide_value(&shape, finite_arg(L, 1), finite_arg(L, 2),
                                     ll_limit(finite_arg(L, 3), 0, 1)));
    return 1;
}

/* (at, tempo, the time in seconds at which it began, the script's beat at its own beat 0) */
static int tempo(lua_State *L)
{
    return send(L, (ll_command){.action = LL_TEMPO,
                                .object = ll_lua_check(L, 3, LL_LUA_TEMPO),
                                .tempo = {finite_arg(L, 4), finite_arg(L, 5)}});
}

/* (at, beat) */
static int locate(lua_State *L)
{
    return send(L, (ll_command){.action = LL_LOCATE, .beat = finite_arg(L, 3)});
}

static void midi_bytes_arg(lua_State *L, int arg, uint8_t *bytes)
{
    bytes[0] = (uint8_t)ll_lua_integer(L, arg, 0x80, 0xFF);
    bytes[1] = (uint8_t)ll_lua_integer(L, arg + 1, 0, 0x7F);
    bytes[2] = (uint8_t)ll_lua_integer(L, arg + 2, 0, 0x7F);
}

/* (at, three bytes, whether it only keeps a place for a tap's message) */
static int midi(lua_State *L)
{
    ll_command command = {.action = LL_MIDI, .message.rank = LL_MIDI_SINGLE};
    midi_bytes_arg(L, 3, command.message.bytes);
    command.message.place = lua_toboolean(L, 6) ? LL_MIDI_EMPTY_PLACE : LL_MIDI_NO_PLACE;
    return send(L, command);
}

/* (a sound that has not been played, its tap's span, three bytes) */
static int tap(lua_State *L)
{
    ll_sound *sound = sound_arg(L, 2);
    luaL_argcheck(L, !sound->sent, 2, "already played");
    sound->tap.span = (uint64_t)ll_lua_integer(L, 3, 0, (lua_Integer)LL_NEVER);
    midi_bytes_arg(L, 4, sound->tap.bytes);
    return 0;
}

/* Offline: the sample and bytes of the next message that it has sent since the first such call. */
static int next_midi(lua_State *L)
{
    ll_midi_queue *queue = ll_engine_open_midi(offline(L));
    if (!queue)
        return ll_lua_out_of_memory(L);
    const ll_midi_message *message = ll_midi_peek(queue);
    if (!message)
        return 0;
    int size = (int)ll_midi_size(message->bytes[0]);
    lua_pushinteger(L, (lua_Integer)message->at);
    for (int i = 0; i < size; i++)
        lua_pushinteger(L, message->bytes[i]);
    ll_midi_pop(queue);
    return 1 + size;
}

static ll_node *line_node_arg(lua_State *L, int arg, const ll_sound *sound)
{
    ll_node *node =
        &sound->graph.nodes[ll_lua_integer(L, arg, 1, (lua_Integer)sound->graph.count) - 1];
    luaL_argcheck(L, node->unit->gate, arg, "not a line");
    return node;
}

/* (at, a sound and its node or an edition and nil, the edit's number, the edit). It does nothing to
 * points that have had that edit. */
static int edit(lua_State *L)
{
    ll_edition *edition = ll_lua_test(L, 3, LL_LUA_EDITION);
    if (!edition) {
        const ll_node *node = line_node_arg(L, 4, sound_arg(L, 3));
        luaL_argcheck(L, node->unit->line, 4, "not a line");
        edition = node->unit->line->edition(node);
    }
    uint64_t number = (uint64_t)luaL_checkinteger(L, 5);
    if (edition->engine != self(L) || edition->edits >= number)
        return 0;
    ll_command command = {.action = LL_EDIT,
                          .object = &edition->shared,
                          .at = (uint64_t)ll_lua_integer(L, 2, 0, (lua_Integer)LL_NEVER)};
    if (ll_lua_edit(L, 6, &command.edit, edition->line) != LL_OK ||
        !ll_engine_send(self(L), &command)) {
        ll_edit_free(&command.edit, edition->line);
        return ll_lua_out_of_memory(L);
    }
    edition->edits = number;
    return 0;
}

/* (at, sound, node, move, the arguments of the line's method of that name) */
static int steer(lua_State *L)
{
    static const char *const moves[] = {"release",   "trigger", "hold",  "glide",
                                        "timescale", "follow",  "brace", NULL};
    ll_command command = {.action = LL_STEER, .sound = sound_arg(L, 3)};
    ll_steering *how = &command.steer.how;
    command.steer.node = line_node_arg(L, 4, command.sound);
    how->move = (ll_move)luaL_checkoption(L, 5, NULL, moves);
    if (how->move == LL_FOLLOW)
        command.object = ll_lua_check(L, 6, LL_LUA_TEMPO);
    else
        how->value = finite_arg(L, 6);
    if (how->move == LL_GLIDE) {
        ll_wave *wave;
        how->duration = finite_arg(L, 7);
        how->shape = ll_lua_shape(L, 8, &wave);
        command.object = (ll_shared *)wave;
    }
    return send(L, command);
}

static int flush(lua_State *L)
{
    ll_engine_flush(self(L));
    return 0;
}

/* A sound that has left: its id, its first silent sample, and whether it turned NaN. If it only
 * rests, also until when, and how many events it had had. */
static int collect(lua_State *L)
{
    ll_notice notice;
    if (!ll_engine_collect(self(L), &notice))
        return 0;
    lua_pushinteger(L, notice.id);
    lua_pushinteger(L, (lua_Integer)notice.silent_from);
    lua_pushboolean(L, notice.faulty);
    if (!notice.rests)
        return 3;
    lua_pushinteger(L, (lua_Integer)notice.rests_until);
    lua_pushinteger(L, notice.events);
    return 5;
}

/* The next sample to be rendered, and how many commands have come late. */
static int now(lua_State *L)
{
    ll_engine *engine = self(L);
    lua_pushinteger(L, (lua_Integer)atomic_load(&engine->now));
    lua_pushinteger(L, (lua_Integer)atomic_load(&engine->late));
    return 2;
}

/* (frames, then an array for each channel that is wanted). Appends to the arrays. */
static int render(lua_State *L)
{
    ll_engine *engine = offline(L);
    int channels = engine->output->channels;
    int arrays = lua_gettop(L) - 2;
    luaL_argcheck(L, arrays <= channels, 3, "more arrays than channels");
    for (int c = 0; c < arrays; c++)
        luaL_checktype(L, 3 + c, LUA_TTABLE);
    float frames[LL_BLOCK * LL_MAX_CHANNELS];
    for (int left = (int)ll_lua_integer(L, 2, 0, LL_LUA_MAX_RENDER), n; left > 0; left -= n) {
        n = left < LL_BLOCK ? left : LL_BLOCK;
        ll_engine_render(engine, frames, (size_t)n);
        for (int c = 0; c < arrays; c++) {
            lua_Integer length = (lua_Integer)lua_rawlen(L, 3 + c);
            for (int i = 0; i < n; i++) {
                lua_pushnumber(L, frames[i * channels + c]);
                lua_rawseti(L, 3 + c, ++length);
            }
        }
    }
    return 0;
}

void ll_lua_open_engine(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"bus", new_bus},   {"play", play},           {"stop", stop},
        {"let_go", let_go}, {"lift", lift},           {"set", set},
        {"tempo", tempo},   {"steer", steer},         {"edit", edit},
        {"flush", flush},   {"collect", collect},     {"now", now},
        {"render", render}, {"locate", locate},       {"midi", midi},
        {"tap", tap},       {"next_midi", next_midi}, {"own_buses", own_buses},
        {"splice", splice}, {"mute", mute},           {"fader", fader},
        {"stem", new_stem}, {"copy_to", copy_to},     {"glide", glide},
        {NULL, NULL}};
    static const luaL_Reg none[] = {{NULL, NULL}};
    ll_lua_define(L, LL_LUA_ENGINE, methods, close_engine);
    ll_lua_define(L, LL_LUA_BUS, none, NULL);
    ll_lua_define(L, LL_LUA_STEM, none, NULL);
    lua_pushcfunction(L, glide_value);
    lua_setfield(L, -2, "glide_value");
    lua_pushcfunction(L, new_engine);
    lua_setfield(L, -2, "engine");
}
