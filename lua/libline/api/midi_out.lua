--- MIDI output, in ll.midi. A note, a controller and the clock are each a sound, which sends messages
--- in place of samples. So a save, a failed pass and ll.panic treat them as they do any other.
local beats = require "libline.signal.beats"
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local lines = require "libline.api.lines"
local mono = require("libline.api.channels").mono
local music = require "libline.api.music"
local signal = require "libline.signal.signal"
local Sound = require "libline.stage.sound"
local Task = require "libline.stage.task"

local midi = {}

local NOTE_OFF, NOTE_ON, CONTROL_CHANGE, TICK = 0x80, 0x90, 0xB0, 0xF8
local NAMED_CONTROLLERS = { pressure = 0xD0, bend = 0xE0 }
local SUSTAIN, SOSTENUTO = 64, 66
local PEDALS = { [SUSTAIN] = true, [SOSTENUTO] = true }
--- A cable carries about a thousand messages a second.
local DEFAULT_RATE, HIGHEST_RATE = 200, 1000
local LONGEST_NOTE = 1e6
--- Has a line count from the caller's very beat, so that it ends on the sample at which a task would wake.
local FROM_ITS_BEAT = 2

---@param what string
---@param channel integer
---@return string
local function name_of(what, channel)
    return "midi " .. what .. (channel > 1 and " on " .. channel or "")
end

--- It replaces the sound that has its name.
---@param name string
---@param input Input
---@param tap Tap
---@return Sound
local function launch(name, input, tap)
    local stage = context.stage()
    stage.direct.doubts:allow("stop", name)
    return Sound.new(stage, input, { name = name, key = name, tap = tap }):launch()
end

--- As `launch`, for what stays on until it is told otherwise, which a task that is cut short cannot do.
---@param name string
---@param input Input
---@param tap Tap
---@return Sound
local function hold(name, input, tap)
    local sound = launch(name, input, tap)
    if Task.running() then
        Task.running():hold(sound)
    end
    return sound
end

---@param value number
---@param seconds number
---@return Line
local function lasting(value, seconds)
    return lines.from(value):wait(math.max(seconds, 1 / context.sr()))
end

--- Keeps a pedal's place among the notes that the script starts and releases on this sample.
---@param name string
---@param tap Tap
---@param is_down boolean
local function keep_pedal_place(name, tap, is_down)
    local stage, status, number = context.stage(), tap[1], tap[2]
    local desk = stage:desk()
    -- What a save finds playing is the save's to keep or replace.
    local earlier = not rawget(desk, "earlier") and stage.roster.named[name]
    desk:act(function()
        if is_down and number == SOSTENUTO then
            for key = 0, 127 do
                local note = stage.roster.named[name_of("note " .. key, (status & 0x0F) + 1)]
                if note and note.tap and note.first_sample == stage.clock:sample() then
                    stage.outbox:send("midi", note.tap[1], key, note.tap[3], true)
                end
            end
        elseif earlier and not is_down then
            -- Stopped, it comes up even if the pedal goes down again at once.
            earlier:stop()
        end
        stage.outbox:send("midi", status, number, is_down and 127 or 0, true)
    end)
end

--- Sends a note. With no length it lasts until its sound is released or stopped.
---@param note number|string rounded to the nearest key
---@param seconds number|Beats? or ll.beats(n), which waits as ll.sleep_beats does
---@param velocity number? from 0 to 1; 1 by default. At 0 nothing is sent
---@param options {channel: integer?}? 1 by default
---@return Sound
function midi.note(note, seconds, velocity, options)
    local key = math.floor(check.number("note", music.note(note), 0, 127) + 0.5)
    local force = math.max(1, math.floor(check.number("velocity", velocity or 1, 0, 1) * 127 + 0.5))
    local channel = check.integer("channel", check.options(options, { channel = true }).channel or 1, 1, 16)
    local name, tap = name_of("note " .. key, channel), { NOTE_ON | channel - 1, key, force, span = core.never }
    local length = seconds ~= nil
        and check.number("seconds", beats.count(seconds) and seconds.beats or seconds, 0, LONGEST_NOTE)
    if velocity == 0 then
        local rest = Sound.new(context.stage(), 0, { name = name })
        rest:discard()
        return rest
    elseif not length then
        return hold(name, 1, tap)
    elseif beats.count(seconds) then
        local line = lines.from(1, { bpm = "follow" }):wait(length)
        return launch(name, signal.node { unit = "line", line = line, number = FROM_ITS_BEAT }, tap)
    end
    -- It ends on the very sample at which a task that sleeps as long wakes.
    local clock = context.stage():desk().clock
    local ends = clock:sample_of((clock:after("sleep", length)))
    tap.span = math.max(1, ends - clock:sample())
    return launch(name, lasting(1, length), tap)
end

--- Sends a line or a signal as a controller, whenever its value changes; or a number, once.
--- Values run from 0 to 1, and a bend from -1 to 1.
---@param controller integer|"bend"|"pressure"
---@param input Input
---@param options {channel: integer?, rate: number?}? `rate` is the most messages in a second
---@return Sound
function midi.control(controller, input, options)
    options = check.options(options, { channel = true, rate = true })
    local channel = check.integer("channel", options.channel or 1, 1, 16)
    local rate = check.number("rate", options.rate or DEFAULT_RATE, 1, HIGHEST_RATE)
    local status, number, what = CONTROL_CHANGE, 0, controller
    if type(controller) == "string" then
        status = check.choice("controller", controller, NAMED_CONTROLLERS)
    else
        number = check.integer("controller", controller, 0, 127)
        what = "cc " .. number
    end
    local name = name_of(what, channel)
    local tap = { status | channel - 1, number, 0, span = math.ceil(context.sr() / rate), rate = rate }
    if type(signal.check("signal", input)) ~= "number" then
        return launch(name, mono(input), tap)
    elseif PEDALS[number] then
        keep_pedal_place(name, tap, input >= 0.5)
        if input >= 0.5 then
            return hold(name, input, tap)
        end
    end
    return launch(name, lasting(math.max(-1, math.min(input, 1)), 0), tap)
end

--- Sends MIDI clock from the next beat, or now if this is one, until its sound is stopped.
---@return Sound
function midi.clock()
    return launch("midi clock", 1, { TICK, 0, 0, span = 0 })
end

--- Sends one channel message, as its bytes, at the caller's logical time.
---@param status integer
---@param first integer
---@param second integer?
function midi.send(status, first, second)
    status = check.integer("status", status, 0x80, 0xEF)
    first, second = check.integer("first", first, 0, 127), check.integer("second", second or 0, 0, 127)
    local stage, kind, channel = context.stage(), status & 0xF0, (status & 0x0F) + 1
    if kind == NOTE_ON and second > 0 then
        midi.note(first, nil, second / 127, { channel = channel })
    elseif kind == CONTROL_CHANGE and PEDALS[first] then
        midi.control(first, second / 127, { channel = channel })
    elseif kind == NOTE_ON or kind == NOTE_OFF then
        stage:desk():act(function()
            local note = stage.roster.named[name_of("note " .. first, channel)]
            if note and note:playing() then
                note:release()
            else
                stage.outbox:send("midi", status, first, second)
            end
        end)
    else
        local loop = Task.running() and Task.running().loop
        stage:desk():act(function()
            if stage.transcript then
                stage.transcript:claim(status, first, loop)
            end
            stage.outbox:send("midi", status, first, second)
        end, ("midi %d %d %d"):format(status, first, second))
    end
end

return midi
