--- Runs a saved script as a draft, and swaps it in only if all of it ran.
local check = require "libline.base.check"
local Draft = require "libline.live.draft"
local Run = require "libline.stage.run"
local script = require "libline.live.script"
local source = require "libline.base.source"
local Task = require "libline.stage.task"

---@class Reloader
---@field stage Stage
---@field path string
---@field quantize number? the multiple of beats that a reload waits for
---@field running Run? the script that is playing
---@field waiting {run: Run, task: Task}? a reload that waits for its beat
local Reloader = check.class("reloader")

---@param run Run
function Reloader:commit(run)
    script.publish(run).desk:commit(self.running)
    self.running, self.waiting = run, nil
    self.stage.report("reloaded " .. self.path)
end

--- The swap is a task, so that it falls between the old run's tasks at an exact sample.
---@param run Run
function Reloader:schedule(run)
    local stage = self.stage
    local task = Task.new(stage, Run.new(stage.direct), self.commit, self, run)
    task.lasts, self.waiting = true, { run = run, task = task }
    if self.quantize then
        return stage.scheduler:add(task, "sync", self.quantize, true)
    end
    local sample = stage.clock:sample() + 1
    stage.scheduler:add(task, "at", sample / stage.sr, true)
    stage.scheduler:run_before(sample + 1)
    stage:exchange()
end

--- Whether the running script is doing something that running it again would disturb.
---@return boolean
function Reloader:is_under_way()
    local run = self.running
    if not run or run.failed then
        return false
    end
    for _, handler in pairs(self.stage.keyboard.handlers) do
        if handler.run == run then
            return true
        end
    end
    for _, sound in pairs(self.stage.roster.sounds) do
        if sound.run == run and not sound.top_level and sound.handle:is_endless() then
            return true
        end
    end
    return next(run.tasks) ~= nil
end

---@param run Run
---@return string? problem
function Reloader:try(run)
    local file <close> = io.open(self.path)
    if file and file:seek("end") == 0 then
        run.files[self.path] = ""
        return self.path .. ":1: the file is empty, which looks like half a save"
    end
    return script.start(self.stage, run, self.path, { patient = true }) or run.desk.problem
end

---@return table<string, string> the files to watch
function Reloader:reload()
    local run, old = script.furnish(Run.new(self.stage.direct), self.path), self.running
    local draft = Draft.new(run)
    local problem = self:try(run)
    if problem then
        draft:discard()
        self.stage.report(problem .. "\nNot reloaded: what was playing goes on.")
        for path in pairs(old and old.files or {}) do
            run.files[path] = run.files[path] or source.read(path) or ""
        end
        return run.files
    elseif self.waiting then
        self.waiting.task:finish()
        self.waiting.run.desk:discard()
        self.waiting = nil
    end
    if self:is_under_way() and script.same_code(old, run) then
        -- Starting the same tasks again could only put them out of step.
        draft:discard()
        self.stage.report("reloaded " .. self.path .. "; its code is the same, so it goes on")
    else
        self:schedule(run)
    end
    return run.files
end

return Reloader
