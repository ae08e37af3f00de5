--- The sounds that the engine has, or soon will.
local check = require "libline.base.check"
local Heap = require "libline.base.heap"

---@class Roster
---@field sounds table<integer, Sound> by id
---@field resting table<Sound, table|true> silent ones, which last only while something could wake them
---@field named table<string|Port, Sound>
---@field count integer
---@field audible integer of them play to the output
---@field silent_from integer the sample after the last of those that has ended
local Roster = check.class("roster")

---@return Roster
function Roster.new()
    return setmetatable({ sounds = {}, resting = setmetatable({}, { __mode = "k" }), named = {},
        expiring = setmetatable({}, Heap), count = 0, audible = 0, silent_from = 0 }, Roster)
end

---@param sound Sound
function Roster:add(sound)
    self:end_rest(sound)
    self.sounds[sound.id], self.count = sound, self.count + 1
    self.audible = self.audible + (sound.port and 0 or 1)
    if sound.key then
        self.named[sound.key] = sound
    end
end

---@param sound Sound
---@param silent_from integer? if it was heard
function Roster:leave_engine(sound, silent_from)
    self.sounds[sound.id], self.count = nil, self.count - 1
    if not sound.port then
        self.audible, self.silent_from = self.audible - 1, math.max(self.silent_from, silent_from or 0)
    end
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

--- The sound whose lines are foreseen to end last, and the sample at which they do: core.never if
--- it is endless.
---@return Sound?
---@return integer
function Roster:longest()
    local longest, last = nil, 0
    for _, sound in pairs(self.sounds) do
        local ending = sound.handle:foreseen_end()
        if not sound.port and sound.state == "playing" and ending >= last then
            longest, last = sound, ending
        end
    end
    return longest, last
end

return Roster
