--- Runs the command that the arguments name, and gives the exit status.
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local ll = require "libline"
local options = require "libline.host.commands.options"

local commands = {
    devices = require "libline.host.commands.devices",
    export = require "libline.host.commands.export",
    play = require "libline.host.commands.play",
    plot = require "libline.host.commands.plot",
    render = require "libline.host.commands.render",
    send = require "libline.host.commands.send",
}

---@param arguments string[]
---@return integer?
local function dispatch(arguments)
    local command, chosen = options.parse(arguments)
    if command == "help" then
        return console.write(options.USAGE)
    elseif command == "version" then
        return console.write("libline " .. ll.version .. "\n")
    end
    console.capture_print()
    console.share_with_script()
    events.start()
    exit.guard_os_exit()
    -- So that a performance equals its render.
    math.randomseed(0)
    return commands[command](chosen)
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
