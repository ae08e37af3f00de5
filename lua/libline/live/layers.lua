--- What becomes of an old version's tasks, loops and handlers when a new one takes its place.
local exact = require "libline.base.exact"
local handover = require "libline.live.handover"
local likeness = require "libline.live.likeness"

local layers = {}

--- The sounds that a stage is playing, by the family that started them.
---@param stage Stage
---@return table<Family, Sound[]> oldest first
function layers.sounds_by_family(stage)
    local sounds, by_family = stage:sounds(), {}
    table.sort(sounds, function(a, b)
        return a.id < b.id
    end)
    for _, sound in ipairs(sounds) do
        if sound.family and sound.state == "playing" then
            by_family[sound.family] = by_family[sound.family] or {}
            table.insert(by_family[sound.family], sound)
        end
    end
    return by_family
end

--- Gives each new layer the old one that it follows: the same one, or else one with its name, or
--- else one of its kind, by its own code and then by order.
---@param new Version
---@param old Version
---@param stale boolean nothing counts as the same
---@return table<Layer, Layer> paired
---@return table<Layer, true> same the new ones that are unchanged
function layers.pair(new, old, stale)
    local paired, same = {}, {}
    local function pair_by(trait)
        likeness.pair(new.layers, old.layers, paired, trait)
    end
    -- A time may be meant from 0, or from when the script ran.
    for _, is_relative in ipairs(stale and {} or { false, true }) do
        pair_by(function(layer, is_old)
            local time = (layer.time or 0) - (is_relative and layer.time and (is_old and old or new).time or 0)
            local when = math.floor(time / exact.slack(0) / 1000 + 0.5)
            return not layer.family.failed and ("%s %s %x %s"):format(layer.kind, layer.name, layer.node.digest, when)
        end)
    end
    for layer in pairs(paired) do
        same[layer] = true
    end
    pair_by(function(layer)
        return layer.name and layer.kind .. " " .. layer.name
    end)
    pair_by(function(layer)
        local code = layer.node.edges[1]
        return not layer.name and code and code.code and layer.kind .. " " .. code.code
    end)
    pair_by(function(layer)
        return not layer.name and layer.kind
    end)
    return paired, same
end

--- Ends a family's tasks, but for those that will release a note, and its handlers.
---@param stage Stage
---@param family Family
---@param heir Layer? the new script, which takes over each live loop that it still names
---@param text string of that script
function layers.finish(stage, family, heir, text)
    for task in pairs(family.tasks) do
        local name = task.pacer and task.pacer.name
        if heir and name and (text:find('"' .. name .. '"', 1, true) or text:find("'" .. name .. "'", 1, true)) then
            task:join(heir.family)
        elseif not task.lasts then
            task:finish()
        end
    end
    stage.keyboard:drop_handlers(function(handler)
        return handler.family == family
    end)
end

--- Releases the notes that a family has left down on some instruments.
---@param stage Stage
---@param family Family
---@param pools table<integer, true> of those instruments
function layers.release_notes(stage, family, pools)
    for _, sound in ipairs(layers.sounds_by_family(stage)[family] or {}) do
        if pools[sound.pool] then
            handover.leave(sound, false)
        end
    end
end

--- Ends a live loop, and if it has a family of its own, the tasks and drones that it has started.
---@param loop Loop
function layers.stop_loop(loop)
    local stage, family = loop.task.stage, loop.task.family
    loop.task:finish()
    if family.name == loop.name then
        layers.finish(stage, family, nil, "")
        handover.leave_all(layers.sounds_by_family(stage)[family])
    end
end

return layers
