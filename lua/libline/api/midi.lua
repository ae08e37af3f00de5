--- MIDI input: ll.midi. The host feeds it from a port; a test can feed it by hand.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local controls = require "libline.api.controls"
local receiver = require "libline.stage.receiver"
local transition = require("libline.api.followers").transition

local midi = {}

local DEFAULT_SMOOTHING = 0.02
local events = { note_on = true, note_off = true, cc = true, bend = true }

---@param channel any
---@return integer|"any"
local function channel_or_any(channel)
    return channel == nil and "any" or check.integer("channel", channel, 1, 16)
end

---@param slot string
---@param fn function?
local function set_handler(slot, fn)
    local stage = context.stage()
    local run, desk = stage:run(), stage:desk()
    local family = desk:found { kind = "handler", name = "MIDI " .. slot, fn }
    desk:act_for(family, function()
        stage.keyboard:handle(slot, fn, run, family)
    end)
end

--- Sets the handler of an event, or with nil removes it. Each call runs as a task.
--- note_on and note_off get (note, velocity, channel), cc (number, value, channel) and bend
--- (value, channel). Velocities and values run from 0 to 1, and a bend from -1 to 1.
---@param event "note_on"|"note_off"|"cc"|"bend"
---@param fn function?
function midi.on(event, fn)
    check.choice("event", event, events)
    set_handler(event, fn ~= nil and check.type("fn", fn, "function") or nil)
end

--- Plays `voices` from the keys and the sustain pedal; nil stops that. With no channel it hears
--- all, and each has its own notes and pedal.
---@param voices Voices?
---@param options {channel: integer?}?
function midi.play(voices, options)
    voices = voices ~= nil and check.instance("voices", voices, "voices") or nil
    local channel = channel_or_any(check.options(options, { channel = true }).channel)
    set_handler("voices " .. channel, voices and function(note, velocity, from)
        voices:_strike(note, velocity, from)
    end)
end

---@param controller integer|"bend"
---@param options any
---@return Signal
local function smoothed(controller, options)
    options = check.options(options, { channel = true, smooth = true, initial = true })
    local name = receiver.control_name(controller, channel_or_any(options.channel))
    return transition(controls.control(name, options.initial),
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

--- Takes one message, as its bytes, at the caller's logical time. Other kinds are ignored.
---@param status integer
---@param first integer?
---@param second integer?
function midi.receive(status, first, second)
    receiver.take(context.stage(), check.integer("status", status, 0x80, 0xFF),
        check.integer("first", first or 0, 0, 127), check.integer("second", second or 0, 0, 127))
end

return midi
