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
local NO_SHAPE = {}

--- Lists the nodes, inputs first, with no recursion. A number becomes a node where it is used.
---@param input Input
---@return Signal[] nodes
---@return integer[][] inputs
---@return integer[] outputs
function graph.flatten(input)
    local roots, nodes, inputs, index = signal.parts(input), {}, {}, {}
    local function indexes_of(list)
        local found = {}
        for i = 1, #list do
            if type(list[i]) == "number" then
                nodes[#nodes + 1] = { unit = "constant", number = list[i] }
                inputs[#nodes] = {}
            end
            found[i] = index[list[i]] or #nodes
        end
        return found
    end
    local stack = { roots }
    while #nodes <= core.max_nodes do
        local node, waits_for = stack[#stack], nil
        for i = #node, 1, -1 do
            waits_for = type(node[i]) == "table" and not index[node[i]] and node[i] or waits_for
        end
        if waits_for then
            stack[#stack + 1] = waits_for
        elseif node == roots then
            return nodes, inputs, indexes_of(roots)
        else
            local found = indexes_of(node)
            nodes[#nodes + 1], stack[#stack] = node, nil
            inputs[#nodes], index[node] = found, #nodes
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
    for i, node in ipairs(nodes) do
        local line = node.core and node or node.line
        local object, flag, from = node.wave, node.flag, inputs[i]
        if line then
            object, flag = line.core, line.timing == "follow"
            built.lines[line] = built.lines[line] or {}
            table.insert(built.lines[line], i)
        elseif node.port then
            object, built.ports[node.port] = stage:bus_of(node.port), true
        elseif node.unit == "window" then
            built.windows[node] = i
        end
        delay = delay + (node.stores and node.number or 0)
        local problem = delay > MOST_DELAY_SECONDS
            and ("a sound's delays and windows can add up to at most %d s"):format(MOST_DELAY_SECONDS)
            or handle:add(node.unit, from[1], from[2], from[3], node.number, flag, object,
                table.unpack(node.shape or NO_SHAPE))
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
