--- Reduces samples to the lowest and highest in each column, so that even one sample shows.

---@class Lane one channel
---@field lows number[]
---@field highs number[]
---@field is_dense boolean? it swings too fast to follow, and only its outline is drawn

---@class Trace
---@field name string?
---@field note string? shown beside the name
---@field from number the time at the left, in seconds
---@field to number
---@field lanes Lane[]
---@field low number
---@field high number
---@field breakpoints {time: number, value: number}[]
---@field held {from: number, to: number}? where a sustain waits
---@field beats {time: number, bar: integer?}[]? the bars to number, and any beats between
---@field is_rhythm boolean? its breakpoints are its ticks

local trace = {}

local MOST_BARS_NUMBERED, MOST_BEATS_RULED = 10, 40
--- In beats or bars.
local ROUNDING = 1e-9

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
function trace.reduce(count, columns, extremes)
    local lane = { lows = {}, highs = {} }
    local t = { lanes = { lane }, low = math.huge, high = -math.huge, breakpoints = {} }
    local done, low, high = 0, 0, 0
    for column = 1, columns do
        local upto = math.ceil(count * column / columns)
        if upto > done then
            low, high = extremes(done, upto)
            done = upto
        end
        lane.lows[column], lane.highs[column] = low, high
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
    local t = trace.reduce(#samples, columns, function(from, to)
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

--- The bars to number, and the beats or bars between them if there are few. Nil if no bar begins there.
---@param first number beat
---@param last number
---@param bar number its beats
---@param time_of fun(beat: number): number
---@return {time: number, bar: integer?}[]?
function trace.bars(first, last, bar, time_of)
    local marks, stride = {}, 1
    local earliest, latest = math.ceil(first / bar - ROUNDING), last / bar + ROUNDING
    while (latest - earliest) / stride > MOST_BARS_NUMBERED do
        stride = 2 * stride
    end
    local between = last - first <= MOST_BEATS_RULED and stride == 1 and 1 or bar * math.max(1, stride / 4)
    for k = earliest - stride, math.floor(latest), stride do
        for beat = 0, math.min(stride * bar - ROUNDING, last - k * bar + ROUNDING * bar), between do
            if k >= earliest or k * bar + beat >= first then
                marks[#marks + 1] = { time = time_of(k * bar + beat), bar = beat == 0 and k + 1 or nil }
            end
        end
    end
    return earliest <= latest and marks or nil
end

--- A column's extremes, stretched to meet the column before, so that a jump is joined up.
---@param lane Lane
---@param column integer
---@return number low
---@return number high
function trace.joined(lane, column)
    local before = math.max(column - 1, 1)
    return math.min(lane.lows[column], lane.highs[before]), math.max(lane.highs[column], lane.lows[before])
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
