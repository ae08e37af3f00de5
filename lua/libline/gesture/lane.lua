--- A line as a controller's lane in a Standard MIDI File. A unit of the line is a beat of the file,
--- so a line in seconds has 60 bpm.
local check = require "libline.base.check"
local core = require "libline.core"
local points = require "libline.gesture.points"
local tempo_changes = require("libline.smf.tempos").changes
local Track = require "libline.smf.track"

local lane = {}

local PER_BEAT <const>, MOST_BEATS <const> = 960, 16384
--- Few enough for ll.midi.read.
local MOST_EVENTS <const> = 999000
local BLOCK <const> = 4096
--- Those above change a channel's mode.
local LAST_CONTROLLER <const> = 119

---@param seconds number of a beat
---@return integer microseconds
local function beat_length(seconds)
    local microseconds = math.floor(seconds * 1e6 + 0.5)
    if microseconds < 1 or microseconds > Track.LONGEST_BEAT then
        check.argument("self", ("a MIDI file holds tempos from 3.58 to 60,000,000 bpm, not %g"):format(60 / seconds))
    end
    return microseconds
end

---@param line Line
---@return fun(from: integer, to: integer): number the mean seconds of a beat, between two ticks
---@return fun(seconds: number): number the beats until then
local function clock_of(line)
    local tempo, start = line.timing, 0
    if tempo == "follow" then
        tempo, start = line.followed.tempo, line.followed.seconds
    end
    local steady = type(tempo) == "number" and tempo or tempo.steady and 60 / tempo.steady
    local map = not steady and tempo.core
    local first = map and map:beats(start)
    return function(from, to)
        return steady
            or (map:seconds(first + to / PER_BEAT) - map:seconds(first + from / PER_BEAT)) * PER_BEAT / (to - from)
    end, function(seconds)
        return steady and seconds / steady or map:beats(start + seconds) - first
    end
end

---@param options WriteOptions
---@return fun(value: number): integer data
---@return fun(data: integer): string? message nil if it cannot hold that
local function coding(options)
    local channel = check.integer("channel", options.channel or 1, 1, 16) - 1
    if options.cc == "bend" then
        return function(value)
            return (value * (value > 0 and 8191 or 8192) + 8192.5) // 1
        end, function(data)
            return data >= 0 and data < 16384 and string.char(0xE0 | channel, data & 127, data >> 7) or nil
        end
    end
    local number = check.integer("cc", options.cc or 1, 0, LAST_CONTROLLER)
    return function(value)
        return (value * 127 + 0.5) // 1
    end, function(data)
        return data >= 0 and data < 128 and string.char(0xB0 | channel, number, data) or nil
    end
end

--- A copy with one sample to a tick, which no sustain mark holds.
---@param line Line
---@return userdata
local function on_ticks(line)
    local played = line.core:copy(PER_BEAT)
    if played:npoints() == 0 then
        check.argument("self", "the line has no points")
    end
    local marks = played:marks()
    played:timescale(1)
    core.play_through(played, select(2, points.loop_region(marks, played:npoints())), marks.count)
    return played
end

---@param ending integer? the tick at which the line ends
---@param beats number? the length that was asked for
---@return integer ticks
local function length_of(ending, beats)
    local ticks = beats and (beats * PER_BEAT + 0.5) // 1 or ending
    if not ticks then
        check.argument("self", "the line never ends, so it needs a length: the seconds option, or --seconds")
    elseif ticks > MOST_BEATS * PER_BEAT then
        check.argument("self", ("a lane can last at most %d beats or seconds"):format(MOST_BEATS))
    end
    return math.tointeger(ticks)
end

---@param line Line
---@param options WriteOptions
---@param attend function is called often, and may raise an error
---@return string bytes
function lane.encode(line, options, attend)
    local quantise, message_for = coding(options)
    local played, track = on_ticks(line), Track.new()
    local ending, beat_between, beats_in = played:end_sample(), clock_of(line)
    local ticks = length_of(ending, options.seconds and beats_in(options.seconds))
    local tempos, next_tempo, sent = tempo_changes(function(from, to)
        return beat_length(beat_between(from, to))
    end, ticks, attend), 1, nil

    local function catch_up(tick)
        while tempos[next_tempo] and tempos[next_tempo].tick <= tick do
            track:add_tempo(tempos[next_tempo].tick, tempos[next_tempo].microseconds)
            next_tempo = next_tempo + 1
        end
        if #track > MOST_EVENTS then
            check.argument("self", ("a lane can have at most %d events"):format(MOST_EVENTS))
        end
    end

    if line.name then
        track:add_name(line.name)
    end
    -- A line that is cut off stops short of its next pass; one that ends gets to its last value.
    local samples = (ticks == ending or ticks == 0) and ticks + 1 or ticks
    for first = 0, samples - 1, BLOCK do
        attend()
        local values, previous = played:render(math.min(BLOCK, samples - first)), nil
        for i = 1, #values do
            local value = values[i]
            local data = value == previous and sent or quantise(value)
            if data ~= sent then
                catch_up(first + i - 1)
                track:add(first + i - 1, message_for(data) or check.argument("self",
                    ("the line reaches %.4g, and a %s to 1; :map changes a line's range")
                        :format(value, options.cc == "bend" and "bend runs from -1" or "controller runs from 0")))
            end
            previous, sent = value, data
        end
    end
    catch_up(ticks)
    return track:finish(ticks, PER_BEAT)
end

return lane
