--- --watch: runs a saved script as a draft, and swaps it in only if all of it ran.
local check = require "libline.check"
local console = require "libline.host.console"
local Draft = require "libline.draft"
local native = require "libline.native"
local Run = require "libline.run"
local script = require "libline.script"
local source = require "libline.source"
local Task = require "libline.task"
local Watcher = require "libline.host.watcher"

---@class Reloader
---@field performance Performance
---@field running Run? the script that is playing
---@field waiting {run: Run, task: Task}? a reload that waits for its beat
local Reloader = check.class("reloader")

---@param performance Performance
---@param chosen table the command's options
---@param run Run the first
---@param is_running boolean
function Reloader.start(performance, chosen, run, is_running)
    local self = setmetatable({ performance = performance, path = chosen.operand,
        quantize = chosen.quantize, running = is_running and run or nil }, Reloader)
    local watcher = Watcher.new()
    watcher:watch(run.files)
    table.insert(performance.services, function()
        if watcher:saved() then
            watcher:watch(self:reload())
            performance:tidy()
        end
    end)
end

---@param run Run
function Reloader:commit(run)
    script.publish(run, _G)
    run.draft:commit(self.running)
    self.running, self.waiting = run, nil
    console.say("reloaded " .. self.path)
end

--- The swap is a task, so that it falls between the old run's tasks at an exact sample.
---@param run Run
function Reloader:schedule(run)
    local stage = self.performance.stage
    local task = Task.new(stage, Run.new(), self.commit, self, run)
    task.lasts, self.waiting = true, { run = run, task = task }
    if self.quantize then
        return stage.scheduler:add(task, "sync", self.quantize, true)
    end
    local sample = stage.clock:sample() + 1
    stage.scheduler:add(task, "at", sample / stage.sr, true)
    stage.scheduler:run_before(sample + 1)
    stage:exchange()
end

---@param run Run
---@return string? problem
function Reloader:try(run)
    local info = native.file_info(self.path)
    if info and info.size == 0 then
        run.files[self.path] = ""
        return self.path .. ":1: the file is empty, which looks like half a save"
    end
    self.performance.interrupted = false
    return script.start(self.performance.stage, run, self.path, { patient = true })
        or run.draft.problem
end

---@return table<string, string> the files to watch
function Reloader:reload()
    local run, old = script.new_run(self.path, _G), self.running
    local draft = Draft.new(self.performance.stage, run)
    local problem = self:try(run)
    if problem then
        draft:discard()
        console.say(problem .. "\nNot reloaded: what was playing goes on.")
        local files = run.files
        for path in pairs(old and old.files or {}) do
            files[path] = files[path] or source.read(path) or ""
        end
        return files
    elseif self.waiting then
        self.waiting.task:finish()
        self.waiting.run.draft:discard()
        self.waiting = nil
    end
    local is_under_way = old and not old.failed and self.performance.stage:is_under_way(old)
    if is_under_way and script.same_code(old, run) then
        -- Starting the same tasks again could only put them out of step.
        draft:discard()
        console.say("reloaded " .. self.path .. "; its code is the same, so it goes on")
    else
        self:schedule(run)
    end
    return run.files
end

return Reloader
