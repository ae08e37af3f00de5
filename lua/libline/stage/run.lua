--- One run of a script: what its tasks share.
local check = require "libline.base.check"
local Stream = require "libline.stage.stream"

---@class Run
---@field tasks table<Task, true>
---@field env table its globals
---@field stream Stream
---@field files table<string, string>? the text of each file that it has loaded
---@field scope (fun(): Scope)? of the prompt's: the script's locals
---@field folder string? where its relative paths start
local Run = check.class("run")

---@return Run
function Run.new()
    return setmetatable({ tasks = {}, env = _G, stream = Stream.new(0) }, Run)
end

--- A path as a script wrote it: relative ones start beside the script.
---@param path string
---@return string
function Run:resolve(path)
    return (path:find("^/") and "" or self.folder or "") .. path
end

return Run
