--- Runs code from the prompt or an editor, as tasks that share the script's globals.
local check = require "libline.check"
local console = require "libline.host.console"
local help = require "libline.host.help"
local script = require "libline.script"
local show = require "libline.host.show"
local source = require "libline.source"
local Task = require "libline.task"

---@class Workspace
---@field performance Performance
---@field env table
---@field busy boolean? code is running now
local Workspace = check.class("workspace")

---@class Request
---@field output fun(text: string)? takes what the code prints before it first waits
---@field reply fun(ok: boolean, text: string) takes its results, or its error
---@field timeout number?
---@field waits boolean? the reply is held until the code ends, however long it sleeps

---@param performance Performance
---@param path string? of the script
---@return Workspace
function Workspace.new(performance, path)
    local run = script.new_run(path, _G)
    script.publish(run, _G)
    rawset(run.env, "ll", require "libline")
    rawset(run.env, "help", help)
    performance.stage.prompt = run
    return setmetatable({ performance = performance, run = run, env = run.env }, Workspace)
end

--- As an expression if it is one, and otherwise as statements.
---@param code string
---@param name string
---@return function? chunk
---@return string? problem
function Workspace:compile(code, name)
    code = code:gsub("^\xEF\xBB\xBF", ""):gsub("^#![^\r\n]*", "")
    local chunk = load("return " .. code, "=" .. name, "t", self.env)
    if chunk then
        return chunk
    end
    return source.compile(code, "=" .. name, self.env)
end

---@param chunk function
---@param request Request
function Workspace:evaluate(chunk, request)
    local performance, stage, replied = self.performance, self.performance.stage, false
    -- Showing a value can call a user's __tostring, so that is part of the task.
    local task = Task.new(stage, self.run, function()
        return show.all(chunk())
    end)
    task.patient, task.timeout = true, request.timeout
    task.output = request.output and function(text)
        return (replied and console.write or request.output)(text)
    end
    task.on_end = function(ok, text)
        if not replied then
            replied = true
            request.reply(ok, text or "")
        elseif not ok then
            stage:fail(text)
        end
    end
    local had = collectgarbage("count")
    performance:pump()
    performance.interrupted, self.busy = false, true
    task:resume()
    self.busy = false
    stage:exchange()
    if not replied and not request.waits then
        replied = true
        request.reply(true, "running as a task")
    end
    if collectgarbage("count") - had > 65536 then
        performance:tidy()
    end
end

return Workspace
