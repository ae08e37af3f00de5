--- An envelope whose times or sustain level are signals. It takes gates as a line does.
local Line = require "libline.gesture.line"
local signal = require "libline.signal.signal"

---@class Envelope: Signal
---@field line Line its stages' shapes. Gates reach the sounding copies through it
---@field inputs Input[] the seconds of three stages, and the sustain level
local Envelope = signal.class("envelope")

---@param pattern Line with a point of length 1 for each stage
---@param inputs Input[]
---@return Envelope
function Envelope.new(pattern, inputs)
    pattern.is_pattern = true
    local made = signal.spread { unit = "envelope", line = pattern, table.unpack(inputs) }
    made.line, made.inputs = pattern, inputs
    return setmetatable(made, Envelope)
end

--- The signal that ll.triggered and its kin give.
---@param envelope Envelope
---@param how "triggered"|"gated"|"restarted"
---@param by Input
---@return Signal
function Envelope.driven(envelope, how, by)
    local node = { unit = how .. " envelope", line = envelope.line, table.unpack(envelope.inputs) }
    table.insert(node, by)
    return signal.spread(node)
end

--- Leaves, from the current value, for the release.
---@return Envelope
function Envelope:release()
    Line.release(self.line)
    return self
end

--- Starts again, from the current value.
---@return Envelope
function Envelope:trigger()
    Line.trigger(self.line)
    return self
end

--- Stops at the current value, until the next event.
---@return Envelope
function Envelope:hold()
    Line.hold(self.line)
    return self
end

return Envelope
