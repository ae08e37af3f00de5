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

---@param chunk function
---@param request Request
function Workspace:evaluate(chunk, request)
    local performance, replied = self.performance, false
    local had = collectgarbage("count")
    performance.player:keep_ahead()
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
    self.busy = false
    performance.player:pump()
    if not replied and not request.waits then
        replied = true
        request.reply(true, "running as a task")
    end
    if collectgarbage("count") - had > 65536 then
        performance:tidy()
    end
end

return Workspace
