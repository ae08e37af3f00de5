--- Goes to any place in a piece. A replay is brought there, in steps if sound is playing, and then takes over.
local check = require "libline.base.check"
local core = require "libline.core"
local place = require "libline.stage.place"
local Replay = require "libline.player.replay"
local Tails = require "libline.player.tails"
local Task = require "libline.stage.task"

--- With a `bpm` it is an outside clock's, which moves on meanwhile.
---@class Jump
---@field where Place
---@field bpm number?
---@field returns boolean? it is the end of a loop
---@field replay Replay?
---@field is_ready boolean? that has come to the place
---@field outdated Replay? one that was ready before a save
---@field origin integer? the sample of the place, for a late return
---@field sample integer? that such a return is making for

---@class Jumps
---@field player Player
---@field tails Tails
---@field wanted Jump? to be made as soon as it is ready
---@field foreseen Jump? a loop's next return
---@field region {from: Place, to: Place, loops: boolean?}?
---@field turn_at Place? where the playing stage is to be left, or to end
---@field passed_at integer? the frame at which it came there
---@field ends_at integer? the frame at which a region that does not loop is over
---@field slip number samples by which the loop's turns have been rounded, in all
---@field is_working boolean?
local Jumps = check.class("jumps")

--- In samples. A program reports a beat on a whole sample, so one that is as near as this is taken for it.
local MARGIN = 1.5
--- In seconds: what a jump that is due may take, while another thread waits for its commands.
local HASTE = 0.002
--- A replay stands for one whose tempo is within this share, and whose place is within so many seconds after.
local LIKE_TEMPO, LIKE_PLACE = 0.02, 0.1
local START = { seconds = 0 }

---@param player Player
---@return Jumps
function Jumps.new(player)
    return setmetatable({ player = player, tails = Tails.new(player.driver), slip = 0 }, Jumps)
end

---@param key "wanted"|"foreseen"
---@param jump Jump?
function Jumps:plan(key, jump)
    local old = self[key]
    self[key] = jump
    for _, replay in pairs(old and old ~= jump and { old.replay, old.outdated } or {}) do
        replay:close()
    end
end

--- Works on a jump. After a save, a replay that is ready is kept until one of the new script is.
---@param jump Jump
---@param where Place
---@param deadline number
---@return Replay? if that is there
function Jumps:prepare(jump, where, deadline)
    if jump.replay and not jump.replay:compare() then
        local keeps = jump.is_ready and not jump.bpm
        local dropped = keeps and jump.outdated or not keeps and jump.replay
        jump.outdated, jump.replay, jump.is_ready = keeps and jump.replay or jump.outdated, nil, false
        if dropped then
            dropped:close()
        end
    end
    self.is_working = true
    local has_run, is_there = pcall(function()
        jump.replay = jump.replay or core.clock() < deadline and Replay.new(self.player, jump.bpm) or nil
        return jump.replay and jump.replay:reach(where, deadline)
    end)
    self.is_working = false
    local problem = not has_run and is_there or jump.replay and jump.replay.problem
    if problem then
        self:plan(jump == self.wanted and "wanted" or "foreseen", nil)
        self.turn_at, self.passed_at = nil, nil
        return self.player.stage:fail(("%s\nThe jump is not made: what was playing goes on."):format(problem))
    end
    jump.is_ready = jump.is_ready or is_there
    return is_there and jump.replay or nil
end

--- Has a replay take over, at the logical time.
---@param jump Jump
---@param replay Replay
---@return boolean whether there was room for it
function Jumps:land(jump, replay)
    local player, region = self.player, self.region
    if not player.driver:add(replay.stage.engine) then
        return false
    end
    jump[replay == jump.replay and "replay" or "outdated"] = nil
    self:plan(jump == self.wanted and "wanted" or "foreseen", nil)
    player:take_over(replay, jump.returns == true)
    self.turn_at, self.passed_at = nil, nil
    if jump.bpm then
        -- A loop most often returns to where playing began.
        self:plan("foreseen", { where = jump.where, bpm = jump.bpm })
    elseif region then
        self:watch_for_end()
    end
    return true
end

--- The region's end counts only if it is still to come.
function Jumps:watch_for_end()
    local region, clock = assert(self.region), self.player.stage.clock
    self.turn_at = place.sample(region.to, clock) > clock:sample() and region.to or nil
    self:plan("foreseen", region.loops and self.turn_at and (self.foreseen or { where = region.from, returns = true })
        or nil)
end

--- For as long as it may take on this thread.
---@return number
function Jumps:deadline()
    local player = self.player
    return core.clock() + (player.driver:has_audio_thread() and HASTE or player.stage.timeout)
end

---- A script's own clock ----

---@param where Place
---@return string? problem
function Jumps:locate(where)
    if self.player.stage.outside_bpm then
        return "an outside clock sets the place"
    elseif not (self.player.started[1] or self.player.scripts[1]) then
        return "there is no script to go to a place in"
    end
    self:plan("wanted", { where = where })
end

---@param from Place?
---@param to Place? nil ends the loop
---@param loops boolean?
---@return string? problem
function Jumps:set_region(from, to, loops)
    local stage = self.player.stage
    local is_past = to and place.sample(to, stage.clock) <= stage.clock:sample()
    local problem = (is_past or to and stage.outside_bpm) and self:locate(from or START)
    if problem then
        return problem
    end
    self:plan("foreseen", nil)
    self.region, self.turn_at, self.passed_at = to and { from = from or START, to = to, loops = loops }, nil, nil
    stage:set_region(to and ("%s to %s%s"):format(place.text(from or START, stage.bar), place.text(to, stage.bar),
        loops and ", looped" or ""))
    if to then
        self:watch_for_end()
    end
end

--- The loop's return. Its length is rounded to a sample, up or down, so that the turns do not drift.
---@param frame integer at which the region ends
function Jumps:turn(frame)
    local stage, jump = self.player.stage, self.foreseen
    local replay = jump and self:prepare(jump, jump.where, self:deadline())
    replay = replay or jump and jump.outdated and select(2, jump.outdated:compare()) and jump.outdated
    if jump and replay then
        local clock = replay.stage.clock
        local seconds = place.seconds(self.turn_at, stage.clock) - place.seconds(jump.where, clock)
        self.slip = self.slip + seconds * stage.sr - (frame + stage.lead - clock:sample())
        local shift = math.max(-1, math.min(math.floor(self.slip + 0.5), 1))
        self.slip = (self.slip - shift + 0.5) % 1 - 0.5
        stage.clock:reach(frame + stage.lead + shift)
        if self:land(jump, replay) then
            return
        end
    end
    self.turn_at, self.passed_at = nil, self.foreseen and frame
end

--- A return that was not ready joins the loop where it would be by now.
---@param jump Jump
---@param deadline number
---@return Replay?
function Jumps:catch_up_with_loop(jump, deadline)
    local stage, replay = self.player.stage, jump.origin or self:prepare(jump, jump.where, deadline)
    stage:warn("late loop", "the loop's return was not ready in time, so the piece played on past its end")
    if replay and self.passed_at then
        jump.origin = jump.origin or jump.replay.stage.clock:sample()
        local length = math.max(1, self.passed_at + stage.lead - jump.origin)
        jump.sample = math.max(jump.sample or 0, jump.origin + math.min(stage:frame() - self.passed_at, length - 1))
        return self:prepare(jump, { seconds = jump.sample / stage.sr }, deadline)
    end
end

---- An outside clock ----

--- Brings a replay to a straight beat, so that a task that is due about then runs once.
---@param jump Jump
---@param beat number
---@param deadline number
---@return Replay?
function Jumps:meet(jump, beat, deadline)
    local stage = self.player.stage
    local seconds, margin = beat * 60 / jump.bpm, MARGIN / stage.sr
    local replay = self:prepare(jump, { seconds = math.max(0, seconds - margin) }, deadline)
    if replay and beat >= 0 then
        local _, due = replay.stage.scheduler:peek()
        local has_met = stage.clock:sample() - (stage.scheduler.met_beat_at or -math.huge) <= MARGIN
        if due and due < seconds + margin then
            seconds = has_met and due + 1 / stage.sr or math.min(seconds, due)
        end
        return self:prepare(jump, { seconds = seconds }, math.huge)
    end
end

--- As Stage:follow. Until a replay is ready, the stage that is playing jumps as best it can.
---@param pace number
---@param bpm number
---@param beat number?
function Jumps:follow(pace, bpm, beat)
    local player, old = self.player, self.player.stage
    local is_fresh = old.clock:sample() == 0 and beat == 0
    if not old.outside_bpm then
        self:set_region()
        self:plan("wanted", nil)
    end
    if beat and not is_fresh and player:sources()[1] then
        local jump = { where = { seconds = math.max(0, (beat * 60 / bpm) - 2 * MARGIN / old.sr) }, bpm = bpm,
            returns = pace > 0 and self.pace ~= 0 and beat < old.clock:straight_beat() }
        for _, key in ipairs { "foreseen", "wanted" } do
            local ready = self[key]
            if ready and not jump.replay and math.abs(ready.bpm / bpm - 1) < LIKE_TEMPO and ready.replay
                and beat * 60 / ready.bpm - ready.where.seconds < LIKE_PLACE
                and ready.replay.stage.clock.time * ready.bpm <= math.max(beat, 0) * 60 + MARGIN * bpm / old.sr then
                jump.replay, jump.bpm, ready.replay = ready.replay, ready.bpm, nil
            end
        end
        jump.where.seconds = jump.where.seconds * bpm / jump.bpm
        self:plan("wanted", jump)
        local may_wait = pace > 0 and (jump.replay or not player.driver:has_audio_thread()) and not self.is_working
        local replay = may_wait and self:meet(jump, beat, self:deadline())
        self.turn_at = beat < 0 and { beat = 0 } or nil
        beat = not (replay and self:land(jump, replay)) and beat or nil
    end
    self.pace, self.bpm = pace, bpm
    player.stage:follow(pace, bpm, beat)
end

--- Has a replay catch up with the outside clock where it is.
function Jumps:rejoin()
    local beat = self.player.stage.clock:straight_beat()
    self:plan("wanted", { where = { seconds = math.max(0, beat * 60 / self.bpm) }, bpm = self.bpm })
    self.turn_at = beat < 0 and { beat = 0 } or nil
end

--- Lands the outside clock's jump, if its replay has caught up.
---@param beat number
---@param deadline number
function Jumps:join_clock(beat, deadline)
    local jump = assert(self.wanted)
    local replay = self:meet(jump, beat, deadline)
    if replay and self:land(jump, replay) then
        self.player.stage:follow(self.pace, self.bpm)
    end
end

---- What the player calls ----

--- Runs the events and tasks that are due before a frame, through any turns of the loop.
---@param last integer
---@param run_before fun(frame: integer)
---@return integer the frame that it has come to, which is less at the region's end
function Jumps:run_before(last, run_before)
    while self.turn_at and not self.ends_at do
        local stage = self.player.stage
        local _, due = stage.scheduler:peek()
        local where = self.turn_at --[[@as Place]]
        local turn = place.sample(where, stage.clock) - stage.lead
        local stop = math.min(last, turn, due and math.max(stage.clock:sample_of(due), stage.clock:sample()) + 1
            - stage.lead or last)
        run_before(stop)
        if stage == self.player.stage and where == self.turn_at and stop == turn
            and place.sample(where, stage.clock) - stage.lead <= turn then
            self:come_to_end(turn)
        elseif stop == last then
            return last
        end
    end
    run_before(math.min(last, self.ends_at or last))
    return math.min(last, self.ends_at or last)
end

---@param frame integer
function Jumps:come_to_end(frame)
    local stage = self.player.stage
    if not (stage.outside_bpm or self.region.loops) then
        self.ends_at = frame
    elseif Task.running() then
        -- Code that is still computing holds this stage.
        self.turn_at, self.passed_at = nil, not stage.outside_bpm and frame or nil
    elseif stage.outside_bpm then
        stage.clock:reach(frame + stage.lead)
        self.turn_at = nil
        if self.wanted then
            self:join_clock(0, self:deadline())
        end
    else
        self:turn(frame)
    end
end

---@return boolean whether a jump is to be made as soon as it is ready
function Jumps:is_due()
    local jump = self.wanted
    return (jump and not (jump.bpm and (self.pace == 0 or self.turn_at)) or self.passed_at) and true or false
end

--- Works on the jumps, and makes one that is ready.
---@param seconds number that it may take
---@return boolean whether there is more to do
function Jumps:work(seconds)
    local player, deadline = self.player, core.clock() + seconds
    local jump = self.wanted or self.foreseen
    if not (jump and player:sources()[1]) or self.is_working or Task.running() then
        return false
    end
    if not (jump.is_ready and jump.replay:compare() or self:prepare(jump, jump.where, deadline)) then
        return jump == (self.wanted or self.foreseen)
    elseif not self:is_due() then
        return false
    elseif player.driver:has_audio_thread() then
        player:keep_ahead()
    end
    deadline = math.max(deadline, self:deadline())
    if jump.bpm and jump == self.wanted then
        self:join_clock(player.stage.clock:straight_beat(), deadline)
    elseif jump == self.wanted then
        self:land(jump, jump.replay)
    elseif jump == self.foreseen and self.passed_at then
        local replay = self:catch_up_with_loop(jump, deadline)
        return not (replay and self:land(jump, replay)) or self.foreseen ~= nil
    end
    return (self.wanted or self.foreseen) ~= nil
end

---@return boolean whether something may yet be heard that the playing stage does not know of
function Jumps:is_busy()
    return (self.wanted or self.region and self.foreseen or self.tails[1]) ~= nil
end

return Jumps
