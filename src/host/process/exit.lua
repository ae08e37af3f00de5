--- Ending the program, whatever the cause, with nothing left half done.
local native = require "libline.native"

local exit = {}

local duties = {}

--- Ends the program with a message.
---@param message string
---@param status integer? 1 by default
function exit.fail(message, status)
    error({ message = message, status = status or 1 }, 0)
end

---@param message string about the command line
function exit.misuse(message)
    exit.fail(message .. "\nTry `libline --help`.", 2)
end

--- Passes a call's results through; or if the first is nil, fails with the second.
---@param doing string
---@param result any
---@param ... any
---@return any ...
function exit.unless_failed(doing, result, ...)
    if not result then
        exit.fail(doing .. ": " .. tostring(...))
    end
    return result, ...
end

--- Duties are done last first. One that fails gives true.
---@param duty fun(): boolean?
function exit.defer(duty)
    duties[#duties + 1] = duty
end

--- Removes a file at the end, even if the script is stuck then.
---@param path string
function exit.remove(path)
    native.note_leftover(path)
    exit.defer(function()
        os.remove(path)
    end)
end

---@return integer status
function exit.clean_up()
    local status = 0
    while #duties > 0 do
        status = table.remove(duties)() == true and 1 or status
    end
    return status
end

function exit.guard_os_exit()
    local leave = os.exit
    rawset(os, "exit", function(status)
        exit.clean_up()
        leave(status == nil or status)
    end)
end

return exit
