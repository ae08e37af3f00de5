--- Hands libuv's events to their handlers. A handler only takes note: it may be called while a
--- user's code is running.
local native = require "libline.native"

local events = {
    ---@type table<string, fun(id: integer, text: string)>
    on = {},
    ---@type string? why the program should end
    quit = nil,
    ---@type integer? the signal that said so
    signal = nil,
}

---@param reason string
---@return fun(signal: integer)
function events.quits(reason)
    return function(signal)
        events.quit, events.signal = reason, signal
    end
end

function events.start()
    events.on.interrupt = events.quits("interrupted")
    events.on.terminate = events.quits("terminated")
    events.on.hangup = events.quits("the terminal closed")
end

---@param milliseconds integer the longest to wait
function events.poll(milliseconds)
    for _, event in ipairs(native.wait(milliseconds)) do
        local handler = events.on[event[1]]
        if handler then
            handler(event[2], event[3])
        end
    end
end

--- Looks, without waiting.
---@return string? why the program should end
function events.is_quitting()
    events.poll(0)
    return events.quit
end

return events
