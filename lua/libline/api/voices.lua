--- Polyphony.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local music = require "libline.api.music"
local signal = require "libline.signal.signal"
local Sound = require "libline.stage.sound"
local Task = require "libline.stage.task"
local time = require "libline.api.time"

local ll = {}

local DEFAULT_LIMIT, HIGHEST_LIMIT = 16, 4096

---@class Voices
---@field output Signal? where the voices play, if they play into a name
local Voices = check.class("voices")

--- An instrument. `make(note, velocity)` gives the signal of one voice. Past the limit, the voice
--- released longest ago, or else the oldest, fades out over 10 ms.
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
        held = setmetatable({}, { __mode = "v" }),
    }, Voices)
end

--- Starts a note. If it is already down, that voice is released.
---@param note number|string
---@param velocity number? from 0 to 1; 1 by default
---@return Sound
function Voices:on(note, velocity)
    check.self(self, Voices)
    note = music.note(note)
    local voice = self.make(note, check.number("velocity", velocity or 1))
    if type(voice) ~= "number" and not signal.is(voice) then
        check.fail("the voice function must return a signal, not " .. check.describe(voice))
    end
    local sound = Sound.new(self.stage, voice,
        { name = "note " .. note, port = self.port, pool = self.pool, voices = self.limit })
    sound.midi_key = Task.running() and Task.running().midi_key
    if self.port then
        self.stage:desk():connect(self.port, sound.graph.ports)
    end
    self:off(note)
    self.held[note] = sound
    return sound:launch()
end

--- Releases a note. Its voice ends when its lines do.
---@param note number|string
function Voices:off(note)
    check.self(self, Voices)
    note = music.note(note)
    local sound = self.held[note]
    self.held[note] = nil
    if sound then
        sound:release()
    end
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
    for note in pairs(self.held) do
        self:off(note)
    end
end

return ll
