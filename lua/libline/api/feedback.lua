--- Signals that read their own past.
local check = require "libline.base.check"
local graph = require "libline.signal.graph"
local signal = require "libline.signal.signal"

local ll = {}

--- The signals that read `start`, however indirectly. An inner loop that does needs a past of its own, so that
--- counts as a reader too.
---@param nodes Input[]
---@param start Signal
---@return table<Signal, true>
local function readers_of(nodes, start)
    local users = {}
    for _, node in ipairs(nodes) do
        if type(node) == "table" then
            users[node] = {}
            for _, source in ipairs(node) do
                if users[source] then
                    table.insert(users[source], node)
                end
            end
            if node.unit == "feedback" then
                users[node][1] = node[2]
            end
        end
    end
    local found, pending = {}, { users[start] and start }
    while pending[1] do
        for _, user in ipairs(users[table.remove(pending)]) do
            if not found[user] then
                found[user], pending[#pending + 1] = true, user
            end
        end
    end
    return found
end

--- A copy of a signal that reads `new` wherever it read `old`. What reads neither is shared.
---@param input Input
---@param old Signal
---@param new Signal
---@return Input
local function rewired(input, old, new)
    local nodes = graph.flatten(input)
    local readers, copies = readers_of(nodes, old), { [old] = new }
    for _, node in ipairs(nodes) do
        if readers[node] then
            local copy = {}
            for key, value in pairs(node) do
                copy[key] = math.type(key) and copies[value] or value
            end
            copies[node] = setmetatable(copy, getmetatable(node))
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
