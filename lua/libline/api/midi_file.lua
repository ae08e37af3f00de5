--- Reading Standard MIDI Files: ll.midi.read.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local disk = require "libline.base.disk"
local lazy = require "libline.base.lazy"
local Tempo = require "libline.gesture.tempo"
local tasks = require "libline.api.time"
local parser = lazy.require "libline.smf.parser"
local playback = lazy.require "libline.api.playback"
local score = lazy.require "libline.smf.score"

local midi = {}

---@class Song
---@field notes MidiNote[]
---@field tempo Tempo
---@field duration number
---@field lanes table<integer|"bend", Changes>
---@field messages string as a Score has them
local Song = check.class("song")

--- A line of steps from 0, where the last change at any one time stands.
---@param changes Changes
---@param value_of fun(value: number): number? nil leaves a change out
---@param ending number? the time until which the last step lasts
---@return Line
---@return number[] values of the steps
local function steps(changes, value_of, ending)
    local line, values, time = context.new_line(context.sr(), 1), { 0 }, 0
    for i, next_time in ipairs(changes.times) do
        local value = value_of(changes.values[i])
        if value and next_time > time then
            check.ok("self", line.core:add(values[#values], next_time - time, "step"))
            values[#values + 1], time = value, next_time
        elseif value then
            values[#values] = value
        end
    end
    check.ok("self", line.core:add(values[#values], (ending or time) - time, "step"))
    return line, values
end

---@param song Song
---@param controller integer|"bend"
---@param channel any
---@param scale fun(data: integer): number
---@return Line
local function lane(song, controller, channel, scale)
    channel = channel ~= nil and check.integer("channel", channel, 1, 16)
    return (steps(song.lanes[controller] or { times = {} }, function(value)
        return (not channel or value >> 14 == channel) and scale(value & 0x3FFF) or nil
    end, song.duration))
end

--- A controller as a new line of steps from 0 to 1, in seconds. With no channel, it follows them all.
---@param number integer
---@param channel integer?
---@return Line
function Song:cc(number, channel)
    return (lane(self, check.integer("number", number, 0, 127), channel, function(data)
        return data / 127
    end))
end

--- The pitch wheel as a new line of steps from -1 to 1, in seconds.
---@param channel integer?
---@return Line
function Song:bend(channel)
    return (lane(self, "bend", channel, function(data)
        return (data - 8192) / (data > 8192 and 8191 or 8192)
    end))
end

--- Plays it from now, at its own tempo, as keyboards would: with its pedals, bend, volume and expression.
--- Cancelling the task that it gives releases its notes.
---@param instruments Voices|table<integer, Voices> one for all channels, or one for each that is to be heard
---@return Task
function Song:play(instruments)
    local is_table, by_channel = check.is_plain(instruments), {}
    if is_table and next(instruments) then
        for channel, voices in pairs(instruments) do
            by_channel[check.integer("channel", channel, 1, 16)] = check.instance("instrument", voices, "voices")
        end
    else
        check.instance("instrument", instruments, "voices")
        for channel = 1, 16 do
            by_channel[channel] = instruments
        end
    end
    return (tasks.run(playback.play, self.messages, self.duration, by_channel))
end

---@param path string
---@return MidiEvents
local function events_in(path)
    local bytes, problem = disk.read(path, parser.LARGEST_FILE, parser.TOO_LARGE)
    check.ok("path", problem)
    local events, cause = parser.parse(bytes)
    check.ok("path", cause and ("cannot read %s: %s"):format(path, cause))
    return events
end

--- Reads a Standard MIDI File, from beside the script. It has `.notes`, an array of {time =,
--- duration =, note =, velocity =, channel =} in seconds; `.tempo`, for ll.bpm; `.duration`;
--- `:cc(number [, channel])` and `:bend([channel])`, which give lines; and `:play(instrument)`.
---@param path string
---@return Song
function midi.read(path)
    local read = score.of(events_in(context.resolve(check.type("path", path, "string"))))
    local tempo = Tempo.of_steps(steps(read.tempos, function(bpm)
        return bpm
    end))
    return setmetatable({ notes = read.notes, tempo = tempo, duration = read.duration, lanes = read.lanes,
        messages = read.messages }, Song)
end

return midi
