--- MIDI input: ll.midi. The host feeds it from a port; a test can feed it by hand.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local controls = require "libline.api.controls"
local Task = require "libline.stage.task"
local transition = require("libline.api.followers").transition

local midi = {}

local DEFAULT_SMOOTHING = 0.02
local PEDAL, ALL_SOUND_OFF, ALL_NOTES_OFF = 64, 120, 123
local events = { note_on = true, note_off = true, cc = true, bend = true }

---@param channel any
---@return integer|"any"
local function channel_or_any(channel)
    return channel == nil and "any" or check.integer("channel", channel, 1, 16)
end

---@param slot string
---@param fn function?
local function set_handler(slot, fn)
    local stage = context.stage()
    local run = stage:run()
    run.desk:act(function()
        stage.keyboard:handle(slot, fn, run)
    end)
end

--- Sets the handler of an event, or with nil removes it. Each call runs as a task.
--- note_on and note_off get (note, velocity, channel), cc (number, value, channel) and bend
--- (value, channel). Velocities and values run from 0 to 1, and a bend from -1 to 1.
---@param event "note_on"|"note_off"|"cc"|"bend"
---@param fn function?
function midi.on(event, fn)
    check.choice("event", event, events)
    set_handler(event, fn ~= nil and check.type("fn", fn, "function") or nil)
end

--- Plays `voices` from the keys and the sustain pedal; nil stops that.
---@param voices Voices?
---@param options {channel: integer?}?
function midi.play(voices, options)
    voices = voices ~= nil and check.instance("voices", voices, "voices") or nil
    local channel = channel_or_any(check.options(options, { channel = true }).channel)
    local pedal_down, pedalled = false, {}
    set_handler("voices " .. channel, voices and function(event, number, value)
        if event == "note_on" then
            pedalled[number] = nil
            voices:on(number, value)
        elseif event == "note_off" and pedal_down then
            pedalled[number] = true
        elseif event == "note_off" then
            voices:off(number)
        elseif event == "cc" and (number == ALL_NOTES_OFF or number == ALL_SOUND_OFF) then
            voices:all_off()
        elseif event == "cc" and number == PEDAL then
            pedal_down = value >= 0.5
            for note in pairs(pedal_down and {} or pedalled) do
                pedalled[note] = nil
                voices:off(note)
            end
        end
    end)
end

---@param source string
---@param options any
---@return Signal
local function smoothed(source, options)
    options = check.options(options, { channel = true, smooth = true, initial = true })
    local name = ("midi %s %s"):format(source, channel_or_any(options.channel))
    return transition(controls.control(name, options.initial),
        check.number("smooth", options.smooth or DEFAULT_SMOOTHING, 0))
end

--- A controller as a signal from 0 to 1, which takes `smooth` seconds over each change.
---@param number integer
---@param options {channel: integer?, smooth: number?, initial: number?}?
---@return Signal
function midi.cc(number, options)
    return (smoothed("cc" .. check.integer("number", number, 0, 127), options))
end

--- The pitch wheel as a signal from -1 to 1.
---@param options {channel: integer?, smooth: number?}?
---@return Signal
function midi.bend(options)
    return (smoothed("bend", options))
end

---@param status integer
---@param first integer
---@param second integer
---@return string? event
---@return number ...
local function decode(status, first, second)
    local kind = status >> 4
    if kind == 0x8 or kind == 0x9 then
        return kind == 0x9 and second > 0 and "note_on" or "note_off", first, second / 127
    elseif kind == 0xB then
        return "cc", first, second / 127
    elseif kind == 0xE then
        local offset = (second << 7 | first) - 8192
        return "bend", offset / (offset > 0 and 8191 or 8192)
    end
end

--- Takes one message, as its bytes, at the caller's logical time. Other kinds are ignored.
---@param status integer
---@param first integer?
---@param second integer?
function midi.receive(status, first, second)
    local channel = (check.integer("status", status, 0x80, 0xFF) & 15) + 1
    local message = { decode(status, check.integer("first", first or 0, 0, 127),
        check.integer("second", second or 0, 0, 127)) }
    local stage, event = context.stage(), message[1]
    if not event then
        return
    end
    local keyboard, key = stage.keyboard, nil
    if event == "note_on" or event == "note_off" then
        key = keyboard:move(channel, message[2], event == "note_on")
    elseif event == "cc" and (first == ALL_NOTES_OFF or first == ALL_SOUND_OFF) then
        for _, down in pairs(keyboard.down) do
            keyboard:move(down.channel, down.note, false)
        end
    end
    local function call(slot, ...)
        local handler = keyboard.handlers[slot]
        if handler then
            local task = Task.new(stage, handler.run, handler.fn, ...)
            task.midi_key = event == "note_on" and key or nil
            task:resume()
        end
    end
    for _, listener in ipairs { channel, "any" } do
        if event == "cc" or event == "bend" then
            local source = event == "cc" and "cc" .. message[2] or "bend"
            controls.set(("midi %s %s"):format(source, listener), message[#message])
        end
        call("voices " .. listener, table.unpack(message))
    end
    message[#message + 1] = channel
    call(event, table.unpack(message, 2))
end

return midi
