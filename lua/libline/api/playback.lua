--- A song as it plays: one task, which sends the file's messages to a keyboard of its own.
local Keyboard = require "libline.stage.keyboard"
local midi = require "libline.api.midi"
local parser = require "libline.smf.parser"
local Port = require "libline.stage.port"
local receiver = require "libline.stage.receiver"
local score = require "libline.smf.score"
local Task = require "libline.stage.task"
local transition = require("libline.api.followers").transition

local playback = {}

local NOTE_ON, CONTROLLER, BEND = 0x9, 0xB, 0xE
local VOLUME, EXPRESSION, CENTRE = 7, 11, 0x40
local SMOOTHING = 0.01

---@param messages string
---@return function next_message which gives each one's time and bytes
local function each(messages)
    local at = 1
    return function()
        if at <= #messages then
            local time, status, first, second
            time, status, first, second, at = score.MESSAGE:unpack(messages, at)
            return time, status, first, second
        end
    end
end

--- A voice that asks for its expression bends itself, as under a live key, and so does one that needs a number.
---@param stage Stage
---@param make fun(pitch: Input): Input
---@param pitch Input
---@param key Key
---@return Input
local function bent_voice(stage, make, pitch, key)
    local bend, share = midi.expression({ smooth = SMOOTHING }).bend, Port.new(stage, "a note's share of bend", 1, 1)
    local known = {}
    for touch in pairs(key.touches) do
        known[touch] = true
    end
    local ok, voice = pcall(make, pitch + bend * share:reader())
    for touch in pairs(key.touches) do
        share.value = known[touch] and share.value or 0
    end
    return ok and voice or make(pitch)
end

--- Only the channels that use their wheel or their volume pay for it.
---@param stage Stage
---@param messages string
---@return Keyboard
---@return table<integer, Port> levels by channel
local function keyboard_for(stage, messages)
    local keyboard, bends, levels = Keyboard.new(stage:new_id()), {}, {}
    for _, status, first, second in each(messages) do
        local kind, channel = status >> 4, (status & 15) + 1
        if kind == BEND and (first ~= 0 or second ~= CENTRE) then
            bends[channel] = true
        elseif kind == CONTROLLER and (first == VOLUME or first == EXPRESSION) then
            levels[channel] = levels[channel] or Port.new(stage, "a song's volume", 1, 1)
        end
    end
    function keyboard.make_voice(make, pitch, key)
        local master = keyboard.zones:master_of(key.channel)
        local voice = (bends[key.channel] or bends[master]) and bent_voice(stage, make, pitch, key) or make(pitch)
        for _, channel in ipairs { key.channel, master } do
            voice = levels[channel] and voice * transition(levels[channel]:reader(), SMOOTHING) or voice
        end
        return voice
    end
    return keyboard, levels
end

--- The body of the task.
---@param messages string as a Score has them
---@param duration number
---@param instruments table<integer, Voices> by channel
function playback.play(messages, duration, instruments)
    local task = Task.running() --[[@as Task]]
    local stage, now = task.stage, 0
    local keyboard, levels = keyboard_for(stage, messages)
    task.keyboard = keyboard
    function task.on_end(ok, problem)
        keyboard:release_all()
        if not ok then
            stage:desk(task):fail(problem)
        end
    end
    for time, status, first, second in each(messages) do
        if time > now then
            task:sleep("sleep", time - now)
            now = time
        end
        local kind, channel = status >> 4, (status & 15) + 1
        if status == parser.SEQUENCE_END then
            keyboard:release_all()
        else
            receiver.take(stage, status, first, second)
        end
        local voices = instruments[channel] or instruments[keyboard.zones:master_of(channel)]
        if kind == NOTE_ON and second > 0 and voices then
            task.midi_key = keyboard:id_of(channel, first)
            voices:_strike(first, second / 127, channel)
            task.midi_key = nil
        elseif kind == CONTROLLER and levels[channel] then
            -- General MIDI's curve: each is 40 log10(value) dB.
            local values = keyboard.channels[channel].values
            stage:desk():set(levels[channel], ((values[VOLUME] or 1) * (values[EXPRESSION] or 1)) ^ 2)
        end
    end
    task:sleep("sleep", duration - now)
end

return playback
