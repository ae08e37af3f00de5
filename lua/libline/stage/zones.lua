--- Which MIDI channels belong together under MPE, and how far each one's wheel bends.
local check = require "libline.base.check"

---@class Layout what a script asks for
---@field master 1|16
---@field members integer
---@field range number semitones of a member's bend
---@field master_range number

---@class Zones
---@field members table<1|16, integer> how many channels each master leads, counting inwards
---@field ranges table<integer, number> semitones, for each channel that has been given some
---@field layout Layout?
---@field settled table<integer, string> the zone that each channel was in at the last `settle`
local Zones = check.class("zones")

local LOWER, UPPER = 1, 16
Zones.RANGE, Zones.MEMBER_RANGE, Zones.MOST_MEMBERS = 2, 48, 15

---@return Zones
function Zones.new()
    return setmetatable({ members = { [LOWER] = 0, [UPPER] = 0 }, ranges = {}, settled = {} }, Zones)
end

---@param channel integer
---@return integer? master if the channel is a member of a zone
function Zones:master_of(channel)
    if channel > LOWER and channel <= LOWER + self.members[LOWER] then
        return LOWER
    elseif channel < UPPER and channel >= UPPER - self.members[UPPER] then
        return UPPER
    end
end

--- The channels that a message on this one reaches: itself, and a master's members.
---@param channel integer
---@return integer[]
function Zones:reach(channel)
    local channels = { channel }
    for i = 1, self.members[channel] or 0 do
        channels[i + 1] = channel == LOWER and LOWER + i or UPPER - i
    end
    return channels
end

---@param channel integer
---@return number semitones
function Zones:range(channel)
    return self.ranges[channel] or Zones.RANGE
end

--- The members of a zone share one range.
---@param channel integer
---@param semitones number
function Zones:set_range(channel, semitones)
    local master = self:master_of(channel)
    for _, other in ipairs(master and self:reach(master) or { channel }) do
        self.ranges[other] = other == master and self.ranges[other] or semitones
    end
end

--- Sizes a zone, and puts its ranges back to the script's or the standard's. The other zone gives way.
---@param master integer any but the two that can be one is ignored
---@param members integer 0 ends the zone
function Zones:configure(master, members)
    if not self.members[master] then
        return
    end
    local other, layout, was_member = LOWER + UPPER - master, self.layout or {}, {}
    for channel = LOWER, UPPER do
        was_member[channel] = self:master_of(channel)
    end
    members = math.min(members, Zones.MOST_MEMBERS)
    self.members[master] = members
    if members > 0 then
        self.members[other] = math.max(0, math.min(self.members[other], Zones.MOST_MEMBERS - 1 - members))
    end
    for channel = LOWER, UPPER do
        if self:master_of(channel) == master then
            self.ranges[channel] = layout.range or Zones.MEMBER_RANGE
        elseif was_member[channel] and not self:master_of(channel) then
            self.ranges[channel] = nil
        end
    end
    if not self:master_of(master) then
        self.ranges[master] = members > 0 and layout.master_range or Zones.RANGE
    end
end

--- Puts the script's zone in place of any that there are.
---@param layout Layout?
function Zones:lay_out(layout)
    self.members, self.ranges, self.layout = { [LOWER] = 0, [UPPER] = 0 }, {}, layout
    if layout then
        self:configure(layout.master, layout.members)
    end
end

--- The channels that are or were in a zone that has come, gone or changed its size since the last call.
---@return integer[]
function Zones:settle()
    local changed = {}
    for channel = LOWER, UPPER do
        local master = self:master_of(channel) or channel
        local zone = (self.members[master] or 0) > 0 and master .. "+" .. self.members[master] or nil
        changed[#changed + 1] = zone ~= self.settled[channel] and channel or nil
        self.settled[channel] = zone
    end
    return changed
end

return Zones
