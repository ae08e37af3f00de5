--- A finger on a MIDI key, for a voice to read. It follows its key's channel only while the key is
--- down, so the next note on that channel leaves it as it was.
local check = require "libline.base.check"
local Port = require "libline.stage.port"

---@class Touch
---@field stage Stage
---@field key Key?
---@field ports table<"bend"|"pressure"|"timbre", Port> the bend is its own, without the shared wheel's
local Touch = check.class("touch")

Touch.AT_REST = { bend = 0, pressure = 0, timbre = 0.5 }

---@param stage Stage
---@param key Key
---@return Touch
function Touch.new(stage, key)
    local touch = setmetatable({ stage = stage, ports = {} }, Touch)
    for name in pairs(Touch.AT_REST) do
        touch.ports[name] = Port.new(stage, "a note's " .. name, 1, key.expression[name])
    end
    touch:follow(key)
    return touch
end

---@param name "bend"|"pressure"|"timbre"
---@param value number
function Touch:set(name, value)
    if value ~= self.ports[name].value then
        self.ports[name]:set(value)
    end
end

--- Leaves its key for another, as a legato voice does.
---@param key Key
function Touch:follow(key)
    if self.key then
        self.key.touches[self] = nil
    end
    self.key, key.touches[self] = key, true
    for name, value in pairs(key.expression) do
        self:set(name, value)
    end
end

return Touch
