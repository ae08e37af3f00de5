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

local NONE = {}

--- Lists the nodes, inputs first. A number becomes a node wherever it is used.
---@param input Input
---@return Input[] nodes
---@return table<Signal, integer> index of each signal among them
function graph.flatten(input)
    return core.flatten(signal.parts(input))
end

---@param stage Stage
---@param input Input
---@param port Port? where it plays, if not to the output
---@return Graph
function graph.compile(stage, input, port)
    local handle, lines, windows, ports, delay =
        core.sound(signal.parts(input), stage.engine, port and stage:bus_of(port), stage)
    if not handle then
        local problem = lines
        check.fail(problem)
    elseif delay > 0 then
        collectgarbage("step", math.floor(delay * stage.sr / 128) + 1)
    end
    return { handle = handle, lines = lines, windows = windows or NONE, ports = ports or NONE }
end

return graph
