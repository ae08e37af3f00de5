--- Compares two versions of a script, and decides what is to become of each layer and sound.
local check = require "libline.base.check"
local handover = require "libline.live.handover"
local layers = require "libline.live.layers"
local likeness = require "libline.live.likeness"
local Loop = require "libline.live.loop"

---@class Plan
---@field stage Stage
---@field new Version
---@field old Version
---@field playing table<Family, Sound[]>
---@field follows table<Layer|Sound, Layer|Sound> the old one for each new one
---@field is_followed table<Layer|Sound, true> the old ones among those
---@field fate table<Layer|Sound, "kept"|"changed"|"restarted"|"added"> of each new one
---@field replays boolean nothing carries on, so the whole script plays again
local Plan = check.class("plan")

local MOST_NAMED = 6

---@param item Layer|Sound an old one
---@return boolean
function Plan:is_alive(item)
    if item.signal then
        return item.state == "playing"
    end
    return item.kind == "handler" or next(item.family.tasks) ~= nil or self.playing[item.family] ~= nil
end

--- Whether it is an effect that has nothing left to work on.
---@param item Layer|Sound an old one that is alive
---@return boolean
function Plan:has_rung_out(item)
    return item.signal ~= nil and self.stage.roster:quiet_from { [item] = true } ~= nil
end

---@param layer Layer
---@return Loop? that it runs now
function Plan:loop_of(layer)
    local loop = layer.kind == "loop" and Loop.named(self.stage)[layer.name] or layer.loop
    return loop and not loop.task.done and loop or nil
end

--- Whether the new script has come to call ll.hush or ll.cancel_all as it loads.
---@return boolean
function Plan:sweeps()
    for signature in pairs(self.new.signatures) do
        if signature:find("^sweep") and not self.old.signatures[signature] then
            return true
        end
    end
    return false
end

---@param item Layer|Sound a new one
---@param same table<Layer, true>
---@return string
function Plan:fate_of(item, same)
    local earlier = self.follows[item]
    if not earlier then
        return "added"
    elseif item.signal then
        return likeness.of(earlier).digest == likeness.of(item).digest and "kept" or "changed"
    elseif same[item] then
        return "kept"
    end
    return self:loop_of(earlier) and "changed" or "restarted"
end

---@param stage Stage
---@param new Version
---@param old Version
---@param stale boolean a file that the old version loaded later has changed
---@return Plan
function Plan.new(stage, new, old, stale)
    local self = setmetatable({ stage = stage, new = new, old = old, fate = {}, is_followed = {},
        playing = layers.sounds_by_family(stage) }, Plan)
    local follows, same = layers.pair(new, old, stale)
    for sound, earlier in pairs(handover.pair(new.sounds, old.sounds)) do
        follows[sound] = earlier
    end
    local goes_on = false
    for _, earlier in pairs(follows) do
        goes_on = goes_on or self:is_alive(earlier) and not self:has_rung_out(earlier)
    end
    self.replays = not goes_on or stage.panics > old.panics or self:sweeps()
    self.follows = self.replays and {} or follows
    for _, earlier in pairs(self.follows) do
        self.is_followed[earlier] = true
    end
    for _, list in ipairs { new.layers, new.sounds } do
        for _, item in ipairs(list) do
            self.fate[item] = self:fate_of(item, same)
        end
    end
    return self
end

---@param item Layer|Sound
---@return string
local function label(item)
    return item.name or "line " .. (item.line or (item.place or ""):match("%d+$") or "?")
end

--- Call it before the plan is carried out.
---@param has_new_tempo boolean?
---@return string
function Plan:summary(has_new_tempo)
    local names, parts = { kept = {}, changed = {}, added = {}, started = {}, removed = {} }, {}
    names.restarted = names.changed
    names.changed[1] = has_new_tempo and not self.replays and "the tempo" or nil
    for _, kind in ipairs { "sounds", "layers" } do
        for _, item in ipairs(self.new[kind]) do
            local fate = self.replays and "started" or self.fate[item]
            if not item.is_bridge and (fate ~= "kept" or self:is_alive(self.follows[item])) then
                table.insert(names[fate], label(item))
            end
        end
        for _, item in ipairs(self.old[kind]) do
            if self:is_alive(item) and not (self.is_followed[item] or item.is_bridge or self.replays) then
                table.insert(names.removed, label(item))
            end
        end
    end
    for _, fate in ipairs { "kept", "changed", "added", "started", "removed" } do
        local count = #names[fate]
        if count > 0 then
            local more = count > MOST_NAMED and (" and %d more"):format(count - MOST_NAMED) or ""
            parts[#parts + 1] = fate .. " " .. table.concat(names[fate], ", ", 1, math.min(count, MOST_NAMED)) .. more
        end
    end
    return #parts > 0 and table.concat(parts, "; ") or "it plays nothing"
end

return Plan
