--- MIDI input: ll.midi. The host feeds it from a port; a test can feed it by hand.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local Control = require "libline.api.control"
local handlers = require "libline.api.handlers"
local music = require "libline.api.music"
local receiver = require "libline.stage.receiver"
local Task = require "libline.stage.task"
local Touch = require "libline.stage.touch"
local transition = require("libline.api.followers").transition
local Zones = require "libline.stage.zones"

local midi = {}

local DEFAULT_SMOOTHING, WIDEST_BEND = 0.02, 96
local events = { note_on = true, note_off = true, cc = true, bend = true, pressure = true, key_pressure = true }

---@param channel any
---@return integer|"any"
local function channel_or_any(channel)
    return channel == nil and "any" or check.integer("channel", channel, 1, 16)
end

--- Sets the handler of an event, or with nil removes it. Each call runs as a task.
--- note_on and note_off get (note, velocity, channel), cc (number, value, channel), key_pressure
--- (note, value, channel), and bend and pressure (value, channel). Velocities and values run from
--- 0 to 1, and a bend from -1 to 1.
---@param event "note_on"|"note_off"|"cc"|"bend"|"pressure"|"key_pressure"
---@param fn function?
function midi.on(event, fn)
    check.choice("event", event, events)
    handlers.set("MIDI " .. event, event, fn ~= nil and check.type("fn", fn, "function") or nil)
end

local function ignore() end

--- Sends each channel message that comes in out again, unchanged; false stops that.
---@param is_on boolean?
function midi.thru(is_on)
    handlers.set("MIDI thru", "thru", (is_on == nil or check.type("is_on", is_on, "boolean")) and ignore or nil)
end

--- Plays `voices` from the keys and the sustain and sostenuto pedals; nil stops that. With no channel it hears
--- all, and each has its own notes and pedal.
---@param voices Voices?
---@param options {channel: integer?}?
function midi.play(voices, options)
    voices = voices ~= nil and check.instance("voices", voices, "voices") or nil
    local channel = channel_or_any(check.options(options, { channel = true }).channel)
    handlers.set("MIDI voices " .. channel, "voices " .. channel, voices and function(note, velocity, from)
        voices:_strike(note, velocity, from)
    end)
end

---@param controller Controller
---@param options any
---@return Signal
local function smoothed(controller, options)
    options = check.options(options, { channel = true, smooth = true, initial = true })
    local name = receiver.control_name(controller, channel_or_any(options.channel))
    return transition(Control.of(name, options.initial),
        check.number("smooth", options.smooth or DEFAULT_SMOOTHING, 0))
end

--- A controller as a signal from 0 to 1, which takes `smooth` seconds over each change.
---@param number integer
---@param options {channel: integer?, smooth: number?, initial: number?}?
---@return Signal
function midi.cc(number, options)
    return (smoothed(check.integer("number", number, 0, 127), options))
end

--- The pitch wheel as a signal from -1 to 1.
---@param options {channel: integer?, smooth: number?}?
---@return Signal
function midi.bend(options)
    return (smoothed("bend", options))
end

--- Aftertouch as a signal from 0 to 1: the channel's, or with `note`, that one key's.
---@param options {channel: integer?, smooth: number?, note: integer|string?}?
---@return Signal
function midi.pressure(options)
    options = check.options(options, { channel = true, smooth = true, note = true })
    local note = options.note and check.integer("note", music.note(options.note), 0, 127)
    return (smoothed(note and receiver.key_pressure(note) or "pressure",
        { channel = options.channel, smooth = options.smooth }))
end

--- The signals of the key whose voice is being made: its `bend` in semitones, and its `pressure`
--- and `timbre` from 0 to 1. For a note that no key plays, they are 0, 0 and 0.5.
---@param options {smooth: number?}?
---@return {bend: Input, pressure: Input, timbre: Input}
function midi.expression(options)
    local smooth = check.number("smooth", check.options(options, { smooth = true }).smooth or DEFAULT_SMOOTHING, 0)
    local stage, signals = context.stage(), {}
    local key = Task.running() and stage:keys().down[Task.running().midi_key]
    local touch = key and Touch.new(stage, key)
    for name, at_rest in pairs(Touch.AT_REST) do
        local input = touch and touch.ports[name]:reader()
        if touch and name == "bend" then
            input = input + receiver.wheel(stage, stage:keys().zones:master_of(key.channel) or key.channel):reader()
        end
        signals[name] = touch and transition(input, smooth) or at_rest
    end
    return signals
end

--- Takes the input as MPE, for a controller that does not say so itself; false stops that.
---@param options false|{master: 1|16?, members: integer?, range: number?, master_range: number?}? the ranges
--- are in semitones: 48 for each note's own bend by default, and 2 for the master channel's
function midi.mpe(options)
    if options == false then
        return handlers.set("MIDI mpe", "mpe", nil, receiver.settle_zones)
    end
    options = check.options(options, { master = true, members = true, range = true, master_range = true })
    local layout = {
        master = check.integer("master", options.master or 1, 1, 16),
        members = check.integer("members", options.members or Zones.MOST_MEMBERS, 1, Zones.MOST_MEMBERS),
        range = check.number("range", options.range or Zones.MEMBER_RANGE, 0, WIDEST_BEND),
        master_range = check.number("master_range", options.master_range or Zones.RANGE, 0, WIDEST_BEND),
    }
    if layout.master ~= 1 and layout.master ~= 16 then
        check.expected("master", "1 or 16", layout.master)
    end
    -- As a handler, it comes and goes with its line of the script.
    handlers.set("MIDI mpe", "mpe", function()
        return layout
    end, function(stage, is_set)
        stage.keyboard.zones:lay_out(is_set and layout or nil)
        -- A save takes the old line away before it runs the new, whose zone may be the same.
        if is_set then
            receiver.settle_zones(stage)
        end
        receiver.rezone(stage)
    end)
end

--- Takes one message, as its bytes, at the caller's logical time. Other kinds are ignored.
---@param status integer
---@param first integer?
---@param second integer?
function midi.receive(status, first, second)
    receiver.take(context.stage(), check.integer("status", status, 0x80, 0xFF),
        check.integer("first", first or 0, 0, 127), check.integer("second", second or 0, 0, 127))
end

return midi
