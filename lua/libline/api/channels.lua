--- Mixing, and moving between one channel and several.
local check = require "libline.base.check"
local signal = require "libline.signal.signal"

local ll = {}

--- The arguments, or the items of a lone array.
---@param ... Input|Input[]
---@return Input[]
local function inputs_of(...)
    local first = ...
    local is_array = select("#", ...) == 1 and check.is_plain(first)
    local list = is_array and check.list("signals", first) or table.pack(...)
    for i = 1, math.max(list.n or #list, 1) do
        signal.check("signal " .. i, list[i])
    end
    return list
end

---@param list Input[]
---@return Input
local function sum(list)
    local total = list[1]
    for i = 2, #list do
        total = total + list[i]
    end
    return total
end

--- The sum of n signals, or of an array of them, scaled by 1 / sqrt(n).
---@param ... Input|Input[]
---@return Input
function ll.mix(...)
    local list = inputs_of(...)
    return sum(list) * (1 / math.sqrt(#list))
end

--- One signal whose channels are those of the arguments, or of an array's items, in order.
---@param ... Input|Input[]
---@return Signal
function ll.channels(...)
    local parts = {}
    for _, input in ipairs(inputs_of(...)) do
        table.move(signal.parts(input), 1, #signal.parts(input), #parts + 1, parts)
    end
    return (signal.of_channels(parts))
end

--- One channel of a signal, from 1.
---@param x Input
---@param n integer
---@return Input
function ll.channel(x, n)
    local parts = signal.parts(signal.check("x", x))
    return parts[check.integer("n", n, 1, #parts)]
end

--- The mean of a signal's channels.
---@param x Input
---@return Input
function ll.mono(x)
    local parts = signal.parts(signal.check("x", x))
    return #parts == 1 and parts[1] or sum(parts) * (1 / #parts)
end

--- Two channels of equal total power. A signal with several channels is made mono first.
---@param x Input
---@param position Input from -1, left, to 1, right
---@return Signal
function ll.pan(x, position)
    x, position = ll.mono(x), ll.mono(signal.check("position", position))
    if type(position) == "number" then
        local angle = math.max(-1, math.min(1, position)) * math.pi / 4
        return signal.of_channels
            { x * math.sin(math.pi / 4 - angle), x * math.sin(math.pi / 4 + angle) }
    end
    return signal.of_channels { x * signal.node { unit = "pan", number = -1, position },
        x * signal.node { unit = "pan", number = 1, position } }
end

return ll
