--- Polyphony.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local Keyboard = require "libline.stage.keyboard"
local Mono = require "libline.api.mono"
local music = require "libline.api.music"
local signal = require "libline.signal.signal"
local Sound = require "libline.stage.sound"
local Task = require "libline.stage.task"
local time = require "libline.api.time"

local is_chord = check.is_plain
local ll = {}

local DEFAULT_LIMIT, HIGHEST_LIMIT, LONGEST_GLIDE = 16, 4096, 3600
--- A little over 1 may be an accent. From here on, a velocity is more likely to be on MIDI's scale.
local DOUBTFUL_VELOCITY = 16

---@alias Notes number|string|(number|string)[]

---@class Voices
---@field output Signal? where the voices play, if they play into a name
---@field name string? of its layer
---@field mono Mono? if it plays one note at a time, in place of the next two
---@field traits string tells it from an instrument with other options
---@field held table<number, Sound> by note, of those that the script started
---@field struck table<integer, table<integer, Sound>> by note and channel, of those that MIDI started
local Voices = check.class("voices")

---@param voices Voices
---@param pitch Input
---@param velocity number
---@param params table?
---@return Input
local function signal_of(voices, pitch, velocity, params)
    local voice = check.call(voices.make, table.unpack({ pitch, velocity, params }, 1, params and 3 or 2))
    if type(voice) ~= "number" and not signal.is(voice) then
        check.fail("the voice function must return a signal, not " .. check.describe(voice))
    end
    return voice
end

--- A voice that is ready to launch.
---@param voices Voices
---@param note number
---@param velocity number
---@param params table?
---@param pitch Input? to give `make` in place of the note
---@return Sound
local function new_voice(voices, note, velocity, params, pitch)
    local stage, port = voices.stage, voices.port
    local keyboard, id = stage:keys(), Task.running() and Task.running().midi_key
    local key = keyboard.make_voice and keyboard.down[id]
    local voice = key and keyboard.make_voice(function(bent)
        return signal_of(voices, bent, velocity, params)
    end, pitch or note, key) or signal_of(voices, pitch or note, velocity, params)
    local sound = Sound.new(stage, voice,
        { name = "note " .. note, port = port, pool = voices.pool, voices = voices.limit, layer = voices.name })
    sound.midi_key, sound.midi_channel = id, id and Keyboard.channel_of(id)
    if stage.transcript then
        sound.note, sound.velocity = note, velocity
    end
    if port then
        sound:feed(voices.place, "voice", "ll.voices")
    end
    return sound
end

--- What plays an instrument's notes one at a time, if its options ask for that.
---@param voices Voices
---@param options table
---@return Mono?
local function mono_for(voices, options)
    for _, flag in ipairs { "mono", "legato" } do
        if options[flag] ~= nil then
            check.type(flag, options[flag], "boolean")
        end
    end
    local glide = options.glide ~= nil and check.number("glide", options.glide, 0, LONGEST_GLIDE)
    if not (options.mono or options.legato or glide) then
        return nil
    elseif options.mono == false or (options.limit or 1) ~= 1 then
        check.argument("options", "mono, legato and glide play one voice, so they do not go with "
            .. (options.mono == false and "mono = false" or "a limit"))
    end
    return Mono.new { stage = voices.stage, legato = options.legato, glide = glide or 0,
        new_voice = function(press, pitch)
            return new_voice(voices, press.note, press.velocity, press.params, pitch)
        end }
end

---@param voices Voices
---@param stage Stage
local function move(voices, stage)
    voices.stage, voices.pool, voices.port = stage, stage:new_id(), voices.port and stage:own_port(voices.port)
    if voices.mono then
        voices.mono = mono_for(voices, { mono = true, legato = voices.mono.legato, glide = voices.mono.glide })
    end
end

--- An instrument. `make(note, velocity, params)` gives the signal of one voice. Past the limit, the voice
--- released longest ago, or else one that only the pedal holds, or else the oldest, fades out.
--- With `mono`, only the latest note that is down sounds. With `legato`, a note that overlaps the last
--- also keeps its voice. `glide` is the seconds that the pitch takes. With those two, `note` is a signal.
---@param make fun(note: Input, velocity: number, params: table?): Input
---@param options {limit: integer?, into: string?, channels: integer?, mono: boolean?, legato: boolean?,
--- glide: number?, name: string?}? `into` names a signal to play into, of that many channels, instead of the output.
--- `name` makes it a layer
---@return Voices
function ll.voices(make, options)
    options = check.options(options,
        { limit = true, into = true, channels = true, mono = true, legato = true, glide = true, name = true })
    local stage = context.stage()
    local channels = options.channels
        and check.integer("channels", options.channels, 1, core.max_channels)
    local port = options.into and stage:desk():port(options.into, channels)
    local voices = setmetatable({
        make = check.type("make", make, "function"),
        limit = check.integer("limit", options.limit or DEFAULT_LIMIT, 1, HIGHEST_LIMIT),
        stage = stage, pool = stage:new_id(), port = port, output = port and port:reader(),
        held = setmetatable({}, { __mode = "v" }), struck = {}, place = port and check.exact_place(),
    }, Voices)
    local mono = mono_for(voices, options)
    voices.mono, voices.limit = mono, mono and 1 or voices.limit
    voices.traits = mono and ("%s %a"):format(mono.legato == true, mono.glide) or tostring(voices.limit)
    if options.name ~= nil then
        voices.name = check.type("name", options.name, "string")
        voices.traits = voices.traits .. " " .. voices.name
        stage.mixer:note_instrument(voices)
    end
    stage:note_belonging(voices, move)
    return voices
end

---@param voices Voices
---@param note number
local function release(voices, note)
    local sound, by_channel = voices.held[note], voices.struck[note]
    voices.held[note], voices.struck[note] = nil, nil
    if sound then
        sound:release()
    end
    if by_channel then
        local channels, struck = {}, {}
        for channel, voice in pairs(by_channel) do
            channels[#channels + 1], struck[channel] = channel, voice
        end
        table.sort(channels)
        for _, channel in ipairs(channels) do
            struck[channel]:release()
        end
    end
end

--- The numbers of a note or a chord.
---@param notes any
---@return number[]
local function numbers_of(notes)
    if not is_chord(notes) then
        return { (music.note(notes)) }
    end
    local numbers = {}
    for key in pairs(notes) do
        if math.type(key) ~= "integer" or key < 1 or key > #notes then
            check.expected("note", "number, name or array of them", notes)
        end
    end
    for i = 1, #notes do
        numbers[i] = music.note(notes[i])
    end
    return numbers
end

--- Starts a note or a chord. If one of its voices cannot be made, none starts.
---@param voices Voices
---@param notes any
---@param velocity any
---@param params any
---@param is_timed boolean? a task will release it
---@return Sound[]
---@return (Sound|Press)[] what to release
local function start(voices, notes, velocity, params, is_timed)
    local numbers, sounds = numbers_of(notes), {}
    velocity = check.number("velocity", velocity or 1)
    if velocity >= DOUBTFUL_VELOCITY and not voices.stage.warned[("%s velocity"):format(check.callers_place())] then
        voices.stage:warn(("%s velocity"):format(check.callers_place()), check.at(check.exact_place(),
            ("a velocity runs from 0 to 1, so %g may be very loud; divide a MIDI velocity by 127"):format(velocity)))
    end
    if params ~= nil then
        check.type("params", params, "table")
    end
    if voices.mono then
        local presses = voices.mono:press(numbers, velocity, params, is_timed)
        for i in ipairs(presses) do
            sounds[i] = voices.mono.voice
        end
        return sounds, presses
    end
    for i, note in ipairs(numbers) do
        sounds[i] = new_voice(voices, note, velocity, params)
        if is_timed then
            sounds[i].timed, sounds[i].midi_key = true, nil
        end
    end
    for i, note in ipairs(numbers) do
        release(voices, note)
        voices.held[note] = sounds[i]:launch()
    end
    return sounds, sounds
end

--- Starts a note, or an array of them. If one is already down, that voice is released.
---@param note Notes
---@param velocity number? from 0 to 1; 1 by default
---@param params table? handed to `make`
---@return Sound|Sound[]
function Voices:on(note, velocity, params)
    local sounds = start(self, note, velocity, params)
    return is_chord(note) and sounds or sounds[1]
end

--- For ll.midi.play and song:play: starts a note that its key will end, and leaves other channels' notes alone.
---@param note integer
---@param velocity number
---@param channel integer
function Voices:_strike(note, velocity, channel)
    if self.mono then
        local press = self.mono:press({ note }, velocity, nil, true)[1]
        return self.stage:keys():leave_on_key(press) or press:release()
    end
    local sound = new_voice(self, note, velocity)
    channel = channel + self.stage:keys().offset
    local by_channel = self.struck[note] or setmetatable({}, { __mode = "v" })
    if by_channel[channel] then
        by_channel[channel]:release()
    end
    self.struck[note], by_channel[channel] = by_channel, sound:launch()
    if not self.stage:keys():leave_on_key(sound) then
        sound:release()
    end
end

--- Releases a note, or an array of them. A voice ends when its lines do.
---@param note Notes
function Voices:off(note)
    local numbers = numbers_of(note)
    for _, number in ipairs(numbers) do
        release(self, number)
    end
    if self.mono then
        self.mono:release(self.mono.presses:of_notes(numbers))
    end
end

--- Starts a note, or an array of them, and releases it after `length`.
---@param note Notes
---@param length number|Signal seconds, or ll.beats(n)
---@param velocity number?
---@param params table? handed to `make`
---@return Sound|Sound[]
function Voices:play(note, length, velocity, params)
    local beats = signal.is(length) and length.beats
    check.number(beats and "beats" or "seconds", beats or length, 0)
    local sounds, held = start(self, note, velocity, params, true)
    for _, sound in ipairs(sounds) do
        -- For a save to compare. A legato voice may have several.
        sound.lengths = 2 * (sound.lengths or 0) + (beats and -beats or length)
    end
    time.run(function()
        time.sleep(length)
        for _, each in ipairs(held) do
            each:release()
        end
    end).lasts = true
    return is_chord(note) and sounds or sounds[1]
end

--- Releases every note.
function Voices:all_off()
    for _, notes in ipairs { self.held, self.struck } do
        for note in pairs(notes) do
            release(self, note)
        end
    end
    if self.mono then
        self.mono:release(self.mono.presses:all())
    end
end

return ll
