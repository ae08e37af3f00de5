--- Keeps a stage to a program's transport, which may report its place with every block.
local check = require "libline.base.check"

---@class Transport
---@field player Player
---@field bpm number? the program's
---@field pace number? the stage's, which strays from that to close a gap
---@field is_cued boolean? it stands, so it will start with a jump
local Transport = check.class("transport")

--- In seconds. A smaller gap comes from a tempo that moves within a block, and a jump would lose a note in it.
local SMALLEST_JUMP = 0.02
local NOTE_ON = 0x90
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

--- A note that waits for a beat to end it would last as long as the transport stood.
---@param stage Stage
local function release_notes(stage)
    for _, sound in ipairs(stage:sounds()) do
        if not sound.is_handling and (sound.pool or sound.tap and sound.tap[1] & 0xF0 == NOTE_ON) then
            sound:release()
        end
    end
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
    local stops = not is_playing and (self.pace or 0) > 0
    self.is_cued, jumps = not is_playing, jumps or stops
    if stops then
        release_notes(self.player.stage)
    end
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
