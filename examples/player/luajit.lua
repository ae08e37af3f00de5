-- Plays a Lua 5.4 script from LuaJIT, through its FFI, as a LÖVE game would. From this folder:
--   luajit luajit.lua ship.lua | play -t f32 -r 48000 -c 1 -
-- Where the system does not look for libline-player, put its folder in LD_LIBRARY_PATH.
local ffi = require "ffi"

ffi.cdef [[
typedef struct ll_player ll_player;
typedef struct { const char *text; double number; } ll_value;
typedef struct { const char *name; const ll_value *values; size_t count; int64_t frame; } ll_named_event;

ll_player *ll_player_new(int sr, int inputs, int outputs, const void *options);
void ll_player_close(ll_player *p);
const char *ll_player_error(const ll_player *p);
int ll_player_load(ll_player *p, const char *name, const char *text, size_t size);
int ll_player_update(ll_player *p, double seconds);
int ll_player_control(ll_player *p, const char *name);
int ll_player_set(ll_player *p, size_t offset, int control, double value);
int ll_player_emit(ll_player *p, const char *name, const ll_value *values, size_t count);
const ll_named_event *ll_player_next_event(ll_player *p);
void ll_player_process_interleaved(ll_player *p, const float *in, float *out, size_t frames);
]]
local ll = ffi.load("libline-player.so.1")

local SR, BLOCK = 48000, 480

local text = assert(io.open(arg[1], "rb")):read("*a")
local player = ffi.gc(ll.ll_player_new(SR, 0, 1, nil), ll.ll_player_close)
if ll.ll_player_load(player, arg[1], text, #text) ~= 0 then
    error(ffi.string(ll.ll_player_error(player)))
end
ll.ll_player_set(player, 0, ll.ll_player_control(player, "thrust"), 0.8)

local block = ffi.new("float[?]", BLOCK)
for frame = 0, SR - 1, BLOCK do
    if frame == SR / 4 then
        ll.ll_player_emit(player, "coin", ffi.new("ll_value", { number = 880 }), 1)
    end
    ll.ll_player_update(player, BLOCK / SR)
    ll.ll_player_process_interleaved(player, nil, block, BLOCK)
    io.write(ffi.string(block, ffi.sizeof(block)))

    local event = ll.ll_player_next_event(player)
    if event ~= nil then
        io.stderr:write(("%s %g at frame %d\n")
            :format(ffi.string(event.name), event.values[0].number, tonumber(event.frame)))
    end
end
