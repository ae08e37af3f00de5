--- Follows a MIDI clock. It is told of each message and when it came, and says how fast to go.
--- The position is the count of ticks, so nothing drifts. A straight line, fitted to their times,
--- says where the clock is between them; it forgets the older ones when the tempo moves.

---@class Follower
---@field period number seconds in a tick, as fitted
---@field time number? of the last tick, as fitted
---@field heard_at number? when the last tick really came
---@field memory number the ticks that the fit spans
---@field jitter number the mean change in the ticks' errors, which a change of tempo hardly moves
---@field bias number their recent mean error
---@field next_tick integer the song position of the one to come
---@field tick integer? that of the last to be played
---@field played_at number? its time
---@field left_at number? the beat that the next would have been, but for a move
---@field state "stopped"|"cued"|"running"|"coasting" cued, it starts at the next tick; coasting, it has lost them
---@field is_moved boolean? a start or a song position has set `next_tick`
---@field jump (fun(beat: number): number)? that `steer` has yet to make
---@field is_news boolean? there is something for `steer` to do
local Follower = {}
Follower.__index = Follower

local SONG_POSITION, TICK, START, CONTINUE, STOP = 0xF2, 0xF8, 0xFA, 0xFB, 0xFC
local TICKS_IN_BEAT, TICKS_IN_SIXTEENTH = 24, 6
--- Of a tick: 1000, 120 and 5 beats a minute. A longer silence is a clock that has gone.
local SHORTEST, USUAL, LONGEST = 60 / 24000, 60 / 2880, 0.5
local LEAST_MEMORY, RESTART_MEMORY, MOST_MEMORY = 4, 8, 96
local TICKS_IN_JITTER, TICKS_IN_BIAS = 48, 6
--- A bias of this much of the jitter is taken for a change of tempo, and shortens the memory.
local TELLING_BIAS, KEPT_AT_CHANGE = 0.8, 0.55
--- It plans to be in step so many ticks from now, within these multiples of the tempo.
local TICKS_TO_MEET, SLOWEST, FASTEST = 4, 0.25, 2

---@param x number
---@param low number
---@param high number
---@return number
local function limit(x, low, high)
    return math.max(low, math.min(x, high))
end

---@return Follower
function Follower.new()
    return setmetatable({ period = USUAL, memory = 0, jitter = 0, bias = 0, error = 0, errors = 0, next_tick = 0,
        state = "stopped", is_news = true }, Follower)
end

---@param error number of the latest tick, from where the fit expected it
function Follower:adapt(error)
    self.errors = math.min(self.errors + 1, TICKS_IN_JITTER)
    self.jitter = self.jitter + (math.abs(error - self.error) - self.jitter) / self.errors
    self.bias, self.error = self.bias + (error - self.bias) / TICKS_IN_BIAS, error
    if math.abs(self.bias) > TELLING_BIAS * self.jitter and self.memory > LEAST_MEMORY then
        self.memory, self.bias = math.max(LEAST_MEMORY, self.memory * KEPT_AT_CHANGE), self.bias * KEPT_AT_CHANGE
    else
        self.memory = math.min(self.memory + 1, MOST_MEMORY)
    end
end

--- These gains are those of a least-squares line through the last `memory` ticks.
---@param time number
function Follower:fit(time)
    local is_afresh = not self.heard_at or time - self.heard_at > LONGEST
    -- A clock may begin its ticks anew as it starts.
    if is_afresh or self.state == "cued" then
        self.time, self.memory, self.bias = time, limit(self.memory, 1, is_afresh and 1 or RESTART_MEMORY), 0
    else
        local error = time - (self.time + self.period)
        if self.memory > 1 then
            self:adapt(error)
        else
            self.memory = 2
        end
        local n = self.memory
        self.time = self.time + self.period + error * 2 * (2 * n - 1) / (n * (n + 1))
        self.period = limit(self.period + error * 6 / (n * (n + 1)), SHORTEST, LONGEST)
    end
    self.heard_at = time
end

---@param time number
function Follower:take_tick(time)
    local landing, left = self.next_tick / TICKS_IN_BEAT, self.left_at
    if self.is_moved and self.state ~= "stopped" then
        -- A sequencer that loops goes straight on. What was played in advance is not played again.
        local is_seamless = left and time - self.played_at < 2 * self.period
        self.jump, self.is_moved = function(beat)
            return is_seamless and math.max(landing, beat + landing - left) or landing
        end, nil
    elseif self.state == "coasting" then
        self.next_tick = self.next_tick + math.floor((time - self.played_at) / self.period + 0.5) - 1
    end
    self:fit(time)
    if self.state ~= "stopped" then
        self.state, self.next_tick, self.played_at = "running", self.next_tick + 1, self.time
        self.left_at, self.tick = self.next_tick / TICKS_IN_BEAT, self.next_tick - 1
    end
end

---@param tick integer
function Follower:move_to(tick)
    self.next_tick, self.is_moved = tick, true
end

--- Takes a message. Other kinds are ignored.
---@param time number in seconds
---@param status integer
---@param first integer?
---@param second integer?
function Follower:take(time, status, first, second)
    if status == TICK then
        self:take_tick(time)
    elseif status == START then
        self.state = "cued"
        self:move_to(0)
    elseif status == CONTINUE and self.state == "stopped" then
        self.state = "cued"
    elseif status == STOP then
        self.state = "stopped"
    elseif status == SONG_POSITION and second then
        self:move_to((second << 7 | first) * TICKS_IN_SIXTEENTH)
    else
        return
    end
    self.is_news = true
end

---@return number
function Follower:bpm()
    return 60 / (self.period * TICKS_IN_BEAT)
end

--- What to do from now on, if that has changed. Call it often.
---@param time number now, on the messages' clock; it may be well ahead of them
---@param beat number where the caller is
---@param heard_until number the time up to which messages have been taken
---@return number? pace in beats a minute; 0 to stand still
---@return number? bpm the clock's own tempo
---@return number? beat to jump to first
function Follower:steer(time, beat, heard_until)
    if self.state == "running" and heard_until - self.heard_at > LONGEST then
        self.state, self.is_news = "coasting", true
    end
    if not self.is_news then
        return nil
    end
    local bpm, landing = self:bpm(), self.jump and self.jump(beat)
    self.is_news, self.jump = false, nil
    if self.state == "coasting" then
        return bpm, bpm
    elseif self.state ~= "running" then
        return 0, bpm, self:standing_place(heard_until) or landing
    end
    local goal = (self.tick + (time - self.time) / self.period + TICKS_TO_MEET) / TICKS_IN_BEAT
    local ticks = (goal - (landing or beat)) * TICKS_IN_BEAT
    return bpm * limit(ticks / TICKS_TO_MEET, SLOWEST, FASTEST), bpm, landing
end

--- Where a clock that stands has been moved to, unless it may yet go straight on.
---@param heard_until number
---@return number?
function Follower:standing_place(heard_until)
    if self.is_moved and (not self.played_at or heard_until - self.played_at >= 2 * self.period) then
        self.left_at = nil
        return self.next_tick / TICKS_IN_BEAT
    end
end

return Follower
