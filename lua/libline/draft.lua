--- A script that is being loaded in place of another. Nothing that it does touches the stage until
--- it has run without error; then all of it happens at one sample.
local check = require "libline.check"

---@class Draft
---@field stage Stage
---@field run Run
---@field time number the logical time that the script sees
---@field beat number
---@field tempo Tempo? that it has set
---@field sounds Sound[]
---@field ports table<string, Port>
---@field reads table<Port, table<Port, true>>
---@field values table<Port, number> that it has given to controls
---@field asked_time boolean? it has called ll.now
---@field names_past boolean? it has given ll.at a time that has passed
---@field problem string?
local Draft = check.class("draft")

---@param stage Stage
---@param run Run
---@return Draft
function Draft.new(stage, run)
    run.draft = setmetatable({
        stage = stage,
        run = run,
        time = stage.clock.time,
        beat = stage.clock:beat(),
        actions = {},
        sounds = {},
        ports = {},
        reads = {},
        values = {},
    }, Draft)
    return run.draft
end

---@param action function
function Draft:defer(action)
    self.actions[#self.actions + 1] = action
end

---@param problem string
function Draft:fail(problem)
    self.problem = self.problem or problem
end

--- Where a time given to ll.at falls, once the draft is committed. A score written from 0 starts
--- again at the reload.
---@param time number
---@return number
function Draft:placed(time)
    local from_zero = time < self.time or self.names_past and not self.asked_time
    return self.stage.clock.time + (from_zero and time or time - self.time)
end

function Draft:discard()
    self.run:cancel_tasks()
    for _, sound in ipairs(self.sounds) do
        sound:forget()
        sound.handle:close()
    end
    self.actions, self.sounds = {}, {}
end

---@param stage Stage
---@param run Run
---@return Sound[] oldest first
local function sounds_of(stage, run)
    local sounds = {}
    for _, sound in pairs(stage.sounds) do
        sounds[#sounds + 1] = sound.run == run and sound.state == "playing" and sound or nil
    end
    table.sort(sounds, function(a, b)
        return a.id < b.id
    end)
    return sounds
end

--- Releases an old run's voice, unless its MIDI key or its own task will.
---@param stage Stage
---@param voice Sound
local function leave_voice(stage, voice)
    local held_by_key = stage.keys_down[voice.midi_key]
    if held_by_key then
        table.insert(held_by_key, voice)
    elseif voice.top_level or not voice.timed then
        voice:release()
    end
end

--- Gives each new sound the old one that it follows: by name, then by likeness, then by order.
---@param old Sound[]
function Draft:pair_sounds(old)
    local taken = {}
    local function pair_by(trait)
        local waiting = {}
        for i = #old, 1, -1 do
            local key = not taken[old[i]] and not old[i].key and not old[i].pool and trait(old[i])
            if key then
                waiting[key] = waiting[key] or {}
                table.insert(waiting[key], old[i])
            end
        end
        for _, sound in ipairs(self.sounds) do
            local alike = not (sound.follows or sound.key or sound.pool) and waiting[trait(sound)]
            if alike and #alike > 0 then
                sound.follows = table.remove(alike)
                taken[sound.follows] = true
            end
        end
    end
    for _, sound in ipairs(self.sounds) do
        sound.follows = sound.key and self.stage.named[sound.key]
    end
    -- A note that a task plays is a new note, however like the last.
    pair_by(function(sound)
        return (sound.top_level or not sound.handle:lines_end()) and sound.graph.fingerprint
    end)
    pair_by(function(sound)
        return sound.top_level or false
    end)
end

--- Ends the old run, and carries out what the new one did.
---@param old Run?
function Draft:commit(old)
    local stage = self.stage
    local before = old and sounds_of(stage, old) or {}
    if old then
        old:cancel_tasks(true)
    end
    for event, handler in pairs(stage.handlers) do
        stage.handlers[event] = handler.run ~= old and handler or nil
    end
    for name, port in pairs(self.ports) do
        stage.ports[name] = port
    end
    self:pair_sounds(before)
    self.run.draft = nil
    for _, action in ipairs(self.actions) do
        action()
    end
    -- What is left is gone from the script, but a note that a task began may ring out.
    for _, sound in ipairs(before) do
        if sound.pool then
            leave_voice(stage, sound)
        elseif sound.state == "playing" and (sound.top_level or not sound.handle:lines_end()) then
            sound:stop()
        end
    end
    self.actions, self.sounds = nil, nil
end

return Draft
