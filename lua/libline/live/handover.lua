--- What becomes of an old run's sounds when a new run takes its place.
local graph = require "libline.signal.graph"

--- It is the witness of a stage that reloads, since a line can change after it is played.
local handover = { add_line = function() end }

--- Gives the sound text that is equal for sounds that play alike.
---@param sound Sound
function handover.add_sound(_, sound)
    local nodes, inputs, outputs = graph.flatten(sound.signal)
    local descriptions = {}
    for i, node in ipairs(nodes) do
        local line = node.core and node or node.line
        local words = { node.unit, ("%a"):format(node.number or 0), node.flag and "+" or "-",
            table.concat(inputs[i], ","), line and line:key() or node.port and node.port.id or "" }
        for _, part in ipairs(node.shape or { node.wave }) do
            words[#words + 1] = type(part) == "userdata" and part:digest() or tostring(part)
        end
        descriptions[i] = table.concat(words, " ")
    end
    sound.likeness = table.concat(descriptions, ";") .. ">" .. table.concat(outputs, ",")
end

---@param run Run
---@return Sound[] oldest first
function handover.sounds_of(run)
    local sounds = {}
    for _, sound in pairs(run.desk.stage.roster.sounds) do
        sounds[#sounds + 1] = sound.run == run and sound.state == "playing" and sound or nil
    end
    table.sort(sounds, function(a, b)
        return a.id < b.id
    end)
    return sounds
end

--- Gives each new sound the old one that it follows: by name, then by likeness, then by order.
---@param new Sound[]
---@param old Sound[]
---@return table<Sound, Sound>
function handover.pair(new, old)
    local follows, taken = {}, {}
    local function pair_by(trait)
        local waiting = {}
        for i = #old, 1, -1 do
            local key = not taken[old[i]] and not old[i].key and not old[i].pool and trait(old[i])
            if key then
                waiting[key] = waiting[key] or {}
                table.insert(waiting[key], old[i])
            end
        end
        for _, sound in ipairs(new) do
            local alike = not (follows[sound] or sound.key or sound.pool) and waiting[trait(sound)]
            if alike and #alike > 0 then
                follows[sound] = table.remove(alike)
                taken[follows[sound]] = true
            end
        end
    end
    for _, sound in ipairs(new) do
        follows[sound] = sound.stage.roster.named[sound.key]
    end
    -- A note that a task plays is a new note, however like the last.
    pair_by(function(sound)
        return (sound.top_level or sound.handle:is_endless()) and sound.likeness
    end)
    pair_by(function(sound)
        return sound.top_level or false
    end)
    return follows
end

--- Ends a sound that is gone from the script. A note that a task began may ring out, and a voice
--- is left to its MIDI key or its own task.
---@param sound Sound
function handover.leave(sound)
    if not sound.pool then
        if sound.state == "playing" and (sound.top_level or sound.handle:is_endless()) then
            sound:stop()
        end
    elseif not sound.stage.keyboard:leave_on_key(sound) and (sound.top_level or not sound.timed) then
        sound:release()
    end
end

return handover
