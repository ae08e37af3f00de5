--- The sounds that the engine has, or soon will.
local check = require "libline.base.check"
local Heap = require "libline.base.heap"

---@class Roster
---@field sounds table<integer, Sound> by id
---@field resting table<Sound, table|true> silent ones, which last only while something could wake them
---@field named table<string|Port, Sound>
---@field count integer
---@field audible table<Sound, true> those that play to the output
---@field silent_from integer the sample after the last of those that has ended
---@field last_left integer the same for all sounds
---@field hushes integer how often every sound has been stopped
local Roster = check.class("roster")

---@return Roster
function Roster.new()
    return setmetatable({ sounds = {}, resting = setmetatable({}, { __mode = "k" }), named = {},
        expiring = setmetatable({}, Heap), count = 0, audible = {}, silent_from = 0, last_left = 0,
        hushes = 0 }, Roster)
end

function Roster:note_hush()
    self.hushes = self.hushes + 1
end

---@param sound Sound
function Roster:add(sound)
    self:end_rest(sound)
    self.sounds[sound.id], self.count = sound, self.count + 1
    self.audible[sound] = not sound.port or sound.is_on_output or nil
    if sound.key then
        self.named[sound.key] = sound
    end
end

---@param sound Sound
---@param silent_from integer? if it was heard
function Roster:leave_engine(sound, silent_from)
    self.sounds[sound.id], self.count = nil, self.count - 1
    if self.audible[sound] then
        self.audible[sound], self.silent_from = nil, math.max(self.silent_from, silent_from or 0)
    end
    self.last_left = math.max(self.last_left, silent_from or 0)
end

---@param sound Sound
---@param silent_from integer
---@param last_sample integer? at which it can wake
function Roster:rest(sound, silent_from, last_sample)
    self:leave_engine(sound, silent_from)
    self.resting[sound] = last_sample and { due = last_sample, order = sound.id } or true
    if last_sample then
        self.resting[sound].sound = sound
        self.expiring:add(self.resting[sound])
    end
end

---@param sound Sound
function Roster:end_rest(sound)
    local rest = self.resting[sound]
    if rest then
        self.resting[sound] = nil
        if rest ~= true then
            self.expiring:remove(rest)
        end
    end
end

---@param sound Sound
---@param silent_from integer? if it was heard
function Roster:remove(sound, silent_from)
    if self.sounds[sound.id] then
        self:leave_engine(sound, silent_from)
    end
    self:end_rest(sound)
    if sound.key and self.named[sound.key] == sound then
        self.named[sound.key] = nil
    end
end

--- Frees the resting sounds whose lines would have ended them by now.
---@param sample integer
function Roster:expire(sample)
    while self.expiring[1] and self.expiring[1].due < sample do
        self.expiring[1].sound:free()
    end
end

---@return Sound[] those that play, and those that rest
function Roster:all()
    local all = {}
    for _, sound in pairs(self.sounds) do
        all[#all + 1] = sound
    end
    for sound in pairs(self.resting) do
        all[#all + 1] = sound
    end
    return all
end

--- Whether a sound has no end of its own, and reads what others play into.
---@param sound Sound
---@return boolean
local function is_effect(sound)
    local reads_send = sound.is_on_output
    for port in pairs(sound.graph.ports) do
        reads_send = reads_send or port.is_send
    end
    return reads_send and not sound.pool and sound.handle:is_endless() or false
end

--- What the engine has found of an effect, unless something has happened since.
---@param roster Roster
---@param effect Sound
---@return integer? quiet_from
---@return boolean? never_will_be
local function last_check(roster, effect)
    return effect.handle:quiet_from(math.max(effect.stage.outbox.last_sample + 1, roster.last_left))
end

--- Iterates over some sounds, and then over all that feed the effects among them.
---@param roster Roster
---@param sounds table<Sound, true>
---@return fun(): Sound?
local function with_feeders(roster, sounds)
    local sound, pending, seen = nil, {}, {}
    return function()
        sound = sounds and next(sounds, sound)
        sounds = sound and sounds
        local found = sound or table.remove(pending)
        for port in pairs(found and is_effect(found) and found.graph.ports or {}) do
            for feeder in pairs(seen[port] and {} or port.feeders) do
                pending[#pending + 1] = roster.sounds[feeder.id] == feeder and feeder or nil
            end
            seen[port] = true
        end
        return found
    end
end

--- The sample from which nothing has been heard, if all that is left are effects that have rung out.
---@param sounds table<Sound, true>? to ask about; by default, all that play to the output
---@return integer?
function Roster:quiet_from(sounds)
    local from = self.silent_from
    for sound in with_feeders(self, sounds or self.audible) do
        local own = sound.state == "playing" and is_effect(sound) and last_check(self, sound)
        if not own then
            return nil
        end
        from = math.max(from, own)
    end
    return from
end

--- The sound whose lines are foreseen to end last, and the sample at which they do: core.never if
--- it is endless. An effect lasts as long as what feeds it.
---@return Sound?
---@return integer
function Roster:longest()
    local longest, last = nil, 0
    for sound in with_feeders(self, self.audible) do
        local rings_out = is_effect(sound) and not select(2, last_check(self, sound))
        local ending = rings_out and 0 or sound.handle:foreseen_end()
        if sound.state == "playing" and ending >= last then
            longest, last = sound, ending
        end
    end
    return longest, last
end

return Roster
