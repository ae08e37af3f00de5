--- A task that calls a body again and again: ll.live_loop, and ll.every. The body can be replaced.
--- While there is an earlier one to go back to, each stretch acts through a held desk. So after an
--- error the pass can be run again with the earlier body, unheard up to now, and no note is doubled.
local check = require "libline.base.check"
local core = require "libline.core"
local exact = require "libline.base.exact"
local Held = require "libline.live.held"
local layers = require "libline.live.layers"
local Stream = require "libline.stage.stream"
local Task = require "libline.stage.task"

---@class Body
---@field fn function
---@field globals table<string, {value: any}> that it had, of those that saves have since replaced

---@class Loop
---@field task Task
---@field name string? of a live loop
---@field beats number? between the passes of an ll.every
---@field count integer the k of the pass in hand, or of the next
---@field body Body
---@field next_body Body? takes over at the next pass
---@field good_body Body? the last to have finished a pass
---@field fallback Body? the last good one before `body`
---@field rejected Body? the newest, while an earlier one has yet to finish a pass in its place
---@field lost_pools table<integer, true>? of the instruments that `next_body` no longer has
---@field is_live boolean? it outlasts an error, once it has finished a pass
---@field began {clock: Clock, stream: Stream}? where the pass in hand did, if it can be run again
---@field is_between boolean? it is waiting for a pass
---@field is_by_hand boolean? its latest body is from the prompt or an editor
---@field is_muted boolean? it is making up for a pass that failed
local Loop = check.class("loop")

local registry = setmetatable({}, { __mode = "k" })

--- A stage's live loops, by name.
---@param stage Stage
---@return table<string, Loop>
function Loop.named(stage)
    registry[stage] = registry[stage] or {}
    return registry[stage]
end

---@return Clock as the loop sees it
function Loop:clock()
    return self.task.stage:desk(self.task).clock
end

--- Swaps the body's own globals in for a stretch, or out again.
---@param globals table? nil to swap them out
function Loop:lend(globals)
    local swapped, shared = globals or self.lent, self.task.run.shared
    for name, entry in pairs(swapped or {}) do
        shared[name], entry.value = entry.value, shared[name]
    end
    self.lent = globals
end

--- Ends a stretch that has had no error.
---@return Clock where it stood
function Loop:settle()
    local desk, clock = self.held, self:clock()
    self.held = nil
    self:lend(nil)
    if desk and self.is_muted then
        desk:discard()
    elseif desk then
        desk:carry_out()
    end
    return clock
end

---@param clock Clock? where the stretch stands, if that is behind the stage
function Loop:hold(clock)
    self:lend(self.body.globals)
    if clock or self.began then
        self.held = Held.new(self.task.stage, clock)
        self.task.desk = self.held
    end
end

--- Moves a clock to the end of a wait.
---@param clock Clock
---@param kind Wait
---@param amount number
local function pass_time(clock, kind, amount)
    if kind == "sleep" then
        return clock:move(clock:after(kind, amount))
    end
    local beat, residue = clock:after(kind, amount)
    local time, time_residue = clock:time_of(beat, residue)
    clock:move(time, time_residue, beat, residue)
end

--- A loop that is behind the stage skips each wait that is over, and is unheard until it catches up.
---@param kind Wait
---@param amount number
function Loop:wait(kind, amount)
    -- A new loop has its maker's desk. That may be behind, but the loop has missed nothing yet.
    local has_own_desk = self.held ~= nil
    local clock, now = self:settle(), self.task.stage.clock
    if has_own_desk and exact.before(clock.time, now.time) then
        pass_time(clock, kind, amount)
        self.is_muted = exact.before(clock.time, now.time)
        if self.is_muted then
            return self:hold(clock)
        end
        amount = math.max(0, kind == "sleep" and clock.time - now.time or clock:beat() - now:beat())
        kind = kind == "sleep" and kind or "beats"
    end
    Task.pause(kind, amount)
    self.is_muted = false
    self:hold()
end

function Loop:begin_pass()
    local task, clock = self.task, self:settle()
    if self.lost_pools then
        layers.release_notes(task.stage, task.family, self.lost_pools)
        self.lost_pools = nil
    end
    if self.next_body then
        self.fallback, self.body, self.next_body, self.rejected = self.good_body, self.next_body, nil, nil
        -- It may never wait, and must not hold the other layers up until it is stopped.
        task.patient, task.exclusive, task.began_at, task.stretch = true, true, clock:sample(), nil
    end
    self.is_between = false
    self.count = self.beats and math.floor(clock:beat() / self.beats + 0.5) or self.count
    self.began = self.fallback and self.fallback ~= self.body
        and { clock = clock:copy(), stream = task.stream and Stream.new(0):take_place(task.stream) } or nil
    self:hold(exact.before(clock.time, task.stage.clock.time) and clock or nil)
end

function Loop:go_round()
    if self.is_between then
        self.task:sleep(self.good_body and "sync" or "align", self.beats or 1)
    end
    while true do
        self:begin_pass()
        local time, beat = self:clock().time, self:clock():beat()
        check.call(self.body.fn, self.count)
        if not self.beats and not exact.before(time, self:clock().time) then
            local made = debug.getinfo(self.body.fn, "S")
            error(check.at(check.is_users(made) and made.short_src .. ":" .. made.linedefined or self.place,
                ("the loop %q must wait in each pass; end it with ll.sync or ll.sleep"):format(self.name)), 0)
        end
        self.good_body, self.rejected, self.count, self.is_between = self.body, nil, self.count + 1, true
        if self.beats then
            self.task:sleep(exact.before(beat, self:clock():beat()) and "align" or "sync", self.beats)
        end
    end
end

---@return string
function Loop:title()
    return self.name and ("The loop %q"):format(self.name) or "The loop"
end

--- Runs the pass that failed again, with the last good body.
function Loop:fall_back()
    local task, began = self.task, self.began
    self.rejected, self.body, self.good_body = self.body, self.fallback, self.fallback
    self.fallback, self.began, self.is_between = nil, nil, false
    if began.stream then
        task.stream:take_place(began.stream)
    end
    self.is_muted = exact.before(began.clock.time, task.stage.clock.time)
    self:hold(self.is_muted and began.clock or nil)
end

--- After an error, goes on with the last good body; or with none, leaves the pass out.
---@param problem string
---@return boolean whether the loop goes on
function Loop:recover(problem)
    local task = self.task
    if self.held then
        self.held:discard()
    end
    self.held = nil
    self:lend(nil)
    if self.began then
        task.stage:fail(("%s\n%s goes on with its last good body."):format(problem, self:title()))
        self:fall_back()
    elseif self.is_live and self.good_body and not task.timed_out then
        self.body = self.rejected or self.body
        if not self.body.has_failed then
            task.stage:fail(("%s\n%s leaves out each pass that fails."):format(problem, self:title()))
        end
        self.body.has_failed, self.count, self.is_between, self.is_muted = true, self.count + 1, true, false
    else
        return false
    end
    -- So that the next save tries what the file says, even if that is unchanged.
    task:mark_failed()
    task:restart()
    return true
end

---@param stage Stage
---@param run Run
---@param body function
---@param beats number? for an ll.every
---@return Loop
function Loop.new(stage, run, body, beats)
    local self = setmetatable({ body = { fn = body, globals = {} }, beats = beats, count = 0, is_between = true,
        place = check.place(check.caller()) }, Loop)
    self.task = Task.new(stage, run, function()
        self:go_round()
    end)
    self.task.pacer, self.task.output = self, Task.running() and Task.running().output
    function self.task.on_end(ok, problem)
        self:settle()
        if self.name then
            Loop.named(stage)[self.name] = nil
        end
        return ok or stage:fail(self.name and ("%s\n%s has stopped."):format(problem, self:title()) or problem)
    end
    return self
end

---@return Task
function Loop:start()
    self.task:resume()
    return self.task
end

--- The pass in hand finishes, and the next has the new body.
---@param body function
---@param beats number? for an ll.every
function Loop:replace(body, beats)
    local task = self.task
    self.next_body, self.is_live = { fn = body, globals = {} }, true
    if beats ~= self.beats and self.is_between then
        task.stage.scheduler.unqueue(task)
        task.stage.scheduler:add(task, "align", beats)
    end
    self.beats = beats
end

--- The bodies that it has now go on seeing the globals that a save replaces.
---@param displaced table<string, any> their old values
function Loop:keep_globals(displaced)
    for _, body in pairs { self.body, self.good_body, self.fallback } do
        for name, value in pairs(displaced) do
            body.globals[name] = body.globals[name] or { value = value }
        end
    end
end

--- A save has replaced these instruments, so the next body cannot end the notes that this one leaves down.
---@param pools table<integer, true>
function Loop:lose_pools(pools)
    for pool in pairs(pools) do
        self.lost_pools = self.lost_pools or {}
        self.lost_pools[pool] = true
    end
end

--- Starts a live loop, or replaces its body.
---@param stage Stage
---@param name string
---@param new {body: function, run: Run, family: Family?, place: string?, seed: integer}
function Loop.define(stage, name, new)
    local loop = Loop.named(stage)[name]
    if loop then
        loop.place, loop.is_by_hand = new.place, new.run == stage.prompt
        if new.run.owner and new.run.owner ~= loop.task.run.owner then
            loop.task:move_to(new.run)
        end
        loop.task:join(new.family or loop.task.family)
        return loop:replace(new.body)
    end
    loop = Loop.new(stage, new.run, new.body)
    loop.name, loop.place, loop.is_live, Loop.named(stage)[name] = name, new.place, true, loop
    loop.is_by_hand = new.run == stage.prompt
    loop.task.stream, loop.task.loop = Stream.new(core.digest(new.seed, name)), name
    loop.task:join(new.family or { tasks = {}, name = name })
    loop:start()
end

return Loop
