--- Logical time, in seconds and in beats. It moves only between tasks.
local check = require "libline.base.check"
local Tempo = require "libline.gesture.tempo"

---@class Clock
---@field sr integer
---@field time number
---@field residue number what rounding has left out of `time`, so that sleeps add up exactly
---@field exact_beat number? set when a beat is what moved the clock here
---@field tempo Tempo
---@field tempo_began number
---@field first_beat number the beat at tempo_began
local Clock = check.class("clock")

local NEVER = 1 << 62

---@param sr integer
---@return Clock
function Clock.new(sr)
    local tempo = Tempo.of("bpm", 120)
    return setmetatable(
        { sr = sr, time = 0, residue = 0, tempo = tempo, tempo_began = 0, first_beat = 0 }, Clock)
end

---@param time number
---@return integer
function Clock:sample_of(time)
    return math.floor(math.min(time * self.sr + 0.5, NEVER))
end

---@return integer
function Clock:sample()
    return self:sample_of(self.time)
end

---@return number
function Clock:beat()
    return self.exact_beat or self:beat_at(self.time)
end

---@param time number
---@return number
function Clock:beat_at(time)
    return self.first_beat + self.tempo.core:beats(time - self.tempo_began)
end

---@return Tempo
---@return number seconds since it began
function Clock:tempo_now()
    return self.tempo, self.time - self.tempo_began
end

---@param beat number
---@return number
function Clock:time_of(beat)
    return self.tempo_began + self.tempo.core:seconds(beat - self.first_beat)
end

---@param seconds number
---@return number time
---@return number residue
function Clock:after(seconds)
    local step = seconds + self.residue
    local time = self.time + step
    return time, step - (time - self.time)
end

--- The next multiple of `beats` after now, or if `inclusive` at now.
---@param beats number
---@param inclusive boolean?
---@return number
function Clock:next_multiple(beats, inclusive)
    -- A beat such as 3 * 0.8 can round to either side of where it was meant to be.
    local beat = self:beat()
    local slack = 1e-9 + beat * 1e-14
    return (math.floor((beat + (inclusive and -slack or slack)) / beats) + 1) * beats
end

---@param time number
---@param residue number?
---@param beat number?
function Clock:move(time, residue, beat)
    self.time, self.residue, self.exact_beat = time, residue or 0, beat
end

---@param tempo Tempo
function Clock:set_tempo(tempo)
    self.first_beat, self.tempo_began, self.tempo = self:beat(), self.time, tempo
end

return Clock
