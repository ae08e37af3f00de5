--- Who handles MIDI and named events, and the state of each channel. The stage's outlasts any one
--- script. A song that plays has one of its own.
local check = require "libline.base.check"
local Touch = require "libline.stage.touch"
local Zones = require "libline.stage.zones"

---@class Key: Sound[] the voices that end with it
---@field id integer which no key of another keyboard has
---@field order integer among the keyboard's presses
---@field channel integer
---@field note integer
---@field expression table<"bend"|"pressure"|"timbre", number> its own
---@field touches table<Touch, true> that follow that

--- A controller's number, "bend", "pressure", or for one key's pressure "key 60".
---@alias Controller integer|string

---@class Channel
---@field values table<Controller, number> of each controller that has moved
---@field pedalled Key[] that are up, but whose voices a pedal holds; oldest first
---@field caught table<integer, true>? while the sostenuto pedal is down, the notes that were down before it
---@field mono boolean? it plays one note at a time
---@field parameter integer? the registered one that data entry sets

---@alias Handler {fn: function, run: Run, family: Family?, undo: function?}

---@class Keyboard
---@field handlers table<string, Handler[]> by slot, with at most one for each script
---@field down table<integer, Key>
---@field channels Channel[]
---@field zones Zones
---@field moved_by table<Controller, integer> the channel that last moved each controller
---@field offset integer makes its channels' numbers differ from another keyboard's
---@field presses integer
---@field wheels table<integer, Port>? of a song's, which moves none of the stage's controls
---@field make_voice (fun(make: function, pitch: Input, key: Key): Input)? of a song's
local Keyboard = check.class("keyboard")

local CHANNELS, NOTES, SUSTAIN, SOSTENUTO, TIMBRE = 16, 128, 64, 66, 74
local EXPRESSED_AS = { bend = "bend", pressure = "pressure", [TIMBRE] = "timbre" }
Keyboard.CHANNELS = CHANNELS

---@param number integer? for a song's: one that no other has
---@return Keyboard
function Keyboard.new(number)
    local channels = {}
    for channel = 1, CHANNELS do
        channels[channel] = { values = {}, pedalled = {} }
    end
    return setmetatable({ handlers = {}, down = {}, channels = channels, moved_by = {}, zones = Zones.new(),
        offset = (number or 0) * CHANNELS, presses = 0, wheels = number and {} }, Keyboard)
end

--- A slot's list is replaced, never changed, since one of its handlers may be running.
---@param is_gone fun(handler: Handler): boolean
---@param only string? a slot
function Keyboard:drop_handlers(is_gone, only)
    for slot, handlers in pairs(only and { [only] = self.handlers[only] } or self.handlers) do
        local kept = {}
        for _, handler in ipairs(handlers) do
            if not is_gone(handler) then
                table.insert(kept, handler)
            elseif handler.undo then
                handler.undo()
            end
        end
        self.handlers[slot] = kept[1] and kept
    end
end

---@param slot string
---@param fn function? nil removes the script's handler
---@param run Run
---@param family Family?
---@param undo function? is called when the handler goes
function Keyboard:handle(slot, fn, run, family, undo)
    self:drop_handlers(function(handler)
        return handler.run.shared == run.shared
    end, slot)
    if fn then
        self.handlers[slot] = self.handlers[slot] or {}
        table.insert(self.handlers[slot], { fn = fn, run = run, family = family, undo = undo })
    end
end

---@param channel integer
---@param note integer
---@return integer
function Keyboard:id_of(channel, note)
    return (self.offset + channel - 1) * NOTES + note
end

---@param id integer of a key
---@return integer channel plus its keyboard's offset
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
---@param stays (fun(key: Key): boolean)? none does by default
local function release_pedalled(state, stays)
    local kept = {}
    for _, key in ipairs(state.pedalled) do
        if stays and stays(key) then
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
        keys[#keys + 1] = self.down[self:id_of(channel, note)]
    end
    return keys
end

--- What a controller of a channel means to its keys. Only a zone's member has a bend of its own.
---@param channel integer
---@param controller "bend"|"pressure"|74
---@return number
function Keyboard:expression(channel, controller)
    local master, value = self.zones:master_of(channel), self.channels[channel].values[controller]
    if controller == "bend" then
        return master and (value or 0) * self.zones:range(channel) or 0
    end
    return value or master and self.channels[master].values[controller] or Touch.AT_REST[EXPRESSED_AS[controller]]
end

---@param key Key?
---@param name "bend"|"pressure"|"timbre"
---@param value number
local function express(key, name, value)
    if key then
        key.expression[name] = value
        for touch in pairs(key.touches) do
            touch:set(name, value)
        end
    end
end

---@param channel integer
---@param note integer
---@param pressure number
function Keyboard:lean_on(channel, note, pressure)
    express(self.down[self:id_of(channel, note)], "pressure", pressure)
end

---@param channel integer
---@param pedal 64|66
---@return boolean
function Keyboard:is_pedal_down(channel, pedal)
    local master = self.channels[self.zones:master_of(channel) or channel]
    return math.max(self.channels[channel].values[pedal] or 0, master.values[pedal] or 0) >= 0.5
end

---@param key Key
---@return boolean
function Keyboard:is_pedalled(key)
    local caught = self.channels[key.channel].caught
    return caught and caught[key.note] or self:is_pedal_down(key.channel, SUSTAIN)
end

--- Has a sostenuto pedal that has just gone down catch its keys, and releases the notes that no pedal holds any more.
function Keyboard:damp()
    for channel, state in ipairs(self.channels) do
        if not self:is_pedal_down(channel, SOSTENUTO) then
            state.caught = nil
        elseif not state.caught then
            state.caught = {}
            for _, key in ipairs(self:keys_down(channel)) do
                state.caught[key.note] = true
            end
        end
        if state.pedalled[1] then
            release_pedalled(state, function(key)
                return self:is_pedalled(key)
            end)
        end
    end
end

--- A key goes down. That ends its earlier voices, and in mono mode all of its channel's.
---@param channel integer
---@param note integer
---@return integer id of the key
function Keyboard:press(channel, note)
    local id, state = self:id_of(channel, note), self.channels[channel]
    if state.mono then
        release_pedalled(state)
        for _, key in ipairs(self:keys_down(channel)) do
            release(key)
        end
    else
        release_pedalled(state, function(key)
            return key.note ~= note
        end)
        release(self.down[id])
    end
    local expression = {}
    for controller, name in pairs(EXPRESSED_AS) do
        expression[name] = self:expression(channel, controller)
    end
    self.presses = self.presses + 1
    self.down[id] =
        { id = id, order = self.presses, channel = channel, note = note, expression = expression, touches = {} }
    return id
end

--- A key comes up. Its voices end, unless a pedal holds them.
---@param channel integer
---@param note integer
function Keyboard:lift(channel, note)
    local id, state = self:id_of(channel, note), self.channels[channel]
    local key = self.down[id]
    self.down[id] = nil
    if key and self:is_pedalled(key) then
        table.insert(state.pedalled, key)
        for _, voice in ipairs(key) do
            voice:lift()
        end
    else
        release(key)
    end
end

---@param channel integer
---@param controller Controller
---@param value number
function Keyboard:control(channel, controller, value)
    self.channels[channel].values[controller] = value
    local name = EXPRESSED_AS[controller]
    if controller == SUSTAIN or controller == SOSTENUTO then
        self:damp()
    end
    for _, key in pairs(name and self.down or {}) do
        if key.channel == channel or name ~= "bend" and self.zones:master_of(key.channel) == channel then
            express(key, name, self:expression(channel, controller))
        end
    end
end

---@param channel integer
---@param parameter integer?
function Keyboard:select(channel, parameter)
    self.channels[channel].parameter = parameter
end

--- Notes that a channel is the latest to move a controller.
---@param channel integer
---@param controller Controller
function Keyboard:lead(channel, controller)
    self.moved_by[controller] = channel
end

---@param channel integer
---@param is_mono boolean
function Keyboard:set_mono(channel, is_mono)
    self.channels[channel].mono = is_mono
end

---@return boolean whether a key or a pedal holds a note
function Keyboard:is_held()
    for _, state in ipairs(self.channels) do
        if state.pedalled[1] then
            return true
        end
    end
    return next(self.down) ~= nil
end

--- Releases every note, oldest first, so that a mono instrument returns to none of them.
function Keyboard:release_all()
    local keys = {}
    for _, key in pairs(self.down) do
        table.insert(keys, key)
    end
    for _, state in ipairs(self.channels) do
        table.move(state.pedalled, 1, #state.pedalled, #keys + 1, keys)
        state.pedalled = {}
    end
    table.sort(keys, function(a, b)
        return a.order < b.order
    end)
    self.down = {}
    for _, key in ipairs(keys) do
        release(key)
    end
end

--- After a jump. The keys that are down stay with the old keyboard, which answers only for their release.
---@param old Keyboard
---@param prompt Run whose handlers move here
function Keyboard:take_over(old, prompt)
    for channel, state in ipairs(self.channels) do
        for controller, value in pairs(old.channels[channel].values) do
            state.values[controller] = state.values[controller] or value
        end
        state.mono, state.parameter = old.channels[channel].mono, old.channels[channel].parameter
    end
    for slot, handlers in pairs(old.handlers) do
        for _, handler in ipairs(handlers) do
            if handler.run == prompt then
                self:handle(slot, handler.fn, prompt)
            end
        end
    end
    self.zones, self.moved_by, old.handlers = old.zones, old.moved_by, { note_off = old.handlers.note_off }
end

---@param channel integer
---@param note integer
---@return boolean
function Keyboard:is_down(channel, note)
    return self.down[self:id_of(channel, note)] ~= nil
end

---@param voice Sound|Press
---@return boolean whether its key or the pedal is down, and will now release it
function Keyboard:leave_on_key(voice)
    local id = voice.midi_key
    if not id then
        return false
    elseif self.down[id] then
        table.insert(self.down[id], voice)
        return true
    end
    for _, key in ipairs(self.channels[id // NOTES % CHANNELS + 1].pedalled) do
        if key.id == id then
            table.insert(key, voice)
            return true
        end
    end
    return false
end

return Keyboard
