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
---@field assigned table<string, {value: any}> of the prompt's: the variables that it has set
---@field belongings table<table, function> of the prompt's: what must follow it to another stage
---@field texts table<string, string>? that take the place of files
---@field folder string? where its relative paths start
local Run = check.class("run")

--- One of several scripts on a stage, through all its runs.
---@alias Owner table

---@param seed integer?
---@param owner Owner?
---@param shared table?
---@return Run
function Run.new(seed, owner, shared)
    return setmetatable({ tasks = {}, names = {}, env = _G, stream = Stream.new(seed or 0), owner = owner,
        shared = shared or _G, assigned = {}, belongings = setmetatable({}, { __mode = "k" }) }, Run)
end

--- A path as a script wrote it: relative ones start beside the script.
---@param path string
---@return string
function Run:resolve(path)
    return (path:find("^/") and "" or self.folder or "") .. path
end

return Run
