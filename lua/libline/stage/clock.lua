--- Logical time, in seconds and in beats. It moves only between tasks. Each count is kept with its
--- residue, so that waits add up without loss, and times that differ only by rounding read as one.
local check = require "libline.base.check"
local exact = require "libline.base.exact"
local Swing = require "libline.stage.swing"
local Tempo = require "libline.gesture.tempo"

---@class Clock
---@field sr integer
---@field time number
---@field nearest integer the sample of that time
---@field residue number
---@field beats number
---@field beat_residue number
---@field tempo Tempo
---@field tempo_began number
---@field began_residue number
---@field first_beat number the straight beat at tempo_began
---@field first_residue number
---@field swing Swing
---@field swing_began {straight: number, beat: number}? nil until it first swings
---@field swung Tempo? from then on, the tempo with the swing
local Clock = check.class("clock")

local add, same, slack_at = exact.add, exact.same, exact.slack

local NEVER <const> = 1 << 62
--- In seconds: when a beat comes, while the tempo stands.
local FAR_OFF <const> = 1e12

---@param sr integer
---@return Clock
function Clock.new(sr)
    local clock = setmetatable({ sr = sr, time = 0, nearest = 0, residue = 0, beats = 0.0, beat_residue = 0,
        swing = Swing.STRAIGHT }, Clock)
    clock:set_tempo(Tempo.of("bpm", 120))
    return clock
end

--- A clock that stands where this one does now.
---@return Clock
function Clock:copy()
    local copy = {}
    for key, value in pairs(self) do
        copy[key] = value
    end
    return setmetatable(copy, Clock)
end

--- The nearest sample. A tie rounds up, as in a line, whichever side of it rounding has left `time`.
---@param time number
---@return integer
function Clock:sample_of(time)
    local sample = (time + slack_at(time)) * self.sr + 0.5
    return sample < NEVER and sample // 1 | 0 or NEVER
end

---@return integer
function Clock:sample()
    return self.nearest
end

---@return number
function Clock:beat()
    return self.beats
end

---@param tempo Tempo
---@param seconds number since it began
---@return number beats
---@return number residue
---@return number pace in beats a second
local function beats_into(tempo, seconds)
    if tempo.steady then
        local pace = tempo.steady / 60
        local beats, residue = exact.multiply(seconds, pace)
        return beats, residue, pace
    end
    return tempo.core:beats(seconds), 0, tempo.core:bpm(seconds) / 60
end

---@param clock Clock
---@param time number
---@param residue number
---@return number beat
---@return number residue
local function straight_beat_at(clock, time, residue)
    local seconds, rest = add(time, residue, -clock.tempo_began, -clock.began_residue)
    local beats, lost, pace = beats_into(clock.tempo, seconds)
    return add(clock.first_beat, clock.first_residue, beats, lost + rest * pace)
end

---@param clock Clock
---@param time number
---@param residue number
---@return number beat
---@return number residue
local function beat_at(clock, time, residue)
    if clock.swung then
        return clock.swung.core:swing((straight_beat_at(clock, time, residue))), 0
    end
    return straight_beat_at(clock, time, residue)
end

--- The beat as the tempo alone counts it, with no swing.
---@return number beat
---@return number residue
function Clock:straight_beat()
    if self.swung then
        return straight_beat_at(self, self.time, self.residue)
    end
    return self.beats, self.beat_residue
end

---@param time number
---@return number
function Clock:beat_at(time)
    return (beat_at(self, time, 0))
end

---@param beat number
---@param residue number
---@return number time
---@return number residue
function Clock:time_of(beat, residue)
    if self.tempo.steady == 0 then
        return FAR_OFF, 0
    elseif self.swung then
        beat = self.swung.core:straighten(beat)
    end
    local beats, rest = add(beat, residue, -self.first_beat, -self.first_residue)
    local seconds = self.tempo.core:seconds(beats)
    local reached, lost, pace = beats_into(self.tempo, seconds)
    local short = (beats - reached) + (rest - lost)
    return add(self.tempo_began, self.began_residue, seconds, short / pace)
end

--- The tempo to draw or render a line by, so never one that stands.
---@return Tempo
---@return number seconds since it began
function Clock:tempo_now()
    return self.tempo.resumes or self.swung or self.tempo, self.time - self.tempo_began
end

--- Where a wait that begins now ends. "sync" is for the next multiple of so many beats after now, and
--- "align" also takes one that is now.
---@param kind Wait
---@param amount number
---@return number due a time for "at" and "sleep", and otherwise a beat
---@return number residue
function Clock:after(kind, amount)
    if kind == "sleep" then
        return add(self.time, self.residue, amount, 0)
    elseif kind == "beats" then
        return add(self.beats, self.beat_residue, amount, 0)
    elseif kind == "at" then
        return math.max(amount, self.time), 0
    end
    local slack = slack_at(self.beats)
    return (math.floor((self.beats + (kind == "align" and -slack or slack)) / amount) + 1) * amount, 0
end

--- What a count reads as, and the residue that keeps it exact.
---@param count number
---@param residue number
---@param meant number what it reads as, if it differs from this only by rounding
---@return number
---@return number residue
local function read_as(count, residue, meant)
    if count ~= meant and same(count, meant) then
        return meant, residue + (count - meant)
    end
    return count, residue
end

---@param time number
---@param residue number
---@param beat number? if a beat is what moves the clock
---@param beat_residue number?
function Clock:move(time, residue, beat, beat_residue)
    local stays = same(time, self.time)
    if not beat then
        beat, beat_residue = beat_at(self, time, residue)
        if stays then
            beat, beat_residue = read_as(beat, beat_residue, self.beats)
        end
    end
    -- Settling on a whole or half sample keeps a chain of ll.at(ll.now() + step) from drifting.
    local meant = stays and self.time or (time * self.sr * 2.0 + 0.5) // 1 / (2 * self.sr)
    self.time, self.residue = read_as(time, residue, meant)
    self.beats, self.beat_residue = beat, beat_residue
    if not stays then
        self.nearest = self:sample_of(self.time)
    end
end

--- Moves on to a sample, unless it is there already.
---@param sample integer
function Clock:reach(sample)
    if sample > self.nearest then
        self:move(sample / self.sr, 0)
    end
end

---@param clock Clock
---@param tempo Tempo
---@param straight number the beat now
---@param residue number
local function begin_tempo(clock, tempo, straight, residue)
    clock.tempo, clock.tempo_began, clock.began_residue = tempo, clock.time, clock.residue
    clock.first_beat, clock.first_residue = straight, residue
    clock.swung = clock.swung and Swing.tempo_of(clock)
end

--- Makes this moment another straight beat.
---@param beat number
function Clock:jump(beat)
    self.swing_began = self.swung and { straight = 0, beat = 0 }
    begin_tempo(self, self.tempo, beat + 0.0, 0)
    self.beats, self.beat_residue = self.swung and self.swung.core:swing(beat) or beat + 0.0, 0
end

---@param tempo Tempo
function Clock:set_tempo(tempo)
    begin_tempo(self, tempo, self:straight_beat())
end

--- Neither count of beats jumps, and a tempo line goes on from where it is.
---@param swing Swing
function Clock:set_swing(swing)
    if swing.key ~= self.swing.key then
        self.swing, self.swing_began = swing, { straight = self:straight_beat(), beat = self.beats }
        self.swung = Swing.tempo_of(self)
    end
end

return Clock
