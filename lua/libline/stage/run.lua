--- One run of a script: what its tasks share.
local check = require "libline.base.check"
local Stream = require "libline.stage.stream"

---@class Run
---@field tasks table<Task, true>
---@field names table<string, Port[]> that it has used, which last while it does
---@field env table its globals
---@field owner Owner?
---@field shared table where its globals go, once it has loaded
---@field stream Stream
---@field files table<string, string>? the text of each file that it has loaded
---@field scope (fun(): Scope)? of the prompt's: the script's locals
---@field folder string? where its relative paths start
local Run = check.class("run")

--- One of several scripts on a stage, through all its runs.
---@alias Owner {shared: table}

---@param seed integer?
---@param owner Owner?
---@return Run
function Run.new(seed, owner)
    return setmetatable({ tasks = {}, names = {}, env = _G, stream = Stream.new(seed or 0), owner = owner,
        shared = owner and owner.shared or _G }, Run)
end

--- A path as a script wrote it: relative ones start beside the script.
---@param path string
---@return string
function Run:resolve(path)
    return (path:find("^/") and "" or self.folder or "") .. path
end

return Run
