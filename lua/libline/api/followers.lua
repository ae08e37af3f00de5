--- Lines that a signal, or the clock, drives.
local check = require "libline.base.check"
local core = require "libline.core"
local Envelope = require "libline.gesture.envelope"
local gestures = require "libline.api.gestures"
local shape = require "libline.gesture.shape"
local signal = require "libline.signal.signal"

local ll = {}

---@param how "triggered"|"gated"|"restarted"
---@param line any
---@param by any
---@return Signal
local function driven(how, line, by)
    if getmetatable(line) == Envelope then
        return Envelope.driven(line, how, signal.check("by", by))
    end
    return signal.spread { unit = how, line = check.instance("line", line, "line"), signal.check("by", by) }
end

--- Rests at the line's first value, and triggers it each time `by` rises above 0.
---@param line Line|Envelope
---@param by Input
---@return Signal
function ll.triggered(line, by)
    return (driven("triggered", line, by))
end

--- As ll.triggered, and also releases the line each time `by` falls to 0.
---@param line Line|Envelope
---@param by Input
---@return Signal
function ll.gated(line, by)
    return (driven("gated", line, by))
end

--- As ll.triggered, but the line jumps to its first value, as a drum's pitch should.
---@param line Line|Envelope
---@param by Input
---@return Signal
function ll.restarted(line, by)
    return (driven("restarted", line, by))
end

--- The line's value at the time that `time` gives, in the line's own units: forwards or backwards.
---@param line Line
---@param time Input
---@return Signal
function ll.scan(line, time)
    return signal.spread { unit = "scan", line = check.instance("line", line, "line"), signal.check("time", time) }
end

--- Plays a line that follows the tempo as if it had begun at beat 0, whenever its sound starts.
---@param line Line
---@return Signal
function ll.on_grid(line)
    if check.instance("line", line, "line").timing ~= "follow" then
        check.argument("line", 'it must be made with the option bpm = "follow"')
    end
    return signal.node { unit = "line", line = line, number = 1 }
end

--- A tick on every multiple of `beats` of the clock.
---@param beats number? 1 by default
---@return Signal
function ll.metronome(beats)
    beats = check.number("beats", beats or 1, 0)
    return ll.on_grid(gestures.rhythm("x", beats, { bpm = "follow" }):loop())
end

--- Follows x, taking `time` seconds over each change.
---@param x Input
---@param time Input
---@param how Shape?
---@return Signal
function ll.transition(x, time, how)
    local path = { shape.unpack(how) }
    check.ok("shape", core.check_shape(1, 1, table.unpack(path)))
    return signal.spread
        { unit = "transition", shape = path, signal.check("x", x), signal.check("time", time) }
end

return ll
