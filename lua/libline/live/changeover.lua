--- Puts a new version of a script in place of the old, at one sample. What is unchanged carries on,
--- and what has changed takes over in its place.
local check = require "libline.base.check"
local handover = require "libline.live.handover"
local layers = require "libline.live.layers"
local likeness = require "libline.live.likeness"
local objects = require "libline.live.objects"
local script = require "libline.live.script"
local Task = require "libline.stage.task"
local Variables = require "libline.live.variables"

---@class Changeover
---@field stage Stage
---@field draft Draft
---@field new Version
---@field old Version
---@field path string
---@field plan Plan
---@field twins table<Voices, Voices> the old instrument that takes the place of each new one
---@field retired table<Family, true>
local Changeover = check.class("changeover")

--- Puts the notes of a new instrument in the pool of the old one that takes its place.
---@param substitutes table
function Changeover:join_pools(substitutes)
    local old_of = {}
    for twin, old in pairs(substitutes) do
        if objects.class_of(twin) == "voices" and twin ~= old then
            self.twins[twin], old_of[twin.pool], twin.pool = old, old, old.pool
        end
    end
    for _, sound in ipairs(self.draft.sounds) do
        sound.pool = old_of[sound.pool] and old_of[sound.pool].pool or sound.pool
    end
end

--- Then that old one must be able to end those that have not been dropped.
function Changeover:carry_notes()
    for twin, old in pairs(self.twins) do
        for note, sound in pairs(twin.held) do
            old.held[note] = sound.state ~= "over" and sound or old.held[note]
        end
        local voice = twin.mono and twin.mono.voice
        old.mono = voice and voice.state ~= "over" and twin.mono or old.mono
    end
end

--- The old objects and variables take the place of the new ones that are like them.
function Changeover:carry_variables()
    local variables, new = Variables.new(), self.new
    local substitutes, main = variables.substitutes, self.draft.script
    for _, layer in ipairs(new.layers) do
        local fate, earlier = self.plan.fate[layer], self.plan.follows[layer]
        if fate == "kept" or fate == "changed" or earlier and layer.kind == "handler" then
            variables:pair(layer.node, earlier.node)
        end
    end
    if self.old.instruments and not self.plan.replays then
        variables:pair(new.instruments, self.old.instruments)
    end
    self:join_pools(substitutes)
    -- These are paired by what becomes of them, not by what holds them.
    for item, fate in pairs(self.plan.fate) do
        local earlier = self.plan.follows[item]
        if item.signal then
            substitutes[item] = fate == "kept" and earlier or nil
        elseif item.task then
            substitutes[item.task] = (fate == "kept" or fate == "changed") and earlier.task or nil
        end
    end
    for _, sound in ipairs(new.sounds) do
        local earlier = self.plan.follows[sound]
        if earlier and (self.plan.fate[sound] == "kept" or likeness.keeps_lines(sound, earlier)) then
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
    variables:carry(roots, new.run, main.node ~= nil and self.plan.fate[main] ~= "kept")
    for _, sound in ipairs(sounds) do
        sound.signal = substitutes[sound.signal] or sound.signal
        sound:swap_lines(substitutes)
    end
    for _, node in pairs(new.snapshot.nodes) do
        node.object = substitutes[node.object] or node.object
    end
end

--- The pools of the old version's instruments that the new one does not carry on with.
---@return table<integer, true>
function Changeover:lost_pools()
    local lost = {}
    for _, version in ipairs { self.old, self.new } do
        for _, node in pairs(version.snapshot.nodes) do
            if objects.class_of(node.object) == "voices" then
                lost[node.object.pool] = version == self.old or nil
            end
        end
    end
    return lost
end

--- The tasks of both versions go on drawing from one stream, unless the seed has changed.
function Changeover:carry_stream()
    local stream = self.old.run.stream
    if self.plan.replays or self.new.seed ~= self.old.seed then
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
    local main = self.draft.script
    layers.finish(self.stage, family, main.node and main, self.new.run.files[self.path])
end

--- The old task goes on until the next beat, where the new one starts.
---@param layer Layer
---@param steps Step[]
function Changeover:restart_on_beat(layer, steps)
    local stage, family, old_family = self.stage, layer.family, self.plan.follows[layer].family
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
        handover.leave_all(layers.sounds_by_family(stage)[old_family])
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
    local fate, earlier = self.plan.fate[layer], self.plan.follows[layer]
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
        for _, sound in ipairs(self.plan.playing[earlier.family] or {}) do
            sound.family = layer.family
        end
        return true
    elseif fate == "changed" then
        earlier.family.failed = nil
        earlier.loop:replace(layer.loop.body.fn, layer.loop.beats)
    end
    drop(layer.family, steps)
    layer.family, layer.task, layer.loop = earlier.family, earlier.task, earlier.loop
    local loop = self.plan:loop_of(layer)
    if loop then
        loop.place = ("%s:%d"):format(self.path, layer.line)
    end
    return false
end

---@param step Step one that the script took before it came to wait
function Changeover:take_top_level(step)
    local sound = step.sound
    if sound and self.plan.fate[sound] == "kept" then
        self.plan.follows[sound]:become(sound)
    elseif sound then
        handover.start(sound, self.plan.follows[sound], 0)
    elseif self.plan.replays or step.is_tempo or not self.old.signatures[step.signature] then
        step.action()
    end
end

function Changeover:act()
    local steps_of, is_due, old_sounds, followed = {}, {}, {}, self.plan.is_followed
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
        local family, earlier = layer.family, self.plan.follows[layer]
        if layer.kind == "at" and self.plan.fate[layer] == "kept" and self.plan:is_alive(earlier) then
            self.new.origin, self.draft.origin = self.old.origin, self.old.origin
        end
        is_due[family] = not earlier or self:succeed(layer, steps_of[family] or {})
        old_sounds[family] = earlier and self.plan.playing[earlier.family]
    end
    for _, step in ipairs(self.draft.steps) do
        if step.is_top_level then
            self:take_top_level(step)
        elseif is_due[step.family] ~= false then
            take_steps({ step }, old_sounds[step.family] or {})
        end
    end
    for family, sounds in pairs(layers.sounds_by_family(self.stage)) do
        handover.leave_all(self.retired[family] and sounds)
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
        local now = self.plan.fate[sound] == "kept" and self.plan.follows[sound] or sound
        sounds[#sounds + 1] = (now.state == "playing" or not was_going[sound]) and now or nil
    end
    for _, layer in ipairs(self.new.layers) do
        local is_stopped = layer.kind == "loop" and was_going[layer] and not self.plan:loop_of(layer)
        kept_layers[#kept_layers + 1] = not is_stopped and layer or nil
    end
    self.new.sounds, self.new.layers = sounds, kept_layers
end

---@param plan Plan
---@param draft Draft
---@param path string
function Changeover.run(plan, draft, path)
    local self = setmetatable({ plan = plan, stage = plan.stage, new = plan.new, old = plan.old, draft = draft,
        path = path, retired = {}, twins = {} }, Changeover)
    local was_going = {}
    for item, fate in pairs(plan.fate) do
        local earlier = plan.follows[item]
        was_going[item] = fate ~= "kept" or earlier.state == "playing" or plan:loop_of(earlier) ~= nil
    end
    self:carry_variables()
    self:carry_stream()
    local _, displaced = script.publish(self.new.run)
    local lost
    for layer, fate in pairs(plan.fate) do
        if fate == "changed" and layer.kind then
            local loop = plan:loop_of(plan.follows[layer])
            lost = lost or self:lost_pools()
            loop:keep_globals(displaced)
            loop:lose_pools(lost)
        end
    end
    self:act()
    self:carry_notes()
    self:note_outcome(was_going)
end

return Changeover
