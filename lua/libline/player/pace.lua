--- Stops a script whose tasks each keep within the timeout, but together never let the player catch up.
local check = require "libline.base.check"
local core = require "libline.core"
local Scripts = require "libline.player.scripts"

---@class Pace
---@field stage Stage
---@field behind number seconds by which computing has outrun the sound that it was for
---@field spent table<Script|Pace, number> of those, by each script; under the pace itself, by other code
---@field owner Script|Pace|nil whose task ran last
---@field read_at number? by the clock on the wall, during an update
---@field time number the logical time then
local Pace = check.class("pace")

--- One task that never waits is stopped by itself, after one timeout.
local MOST_TIMEOUTS = 2

--- Counts the time since the last reading.
function Pace:read()
    local now, time = core.clock(), self.stage.clock.time
    local taken = now - (self.read_at or now)
    self.behind = math.max(0, self.behind + taken - (time - self.time))
    if self.behind == 0 and next(self.spent) then
        self.spent = {}
    elseif self.owner and self.behind > 0 then
        self.spent[self.owner] = (self.spent[self.owner] or 0) + taken
    end
    self.read_at, self.time = now, time
end

function Pace:stop_the_slowest()
    local slowest
    for owner, seconds in pairs(self.spent) do
        slowest = (not slowest or seconds > self.spent[slowest]) and owner or slowest
    end
    local script = slowest ~= self and slowest or nil
    self.behind, self.spent = self.stage.timeout, {}
    Scripts.end_tasks(self.stage, script)
    self.stage:fail(("%s: its tasks are stopped, since they have fallen %g s behind the sound")
        :format(script and script.name or "eval", MOST_TIMEOUTS * self.stage.timeout))
    self.stopped = slowest
end

---@param stage Stage
---@return Pace
function Pace.new(stage)
    local self = setmetatable({ stage = stage, behind = 0, spent = {}, time = 0 }, Pace)
    function stage.scheduler.before_wake(task)
        if not self.read_at then
            return
        end
        self:read()
        self.owner, self.stopped = task.run.owner or self, nil
        if self.behind > MOST_TIMEOUTS * stage.timeout then
            self:stop_the_slowest()
        end
        if self.stopped == self.owner and not task.lasts then
            task:finish()
        end
    end
    return self
end

--- Time counts only between this and `pause`.
function Pace:resume()
    self.read_at, self.owner = nil, nil
    self:read()
end

function Pace:pause()
    self:read()
    self.read_at = nil
end

return Pace
