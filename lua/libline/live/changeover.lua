--- Puts a new version of a script in place of the old, at one sample. What is unchanged carries on,
--- and what has changed takes over in its place.
local check = require "libline.base.check"
local handover = require "libline.live.handover"
local layers = require "libline.live.layers"
local likeness = require "libline.live.likeness"
local Loop = require "libline.live.loop"
local objects = require "libline.live.objects"
local Task = require "libline.stage.task"
local Variables = require "libline.live.variables"

---@class Changeover
---@field stage Stage
---@field draft Draft
---@field new Version
---@field old Version
---@field path string
---@field stale boolean a file that the old version loaded later has changed
---@field follows table<Layer|Sound, Layer|Sound> the old one for each new one
---@field fate table<Layer|Sound, "kept"|"changed"|"restarted"|"added"> of each new one
---@field replays boolean nothing carries on, so the whole script plays again
local Changeover = check.class("changeover")

local MOST_NAMED = 6

---@param layer Layer an old one
---@return boolean
function Changeover:is_alive(layer)
    return layer.kind == "handler" or next(layer.family.tasks) ~= nil or self.playing[layer.family] ~= nil
end

---@param layer Layer an old one
---@return Loop? that it runs now
function Changeover:loop_of(layer)
    local loop = layer.loop or layer.kind == "loop" and Loop.named(self.stage)[layer.name]
    return loop and not loop.task.done and loop or nil
end

--- Whether the new script has come to call ll.hush or ll.cancel_all as it loads.
---@return boolean
function Changeover:sweeps()
    for signature in pairs(self.new.signatures) do
        if signature:find("^sweep") and not self.old.signatures[signature] then
            return true
        end
    end
    return false
end

function Changeover:decide()
    local new, old = self.new, self.old
    local follows, same = layers.pair(new, old, self.stale)
    local sounds, goes_on = handover.pair(new.sounds, old.sounds), false
    for _, earlier in pairs(follows) do
        goes_on = goes_on or self:is_alive(earlier)
    end
    for _, earlier in pairs(sounds) do
        goes_on = goes_on or earlier.state == "playing"
    end
    self.replays = not goes_on or self:sweeps()
    self.follows = self.replays and {} or follows
    for _, layer in ipairs(new.layers) do
        local earlier = self.follows[layer]
        if not earlier then
            self.fate[layer] = "added"
        elseif same[layer] then
            self.fate[layer] = "kept"
        else
            self.fate[layer] = self:loop_of(earlier) and "changed" or "restarted"
        end
    end
    for _, sound in ipairs(new.sounds) do
        local earlier = not self.replays and sounds[sound] or nil
        local is_same = earlier and likeness.of(earlier).digest == likeness.of(sound).digest
        self.follows[sound], self.fate[sound] = earlier, is_same and "kept" or earlier and "changed" or "added"
    end
end

--- The old objects and variables take the place of the new ones that are like them.
function Changeover:carry_variables()
    local variables, new = Variables.new(), self.new
    local substitutes, script = variables.substitutes, self.draft.script
    for _, layer in ipairs(new.layers) do
        local fate, earlier = self.fate[layer], self.follows[layer]
        if fate == "kept" or fate == "changed" or earlier and layer.kind == "handler" then
            variables:pair(layer.node, earlier.node)
        end
    end
    -- These are paired by what becomes of them, not by what holds them.
    for item, fate in pairs(self.fate) do
        local earlier = self.follows[item]
        if item.signal then
            substitutes[item] = fate == "kept" and earlier or nil
        elseif item.task then
            substitutes[item.task] = (fate == "kept" or fate == "changed") and earlier.task or nil
        end
    end
    for _, sound in ipairs(new.sounds) do
        local earlier = self.follows[sound]
        if earlier and (self.fate[sound] == "kept" or likeness.keeps_lines(sound, earlier)) then
            handover.pair_lines(sound, earlier, substitutes)
        end
    end
    local roots = objects.of_stage(self.stage, new.run)
    table.insert(roots, new.scope.values)
    for _, layer in ipairs(new.layers) do
        table.insert(roots, { layer[1], layer[2] })
    end
    local sounds = self.draft.sounds
    for _, sound in ipairs(sounds) do
        table.insert(roots, { sound.signal })
    end
    variables:carry(roots, new.run.globals, script.node ~= nil and self.fate[script] ~= "kept")
    for _, sound in ipairs(sounds) do
        sound.signal = substitutes[sound.signal] or sound.signal
        sound:swap_lines(substitutes)
    end
    for _, node in pairs(new.snapshot.nodes) do
        node.object = substitutes[node.object] or node.object
    end
end

--- The tasks of both versions go on drawing from one stream, unless the seed has changed.
function Changeover:carry_stream()
    local stream = self.old.run.stream
    if self.replays or self.new.seed ~= self.old.seed then
        stream:take_place(self.new.run.stream)
    end
    self.new.run.stream = stream
end

---@param steps Step[]
---@param old_sounds Sound[] of the family that these take the place of
local function take_steps(steps, old_sounds)
    local sounds = {}
    for _, step in ipairs(steps) do
        sounds[#sounds + 1] = step.sound
    end
    local follows = handover.pair_drones(sounds, old_sounds)
    for _, step in ipairs(steps) do
        if step.sound then
            handover.start(step.sound, follows[step.sound])
        else
            step.action()
        end
    end
end

---@param family Family a new one
---@param steps Step[] its own
local function drop(family, steps)
    for task in pairs(family.tasks) do
        task:finish()
    end
    for _, step in ipairs(steps) do
        if step.sound and step.sound.state == "ready" then
            step.sound:discard()
        end
    end
end

---@param family Family an old one
function Changeover:retire(family)
    local script = self.draft.script
    layers.finish(self.stage, family, script.node and script, self.new.run.files[self.path])
end

---@param family Family an old one, which has been retired
function Changeover:leave_sounds(family)
    for _, sound in ipairs(layers.sounds_by_family(self.stage)[family] or {}) do
        handover.leave(sound, false)
    end
end

--- The old task goes on until the next beat, where the new one starts.
---@param layer Layer
---@param steps Step[]
function Changeover:restart_on_beat(layer, steps)
    local stage, family, old_family = self.stage, layer.family, self.follows[layer].family
    local starter = Task.new(stage, self.new.run, function()
        self:retire(old_family)
        take_steps(steps, layers.sounds_by_family(stage)[old_family] or {})
        steps = nil
    end)
    function starter.on_end(ok, problem)
        if steps then
            self:retire(old_family)
            drop(family, steps)
        end
        self:leave_sounds(old_family)
        return ok or stage:fail(problem)
    end
    starter:join(family)
    family.counts_beats = true
    stage.scheduler:add(starter, "align", 1, true)
end

--- Deals with a layer that follows an old one.
---@param layer Layer
---@param steps Step[] its own
---@return boolean whether they are still to be taken
function Changeover:succeed(layer, steps)
    local fate, earlier = self.fate[layer], self.follows[layer]
    if fate == "restarted" then
        if earlier.family.counts_beats and next(earlier.family.tasks) and layer.kind ~= "handler" then
            self:restart_on_beat(layer, steps)
            return false
        end
        self:retire(earlier.family)
        self.retired[earlier.family] = true
        return true
    elseif fate == "changed" and layer.kind == "loop" then
        for task in pairs(earlier.family.tasks) do
            task:join(layer.family)
        end
        for _, sound in ipairs(self.playing[earlier.family] or {}) do
            sound.family = layer.family
        end
        return true
    elseif fate == "changed" then
        earlier.loop:replace(layer.loop.body, layer.loop.beats)
    end
    drop(layer.family, steps)
    layer.family, layer.task, layer.loop = earlier.family, earlier.task, earlier.loop
    local loop = self:loop_of(layer)
    if loop then
        loop.place = ("%s:%d"):format(self.path, layer.line)
    end
    return false
end

---@param step Step one that the script took before it came to wait
function Changeover:take_top_level(step)
    local sound = step.sound
    if sound and self.fate[sound] == "kept" then
        self.follows[sound]:become(sound)
    elseif sound then
        handover.start(sound, self.follows[sound], 0)
    elseif self.replays or step.is_tempo or not self.old.signatures[step.signature] then
        step.action()
    end
end

function Changeover:act()
    local steps_of, is_due, old_sounds, followed = {}, {}, {}, self.is_followed
    for _, step in ipairs(self.draft.steps) do
        if not step.is_top_level then
            steps_of[step.family] = steps_of[step.family] or {}
            table.insert(steps_of[step.family], step)
        end
    end
    for _, layer in ipairs(self.old.layers) do
        if not followed[layer] then
            self:retire(layer.family)
            self.retired[layer.family] = true
        end
    end
    for _, layer in ipairs(self.new.layers) do
        local family, earlier = layer.family, self.follows[layer]
        if layer.kind == "at" and self.fate[layer] == "kept" and self:is_alive(earlier) then
            self.new.origin, self.draft.origin = self.old.origin, self.old.origin
        end
        is_due[family] = not earlier or self:succeed(layer, steps_of[family] or {})
        old_sounds[family] = earlier and self.playing[earlier.family]
    end
    for _, step in ipairs(self.draft.steps) do
        if step.is_top_level then
            self:take_top_level(step)
        elseif is_due[step.family] ~= false then
            take_steps({ step }, old_sounds[step.family] or {})
        end
    end
    for family, sounds in pairs(layers.sounds_by_family(self.stage)) do
        for _, sound in ipairs(self.retired[family] and sounds or {}) do
            handover.leave(sound, false)
        end
    end
    for _, sound in ipairs(self.old.sounds) do
        if not followed[sound] then
            handover.leave(sound, true)
        end
    end
end

--- What the script itself has stopped is forgotten, so that it returns when that line goes.
---@param was_going table<Layer|Sound, boolean> each new one
function Changeover:note_outcome(was_going)
    local sounds, kept_layers = {}, {}
    for _, sound in ipairs(self.new.sounds) do
        local now = self.fate[sound] == "kept" and self.follows[sound] or sound
        sounds[#sounds + 1] = (now.state == "playing" or not was_going[sound]) and now or nil
    end
    for _, layer in ipairs(self.new.layers) do
        local is_stopped = layer.kind == "loop" and was_going[layer] and not self:loop_of(layer)
        kept_layers[#kept_layers + 1] = not is_stopped and layer or nil
    end
    self.new.sounds, self.new.layers = sounds, kept_layers
end

---@param item Layer|Sound
---@return string
local function label(item)
    return item.name or "line " .. (item.line or (item.place or ""):match("%d+$") or "?")
end

---@return string
function Changeover:summary()
    local names, parts = { kept = {}, changed = {}, added = {}, removed = {} }, {}
    for _, list in ipairs { self.new.sounds, self.new.layers } do
        for _, item in ipairs(list) do
            table.insert(names[self.fate[item] == "restarted" and "changed" or self.fate[item]], label(item))
        end
    end
    for _, list in ipairs { self.old.sounds, self.old.layers } do
        for _, item in ipairs(list) do
            local was_going = item.signal and item.state == "playing" or not item.signal and self:is_alive(item)
            names.removed[#names.removed + 1] = was_going and not self.is_followed[item] and label(item) or nil
        end
    end
    for _, fate in ipairs { "kept", "changed", "added", "removed" } do
        local count = #names[fate]
        parts[#parts + 1] = count > 0 and ("%s %s%s"):format(fate,
            table.concat(names[fate], ", ", 1, math.min(count, MOST_NAMED)),
            count > MOST_NAMED and (" and %d more"):format(count - MOST_NAMED) or "") or nil
    end
    return #parts > 0 and table.concat(parts, "; ") or "it plays nothing"
end

---@param fields table stage, draft, new, old, path and stale
---@param publish function shares the new globals, once they are carried over
---@return string summary
function Changeover.run(fields, publish)
    local self, was_going = setmetatable(fields, Changeover), {}
    self.fate, self.retired, self.is_followed = {}, {}, {}
    self.playing = layers.sounds_by_family(self.stage)
    self:decide()
    for item, fate in pairs(self.fate) do
        local earlier = self.follows[item]
        self.is_followed[earlier or item] = true
        was_going[item] = fate ~= "kept" or earlier.state == "playing" or earlier.kind and self:loop_of(earlier)
    end
    local summary = self:summary()
    self:carry_variables()
    self:carry_stream()
    publish()
    self:act()
    self:note_outcome(was_going)
    return summary
end

return Changeover
