--- What becomes of an old run's sounds when a new run takes its place.
local likeness = require "libline.live.likeness"

local handover = {}

---@param sound Sound
---@return boolean
local function is_drone(sound)
    return sound.state == "playing" and not sound.pool and sound.handle:is_endless()
end

--- Gives each of a script's own sounds the old one that it follows: the same one, even if that is
--- over; or else the one that has its name; or else one that plays, by its lines and then by order.
---@param new Sound[]
---@param old Sound[]
---@return table<Sound, Sound>
function handover.pair(new, old)
    local paired = {}
    local function pair_by(trait)
        likeness.pair(new, old, paired, trait)
    end
    local function can_follow(sound, is_old)
        return not sound.key and not sound.pool and (not is_old or sound.state == "playing")
    end
    pair_by(function(sound, is_old)
        local holder = sound.stage.roster.named[sound.key]
        if is_old and holder and holder ~= sound and (holder.is_bridge or sound.is_bridge) then
            return nil
        end
        return ("%x %s"):format(likeness.of(sound).digest, sound.key and sound.name)
    end)
    for _, sound in ipairs(new) do
        local holder = sound.stage.roster.named[sound.key]
        paired[sound] = paired[sound] or holder and holder.state == "playing" and holder or nil
    end
    pair_by(function(sound, is_old)
        local keys = {}
        for key in pairs(likeness.of(sound).once) do
            keys[#keys + 1] = key
        end
        table.sort(keys)
        return can_follow(sound, is_old) and table.concat(keys, " ")
    end)
    pair_by(can_follow)
    return paired
end

--- The same for the sounds of a task that starts again. A note is a new note, however like the last.
---@param new Sound[]
---@param old Sound[]
---@return table<Sound, Sound>
function handover.pair_drones(new, old)
    local paired = {}
    likeness.pair(new, old, paired, function(sound, is_old)
        return (not is_old or is_drone(sound)) and (sound.key or likeness.of(sound).digest)
    end)
    return paired
end

--- Notes the old line for each of a new sound's lines that is unchanged.
---@param new Sound
---@param old Sound
---@param substitutes table
function handover.pair_lines(new, old, substitutes)
    local line_at, nodes = {}, likeness.nodes(new, old)
    for line, played_by in pairs(old.graph.lines) do
        for _, node in ipairs(played_by) do
            line_at[node] = line
        end
    end
    for line, played_by in pairs(new.graph.lines) do
        substitutes[line] = substitutes[line] or line_at[nodes[played_by[1]]]
    end
end

--- Starts a sound in place of an older one, if that is still playing.
---@param new Sound
---@param old Sound?
---@param first_beat number? from which its "follow" loops count, if it is new
function handover.start(new, old, first_beat)
    if not old or old.state ~= "playing" then
        new.stage.engine:splice(new.handle)
        return new:start(nil, likeness.of(new).follows_grid and first_beat or nil)
    elseif likeness.keeps_lines(new, old) then
        for node, from in pairs(likeness.nodes(new, old)) do
            new.handle:follow_on(node, old.handle, from)
        end
        new.released = old.released
    end
    new.stage.engine:splice(new.handle, old.handle)
    new:start(old)
end

--- Ends a sound that is gone from the script. A note that a task began may ring out, and a voice
--- is left to its MIDI key or its own task.
---@param sound Sound
---@param is_top_level boolean
function handover.leave(sound, is_top_level)
    while sound.heir do
        sound = sound.heir
    end
    if not sound.pool then
        if is_top_level or is_drone(sound) then
            sound:stop()
        end
    elseif not sound.stage.keyboard:leave_on_key(sound) and (is_top_level or not sound.timed) then
        sound:release()
    end
end

---@param sounds Sound[]? of a task that has been ended
function handover.leave_all(sounds)
    for _, sound in ipairs(sounds or {}) do
        handover.leave(sound, false)
    end
end

return handover
