--- Runs the command that the arguments name, and gives the exit status.
local console = require "libline.host.console"
local core = require "libline.core"
local events = require "libline.host.events"
local exit = require "libline.host.exit"
local options = require "libline.host.options"

---@param arguments string[]
---@return integer?
local function dispatch(arguments)
    local command, chosen = options.parse(arguments)
    if command == "help" then
        return console.write(options.USAGE)
    elseif command == "version" then
        return console.write("libline " .. core.version .. "\n")
    end
    require "libline"
    console.capture_print()
    events.start()
    exit.guard_os_exit()
    -- So that a performance equals its render.
    math.randomseed(0)
    return require("libline.host." .. command)(chosen)
end

return function(arguments)
    local ok, result = xpcall(dispatch, function(problem)
        return type(problem) == "table" and problem
            or { message = debug.traceback("internal error: " .. tostring(problem), 2), status = 1 }
    end, arguments)
    if not ok then
        console.say(result.message)
    end
    return math.max(ok and (result or 0) or result.status, exit.clean_up())
end
