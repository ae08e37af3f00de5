--- A task: a coroutine that sleeps on logical time, and is stopped if it never does.
local check = require "libline.check"
local context = require "libline.context"
local core = require "libline.core"

---@class Task
---@field stage Stage
---@field run Run
---@field done boolean?
---@field fresh boolean it has not slept yet
---@field timeout number? for its first stretch, in place of the stage's
---@field patient boolean? other tasks may run while it computes its first stretch
---@field lasts boolean? ll.cancel_all spares it
---@field midi_key integer? whose press it handles: the channel from 0, times 128, plus the note
---@field on_end fun(ok: boolean, ...: any)? takes its results, or its error instead of the stage
---@field output fun(text: string)? where the host sends what it prints
local Task = check.class("task")

local MOST_TASKS = 1000000
local SLEEP = {}

---@return string? why the running task must stop
local function inspect()
    local task = context.task
    if not task then
        return nil
    elseif not task.stopping then
        local reason = task.stage.attend and task.stage.attend(task)
        if not reason and core.clock() > task.deadline then
            task.timed_out = true
            reason = ("stopped after running for %g s without letting time advance"):format(task.limit)
        end
        task.stopping = reason and check.place(check.caller()) .. ": " .. reason
    end
    return task.stopping
end
core.set_guard(inspect, check.own_prefix)

--- The error's text, beginning with the file and line, then the user's calls that led there.
---@param thread thread
---@param problem any
---@return string
local function explain(thread, problem)
    local printable, text = pcall(tostring, problem)
    text = printable and text or "an error that cannot be printed"
    local places = {}
    for level = 0, 200 do
        local frame = debug.getinfo(thread, level, "Sl")
        if not frame or #places == 4 then
            break
        end
        places[#places + 1] = check.is_users(frame) and check.place(frame) or nil
    end
    if places[1] and not text:find("^[^\n]-:%d+: ") then
        text = places[1] .. ": " .. text
    end
    for i = 2, #places do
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
    if stage.task_count >= MOST_TASKS then
        check.fail(("at most %d tasks can wait at once"):format(MOST_TASKS))
    end
    local task = setmetatable(
        { stage = stage, run = run, fn = fn, arguments = table.pack(...), fresh = true }, Task)
    stage.task_count, run.tasks[task] = stage.task_count + 1, true
    return task
end

--- Ends the task at once, even for a run that is a draft.
---@param ok boolean? nil for a task that is cancelled
---@param ... any its results, or its error
function Task:finish(ok, ...)
    if self.done then
        return
    end
    self.stage.scheduler.remove(self)
    self.stage.task_count, self.run.tasks[self] = self.stage.task_count - 1, nil
    self.done, self.thread, self.fn, self.arguments = true, nil, nil, nil
    self.run.failed = self.run.failed or ok == false
    if self.on_end then
        self.on_end(ok ~= false, ...)
    elseif ok == false and self.run.draft then
        self.run.draft:fail(...)
    elseif ok == false then
        self.stage:fail(...)
    end
end

---@param task Task
---@param thread thread
---@param parent Task?
---@param ok boolean
---@param ... any what the coroutine gave
local function after_stretch(task, thread, parent, ok, ...)
    context.task, task.fresh, task.patient = parent, false, false
    if task.timed_out and parent and not parent.forgiven then
        parent.forgiven, parent.deadline = true, parent.deadline + task.limit
    end
    if not ok then
        task:finish(false, explain(thread, (...)))
    elseif coroutine.status(thread) == "dead" then
        task:finish(true, ...)
    elseif ... ~= SLEEP then
        task:finish(false, explain(thread, "a task waits with ll.sleep, not coroutine.yield"))
    elseif not task.done then
        local _, kind, amount = ...
        local draft = task.run.draft
        -- A reload that lands on a beat takes that beat over, unless the task has just played it.
        kind = kind == "sync" and draft and not task.acted and "align" or kind
        task.stage:act(function()
            task.stage.scheduler:add(task, kind, amount)
        end, task.run)
    end
end

--- Runs the task until it sleeps or ends.
function Task:resume()
    local parent, arguments = context.task, self.arguments or { n = 0 }
    if not self.thread then
        self.thread, self.arguments = coroutine.create(self.fn), nil
    end
    -- A few instructions can double a string many times over, and other tasks are waiting.
    core.watch(self.thread, self.patient and 5 or 1000)
    self.limit = self.fresh and self.timeout or self.stage.timeout
    self.deadline, self.forgiven = core.clock() + self.limit, nil
    context.task = self
    after_stretch(self, self.thread, parent,
        coroutine.resume(self.thread, table.unpack(arguments, 1, arguments.n)))
end

--- Suspends the task, which must be the one that is running.
---@param kind Wait
---@param amount number
function Task:sleep(kind, amount)
    if not self.done and coroutine.running() ~= self.thread then
        check.fail("only a task can wait, not a coroutine inside one")
    end
    coroutine.yield(SLEEP, kind, amount)
end

--- Stops the task.
function Task:cancel()
    check.self(self, Task)
    if self.run.draft or self == context.task then
        local is_running = coroutine.running() == self.thread and coroutine.isyieldable()
        self:finish()
        return is_running and coroutine.yield(SLEEP) or nil
    end
    self.stage:act(function()
        self:finish()
    end)
end

return Task
