--- Builds the engine's graph for a signal. A signal that is used twice becomes one node.
local check = require "libline.base.check"
local core = require "libline.core"
local signal = require "libline.signal.signal"

---@class Graph
---@field handle userdata
---@field lines table<Line, integer[]> the nodes that play each line
---@field windows table<Signal, integer>
---@field ports table<Port, true> that it reads

local graph = {}

--- Bounds a sound's memory: at 48000 Hz this is 230 MB.
local MOST_DELAY_SECONDS = 600
local NONE = {}

--- The indexes of a list of inputs, whose signals are listed already. Lists its numbers.
---@param list Input[]
---@param nodes Signal[]
---@param inputs integer[][]
---@param index table<Signal, integer>
---@return integer[]
local function indexes_of(list, nodes, inputs, index)
    local found = list[1] and { nil, nil } or NONE
    for i = 1, #list do
        found[i] = index[list[i]]
        if not found[i] then
            local last = #nodes + 1
            nodes[last], inputs[last], found[i] = { unit = "constant", number = list[i] }, NONE, last
        end
    end
    return found
end

--- Lists the nodes, inputs first, with no recursion. A number becomes a node where it is used.
---@param input Input
---@return Signal[] nodes
---@return integer[][] inputs
---@return integer[] outputs
function graph.flatten(input)
    -- With room for a small note, so that they need not grow.
    local nodes, inputs = { nil, nil, nil, nil, nil, nil }, { nil, nil, nil, nil, nil, nil }
    local roots, index, most = signal.parts(input), {}, core.max_nodes
    local stack, top = { roots, nil, nil, nil }, 1
    while #nodes <= most do
        local node, waits_for = stack[top], nil
        for i = 1, #node do
            local part = node[i]
            if not index[part] and type(part) == "table" then
                waits_for = part
                break
            end
        end
        if waits_for then
            top = top + 1
            stack[top] = waits_for
        elseif node == roots then
            return nodes, inputs, indexes_of(roots, nodes, inputs, index)
        else
            local found = indexes_of(node, nodes, inputs, index)
            local last = #nodes + 1
            nodes[last], inputs[last], index[node], top = node, found, last, top - 1
        end
    end
    return nodes
end

---@param stage Stage
---@param input Input
---@param port Port? where it plays, if not to the output
---@return Graph
function graph.compile(stage, input, port)
    local nodes, inputs, outputs = graph.flatten(input)
    if #nodes > core.max_nodes then
        check.fail(("a sound can have at most %d operations and numbers"):format(core.max_nodes))
    end
    local handle = core.sound(stage.engine, port and stage:bus_of(port), #nodes)
    local built = { handle = handle, lines = {}, windows = {}, ports = {} }
    local delay = 0
    for i = 1, #nodes do
        local node = nodes[i]
        local line = node.core and node or node.line
        local object, flag, from = node.wave, node.flag, inputs[i]
        if line then
            object, flag = line.core, line.timing == "follow"
            local played_by = built.lines[line] or { nil }
            built.lines[line], played_by[#played_by + 1] = played_by, i
        elseif node.port then
            object, built.ports[node.port] = stage:bus_of(node.port), true
        elseif node.unit == "window" then
            built.windows[node] = i
        end
        delay = delay + (node.stores and node.number or 0)
        local problem = delay > MOST_DELAY_SECONDS
            and ("a sound's delays and windows can add up to at most %d s"):format(MOST_DELAY_SECONDS)
            or handle:add(node.unit, from[1], from[2], from[3], node.number, flag, object,
                table.unpack(node.shape or NONE))
        if problem then
            handle:close()
            check.fail(problem)
        end
    end
    check.ok("signal", handle:finish(table.unpack(outputs)))
    if delay > 0 then
        collectgarbage("step", math.floor(delay * stage.sr / 128) + 1)
    end
    return built
end

return graph
