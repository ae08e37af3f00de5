--- Runs a script, and runs it again at each save: as a draft, which is swapped in only if all of it ran.
local Changeover = require "libline.live.changeover"
local check = require "libline.base.check"
local Draft = require "libline.live.draft"
local exact = require "libline.base.exact"
local Plan = require "libline.live.plan"
local Run = require "libline.stage.run"
local Scope = require "libline.live.scope"
local script = require "libline.live.script"
local source = require "libline.base.source"
local Task = require "libline.stage.task"
local version_of = require "libline.live.version"

---@class Reloader
---@field stage Stage
---@field version Version that is playing
---@field owner Owner? if the program takes a refusal's cause from `problem`, in place of a report
---@field shared table the globals of its runs
---@field postponed any[]? the arguments of a reload that waits for its beat
---@field good_files table<string, string>? of the last version under which no task failed, if that is not this one
---@field failures integer that the stage had had when this version came; negative once it is doubted
---@field problem string? why the last save was refused
---@field waiting Task? for the beat at which a save is to be taken up
local Reloader = check.class("reloader")

---@param stage Stage
---@param owner Owner?
---@return Reloader
function Reloader.new(stage, owner)
    local nothing = { run = Run.new(), scope = Scope.new(), layers = {}, sounds = {}, signatures = {}, seed = 0,
        panics = 0, is_nothing = true }
    return setmetatable({ stage = stage, version = nothing, owner = owner, failures = stage.failures,
        shared = owner and setmetatable({}, { __index = stage.globals }) or stage.globals }, Reloader)
end

---@param path string
---@param texts table<string, string>?
---@param shares boolean?
---@return Run
function Reloader:new_run(path, texts, shares)
    local run = script.furnish(Run.new(self.stage.seed, self.owner, self.shared), path, shares)
    run.texts = texts
    return run
end

--- The task that will run a script; or nil, and why not.
---@param run Run
---@param path string
---@return Task?
---@return Scope|string
function Reloader:compile(run, path)
    local scope = Scope.new()
    local task, problem = script.task(self.stage, run, path, setmetatable({}, {
        __close = function()
            scope:read(coroutine.running())
        end,
    }))
    scope.task = task
    return task, problem or scope
end

--- Runs the script for the first time, until it ends or first waits.
---@param path string
---@param timeout number?
---@param on_later_error fun(problem: string)?
---@param texts table<string, string>? in place of those files
---@return string? problem
---@return table<string, string> files
function Reloader:start(path, timeout, on_later_error, texts)
    local run = self:new_run(path, texts, true)
    local task, scope = self:compile(run, path)
    if not task then
        return scope, run.files
    end
    local draft = Draft.new(task)
    task.timeout, task.patient = timeout, self.stage.is_unheard
    local problem = script.start(task, on_later_error)
    draft:close()
    self.version = version_of(draft, scope, path)
    script.publish(run)
    self.problem = problem or draft.problem
    return problem, run.files
end

--- Whether a file that only the old version has loaded, as its tasks ran, has changed since.
---@param run Run the new one
---@return boolean
function Reloader:is_stale(run)
    for path, text in pairs(self.version.run.files or {}) do
        if not run.files[path] and source.code_of(source.read(path) or text) ~= source.code_of(text) then
            return true
        end
    end
    return false
end

--- Whether all has ended, and the beat is the scripts' own.
---@param stage Stage
---@return boolean
local function may_rewind(stage)
    return not (stage.outside_bpm or stage.region or next(stage.keyboard.handlers) or stage.scheduler:peek())
        and stage.roster:quiet_from() ~= nil
end

---@param draft Draft
---@param version Version
---@param path string
function Reloader:commit(draft, version, path)
    local main = draft.script.task
    draft:close()
    local plan = Plan.new(self.stage, version, self.version, self:is_stale(version.run))
    local swing = draft:new_swing()
    local summary = plan:summary(draft.has_new_tempo or swing ~= nil)
    if draft.rewinds and plan.replays and may_rewind(self.stage) then
        self.stage:rewind()
    end
    if swing then
        self.stage:set_swing(swing)
    end
    Changeover.run(plan, draft, path)
    version.panics = self.stage.panics
    self.stage:note_stop(nil)
    if draft.script.task ~= main then
        version.scope:inherit(draft.script.task, draft.script.node.names)
    end
    draft.earlier, draft.heard, draft.steps, draft.sounds, draft.acted = nil, nil, {}, {}, {}
    self.good_files = self.failures == self.stage.failures and self.version.run.files or self.good_files
    self.version, self.waiting, self.failures = version, nil, self.stage.failures
    if not (draft.is_first or self.is_quiet) then
        self.stage.report(("reloaded %s: %s"):format(path, summary))
    end
end

--- Calls `action` ahead of the other tasks that are due with it. It replaces any that waits.
---@param kind Wait
---@param amount number
---@param action function
---@param give_up function? if it is replaced
function Reloader:defer(kind, amount, action, give_up)
    if self.waiting then
        self.waiting:finish()
    end
    local has_begun = false
    local task = Task.new(self.stage, Run.new(), function()
        has_begun, self.waiting = true, nil
        action()
    end)
    function task.on_end(ok, problem)
        if not ok then
            self.stage:fail(problem)
        elseif not has_begun and give_up then
            give_up()
        end
    end
    task.lasts, self.waiting = true, task
    self.stage.scheduler:add(task, kind, amount, true)
end

---@param run Run
---@param problem string
---@return table<string, string> the files to watch
function Reloader:refuse(run, problem)
    self.problem = problem
    if not self.owner then
        self.stage.report(problem .. "\nNot reloaded: what was playing goes on.")
    end
    for path in pairs(self.version.run.files or {}) do
        run.files[path] = run.files[path] or source.read(path) or ""
    end
    return run.files
end

--- Runs the new script now, and swaps it in: at once, or else at a multiple of `quantize` beats.
---@param task Task
---@param scope Scope
---@param path string
---@param quantize number?
---@return table<string, string> the files to watch
function Reloader:try(task, scope, path, quantize)
    local stage, run = self.stage, task.run
    local draft = Draft.new(task, self.version)
    local function discard()
        for other in pairs(run.tasks) do
            other:finish()
        end
        draft:discard()
    end
    task.patient, task.exclusive, draft.is_first = true, quantize ~= nil, self.owner and self.version.is_nothing
    draft.rewinds = not draft.is_first and may_rewind(stage)
    if draft.rewinds then
        draft.clock:jump(0)
    end
    local problem = script.start(task) or draft.problem
    if problem then
        discard()
        return self:refuse(run, problem)
    end
    local version = version_of(draft, scope, path)
    local function commit()
        self:commit(draft, version, path)
    end
    if draft.is_first then
        commit()
    elseif not quantize then
        local sample = stage.clock:sample() + 1
        self:defer("at", sample / stage.sr, commit, discard)
        stage.scheduler:run_before(sample + 1)
        stage:exchange()
    else
        -- A script that took too long to load has missed its boundary.
        self:defer(exact.same(draft.clock.time, stage.clock.time) and "align" or "sync", quantize, commit, discard)
    end
    return run.files
end

---@param path string
---@param quantize number? the script runs at the next multiple of so many beats
---@param watch fun(files: table<string, string>) told of the files that it has read, and when it has run
---@param texts table<string, string>? in place of those files
---@param wait Wait? for that multiple
function Reloader:reload(path, quantize, watch, texts, wait)
    local run = self:new_run(path, texts)
    local task, scope = self:compile(run, path)
    self.problem = nil
    if task and run.files[path] == "" and not (self.owner and self.version.is_nothing) then
        task:finish()
        task, scope = nil, path .. ":1: the file is empty, which looks like half a save"
    end
    if not task then
        return watch(self:refuse(run, scope))
    elseif not quantize then
        return watch(self:try(task, scope, path))
    end
    self.postponed = { path, quantize, watch, run.files }
    self:defer(wait or "sync", quantize, function()
        watch(self:try(task, scope, path, quantize))
    end, function()
        task:finish()
    end)
    local files = { [path] = run.files[path] }
    for other in pairs(self.version.run.files or {}) do
        files[other] = files[other] or source.read(other) or ""
    end
    watch(files)
end

--- What a replay runs. After a save that has led to an error, that is the version before, and the save is then made
--- again. So a loop still has a good body to go back to.
---@return table<string, string>?
function Reloader:files_to_replay()
    return self.failures ~= self.stage.failures and self.good_files or self.version.run.files
end

function Reloader:doubt()
    self.failures = -1
end

--- After a jump, takes up a save that this version is too old for, and one that was waiting for its beat.
---@param old Reloader
---@param path string
---@param is_outdated boolean
function Reloader:take_over(old, path, is_outdated)
    self.failures, self.good_files = self.stage.failures, old.good_files
    if is_outdated then
        self.is_quiet = true
        self:reload(path, nil, function() end, old.version.run.files)
        self.is_quiet = nil
    end
    if old:files_to_replay() ~= old.version.run.files then
        self.failures, self.good_files = -1, old.good_files
    end
    if old.waiting then
        old.waiting:finish()
        local saved = assert(old.postponed)
        self:reload(saved[1], saved[2], saved[3], saved[4], "align")
    end
end

return Reloader
