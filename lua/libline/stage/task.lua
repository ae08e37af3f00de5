--- A task: a coroutine that sleeps on logical time, and is stopped if it never does.
local check = require "libline.base.check"
local core = require "libline.core"

---@class Task
---@field stage Stage
---@field run Run
---@field family Family? these three are the same as those of the task that made it
---@field desk Desk? in place of the stage's own, while it is open
---@field stream Stream? in place of its run's
---@field loop string? the name of the live loop that it runs, or that started it
---@field pacer {wait: function, recover: function}? takes its waits, and may go on after its error
---@field done boolean?
---@field fresh boolean it has not slept yet
---@field timeout number? for its first stretch, in place of the stage's
---@field patient boolean? other tasks may run while it computes its first stretch
---@field exclusive boolean? but not until they would otherwise be late
---@field allowance integer? the count of bytes at which this stretch is stopped
---@field outermost Task? of those that are running, if this is its first stretch inside another
---@field met_beat_at integer? the sample of its last wake, if that was from a wait in beats
---@field lasts boolean? ll.cancel_all spares it
---@field place string? where it was asked for, if it runs a function of the library's and so has no line
---@field is_handling boolean? a MIDI message or an event from outside the script
---@field midi_key integer? whose press it handles
---@field keyboard Keyboard? of the song that it plays, in place of the stage's
---@field held table<Sound, true>? MIDI notes and pedals that it has put down
---@field on_end fun(ok: boolean, ...: any)? takes its results, or its error instead of the stage
---@field output fun(text: string)? where the host sends what it prints
local Task = check.class("task")

--- A task, with all that it starts.
---@class Family
---@field tasks table<Task, true>
---@field counts_beats boolean? one of them has waited in beats
---@field failed boolean?
---@field name string? of the loop or handler that founded it

--- What the sandbox takes away, with `io`.
local WITHHELD = " io debug package loadfile warn dump execute getenv remove rename setlocale tmpname "
local SLEEP, NO_ARGUMENTS = {}, { n = 0 }
local running
--- For a user's code that the library calls between tasks, such as a __tostring.
local outside_limit, outside_deadline

--- Begins a program's call, in which no task is running, whatever became of the last.
---@param limit number? seconds that a user's code may run outside any task
function Task.begin_call(limit)
    running, outside_limit, outside_deadline = nil, limit, nil
end

---@return Task?
function Task.running()
    return running
end

---@return string? why the running task must stop
local function inspect()
    local task = running
    if not task then
        outside_deadline = outside_deadline or outside_limit and core.clock() + outside_limit
        return outside_deadline and core.clock() > outside_deadline and "stopped after running too long" or nil
    elseif not task.stopping then
        task.stretch = task.stretch or { patient = task.patient, holds_at = task.exclusive and task.began_at }
        local reason = task.stage.attend(task.stretch)
        core.allow_memory(task.allowance)
        local megabytes = not reason and core.memory_exceeded()
        if megabytes then
            reason = ("stopped after taking %d MB of memory%s"):format(megabytes, task.stage.more_memory)
        end
        if not reason and core.clock() > task.deadline then
            task.timed_out = true
            reason = ("stopped after running for %g s without letting time advance"):format(task.limit)
        end
        task.stopping = reason and check.place(check.caller()) .. ": " .. reason
    end
    return task.stopping
end
core.set_guard(inspect, check.own_prefix, xpcall)

--- For long work of the library's, at a place where it is safe to stop.
function Task.look_in()
    local reason = running and inspect()
    if reason then
        error(reason, 0)
    end
end

--- The error's text, beginning with the file and line, then the user's calls that led there.
---@param thread thread
---@param problem any
---@param asked_at string? for want of any other place
---@return string
local function explain(thread, problem, asked_at)
    local printable, text = true, problem
    if type(problem) ~= "string" then
        printable, text = pcall(tostring, problem)
    end
    text = printable and text or "an error that cannot be printed"
    local missing = not io and text:match("nil value %(%a+ '(%a+)'%)$")
    text = WITHHELD:find(" " .. tostring(missing) .. " ") and ("%s; a contained script has no %s"):format(text, missing)
        or text
    local places = {}
    for level = 0, 200 do
        local frame = debug.getinfo(thread, level, "Sl")
        if not frame or #places == 4 then
            break
        end
        places[#places + 1] = check.is_users(frame) and check.place(frame) or nil
    end
    places[1] = places[1] or asked_at
    if places[1] and not text:find("^[^\n]-:%d+: ") then
        text = places[1] .. ": " .. text
    end
    -- After a tail call, the library's own error names a function that is no longer among these.
    local raiser = debug.getinfo(thread, 1, "f")
    for i = raiser and raiser.func == check.fail and 1 or 2, #places do
        if places[i] ~= places[i - 1] and not text:find(places[i] .. ":", 1, true) then
            text = text .. "\n\tcalled from " .. places[i]
        end
    end
    return text
end

---@param stage Stage
---@param run Run
---@param fn function
---@param ... any its arguments
---@return Task
function Task.new(stage, run, fn, ...)
    stage.scheduler:admit()
    local task = setmetatable(
        { stage = stage, run = run, fn = fn, arguments = table.pack(fn, ...), fresh = true }, Task)
    task.place = check.entry_names[fn] and check.place(check.caller())
    run.tasks[task] = true
    if running and running.stage == stage then
        task.desk, task.stream, task.is_handling = running.desk, running.stream, running.is_handling
        task.loop = running.loop
        task:join(running.family)
    end
    return task
end

--- Makes it another script's.
---@param run Run
function Task:move_to(run)
    self.run.tasks[self], run.tasks[self], self.run = nil, true, run
end

---@param family Family?
function Task:join(family)
    if self.family then
        self.family.tasks[self] = nil
    end
    self.family = family
    if family and not self.done then
        family.tasks[self] = true
    end
end

function Task:mark_failed()
    if self.family then
        self.family.failed = true
    end
end

--- The sound is stopped if the task fails or is cancelled.
---@param sound Sound
function Task:hold(sound)
    self.held = self.held or setmetatable({}, { __mode = "k" })
    self.held[sound] = true
end

--- Starts its function again, at once.
function Task:restart()
    self.stage.scheduler.unqueue(self)
    self.thread, self.arguments, self.stopping, self.timed_out = nil, { self.fn, n = 1 }, nil, nil
    self:resume()
end

--- Ends the task at once, whatever its desk.
---@param ok boolean? nil for a task that is cancelled
---@param ... any its results, or its error
function Task:finish(ok, ...)
    if self.held and not ok and not self.done then
        for sound in pairs(self.held) do
            -- A script's own sounds leave its family, and may outlast it over a save.
            if ok == false or sound.family == self.family then
                sound:stop()
            end
        end
    end
    if self.done or ok == false and self.pacer and self.pacer:recover(...) then
        return
    end
    self.stage.scheduler:dismiss(self)
    self.run.tasks[self] = nil
    self.done, self.thread, self.fn, self.arguments = true, nil, nil, nil
    if self.family then
        self.family.tasks[self] = nil
    end
    if ok == false then
        self:mark_failed()
    end
    if self.on_end then
        self.on_end(ok ~= false, ...)
    elseif ok == false then
        self.stage:desk(self):fail(...)
    end
end

---@param task Task
---@param thread thread
---@param parent Task?
---@param ok boolean
---@param ... any what the coroutine gave
local function after_stretch(task, thread, parent, ok, ...)
    local yielded, kind, amount = ...
    running, task.fresh, task.patient, outside_deadline = parent, false, false, nil
    core.allow_memory(parent and parent.allowance)
    if task.timed_out and parent and not parent.forgiven then
        parent.forgiven, parent.deadline, parent.stretch = true, parent.deadline + task.limit, nil
    end
    if not ok or task.stopping then
        task:finish(false, explain(thread, task.stopping or (...), task.place))
    elseif coroutine.status(thread) == "dead" then
        task:finish(true, ...)
    elseif yielded ~= SLEEP then
        task:finish(false, explain(thread, "a task waits with ll.sleep, not coroutine.yield"))
    elseif not task.done then
        task.stage:desk(task):schedule(task, kind, amount)
    end
    if not parent or parent.stage ~= task.stage then
        task.stage.direct.doubts:review()
    end
end

--- Runs the task until it sleeps or ends.
function Task:resume()
    local parent, arguments = running, self.arguments or NO_ARGUMENTS
    if not self.thread then
        self.thread, self.arguments = coroutine.create(check.call), nil
    end
    -- A few instructions can double a string many times over, and other tasks are waiting.
    self.allowance = core.watch(self.thread, self.patient and 5 or 1000)
    self.limit = self.fresh and self.timeout or self.stage.timeout
    self.deadline, self.forgiven, self.stretch = core.clock() + self.limit, nil, nil
    self.desk = self.desk and self.desk.is_open and self.desk or nil
    self.began_at = self.exclusive and self.stage.clock:sample()
    self.outermost = self.fresh and parent and (parent.outermost or parent) or nil
    running = self
    local resume = (parent or self.patient) and coroutine.resume or self.stage.resume
    after_stretch(self, self.thread, parent, resume(self.thread, table.unpack(arguments, 1, arguments.n)))
end

--- Each task has its own time limit, so those that start one another could otherwise go on for ever.
function Task:check_room_for_child()
    local first = self.outermost
    if first and core.clock() > first.deadline + self.stage.timeout then
        check.fail(("stopped after running for %g s without letting time advance"):format(first.limit))
    end
end

--- Suspends the task, which must be the one that is running.
---@param kind Wait
---@param amount number
function Task:sleep(kind, amount)
    if not self.done and coroutine.running() ~= self.thread then
        check.fail("only a task can wait, not a coroutine inside one")
    end
    if self.family and kind ~= "sleep" then
        self.family.counts_beats = true
    end
    if self.pacer and not self.done then
        return self.pacer:wait(kind, amount)
    end
    Task.pause(kind, amount)
end

--- As Task:sleep, with no check and no pacer.
---@param kind Wait
---@param amount number
function Task.pause(kind, amount)
    coroutine.yield(SLEEP, kind, amount)
end

--- Stops the task.
function Task:cancel()
    local is_running = coroutine.running() == self.thread and coroutine.isyieldable()
    -- A desk that holds changes back has no need to for its own tasks.
    local desk = (self == running or self.desk == self.stage:desk()) and self.stage.direct or self.stage:desk()
    desk:act(function()
        self:finish()
    end)
    if is_running then
        coroutine.yield(SLEEP)
    end
end

return Task
