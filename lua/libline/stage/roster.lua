--- The sounds that the engine has, or soon will.
local check = require "libline.base.check"

---@class Roster
---@field sounds table<integer, Sound> by id
---@field named table<string|Port, Sound>
---@field count integer
---@field audible integer of them play to the output
---@field silent_from integer the sample after the last of those that has ended
local Roster = check.class("roster")

---@return Roster
function Roster.new()
    return setmetatable({ sounds = {}, named = {}, count = 0, audible = 0, silent_from = 0 }, Roster)
end

---@param sound Sound
function Roster:add(sound)
    self.sounds[sound.id], self.count = sound, self.count + 1
    self.audible = self.audible + (sound.port and 0 or 1)
    if sound.key then
        self.named[sound.key] = sound
    end
end

---@param sound Sound
---@param silent_from integer? if it was heard
function Roster:remove(sound, silent_from)
    self.sounds[sound.id], self.count = nil, self.count - 1
    if not sound.port then
        self.audible, self.silent_from = self.audible - 1, math.max(self.silent_from, silent_from or 0)
    end
    if self.named[sound.key] == sound then
        self.named[sound.key] = nil
    end
end

--- A sound that will not end unless something stops it.
---@return Sound?
function Roster:endless()
    for _, sound in pairs(self.sounds) do
        if not sound.port and sound.state == "playing" and not sound.handle:lines_end() then
            return sound
        end
    end
end

return Roster
