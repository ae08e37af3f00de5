--- Builds the tracks of a Standard MIDI File, from events in order of time.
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

--- A time signature, if one has bars of so many quarter notes.
---@param beats number
function Track:add_metre(beats)
    for power = 2, 5 do
        local count = math.tointeger(beats * (1 << power) / 4)
        if count and count < 256 then
            return self:add(0, "\xFF\x58\4" .. string.char(count, power, 24, 8))
        end
    end
end

--- Ends the tracks, and gives them as a file.
---@param format 0|1
---@param tracks MidiTrack[]
---@param tick integer
---@param per_beat integer ticks
---@return string
function Track.file(format, tracks, tick, per_beat)
    local chunks = { (">c4I4I2I2I2"):pack("MThd", 6, format, #tracks, per_beat) }
    for i, track in ipairs(tracks) do
        track:add(tick, "\xFF\x2F\0")
        chunks[i + 1] = (">c4s4"):pack("MTrk", table.concat(track))
    end
    return table.concat(chunks)
end

--- Ends the track, and gives it as a file of format 0.
---@param tick integer
---@param per_beat integer ticks
---@return string
function Track:finish(tick, per_beat)
    return Track.file(0, { self }, tick, per_beat)
end

return Track
