--- Signals that read their own past.
local check = require "libline.base.check"
local graph = require "libline.signal.graph"
local signal = require "libline.signal.signal"

local ll = {}

--- A copy of a signal that reads `new` wherever it read `old`. What reads neither is shared.
---@param input Input
---@param old Signal
---@param new Signal
---@return Input
local function rewired(input, old, new)
    local copies = { [old] = new }
    ---@param node Signal
    local function copy_if_needed(node)
        local reads_a_copy = false
        for _, source in ipairs(node) do
            reads_a_copy = reads_a_copy or copies[source] ~= nil
        end
        if reads_a_copy and not copies[node] then
            local copy = {}
            for key, value in pairs(node) do
                copy[key] = math.type(key) and copies[value] or value
            end
            copies[node] = setmetatable(copy, getmetatable(node))
            return true
        end
    end
    local nodes, again = graph.flatten(input), true
    -- An inner loop that is copied needs a past of its own, and so does all that reads that.
    while again do
        again = false
        for _, node in ipairs(nodes) do
            if type(node) == "table" and copy_if_needed(node) and node.unit == "feedback" and not copies[node[2]] then
                again = node[2]
                break
            end
        end
        if again then
            for node in pairs(copies) do
                copies[node] = node.unit == "previous" and copies[node] or nil
            end
            copies[again] = signal.node { unit = "previous" }
        end
    end
    return copies[input] or input
end

--- The signal y = fn(y one sample ago), from 0. `fn` is called once, with a signal. If it gives
--- several channels, each has a loop of its own.
---@param fn fun(previous: Signal): Input
---@return Signal
function ll.feedback(fn)
    local previous = signal.node { unit = "previous" }
    local result = check.call(check.type("fn", fn, "function"), previous)
    if type(result) ~= "number" and not signal.is(result) then
        check.argument("fn", "it must return a signal, not " .. check.describe(result))
    end
    local channels = {}
    for c, part in ipairs(signal.parts(signal.check("fn's result", result))) do
        local own = c == 1 and previous or signal.node { unit = "previous" }
        channels[c] = signal.node { unit = "feedback", c == 1 and part or rewired(part, previous, own), own }
    end
    return (signal.of_channels(channels))
end

return ll
