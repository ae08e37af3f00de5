--- A line as it plays, as rows of seconds and values that straight lines join.
local check = require "libline.base.check"
local columns = require "libline.spreadsheet.columns"
local core = require "libline.core"
local points = require "libline.gesture.points"

local rows = {}

local DEFAULT_SHARE_OF_RANGE = 1e-4
--- A few roundings of a 32-bit float.
local NOISE = 2 ^ -21
--- Between so many, a smooth curve strays less than twice as far from a chord as it does at them.
local PROBES, PROBES_A_VALUE = 8, 4

---@param count number
local function check_count(count)
    if count >= columns.MOST_ROWS then
        check.fail(("the line needs more than %d rows; give it fewer seconds, or a wider tolerance")
            :format(columns.MOST_ROWS))
    end
end

--- Calls `visit` with each point in the order of playing, the time of its end, and the next as written.
---@param list Point[]
---@param first integer the loop's bounds
---@param last integer
---@param passes integer
---@param visit fun(point: Point, stop: number, following: Point)
local function each_played(list, first, last, passes, visit)
    local function stop_of(i)
        return list[i + 1] and list[i + 1].time or i > 0 and list[i].time + list[i].dur or 0
    end
    local cycle = stop_of(last) - stop_of(first)
    local function play(from, to, pass)
        for i = from + 1, to do
            visit(list[i], stop_of(i) + pass * cycle, list[i + 1] or list[i])
        end
    end
    play(0, first, 0)
    for pass = 0, passes - 1 do
        play(first, last, pass)
    end
    play(last, #list, passes - 1)
end

--- How many passes of its loop are written.
---@param played userdata
---@param list Point[]
---@param marks Marks
---@param length integer? in samples
---@return integer
local function passes_of(played, list, marks, length)
    local first, last = points.loop_region(marks, #list)
    local cycle = last > first and list[last].time + list[last].dur - list[first + 1].time or 0
    if cycle <= 0 or marks.count == 0 and not length then
        return 1
    end
    local passes = length and 1 or marks.count
    while passes ~= marks.count and passes <= columns.MOST_ROWS
        and played:sample_at(list[first + 1].time + passes * cycle) <= length do
        passes = passes + 1
    end
    check_count(passes * (last - first))
    return passes
end

---@param played userdata
---@param list Point[]
---@param attend function
---@return number low
---@return number high
local function range_of(played, list, attend)
    local low, high = math.huge, -math.huge
    for _, point in ipairs(list) do
        attend()
        local is_straight = point.shape == "linear" or point.shape == "step"
        for i = 0, is_straight and 0 or PROBES do
            local value = played:at(played:sample_at(point.time + point.dur * i / PROBES))
            low, high = math.min(low, value), math.max(high, value)
        end
    end
    return low, high
end

--- The count of rows so far, the last of them, and how closely the segment in hand is probed.
---@class Tracing
local Tracing = {}
Tracing.__index = Tracing

---@param sample integer
---@param value number
---@param seconds number? its exact time, if it has one between samples
function Tracing:add(sample, value, seconds)
    if sample ~= self.sample or value ~= self.value then
        self.count = self.count + 1
        check_count(self.count)
        if sample == self.sample then
            seconds = self.seconds
        elseif not seconds or self.grid:sample_at(seconds) ~= sample then
            seconds = sample / self.sr
        end
        self.seconds, self.sample, self.value = seconds, sample, value
        self.take(seconds, value)
    end
end

--- Whether a straight line from the last row stays near the line.
---@param sample integer
---@param value number
---@return boolean
function Tracing:reaches(sample, value)
    self.attend()
    local from, span = self.sample, sample - self.sample
    local probes = math.min(math.max(self.fewest_probes, math.ceil(span * self.probes_a_sample)), span - 1)
    for i = 0, span > 1 and probes or -1 do
        local at = 1 + math.floor((span - 2) * (i / probes))
        if math.abs(self.played:at(from + at) - self.value - (value - self.value) * at / span) > self.slack then
            return false
        end
    end
    return true
end

--- Adds rows until one more, of that sample and value, would finish the segment.
---@param stop integer
---@param value number
function Tracing:approach(stop, value)
    while not self:reaches(stop, value) do
        local near, far = self.sample + 1, stop
        while far - near > 1 do
            local middle = (near + far) // 2
            if self:reaches(middle, self.played:at(middle)) then
                near = middle
            else
                far = middle
            end
        end
        self:add(near, self.played:at(near))
    end
end

--- A counted loop is written out, an endless one goes round once, and a sustain mark does not hold.
---@param line Line
---@param tolerance number? by default, a share of the line's range
---@param seconds number? the length to give it, which an endless loop fills
---@param take fun(seconds: number, value: number) is given each row. A jump is two rows of one time
---@param attend function is called often, and may raise an error
function rows.each(line, tolerance, seconds, take, attend)
    local list, marks = points.view(line)
    if #list == 0 then
        check.argument("self", "the line has no points")
    end
    local played, grid = points.playable(line), core.line(line.sr)
    local length = seconds and grid:sample_at(seconds)
    local first, last = points.loop_region(marks, #list)
    local passes, late = passes_of(played, list, marks, length), #list - played:npoints()
    core.play_through(played, math.max(last - late, 0), 1)
    local low, high = range_of(played, list, attend)
    played:loop(passes)

    local slack = (tolerance or (high - low) * DEFAULT_SHARE_OF_RANGE) / 2
    local tracing = setmetatable({ count = 0, take = take, attend = attend, played = played, grid = grid,
        sr = line.sr, slack = math.max(slack, math.max(high, -low) * NOISE) }, Tracing)
    local scale = type(line.timing) == "number" and line.timing
    tracing:add(0, played:at(0))
    each_played(list, first, last, passes, function(point, time, following)
        local stop = played:sample_at(time)
        local has_values = point.shape == "table" or point.shape == "easing"
        local is_straight = point.shape == "step" or scale and point.shape == "linear"
        tracing.fewest_probes = is_straight and 1 or PROBES
        tracing.probes_a_sample = has_values and PROBES_A_VALUE * #point.params / math.max(stop - tracing.sample, 1)
            or 0
        local is_cut = length and stop > length
        stop = is_cut and length or stop
        if stop >= core.never then
            check.argument("self", "the line is too long to be written as rows")
        elseif stop > tracing.sample then
            local exact, after = is_cut and seconds or scale and time * scale or nil, played:at(stop)
            local arrival = point.shape == "step" and tracing.value or is_cut and after or following.value
            tracing:approach(stop, arrival)
            tracing:add(stop, arrival, exact)
            tracing:add(stop, stop == length and arrival or after, exact)
        end
    end)
    if length and length > tracing.sample then
        tracing:add(length, tracing.value, seconds)
    end
end

return rows
