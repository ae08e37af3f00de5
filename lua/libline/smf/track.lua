--- Builds a Standard MIDI File of one track, from events in order of time.
local Track = {}
Track.__index = Track

--- The longest beat that a tempo event can give, in microseconds.
Track.LONGEST_BEAT = 0xFFFFFF

--- Seven bits to a byte, with the top bit set in all but the last.
---@param value integer under 2^28
---@return string
local function quantity(value)
    local bytes = string.char(value & 0x7F)
    while value > 0x7F do
        value = value >> 7
        bytes = string.char(value & 0x7F | 0x80) .. bytes
    end
    return bytes
end

---@class MidiTrack
---@field tick integer of the last event
---@field [integer] string each event

---@return MidiTrack
function Track.new()
    return setmetatable({ tick = 0 }, Track)
end

---@param tick integer
---@param message string
function Track:add(tick, message)
    self[#self + 1], self.tick = quantity(tick - self.tick) .. message, tick
end

---@param tick integer
---@param microseconds integer a beat
function Track:add_tempo(tick, microseconds)
    self:add(tick, "\xFF\x51\3" .. (">I3"):pack(microseconds))
end

---@param name string
function Track:add_name(name)
    self:add(0, "\xFF\x03" .. quantity(#name) .. name)
end

--- Ends the track, and gives it as a file of format 0.
---@param tick integer
---@param per_beat integer ticks
---@return string
function Track:finish(tick, per_beat)
    self:add(tick, "\xFF\x2F\0")
    return (">c4I4I2I2I2c4s4"):pack("MThd", 6, 0, 1, per_beat, "MTrk", table.concat(self))
end

return Track
