--- Runs code from the prompt or an editor, as tasks that share the script's globals.
local console = require "libline.host.process.console"
local Player = require "libline.player"

---@class Workspace
---@field performance Performance
---@field env table
---@field busy boolean? code is running now
local Workspace = Player.class("workspace")

--- In bytes of code.
Workspace.LARGEST = 1 << 20

---@class Request
---@field output fun(text: string)? takes what the code prints before it first waits
---@field reply fun(ok: boolean, text: string) takes its results, or its error
---@field timeout number?
---@field waits boolean? the reply is held until the code ends, however long it sleeps

---@param performance Performance
---@param path string? of the script
---@return Workspace
function Workspace.new(performance, path)
    local env, locals = performance.player:open_prompt(path)
    return setmetatable({ performance = performance, env = rawset(env, "help", Player.help.show),
        locals = locals }, Workspace)
end

--- Every name that code can use, for completion.
---@return table
function Workspace:names()
    local names = setmetatable(self.locals(), { __index = _G })
    for name, value in next, self.env do
        names[name] = value
    end
    return names
end

--- Runs it at the logical time.
---@param chunk function
---@param request Request
function Workspace:run(chunk, request)
    local performance, replied, was_busy = self.performance, false, self.busy
    performance.interrupted, self.busy = false, true
    performance.player:evaluate(chunk, request.timeout, request.output and function(text)
        return (replied and console.write or request.output)(text)
    end, function(ok, text)
        if not replied then
            replied = true
            request.reply(ok, text or "")
        elseif not ok then
            console.say(text)
        end
    end)
    self.busy = was_busy
    performance.player:pump()
    if not replied and not request.waits then
        replied = true
        request.reply(true, "running as a task")
    end
end

---@param chunk function
---@param request Request
function Workspace:evaluate(chunk, request)
    local had = collectgarbage("count")
    self.performance.player:keep_ahead()
    self:run(chunk, request)
    if collectgarbage("count") - had > 65536 then
        self.performance:tidy()
    end
end

return Workspace
