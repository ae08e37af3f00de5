--- What each MIDI 1.0 channel message does to a stage. Every channel is a receiver of its own.
local Task = require "libline.stage.task"

local receiver = {}

local ALL_SOUND_OFF, RESET_CONTROLLERS, ALL_NOTES_OFF, MONO_ON, POLY_ON = 120, 121, 123, 126, 127

--- RP-015: the wheels, expression, the four pedals, and the parameter numbers.
local RESETS = {
    { "bend", 0 }, { 1, 0 }, { 11, 1 }, { 64, 0 }, { 65, 0 }, { 66, 0 }, { 67, 0 },
    { 98, 1 }, { 99, 1 }, { 100, 1 }, { 101, 1 },
}

--- The name of the control that follows a controller.
---@param controller integer|"bend"
---@param channel integer|"any"
---@return string
function receiver.control_name(controller, channel)
    return ("midi %s%s %s"):format(controller == "bend" and "" or "cc", controller, channel)
end

---@param stage Stage
---@param slot string
---@param key integer? whose press it handles
---@param ... number
local function call(stage, slot, key, ...)
    local handler = stage.keyboard.handlers[slot]
    if handler then
        local task = Task.new(stage, handler.run, handler.fn, ...)
        task.midi_key, task.stream = key, nil
        task:join(handler.family)
        task:resume()
    end
end

---@param stage Stage
---@param channel integer
---@param note integer
---@param velocity number
local function note_on(stage, channel, note, velocity)
    local key = stage.keyboard:press(channel, note)
    call(stage, "voices " .. channel, key, note, velocity, channel)
    call(stage, "voices any", key, note, velocity, channel)
    call(stage, "note_on", key, note, velocity, channel)
end

---@param stage Stage
---@param channel integer
---@param note integer
---@param velocity number
local function note_off(stage, channel, note, velocity)
    stage.keyboard:lift(channel, note)
    call(stage, "note_off", nil, note, velocity, channel)
end

---@param stage Stage
---@param channel integer
---@param controller integer|"bend"
---@param value number
---@param is_reset boolean?
local function move(stage, channel, controller, value, is_reset)
    local keyboard, desk = stage.keyboard, stage:desk()
    local before = keyboard.channels[channel].values[controller]
    keyboard:control(channel, controller, value)
    desk:set(desk:port(receiver.control_name(controller, channel)), value)
    if not is_reset then
        keyboard:lead(channel, controller)
    end
    -- One channel's reset must not undo what another has set.
    if (keyboard.moved_by[controller] or channel) == channel then
        desk:set(desk:port(receiver.control_name(controller, "any")), value)
    end
    if is_reset and (before or value) == value then
        return
    elseif controller == "bend" then
        call(stage, "bend", nil, value, channel)
    else
        call(stage, "cc", nil, controller, value, channel)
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
    elseif number == ALL_SOUND_OFF or number >= ALL_NOTES_OFF then
        for _, key in ipairs(stage.keyboard:keys_down(channel)) do
            note_off(stage, channel, key.note, 0)
        end
    end
    if number == ALL_SOUND_OFF then
        for _, sound in ipairs(stage:sounds()) do
            if sound.midi_channel == channel then
                sound:stop()
            end
        end
    elseif number == MONO_ON or number == POLY_ON then
        stage.keyboard:set_mono(channel, number == MONO_ON)
    end
end

---@param stage Stage
---@param status integer
---@param first integer
---@param second integer
function receiver.take(stage, status, first, second)
    local kind, channel = status >> 4, (status & 15) + 1
    if kind == 0x9 and second > 0 then
        note_on(stage, channel, first, second / 127)
    elseif kind == 0x8 or kind == 0x9 then
        note_off(stage, channel, first, second / 127)
    elseif kind == 0xB then
        change_mode(stage, channel, first)
        move(stage, channel, first, second / 127)
    elseif kind == 0xE then
        local offset = (second << 7 | first) - 8192
        move(stage, channel, "bend", offset / (offset > 0 and 8191 or 8192))
    end
end

return receiver
