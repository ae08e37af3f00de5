--- Named events, from the program that plays a script and back to it.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local handlers = require "libline.api.handlers"

local ll = {}

local MOST_VALUES = 256

--- Sets the handler of an event that the program emits, or with nil removes it. Each call runs as a task.
---@param name string
---@param fn function? takes the event's numbers and strings
function ll.on(name, fn)
    local slot = "event " .. check.type("name", name, "string")
    handlers.set(slot, slot, fn ~= nil and check.type("fn", fn, "function") or nil)
end

--- Sends the program an event, stamped with the logical time.
---@param name string
---@param ... number|string
function ll.emit(name, ...)
    local stage, event = context.stage(), table.pack(0, check.type("name", name, "string"), ...)
    if event.n - 2 > MOST_VALUES then
        check.fail(("an event has at most %d values"):format(MOST_VALUES))
    end
    for i = 2, event.n do
        if type(event[i]) ~= "number" and (type(event[i]) ~= "string" or event[i]:find("\0", 1, true)) then
            check.expected(i == 2 and "name" or "#" .. i - 1, "number, or string with no zero byte", event[i])
        end
    end
    stage:desk():act(function()
        stage:emit(event)
    end)
end

return ll
