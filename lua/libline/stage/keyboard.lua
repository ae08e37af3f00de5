--- Who handles MIDI events, and which keys are down.
local check = require "libline.base.check"

---@class Keyboard
---@field handlers table<string, {fn: function, run: Run}>
---@field down table<integer, {channel: integer, note: integer}> each lists voices that end with it
local Keyboard = check.class("keyboard")

---@return Keyboard
function Keyboard.new()
    return setmetatable({ handlers = {}, down = {} }, Keyboard)
end

---@param slot string
---@param fn function? nil removes the handler
---@param run Run?
function Keyboard:handle(slot, fn, run)
    self.handlers[slot] = fn and { fn = fn, run = run }
end

--- Notes a key's press or release. Either one ends the voices that were left on that key.
---@param channel integer
---@param note integer
---@param is_down boolean
---@return integer key
function Keyboard:move(channel, note, is_down)
    local key = (channel - 1) << 7 | note
    for _, voice in ipairs(self.down[key] or {}) do
        voice:release()
    end
    self.down[key] = is_down and { channel = channel, note = note } or nil
    return key
end

---@param voice Sound
---@return boolean whether its key is down, and will now release it
function Keyboard:leave_on_key(voice)
    table.insert(self.down[voice.midi_key] or {}, voice)
    return self.down[voice.midi_key] ~= nil
end

return Keyboard
