--- A signal is a description: a unit and its inputs, or a list of channels. Playing compiles it.
local check = require "libline.base.check"
local core = require "libline.core"

---@class Signal
---@field unit string? its inputs are the array part
---@field parts Input[]? the channels, where there are several
---@field depth integer

---@alias Input number|Line|Signal

local signal = {}

local getmetatable, setmetatable, type = getmetatable, setmetatable, type

local classes = {}
local operators = {}

--- A class whose instances can be any parameter, and do arithmetic.
---@param name string
---@return table
function signal.class(name)
    local class = check.class(name)
    classes[class] = true
    for event, operator in pairs(operators) do
        class[event] = operator
    end
    return class
end

---@param value any
---@return boolean
function signal.is(value)
    return classes[getmetatable(value) or false] == true
end

---@param name string
---@param value any
---@param least number? for a number
---@return Input
function signal.check(name, value, least)
    if classes[getmetatable(value)] then
        return value
    elseif type(value) ~= "number" then
        check.expected(name, "number, line or signal", value)
    end
    return check.number(name, value, least)
end

---@param input Input
---@return Input[]
function signal.parts(input)
    return type(input) == "table" and input.parts or { input }
end

local Signal

---@param parts Input[]
---@param class table?
---@return Signal
function signal.of_channels(parts, class)
    if #parts > core.max_channels then
        check.fail(("a signal has at most %d channels, not %d"):format(core.max_channels, #parts))
    elseif #parts == 1 and type(parts[1]) == "table" and not class then
        return parts[1]
    end
    return setmetatable({ parts = parts }, class or Signal)
end

---@param depth integer of its deepest input
---@param node table
---@param class table
---@return Signal
local function above(depth, node, class)
    if depth >= core.max_nodes then
        check.fail(("a signal can be at most %d operations deep"):format(core.max_nodes))
    end
    node.depth = depth + 1
    return setmetatable(node, class)
end

--- Makes a mono signal of a table that holds a unit, its settings and its mono inputs.
---@param node table
---@param class table?
---@return Signal
function signal.node(node, class)
    local depth = 0
    for i = 1, #node do
        local input = node[i]
        depth = type(input) == "table" and input.depth > depth and input.depth or depth
    end
    return above(depth, node, class or Signal)
end

--- Applies a unit to each channel of its inputs. A mono input serves every channel.
---@param node table as for signal.node, but its inputs may have several channels
---@return Signal
function signal.spread(node)
    local channels, depth = nil, 0
    for i = 1, #node do
        local input = node[i]
        if type(input) == "table" then
            local parts = input.parts
            if not parts then
                depth = input.depth > depth and input.depth or depth
            elseif channels and channels > 1 and #parts > 1 and #parts ~= channels then
                check.fail(("cannot combine signals of %d and %d channels"):format(channels, #parts))
            else
                channels = math.max(#parts, channels or 1)
            end
        end
    end
    if not channels then
        return above(depth, node, Signal)
    end
    local outputs = {}
    for c = 1, channels do
        local copy = {}
        for key, value in pairs(node) do
            local parts = type(key) == "number" and signal.parts(value)
            copy[key] = parts and (parts[c] or parts[1]) or value
        end
        outputs[c] = signal.node(copy)
    end
    return signal.of_channels(outputs)
end

--- Applies a unit that has no settings to inputs that are already checked.
---@param unit string
---@param ... Input
---@return Signal
function signal.apply(unit, ...)
    return signal.spread { unit = unit, depth = 0, ... }
end

for _, unit in ipairs { "add", "sub", "mul", "div", "mod", "pow" } do
    operators["__" .. unit] = function(x, y)
        return signal.spread { unit = unit, depth = 0,
            signal.check("left operand", x), (signal.check("right operand", y)) }
    end
end

---@param x Signal
---@return Signal
function operators.__unm(x)
    return signal.apply("sub", 0, x)
end

function operators.__lt()
    check.fail("signals cannot be compared with < or >; use ll.lt, ll.le, ll.gt or ll.ge")
end
operators.__le = operators.__lt

Signal = signal.class("signal")

return signal
