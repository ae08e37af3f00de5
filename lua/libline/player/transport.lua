--- Keeps a stage to a program's transport, which may report its place with every block.
local check = require "libline.base.check"

---@class Transport
---@field player Player
---@field bpm number? the program's
---@field pace number? the stage's, which strays from that to close a gap
---@field is_cued boolean? it has not played since it was put where it is
local Transport = check.class("transport")

--- In seconds. A smaller gap comes from a tempo that moves within a block, and a jump would lose a note in it.
local SMALLEST_JUMP = 0.02
Transport.CLOSING_SECONDS = 0.1

---@param player Player
---@return Transport
function Transport.new(player)
    return setmetatable({ player = player }, Transport)
end

--- In seconds, from the stage's beat.
---@param beat number
---@param bpm number
---@return number
function Transport:gap_to(beat, bpm)
    return (beat - self.player.stage.clock:straight_beat()) * 60 / bpm
end

---@param beat number
---@param bpm number
---@return boolean
function Transport:goes_back_to(beat, bpm)
    return self:gap_to(beat, bpm) < -SMALLEST_JUMP
end

--- At the logical time.
---@param is_playing boolean
---@param beat number
---@param bpm number
---@return boolean whether it is closing a gap, and must be settled after CLOSING_SECONDS
function Transport:take(is_playing, beat, bpm)
    local gap = self:gap_to(beat, bpm)
    local is_apart = math.abs(gap) * self.player.sr > 1
    local jumps = math.abs(gap) > SMALLEST_JUMP or self.is_cued and (is_playing or is_apart)
    local pace = is_playing and bpm * (1 + (is_apart and not jumps and gap / self.CLOSING_SECONDS or 0)) or 0
    self.is_cued = not is_playing and (jumps or self.is_cued or not self.pace)
    if jumps or pace ~= self.pace or bpm ~= self.bpm then
        self.pace, self.bpm = pace, bpm
        self.player:set_pace(pace, bpm, jumps and beat or nil)
    end
    return is_playing and pace ~= bpm
end

function Transport:settle()
    self.pace = self.bpm
    self.player:set_pace(self.bpm, self.bpm)
end

return Transport
