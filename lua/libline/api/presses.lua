--- The notes that are down on a mono instrument, in order. One comes or goes at the same cost however many there are.
local check = require "libline.base.check"

---@class Presses
---@field latest Press?
---@field count integer
---@field open_ended integer how many of them nothing is due to release
---@field by_note table<number, table<integer|false, Press>> and then by MIDI key
---@field pedalled table<Press, true> whose keys are up
---@field held_back table<Desk, table<Press, true>>
local Presses = check.class("presses")

local NONE = {}

---@return Presses
function Presses.new()
    return setmetatable({ count = 0, open_ended = 0, by_note = {}, pedalled = {}, held_back = {} }, Presses)
end

--- The one that is down for the same note and key.
---@param press Press
---@return Press?
function Presses:like(press)
    return (self.by_note[press.note] or NONE)[press.midi_key or false]
end

--- Notes that its desk can no longer discard it.
---@param press Press
function Presses:confirm(press)
    local held = self.held_back[press.desk]
    if held then
        held[press] = nil
        self.held_back[press.desk] = next(held) and held
    end
    press.desk = nil
end

---@param press Press which may have gone already
function Presses:remove(press)
    if self:like(press) ~= press then
        return
    end
    local by_key, earlier, later = self.by_note[press.note], press.earlier, press.later
    by_key[press.midi_key or false], self.pedalled[press], press.earlier, press.later = nil, nil, nil, nil
    self.by_note[press.note] = next(by_key) and by_key or nil
    if earlier then
        earlier.later = later
    end
    if later then
        later.earlier = earlier
    else
        self.latest = earlier
    end
    self.count, self.open_ended = self.count - 1, self.open_ended - (press.ends_itself and 0 or 1)
    self:confirm(press)
end

--- It takes the place of one like it, and of those that only the pedal holds.
---@param press Press
function Presses:add(press)
    for other in pairs(self.pedalled) do
        self:remove(other)
    end
    self:remove(self:like(press) or press)
    local by_key, held = self.by_note[press.note] or {}, self.held_back[press.desk] or {}
    self.by_note[press.note], by_key[press.midi_key or false] = by_key, press
    self.held_back[press.desk], held[press] = held, true
    if self.latest then
        self.latest.later = press
    end
    press.earlier, self.latest = self.latest, press
    self.count, self.open_ended = self.count + 1, self.open_ended + (press.ends_itself and 0 or 1)
end

---@param press Press
function Presses:pedal(press)
    self.pedalled[press] = self:like(press) == press or nil
end

--- Removes those whose desk has closed without carrying them out.
function Presses:remove_discarded()
    for desk, held in pairs(self.held_back) do
        for press in pairs(desk.is_open and NONE or held) do
            self:remove(press)
        end
    end
end

---@param notes number[]
---@return Press[]
function Presses:of_notes(notes)
    local found = {}
    for _, note in ipairs(notes) do
        for _, press in pairs(self.by_note[note] or NONE) do
            found[#found + 1] = press
        end
    end
    return found
end

---@return Press[]
function Presses:all()
    local all, press = {}, self.latest
    while press do
        all[#all + 1], press = press, press.earlier
    end
    return all
end

return Presses
