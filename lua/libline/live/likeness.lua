--- Compares sounds, and finds the nodes of one that can go on from another's.
local core = require "libline.core"
local graph = require "libline.signal.graph"
local signal = require "libline.signal.signal"

---@class Likeness
---@field digest integer equal for sounds that play alike
---@field own integer[] for each node, equal for nodes that can take over each other's state
---@field deep integer[] the same, with all its inputs
---@field once table<string, true> the keys of its lines that play once
---@field follows_grid boolean? one of its lines or samplers is a loop in the clock's beats

local likeness = {}

local digest = core.digest
local ON_GRID = 1

--- A port with no name, such as a legato voice's pitch, is new with each voice.
---@param port Port?
---@return integer?
local function digest_of_port(port)
    return port and (port.widths and port.id or digest(0, port.name, port.value))
end

--- A line can change after it is played, so a draft asks early.
---@param sound Sound
---@return Likeness
function likeness.of(sound)
    if sound.likeness then
        return sound.likeness
    end
    local nodes, index = graph.flatten(sound.signal)
    local found = { own = {}, deep = {}, once = {} }
    local function with_inputs(sum, inputs)
        for _, input in ipairs(inputs) do
            sum = digest(sum, found.deep[index[input]] or input)
        end
        return sum
    end
    for i, listed in ipairs(nodes) do
        local node = index[listed] and listed or { unit = "constant", number = listed }
        local line = node.core and node or node.line
        local is_seeded = node.unseeded == false
        local own = digest(0, node.unit, line and line:key(), node.wave and node.wave:digest(),
            node.flag == true, (is_seeded or line) and node.number)
        local deep = digest(own, not node.unseeded and node.number, digest_of_port(node.port))
        for _, part in ipairs(node.shape or node.passage or {}) do
            deep = digest(deep, type(part) == "userdata" and part:digest() or part)
        end
        found.own[i], found.deep[i] = own, with_inputs(deep, node)
        -- A line on the grid finds its place by itself.
        if node.unit == "line" and line.core:marks().count == 1 and node.number ~= ON_GRID then
            found.once[line:key()] = true
        elseif node.unit == "line" then
            found.follows_grid = found.follows_grid or line.timing == "follow"
        elseif node.unit == "synced sampler" then
            found.follows_grid = found.follows_grid or node.flag
        end
    end
    found.digest = with_inputs(digest(#nodes, sound.port and sound.port.id, sound.pool ~= nil),
        signal.parts(sound.signal))
    if sound.pool and sound.layer then
        found.digest = digest(found.digest, sound.layer)
    elseif sound.tap then
        found.digest = digest(found.digest, sound.tap.rate, table.unpack(sound.tap))
    end
    sound.likeness = found
    return found
end

--- Makes something that a script does to a sound as it loads, such as timing it, part of that sound.
---@param sound Sound
---@param value number?
function likeness.add(sound, value)
    sound.likeness.digest = digest(sound.likeness.digest, value)
end

--- Whether each of a sound's play-once lines is one of an older sound's.
---@param new Sound
---@param old Sound
---@return boolean
function likeness.keeps_lines(new, old)
    for key in pairs(likeness.of(new).once) do
        if not likeness.of(old).once[key] then
            return false
        end
    end
    return true
end

--- Pairs each item with an older one that has the same trait, in order, unless it has one already.
---@param new any[]
---@param old any[]
---@param paired table from new to old
---@param trait fun(item: any, is_old: boolean): any nil or false pairs with nothing
function likeness.pair(new, old, paired, trait)
    local waiting, taken = {}, {}
    for _, other in pairs(paired) do
        taken[other] = true
    end
    for i = #old, 1, -1 do
        local key = not taken[old[i]] and trait(old[i], true)
        if key then
            waiting[key] = waiting[key] or {}
            table.insert(waiting[key], old[i])
        end
    end
    for _, item in ipairs(new) do
        local alike = not paired[item] and waiting[trait(item, false)]
        paired[item] = paired[item] or alike and table.remove(alike) or nil
    end
end

--- The node of `old` that each node of `new` is most like.
---@param new Sound
---@param old Sound
---@return table<integer, integer>
function likeness.nodes(new, old)
    local paired, ours, theirs = {}, {}, {}
    for i in ipairs(likeness.of(new).own) do
        ours[i] = i
    end
    for i in ipairs(likeness.of(old).own) do
        theirs[i] = i
    end
    for _, depth in ipairs { "deep", "own" } do
        likeness.pair(ours, theirs, paired, function(i, is_old)
            return likeness.of(is_old and old or new)[depth][i]
        end)
    end
    return paired
end

return likeness
