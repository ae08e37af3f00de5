--- What a message with an address, such as OSC's, does to a stage.
local receiver = require "libline.stage.receiver"

local message = {}

--- "/NAME" sets that control to its first value, if the script has declared one, and raises the event "/NAME".
---@param stage Stage
---@param address string
---@param values (number|string)[]
---@return boolean is_known whether there is such a control or a handler
---@return string? problem
function message.take(stage, address, values)
    local port, value = stage.direct.ports[address:sub(2)], values[1]
    local is_control = stage.declared[port] ~= nil
    local is_handled = next(stage.keyboard.handlers["event " .. address] or {}) ~= nil
    local is_set = is_control and type(value) == "number" and math.abs(value) < math.huge
    if is_set then
        port.is_set_outside = true
        port:change(value --[[@as number]], { is_by_hand = true })
    end
    receiver.raise(stage, address, table.unpack(values))
    return is_control or is_handled,
        is_control and not (is_set or is_handled) and address .. " takes a finite number" or nil
end

return message
