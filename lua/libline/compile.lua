--- Builds the engine's graph for a signal. A signal that is used twice becomes one node.
local check = require "libline.check"
local core = require "libline.core"
local signal = require "libline.signal"

---@class Graph
---@field handle userdata
---@field lines table<Line, integer[]> the nodes that play each line
---@field windows table<Signal, integer>
---@field ports table<Port, true> that it reads
---@field fingerprint string? equal for graphs that play alike

--- Bounds a sound's memory: at 48000 Hz this is 230 MB.
local MOST_DELAY_SECONDS = 600
local NO_SHAPE = {}

--- Lists the nodes, inputs first, with no recursion. A number becomes a node where it is used.
---@param roots Input[]
---@return Signal[] nodes
---@return integer[][] inputs
---@return integer[] outputs
local function flatten(roots)
    local nodes, inputs, index = {}, {}, {}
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

---@param node Signal
---@param inputs integer[]
---@param line Line?
---@return string
local function describe(node, inputs, line)
    local words = { node.unit, ("%a"):format(node.number or 0), node.flag and "+" or "-",
        table.concat(inputs, ","), line and line:key() or node.port and node.port.id or "" }
    for _, part in ipairs(node.shape or { node.wave }) do
        words[#words + 1] = type(part) == "userdata" and part:digest() or tostring(part)
    end
    return table.concat(words, " ")
end

---@param stage Stage
---@param input Input
---@param port Port? where it plays, if not to the output
---@return Graph
local function compile(stage, input, port)
    local nodes, inputs, outputs = flatten(signal.parts(input))
    if #nodes > core.max_nodes then
        check.fail(("a sound can have at most %d operations and numbers"):format(core.max_nodes))
    end
    local handle = core.sound(stage.engine, port and port:bus(stage), #nodes)
    local graph = { handle = handle, lines = {}, windows = {}, ports = {} }
    local descriptions, delay = {}, 0
    for i, node in ipairs(nodes) do
        local line = node.unit == "line" and node.core and node or node.line
        local object, flag, from = node.wave, node.flag, inputs[i]
        if line then
            object, flag = line.core, line.timing == "follow"
            graph.lines[line] = graph.lines[line] or {}
            table.insert(graph.lines[line], i)
        elseif node.port then
            object, graph.ports[node.port] = node.port:bus(stage), true
        elseif node.unit == "window" then
            graph.windows[node] = i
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
        descriptions[i] = stage.reloads and describe(node, from, line) or nil
    end
    check.ok("signal", handle:finish(table.unpack(outputs)))
    if stage.reloads then
        graph.fingerprint = table.concat(descriptions, ";") .. ">" .. table.concat(outputs, ",")
    end
    if delay > 0 then
        collectgarbage("step", math.floor(delay * stage.sr / 128) + 1)
    end
    return graph
end

return compile
