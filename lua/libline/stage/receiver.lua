--- What each MIDI 1.0 channel message does to the caller's keyboard. Every channel is a receiver of its own,
--- unless MPE makes it a member of a zone.
local Port = require "libline.stage.port"
local Task = require "libline.stage.task"

local receiver = {}

local ALL_SOUND_OFF, RESET_CONTROLLERS, ALL_NOTES_OFF, MONO_ON, POLY_ON = 120, 121, 123, 126, 127

local DATA, FINE_DATA, OTHER_LOW, OTHER_HIGH, PARAMETER_LOW, PARAMETER_HIGH = 6, 38, 98, 99, 100, 101
local BEND_RANGE, ZONE_SIZE = 0, 6

--- RP-015: the wheels, pressure, expression, the four pedals, and the parameter numbers.
local RESETS = {
    { "bend", 0 }, { "pressure", 0 }, { 1, 0 }, { 11, 1 }, { 64, 0 }, { 65, 0 }, { 66, 0 }, { 67, 0 },
    { 98, 1 }, { 99, 1 }, { 100, 1 }, { 101, 1 },
}
local ZONE_RESETS = {
    { "bend", 0 }, { "pressure", 0 }, { 1, 0 }, { 11, 1 }, { 64, 0 }, { 65, 0 }, { 66, 0 }, { 67, 0 }, { 74, 0.5 },
}

--- The name of the control that follows a controller.
---@param controller Controller
---@param channel integer|"any"
---@return string
function receiver.control_name(controller, channel)
    return ("midi %s%s %s"):format(type(controller) == "string" and "" or "cc", controller, channel)
end

---@param note integer
---@return Controller
function receiver.key_pressure(note)
    return "key " .. note
end

--- The port with a channel's wheel in semitones, which all the notes that it leads share.
---@param stage Stage
---@param channel integer
---@return Port
function receiver.wheel(stage, channel)
    local wheels = stage:keys().wheels
    if wheels and not wheels[channel] then
        wheels[channel] = Port.new(stage, "a song's wheel")
    end
    return wheels and wheels[channel] or stage:desk():port(receiver.control_name("semitones", channel))
end

---@param stage Stage
---@param channel integer
local function turn_wheel(stage, channel)
    local keyboard = stage:keys()
    local bend = keyboard.channels[channel].values.bend
    if bend and not keyboard.zones:master_of(channel) then
        stage:desk():set(receiver.wheel(stage, channel), bend * keyboard.zones:range(channel))
    end
end

--- Brings what sounds into line with new zones or ranges.
---@param stage Stage
function receiver.rezone(stage)
    local keyboard = stage:keys()
    keyboard:damp()
    for channel, state in ipairs(keyboard.channels) do
        keyboard:control(channel, "bend", state.values.bend)
        turn_wheel(stage, channel)
    end
end

---@param stage Stage
---@param slot string
---@param key integer? whose press it handles
---@param ... any
local function call(stage, slot, key, ...)
    for _, handler in ipairs(stage:keys().handlers[slot] or {}) do
        local task = Task.new(stage, handler.run, handler.fn, ...)
        task.midi_key, task.stream, task.is_handling = key, nil, stage:is_by_hand()
        task:join(handler.family)
        task:resume()
    end
end

--- Calls the handlers of a named event.
---@param stage Stage
---@param name string
---@param ... number|string
function receiver.raise(stage, name, ...)
    call(stage, "event " .. name, nil, ...)
end

---@param stage Stage
---@param channel integer
---@param note integer
---@param velocity number
local function note_on(stage, channel, note, velocity)
    local keyboard = stage:keys()
    local key = keyboard:press(channel, note)
    local heard_as = not keyboard.handlers["voices " .. channel] and keyboard.zones:master_of(channel)
    call(stage, "voices " .. (heard_as or channel), key, note, velocity, channel)
    call(stage, "voices any", key, note, velocity, channel)
    call(stage, "note_on", key, note, velocity, channel)
end

---@param stage Stage
---@param channel integer
---@param note integer
---@param velocity number
local function note_off(stage, channel, note, velocity)
    stage:keys():lift(channel, note)
    call(stage, "note_off", nil, note, velocity, channel)
end

---@param stage Stage
---@param channel integer
---@param controller Controller
---@param value number
---@param is_reset boolean?
local function move(stage, channel, controller, value, is_reset)
    local keyboard, desk = stage:keys(), stage:desk()
    local before = keyboard.channels[channel].values[controller]
    local note = type(controller) == "string" and math.tointeger(tonumber(controller:match("%d+") or ""))
    keyboard:control(channel, controller, value)
    if note then
        keyboard:lean_on(channel, note, value)
    end
    if keyboard.wheels then
        return controller == "bend" and turn_wheel(stage, channel)
    end
    desk:set(desk:port(receiver.control_name(controller, channel)), value)
    if not is_reset then
        keyboard:lead(channel, controller)
    end
    -- One channel's reset must not undo what another has set.
    if (keyboard.moved_by[controller] or channel) == channel then
        desk:set(desk:port(receiver.control_name(controller, "any")), value)
    end
    if controller == "bend" then
        turn_wheel(stage, channel)
    end
    if is_reset and (before or value) == value then
        return
    elseif note then
        call(stage, "key_pressure", nil, note, value, channel)
    elseif type(controller) == "string" then
        call(stage, controller, nil, value, channel)
    else
        call(stage, "cc", nil, controller, value, channel)
    end
end

--- Puts back to rest those of a channel's keys' pressures that have moved.
---@param stage Stage
---@param channel integer
local function reset_key_pressures(stage, channel)
    for note = 0, 127 do
        if stage:keys().channels[channel].values[receiver.key_pressure(note)] then
            move(stage, channel, receiver.key_pressure(note), 0, true)
        end
    end
end

--- Local control (122) has no keyboard here to act on, and omni (124, 125) is the script's choice.
---@param stage Stage
---@param channel integer
---@param number integer
local function change_mode(stage, channel, number)
    if number == RESET_CONTROLLERS then
        for _, reset in ipairs(RESETS) do
            move(stage, channel, reset[1], reset[2], true)
        end
        reset_key_pressures(stage, channel)
        stage:keys():select(channel, nil)
    elseif number == ALL_SOUND_OFF or number >= ALL_NOTES_OFF then
        for _, key in ipairs(stage:keys():keys_down(channel)) do
            note_off(stage, channel, key.note, 0)
        end
    end
    if number == ALL_SOUND_OFF then
        for _, sound in ipairs(stage:sounds()) do
            if sound.midi_channel == stage:keys().offset + channel then
                sound:stop()
            end
        end
    elseif number == MONO_ON or number == POLY_ON then
        stage:keys():set_mono(channel, number == MONO_ON)
    end
end

--- MPE 2.1.4: a change of zones stops its channels' notes and resets their controls. The parameter
--- numbers stay, since the sender is still using them.
---@param stage Stage
function receiver.settle_zones(stage)
    for _, channel in ipairs(stage:keys().zones:settle()) do
        local values = stage:keys().channels[channel].values
        change_mode(stage, channel, ALL_SOUND_OFF)
        for _, reset in ipairs(ZONE_RESETS) do
            if values[reset[1]] then
                move(stage, channel, reset[1], reset[2], true)
            end
        end
        reset_key_pressures(stage, channel)
    end
end

--- Follows the two registered parameters that MPE uses. Call it once the controller has moved.
---@param stage Stage
---@param channel integer
---@param number integer
---@param data integer
local function enter_parameter(stage, channel, number, data)
    local keyboard = stage:keys()
    local state, zones = keyboard.channels[channel], keyboard.zones
    if number == PARAMETER_LOW or number == PARAMETER_HIGH then
        local low = state.values[PARAMETER_HIGH] == 0 and state.values[PARAMETER_LOW]
        return keyboard:select(channel, low and math.floor(low * 127 + 0.5) or nil)
    elseif number == OTHER_LOW or number == OTHER_HIGH then
        return keyboard:select(channel, nil)
    elseif number == DATA and state.parameter == ZONE_SIZE then
        zones:configure(channel, data)
        receiver.settle_zones(stage)
    elseif number == DATA and state.parameter == BEND_RANGE then
        zones:set_range(channel, data)
    elseif number == FINE_DATA and state.parameter == BEND_RANGE then
        zones:set_range(channel, zones:range(channel) // 1 + math.min(data, 99) / 100)
    else
        return
    end
    receiver.rezone(stage)
end

--- For ll.midi.thru.
---@param stage Stage
---@param status integer
---@param first integer
---@param second integer
function receiver.pass_on(stage, status, first, second)
    if stage:keys().handlers.thru then
        stage:desk():act(function()
            stage.outbox:send("midi", status, first, second)
        end)
    end
end

---@param stage Stage
---@param status integer
---@param first integer
---@param second integer
function receiver.take(stage, status, first, second)
    receiver.pass_on(stage, status, first, second)
    local kind, channel = status >> 4, (status & 15) + 1
    if kind == 0x9 and second > 0 then
        note_on(stage, channel, first, second / 127)
    elseif kind == 0x8 or kind == 0x9 then
        note_off(stage, channel, first, second / 127)
    elseif kind == 0xB then
        for _, reached in ipairs(first >= ALL_SOUND_OFF and stage:keys().zones:reach(channel) or {}) do
            change_mode(stage, reached, first)
        end
        move(stage, channel, first, second / 127)
        enter_parameter(stage, channel, first, second)
    elseif kind == 0xA then
        move(stage, channel, receiver.key_pressure(first), second / 127)
    elseif kind == 0xD then
        move(stage, channel, "pressure", first / 127)
    elseif kind == 0xE then
        local offset = (second << 7 | first) - 8192
        move(stage, channel, "bend", offset / (offset > 0 and 8191 or 8192))
    end
end

return receiver
