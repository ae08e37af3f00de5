--- Maps a MIDI port's clock on to the engine's, so that every message has the same delay.
local Player = require "libline.player"

---@class MidiTiming
---@field sr integer
---@field mean number? of the engine's frames less the port's, which the device's buffers make ragged
---@field offset integer? the one in use: it follows the mean only when that has really moved
local Timing = Player.class("midi timing")

--- About a second of the host's steps.
local READINGS_IN_MEAN = 500
local TOLERANCE_SECONDS = 0.002
--- So many in a row that the buffers do not explain mean that a clock has stopped or jumped.
local STRAYS_IN_A_JUMP = 50

---@param sr integer
---@return MidiTiming
function Timing.new(sr)
    return setmetatable({ sr = sr, readings = 0, strays = 0 }, Timing)
end

--- Takes a reading of both clocks.
---@param seconds number the port's
---@param frames integer the engine's
---@param buffer integer the most frames that the device takes at once
function Timing:observe(seconds, frames, buffer)
    local reading, tolerance = frames - seconds * self.sr, TOLERANCE_SECONDS * self.sr
    -- The engine is up to half a buffer either side of its mean.
    local reach = buffer / 2 + tolerance
    if not self.mean or self.strays == STRAYS_IN_A_JUMP then
        self.mean, self.readings = reading, 0
    end
    local deviation = reading - self.mean
    self.strays = math.abs(deviation) > reach and self.strays + 1 or 0
    self.readings = math.min(self.readings + 1, READINGS_IN_MEAN)
    self.mean = self.mean + math.max(-2 * reach, math.min(deviation, 2 * reach)) / self.readings
    local wanted = self.mean + reach
    local is_settling = self.readings < READINGS_IN_MEAN // 4
    if is_settling or math.abs(wanted - self.offset) > tolerance then
        self.offset = math.ceil(wanted)
    end
end

--- A frame that the engine had not passed at that time, and soon would.
---@param seconds number on the port's clock
---@return integer
function Timing:frame_at(seconds)
    return math.floor(seconds * self.sr + 0.5) + self.offset
end

return Timing
