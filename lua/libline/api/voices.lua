--- Polyphony.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local Keyboard = require "libline.stage.keyboard"
local music = require "libline.api.music"
local signal = require "libline.signal.signal"
local Sound = require "libline.stage.sound"
local Task = require "libline.stage.task"
local time = require "libline.api.time"

local ll = {}

local DEFAULT_LIMIT, HIGHEST_LIMIT = 16, 4096

---@class Voices
---@field output Signal? where the voices play, if they play into a name
---@field held table<number, Sound> by note, of those that the script started
---@field struck table<integer, table<integer, Sound>> by note and channel, of those that MIDI started
local Voices = check.class("voices")

--- An instrument. `make(note, velocity)` gives the signal of one voice. Past the limit, the voice
--- released longest ago, or else one that only the pedal holds, or else the oldest, fades out.
---@param make fun(note: number, velocity: number): Input
---@param options {limit: integer?, into: string?, channels: integer?}? `into` names a signal to
--- play into, of that many channels, instead of the output
---@return Voices
function ll.voices(make, options)
    options = check.options(options, { limit = true, into = true, channels = true })
    local stage = context.stage()
    local channels = options.channels
        and check.integer("channels", options.channels, 1, core.max_channels)
    local port = options.into and stage:desk():port(options.into, channels)
    return setmetatable({
        make = check.type("make", make, "function"),
        limit = check.integer("limit", options.limit or DEFAULT_LIMIT, 1, HIGHEST_LIMIT),
        stage = stage, pool = stage:new_id(), port = port, output = port and port:reader(),
        held = setmetatable({}, { __mode = "v" }), struck = {}, place = port and check.exact_place(),
    }, Voices)
end

--- A voice that is ready to launch.
---@param voices Voices
---@param note number
---@param velocity number
---@return Sound
local function new_voice(voices, note, velocity)
    local stage, port = voices.stage, voices.port
    local voice = check.call(voices.make, note, velocity)
    if type(voice) ~= "number" and not signal.is(voice) then
        check.fail("the voice function must return a signal, not " .. check.describe(voice))
    end
    local sound = Sound.new(stage, voice,
        { name = "note " .. note, port = port, pool = voices.pool, voices = voices.limit })
    sound.midi_key = Task.running() and Task.running().midi_key
    sound.midi_channel = sound.midi_key and Keyboard.channel_of(sound.midi_key)
    if port then
        stage:desk():connect(port, sound.graph.ports)
        local channels = #signal.parts(voice)
        if channels > port.channels then
            stage:warn(("%s into"):format(voices.place), check.at(voices.place,
                ("a voice of %d channels is folded into the %d of %q; give ll.voices channels = %d")
                    :format(channels, port.channels, port.name, channels)))
        end
    end
    return sound
end

---@param voices Voices
---@param note number
local function release(voices, note)
    local sound, by_channel = voices.held[note], voices.struck[note]
    voices.held[note], voices.struck[note] = nil, nil
    if sound then
        sound:release()
    end
    for channel = 1, by_channel and Keyboard.CHANNELS or 0 do
        if by_channel[channel] then
            by_channel[channel]:release()
        end
    end
end

--- Starts a note. If it is already down, that voice is released.
---@param note number|string
---@param velocity number? from 0 to 1; 1 by default
---@return Sound
function Voices:on(note, velocity)
    check.self(self, Voices)
    note = music.note(note)
    local sound = new_voice(self, note, check.number("velocity", velocity or 1))
    release(self, note)
    self.held[note] = sound
    return sound:launch()
end

--- For ll.midi.play: starts a note that its key will end, and leaves other channels' notes alone.
---@param note integer
---@param velocity number
---@param channel integer
function Voices:_strike(note, velocity, channel)
    local sound = new_voice(self, note, velocity)
    local by_channel = self.struck[note] or setmetatable({}, { __mode = "v" })
    if by_channel[channel] then
        by_channel[channel]:release()
    end
    self.struck[note], by_channel[channel] = by_channel, sound:launch()
    if not self.stage.keyboard:leave_on_key(sound) then
        sound:release()
    end
end

--- Releases a note. Its voice ends when its lines do.
---@param note number|string
function Voices:off(note)
    check.self(self, Voices)
    release(self, music.note(note))
end

--- Starts a note, and releases it after `seconds`.
---@param note number|string
---@param seconds number
---@param velocity number?
---@return Sound
function Voices:play(note, seconds, velocity)
    check.number("seconds", seconds, 0)
    local sound = Voices.on(self, note, velocity)
    sound.timed, sound.midi_key = true, nil
    time.run(function()
        time.sleep(seconds)
        sound:release()
    end).lasts = true
    return sound
end

--- Releases every note.
function Voices:all_off()
    check.self(self, Voices)
    for _, notes in ipairs { self.held, self.struck } do
        for note in pairs(notes) do
            release(self, note)
        end
    end
end

return ll
