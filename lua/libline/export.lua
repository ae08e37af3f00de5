--- Hands a script's named line to a C program, such as the Csound plugin, and keeps it alive.
require "libline.base.runtime"
local _ENV = require("libline.base.globals").env -- luacheck: ignore 211
local context = require "libline.stage.context"
local ll = require "libline"
local readers = require "libline.api.readers"

local pieces = {}

--- Only lines are wanted, so a sampler's file need not be read.
local silent_files = setmetatable({}, {
    __index = function(_, sound)
        return type(sound) == "string" and { 0, is_unread = true } or nil
    end,
})

--- The process is not the script's to end.
rawset(os, "exit", function()
    error("a gesture script cannot call os.exit", 2)
end)

---@param path string
---@param name string which a line's own file does not need
---@param sr integer
---@return userdata the core's line
return function(path, name, sr)
    local script = readers.as_script(path, sr)
    local piece = pieces[path] or ll.load(script, { sr = sr, samples = silent_files })
    local line = (script == path and piece:line(name) or piece:lines()[1].line):copy()
    if line.timing == "follow" then
        piece:call(context.set_timing, line, "follow")
    end
    pieces[path], piece[line] = piece, "exported"
    return line.core
end
