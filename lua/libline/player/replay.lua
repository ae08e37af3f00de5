--- The scripts that are playing, run again from their start on a stage that nobody hears yet.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local place = require "libline.stage.place"
local Reloader = require "libline.live.reloader"

--- A script as a replay needs it: a Script, or a file that Player:start has run.
---@class Source
---@field name string
---@field reloader Reloader?
---@field run Run? if it has no reloader
---@field on_later_error fun(problem: string)?

---@class Replay
---@field player Player
---@field stage Stage
---@field bpm number? of the outside clock
---@field is_exact boolean it computes all the sound on the way, since a script asks about that
---@field files table<Source, table<string, string>> that it has run
---@field reloaders table<Source, Reloader>
---@field problem string? why a script did not load
local Replay = check.class("replay")

--- In seconds. So much is computed before the place, for the tails.
local RUN_UP = 3
--- In seconds. Each takes a millisecond or two.
local FAR_STEP, NEAR_STEP = 0.25, 0.1
local LOADING_TIMEOUT = 10

---@param source Source
---@return Run
function Replay.run_of(source)
    return source.reloader and source.reloader.version.run or source.run --[[@as Run]]
end

---@param source Source
---@return table<string, string>?
local function files_of(source)
    return source.reloader and source.reloader:files_to_replay() or Replay.run_of(source).files
end

--- Globals as the first run found them, with a math.random of their own.
---@param first table
---@param seed integer
---@return table
local function new_globals(first, seed)
    local globals = setmetatable({ math = core.new_math() }, { __index = first })
    globals.math.randomseed(seed)
    setmetatable(globals.math, { __index = first.math })
    function globals.print(...)
        if not context.stage().is_unheard then
            first.print(...)
        end
    end
    function globals.load(text, name, mode, ...)
        return first.load(text, name, mode, select("#", ...) == 0 and globals or ...)
    end
    return globals
end

function Replay:start()
    local player, values = self.player, {}
    local stage = player:new_stage { prompt = player.stage.prompt, warned = player.stage.warned, is_unheard = true,
        globals = new_globals(player.first_globals or _G, player.stage.seed or 0) }
    self.stage, self.files, self.reloaders = stage, {}, {}
    if self.bpm then
        stage:follow(self.bpm, self.bpm)
    end
    for name, port in pairs(player.stage.direct.ports) do
        values[name] = port.is_by_hand and port.value or nil
    end
    stage:set_restoring(values)
    stage:allow_rendering(function(frames)
        self:render(frames)
    end)
    for _, source in ipairs(player:sources()) do
        local reloader = Reloader.new(stage, Replay.run_of(source).owner)
        self.files[source], self.reloaders[source] = files_of(source), reloader
        self.problem = self.problem or reloader:start(source.name, math.max(LOADING_TIMEOUT, stage.timeout),
            source.on_later_error, self.files[source])
    end
    stage:set_restoring({})
end

---@param player Player
---@param bpm number?
---@return Replay
function Replay.new(player, bpm)
    local self = setmetatable({ player = player, bpm = bpm, is_exact = player.stage.is_asked == true }, Replay)
    self:start()
    return self
end

function Replay:close()
    self.stage:close()
end

--- Whether it has the scripts that are playing: if not as they now are, then all of them and no others.
---@return boolean is_current
---@return boolean has_the_same
function Replay:compare()
    local sources, is_current, count = self.player:sources(), true, 0
    for _ in pairs(self.files) do
        count = count + 1
    end
    for _, source in ipairs(sources) do
        is_current = is_current and self.files[source] == files_of(source)
        count = count - (self.files[source] and 1 or math.huge)
    end
    return is_current and count == 0 and self.stage.bar == self.player.stage.bar, count == 0
end

---@param frames integer
function Replay:render(frames)
    if self.stage.live then
        self.stage.engine:render(frames)
    else
        core.skim(self.stage.engine, self.stage.engine:now() + frames)
    end
end

--- Tasks run a moment at a time, since any may change the tempo, and so move the place.
---@param where Place
function Replay:step(where)
    local stage = self.stage
    local clock, scheduler, now = stage.clock, stage.scheduler, stage.engine:now()
    local run_up = clock:sample_of(RUN_UP)
    if self.is_exact or place.sample(where, clock) - now <= run_up then
        stage:go_live()
    end
    local limit = now + clock:sample_of(stage.live and NEAR_STEP or FAR_STEP)
    local due, stop
    repeat
        due = scheduler:run_before(due and math.max(due, clock:sample()) + 1 or 0)
        stop = math.max(clock:sample(), math.min(limit, place.sample(where, clock) - (stage.live and 0 or run_up)))
    until not due or due >= stop
    clock:reach(stop)
    stage.outbox:flush(stage.engine)
    self:render(stop - stage.engine:now())
    stage:exchange()
    for source in pairs(stage.failures > 0 and self.files or {}) do
        if source.reloader then
            source.reloader:doubt()
        end
    end
    if stage.is_asked and not stage.live or stage.failures > 0 and not self:compare() then
        self:close()
        self.is_exact = self.is_exact or stage.is_asked == true
        self:start()
    end
end

--- Plays on to a place. The tasks that are due there have yet to run.
---@param where Place
---@param deadline number by core.clock
---@return boolean whether it is there
function Replay:reach(where, deadline)
    while not self.problem and self.stage.engine:now() < place.sample(where, self.stage.clock) do
        if core.clock() > deadline then
            return false
        end
        self:step(where)
    end
    return not self.problem
end

return Replay
