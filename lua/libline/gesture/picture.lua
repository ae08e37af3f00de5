--- Pictures of lines.
local points = require "libline.gesture.points"
local svg = require "libline.plot.svg"
local terminal = require "libline.plot.terminal"
local trace = require "libline.plot.trace"

local picture = {}

--- A longer line is drawn at a lower rate: this is 93 minutes at 48000 Hz.
local MOST_SAMPLES = 1 << 28
local MOST_BREAKPOINTS = 500
local LOOP_PASSES_SHOWN = 3
local HOLD_SHARE = 0.25

--- The times of a line's points, in its own units, as it is shown: an endless loop goes round a
--- few times, and a sustain waits a while before its release.
---@param line Line
---@return number[] times
---@return number total
---@return number? hold the time at which it starts to wait
---@return number? release
local function timeline(line)
    local list, marks = points.from_zero(line)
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
function picture.release_time(line)
    return (select(4, timeline(line)))
end

---@param line Line
---@param name string?
---@param columns integer
---@return Trace
local function trace_of(line, name, columns)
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
    local t = trace.reduce(length + 1, columns, function(from, to)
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

---@param entries {name: string?, line: Line}[]
---@return string
function picture.svg(entries)
    local traces = {}
    for i, entry in ipairs(entries) do
        traces[i] = trace_of(entry.line, entry.name, svg.COLUMNS)
    end
    return svg.draw(traces)
end

---@param entry {name: string?, line: Line}
---@param width integer in characters
---@param height integer
---@return string
function picture.text(entry, width, height)
    return terminal.draw(trace_of(entry.line, entry.name, terminal.columns(width)), height)
end

return picture
