--- Who handles MIDI events, and the state of each channel. It outlasts any one script.
local check = require "libline.base.check"

---@class Key: Sound[] the voices that end with it
---@field channel integer
---@field note integer

---@class Channel
---@field values table<integer|"bend", number> of each controller that has moved, and of the wheel
---@field pedalled Key[] that are up, but whose voices the pedal holds; oldest first
---@field mono boolean? it plays one note at a time

---@class Keyboard
---@field handlers table<string, {fn: function, run: Run, family: Family?}>
---@field down table<integer, Key>
---@field channels Channel[]
---@field moved_by table<integer|"bend", integer> the channel that last moved each controller
local Keyboard = check.class("keyboard")

local CHANNELS, NOTES, PEDAL = 16, 128, 64
Keyboard.CHANNELS = CHANNELS

---@return Keyboard
function Keyboard.new()
    local channels = {}
    for channel = 1, CHANNELS do
        channels[channel] = { values = {}, pedalled = {} }
    end
    return setmetatable({ handlers = {}, down = {}, channels = channels, moved_by = {} }, Keyboard)
end

---@param slot string
---@param fn function? nil removes the handler
---@param run Run?
---@param family Family?
function Keyboard:handle(slot, fn, run, family)
    self.handlers[slot] = fn and { fn = fn, run = run, family = family }
end

---@param channel integer
---@param note integer
---@return integer
local function id_of(channel, note)
    return (channel - 1) * NOTES + note
end

---@param id integer of a key
---@return integer
function Keyboard.channel_of(id)
    return id // NOTES + 1
end

---@param key Key?
local function release(key)
    for _, voice in ipairs(key or {}) do
        voice:release()
    end
end

---@param state Channel
---@param note integer? every note by default
local function release_pedalled(state, note)
    local kept = {}
    for _, key in ipairs(state.pedalled) do
        if note and key.note ~= note then
            table.insert(kept, key)
        else
            release(key)
        end
    end
    state.pedalled = kept
end

--- The keys of a channel that are down, lowest first.
---@param channel integer
---@return Key[]
function Keyboard:keys_down(channel)
    local keys = {}
    for note = 0, NOTES - 1 do
        keys[#keys + 1] = self.down[id_of(channel, note)]
    end
    return keys
end

--- A key goes down. That ends its earlier voices, and in mono mode all of its channel's.
---@param channel integer
---@param note integer
---@return integer id of the key
function Keyboard:press(channel, note)
    local id, state = id_of(channel, note), self.channels[channel]
    if state.mono then
        release_pedalled(state)
        for _, key in ipairs(self:keys_down(channel)) do
            release(key)
        end
    else
        release_pedalled(state, note)
        release(self.down[id])
    end
    self.down[id] = { channel = channel, note = note }
    return id
end

--- A key comes up. Its voices end, unless the pedal holds them.
---@param channel integer
---@param note integer
function Keyboard:lift(channel, note)
    local id, state = id_of(channel, note), self.channels[channel]
    local key = self.down[id]
    self.down[id] = nil
    if key and (state.values[PEDAL] or 0) >= 0.5 then
        table.insert(state.pedalled, key)
        for _, voice in ipairs(key) do
            voice:lift()
        end
    else
        release(key)
    end
end

---@param channel integer
---@param controller integer|"bend"
---@param value number
function Keyboard:control(channel, controller, value)
    local state = self.channels[channel]
    state.values[controller] = value
    if controller == PEDAL and value < 0.5 then
        release_pedalled(state)
    end
end

--- Notes that a channel is the latest to move a controller.
---@param channel integer
---@param controller integer|"bend"
function Keyboard:lead(channel, controller)
    self.moved_by[controller] = channel
end

---@param channel integer
---@param is_mono boolean
function Keyboard:set_mono(channel, is_mono)
    self.channels[channel].mono = is_mono
end

---@param voice Sound
---@return boolean whether its key or the pedal is down, and will now release it
function Keyboard:leave_on_key(voice)
    local id = voice.midi_key
    if not id then
        return false
    elseif self.down[id] then
        table.insert(self.down[id], voice)
        return true
    end
    for _, key in ipairs(self.channels[Keyboard.channel_of(id)].pedalled) do
        if key.note == id % NOTES then
            table.insert(key, voice)
            return true
        end
    end
    return false
end

return Keyboard
