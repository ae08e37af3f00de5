--- Runs tasks in the order of their times, and those that are due together in the order in which
--- they asked. A wait in beats stays in beats, so it follows the tempo.
local check = require "libline.base.check"
local exact = require "libline.base.exact"
local Heap = require "libline.base.heap"

---@alias Wait "at"|"sleep"|"beats"|"sync"|"align"

---@class Scheduler
---@field clock Clock
---@field count integer of tasks that have not ended, whether or not they wait
---@field before_wake fun(task: Task)? which may end it
---@field last_sample integer where the latest task ran
---@field met_beat_at integer? the same, of those that waited for a beat
local Scheduler = check.class("scheduler")

--- Wakes at one sample by tasks that asked at that same sample.
local MOST_INSTANT_WAKES = 20000
--- Such wakes over many samples: so many a second can go on for ever, and so many more are let through.
local INSTANT_WAKES_A_SECOND, MOST_EXCESS_WAKES = 100000, 1000000
local MOST_TASKS = 1000000
--- In samples.
local JUMP_MARGIN = 1.5

---@param clock Clock
---@return Scheduler
function Scheduler.new(clock)
    return setmetatable({
        clock = clock, by_time = setmetatable({}, Heap), by_beat = setmetatable({}, Heap), added = 0, count = 0,
        last_sample = 0, instant_wakes = 0, excess_wakes = 0,
    }, Scheduler)
end

function Scheduler:admit()
    if self.count >= MOST_TASKS then
        check.fail(("at most %d tasks can wait at once"):format(MOST_TASKS))
    end
    self.count = self.count + 1
end

---@param task Task
---@param kind Wait
---@param amount number
---@param first boolean? it goes before the others that are due with it
function Scheduler:add(task, kind, amount, first)
    if task.done then
        return
    end
    local clock = self.clock
    task.heap = (kind == "at" or kind == "sleep") and self.by_time or self.by_beat
    task.due, task.residue = clock:after(kind, amount)
    self.added, task.wait, task.amount = self.added + 1, kind, amount
    task.order, task.asked_at = first and -self.added or self.added, clock.nearest
    task.heap:add(task)
end

--- After the beat has jumped. A wait of n beats that the clock has left moves by a multiple of n, to
--- the first place that is still to come, so a task keeps its place in the bar.
--- A program reports a loop's start on a whole sample, so a beat that is as near as that is taken once.
---@param bpm number
function Scheduler:rejoin(bpm)
    local clock = self.clock
    local landing, margin = clock:beat(), JUMP_MARGIN * bpm / 60 / clock.sr
    for _, task in ipairs(table.move(self.by_beat, 1, #self.by_beat, 1, {})) do
        local due, span = task.due, task.amount
        local beat = landing + (clock.nearest - (task.met_beat_at or -math.huge) <= JUMP_MARGIN and margin or -margin)
        self.by_beat:remove(task)
        if span == 0 then
            task.due, task.residue = landing, 0
        elseif task.wait ~= "beats" then
            task.due, task.residue = math.max(0, math.ceil(beat / span)) * span, 0
        elseif exact.before(due, beat) or exact.before(beat, due - span) then
            task.due = due + math.ceil((beat - due - exact.slack(due + beat)) / span) * span
        end
        self.by_beat:add(task)
    end
end

---@param task Task
function Scheduler.unqueue(task)
    if task.heap then
        task.heap:remove(task)
        task.heap = nil
    end
end

---@param task Task
function Scheduler:dismiss(task)
    Scheduler.unqueue(task)
    self.count = self.count - 1
end

---@return Task[]
function Scheduler:waiting()
    local tasks = table.move(self.by_time, 1, #self.by_time, 1, {})
    return table.move(self.by_beat, 1, #self.by_beat, #tasks + 1, tasks)
end

---@return Task? task the next to run
---@return number? time
---@return number? residue
function Scheduler:peek()
    local timed, counted = self.by_time[1], self.by_beat[1]
    if counted then
        local time, residue = self.clock:time_of(counted.due, counted.residue)
        if not timed or exact.before(time, timed.due)
            or exact.same(time, timed.due) and counted.order < timed.order then
            return counted, time, residue
        end
    end
    return timed, timed and timed.due, timed and timed.residue
end

---@param task Task
function Scheduler:wake(task)
    if self.before_wake then
        self.before_wake(task)
        if task.done then
            return
        end
    end
    local sample = self.clock.nearest
    if sample ~= self.last_sample then
        local allowed = (sample - self.last_sample) / self.clock.sr * INSTANT_WAKES_A_SECOND
        self.excess_wakes = allowed < self.excess_wakes and self.excess_wakes - allowed or 0
        self.last_sample, self.instant_wakes, self.has_stopped_one = sample, 0, false
    end
    if task.asked_at ~= sample then
        return task:resume()
    end
    self.instant_wakes = self.instant_wakes + 1
    if self.instant_wakes <= MOST_INSTANT_WAKES and self.excess_wakes < MOST_EXCESS_WAKES then
        self.excess_wakes = self.excess_wakes + 1
        task:resume()
    elseif self.has_stopped_one then
        task:finish()
    else
        self.has_stopped_one = true
        local made = debug.getinfo(task.fn, "S")
        local place = check.is_users(made) and made.short_src .. ":" .. math.max(made.linedefined, 1) or nil
        task:finish(false, check.at(place, self.instant_wakes > MOST_INSTANT_WAKES
            and ("stopped a task that woke %d times without letting time advance"):format(MOST_INSTANT_WAKES)
            or ("stopped a task whose waits are shorter than a sample: it wakes more than %d times a second")
                :format(INSTANT_WAKES_A_SECOND)))
    end
end

--- Runs every task that is due before `sample`.
---@param sample integer
---@return integer? due the sample of the next task, if there is one
function Scheduler:run_before(sample)
    local clock = self.clock
    while true do
        local task, time, residue = self:peek()
        local due = task and clock:sample_of(time)
        if not task or due >= sample then
            return due
        end
        local in_beats = task.heap == self.by_beat
        Scheduler.unqueue(task)
        if due >= clock.nearest then
            clock:move(time, residue, in_beats and task.due or nil, task.residue)
        end
        task.met_beat_at = in_beats and clock.nearest or nil
        self.met_beat_at = task.met_beat_at or self.met_beat_at
        self:wake(task)
    end
end

--- Runs every task that is due before `sample`, and moves the clock there.
---@param sample integer
function Scheduler:move_to(sample)
    self:run_before(sample)
    self.clock:reach(sample)
end

return Scheduler
