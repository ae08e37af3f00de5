--- Reduces samples to the lowest and highest in each column, so that even one sample shows.
local points = require "libline.points"

---@class Trace
---@field name string?
---@field from number the time at the left, in seconds
---@field to number
---@field lows number[]
---@field highs number[]
---@field low number
---@field high number
---@field breakpoints {time: number, value: number}[]
---@field held {from: number, to: number}? where a sustain waits

local trace = {}

--- A longer line is drawn at a lower rate: this is 93 minutes at 48000 Hz.
local MOST_SAMPLES = 1 << 28
local MOST_BREAKPOINTS = 500
local LOOP_PASSES_SHOWN = 3
local HOLD_SHARE = 0.25

--- A number in a few characters, whatever the locale.
---@param x number
---@param digits integer?
---@return string
function trace.number(x, digits)
    return (("%." .. (digits or 4) .. "g"):format(x + 0.0 == 0 and 0 or x):gsub(",", "."))
end

--- How many digits tell the values on a trace's axis apart.
---@param t Trace
---@return integer
function trace.digits(t)
    local size = math.max(math.abs(t.low), math.abs(t.high))
    local finest = t.high > t.low and math.ceil(math.log(size / (t.high - t.low), 10)) or 0
    return math.min(8, math.max(4, finest + 3, size < 1e7 and #tostring(size // 1) - 2 or 0))
end

---@param count integer of samples
---@param columns integer
---@param extremes fun(from: integer, to: integer): number, number for samples from 0, in order
---@return Trace
local function reduce(count, columns, extremes)
    local t = { lows = {}, highs = {}, low = math.huge, high = -math.huge, breakpoints = {} }
    local done, low, high = 0, 0, 0
    for column = 1, columns do
        local upto = math.ceil(count * column / columns)
        if upto > done then
            low, high = extremes(done, upto)
            done = upto
        end
        t.lows[column], t.highs[column] = low, high
        t.low, t.high = math.min(t.low, low), math.max(t.high, high)
    end
    return t
end

---@param samples number[]
---@param first integer the number of samples[1]
---@param sr integer
---@param columns integer
---@return Trace
function trace.of_samples(samples, first, sr, columns)
    local t = reduce(#samples, columns, function(from, to)
        local low, high = math.huge, -math.huge
        for i = from + 1, to do
            if samples[i] * 0 == 0 then
                low, high = math.min(low, samples[i]), math.max(high, samples[i])
            end
        end
        return low <= high and low or 0, low <= high and high or 0
    end)
    t.from, t.to = first / sr, (first + #samples) / sr
    return t
end

--- The times of a line's points, in its own units, as it is shown: an endless loop goes round a
--- few times, and a sustain waits a while before its release.
---@param line Line
---@return number[] times
---@return number total
---@return number? hold the time at which it starts to wait
---@return number? release
local function timeline(line)
    local list, marks = points.of(line), points.marks(line)
    local first, last = points.loop_region(marks, #list)
    local gate = marks.sustain or marks.count == 0 and marks.loop_end
    local starts = { [0] = 0 }
    for i, point in ipairs(list) do
        starts[i] = starts[i - 1] + point.dur
    end
    local cycle = starts[last] - starts[first]
    local passes = marks.count == 0 and LOOP_PASSES_SHOWN or marks.count
    local waits = marks.sustain and not (marks.count == 0 and marks.sustain >= last and cycle > 0)
    local wait = waits and (starts[#list] > 0 and starts[#list] * HOLD_SHARE or 1) or 0
    local function time_of(i)
        return starts[i] + (i >= last and cycle * (passes - 1) or 0)
    end
    local times = {}
    for i = 0, #list do
        times[#times + 1] = time_of(i) + (gate and i > gate and wait or 0)
        for pass = 1, i >= first and i < last and math.min(passes - 1, MOST_BREAKPOINTS) or 0 do
            times[math.min(#times, MOST_BREAKPOINTS) + 1] = starts[i] + cycle * pass
        end
    end
    local hold = gate and time_of(gate)
    times[#times + 1] = waits and hold + wait or nil
    return times, time_of(#list) + wait, waits and hold or nil, hold and hold + wait or nil
end

--- When a plot releases the line, if the line awaits that.
---@param line Line
---@return number?
function trace.release_time(line)
    return (select(4, timeline(line)))
end

---@param line Line
---@param name string?
---@param columns integer
---@return Trace
function trace.of_line(line, name, columns)
    local times, total, hold, release = timeline(line)
    local copy, sr = line.core:copy(line.sr), line.sr
    local length = copy:sample_at(total)
    if length > MOST_SAMPLES then
        local seconds = type(line.timing) == "number" and total * line.timing or length / sr
        copy = line.core:copy(1)
        copy:timescale(math.max(MOST_SAMPLES / total, 1e-9))
        length = math.min(copy:sample_at(total), MOST_SAMPLES)
        sr = length / seconds
    end
    local release_at = release and copy:sample_at(release)
    local t = reduce(length + 1, columns, function(from, to)
        if not release_at or release_at < from or release_at >= to then
            return copy:extremes(to - from)
        end
        local low, high = copy:extremes(release_at - from)
        copy:release()
        local later_low, later_high = copy:extremes(to - release_at)
        return math.min(low, later_low), math.max(high, later_high)
    end)
    t.name, t.from, t.to = name, 0, math.max(length, 1) / sr
    t.held = hold and { from = copy:sample_at(hold) / sr, to = release_at / sr }

    table.sort(times)
    copy:reset()
    for _, time in ipairs(#times <= MOST_BREAKPOINTS and times or {}) do
        local sample = math.min(copy:sample_at(time), length)
        if release_at and sample >= release_at and copy:position() <= release_at then
            copy:extremes(release_at - copy:position())
            copy:release()
        end
        if sample >= copy:position() then
            copy:extremes(sample - copy:position())
            table.insert(t.breakpoints, { time = sample / sr, value = copy:step() })
        end
    end
    return t
end

--- A column's extremes, stretched to meet the column before, so that a jump is joined up.
---@param t Trace
---@param column integer
---@return number low
---@return number high
function trace.joined(t, column)
    local before = math.max(column - 1, 1)
    return math.min(t.lows[column], t.highs[before]), math.max(t.highs[column], t.lows[before])
end

--- A name as valid UTF-8 with no control characters, which could end a page or steer a terminal.
---@param name string
---@return string
function trace.printable(name)
    return (name:gsub("[\0-\31\127]", " "):gsub("[\128-\255][\128-\191]*", function(bytes)
        local code = utf8.len(bytes) == 1 and utf8.codepoint(bytes)
        return (not code or code < 0xA0 or code == 0xFFFE or code == 0xFFFF) and "\u{FFFD}" or nil
    end))
end

return trace
