--- Pictures of lines.
local points = require "libline.gesture.points"
local trace = require "libline.plot.trace"

local picture = {}

--- A longer line is drawn at a lower rate: this is 93 minutes at 48000 Hz.
local MOST_SAMPLES = 1 << 28
local MOST_BREAKPOINTS = 500
local LOOP_PASSES_SHOWN = 3
local HOLD_SHARE = 0.25
--- The columns that a point needs, to be told from the next.
local COLUMNS_A_POINT = 6
--- A loop that is too long to show whole fills this share of that room.
local ROOM_USED = 0.65
--- In seconds. A unit outside these, such as a millisecond or a minute, is not taken for a beat.
local SHORTEST_BEAT, LONGEST_BEAT = 0.05, 12

--- The times of a line's points, in its own units, as it is shown: an endless loop goes round a
--- few times, and a sustain waits a while before its release.
---@param line Line
---@param room number? how many points can be told apart
---@return number[] times only some, if there are too many to mark
---@return number total
---@return number? hold the time at which it starts to wait
---@return number? release
---@return string? note if it is cut short
local function timeline(line, room)
    local list, marks = points.view(line)
    local first, last = points.loop_region(marks, #list)
    local gate = marks.sustain or marks.count == 0 and marks.loop_end
    local starts, total = { [0] = 0 }, 0
    for i, point in ipairs(list) do
        total = total + point.dur
        starts[i] = (i <= MOST_BREAKPOINTS or i == first or i == last or i == gate or i == #list) and total or nil
    end
    local cycle = starts[last] - starts[first]
    local passes = marks.count == 0 and LOOP_PASSES_SHOWN or marks.count
    local note
    if room and last == #list and not marks.sustain and cycle > 0 and passes * (last - first) > room then
        passes = math.max(1, math.floor(room * ROOM_USED / (last - first)))
        note = passes < marks.count and ("%d of %d passes"):format(passes, marks.count) or nil
    end
    local waits = marks.sustain and not (marks.count == 0 and marks.sustain >= last and cycle > 0)
    local wait = waits and (starts[#list] > 0 and starts[#list] * HOLD_SHARE or 1) or 0
    local function time_of(i)
        return starts[i] + (i >= last and cycle * (passes - 1) or 0)
    end
    local times = {}
    for i = 0, math.min(#list, MOST_BREAKPOINTS) do
        times[#times + 1] = time_of(i) + (gate and i > gate and wait or 0)
        for pass = 1, i >= first and i < last and math.min(passes - 1, MOST_BREAKPOINTS) or 0 do
            times[math.min(#times, MOST_BREAKPOINTS) + 1] = starts[i] + cycle * pass
        end
    end
    local hold = gate and time_of(gate)
    times[#times + 1] = waits and hold + wait or nil
    return times, time_of(#list) + wait, waits and hold or nil, hold and hold + wait or nil, note
end

--- When a plot releases the line, if the line awaits that.
---@param line Line
---@return number?
function picture.release_time(line)
    return (select(4, timeline(line)))
end

--- Whether a line has ticks, and nothing but silence between them.
---@param line Line
---@return boolean
function picture.is_rhythm(line)
    local has_ticks = false
    for _, point in ipairs((points.view(line))) do
        if point.shape ~= "tick" and (point.shape ~= "step" or point.value ~= 0) then
            return false
        end
        has_ticks = has_ticks or point.shape == "tick"
    end
    return has_ticks
end

---@param line Line
---@return boolean
local function is_in_beats(line)
    local unit = line.timing
    return type(unit) ~= "number" or unit ~= 1 and unit >= SHORTEST_BEAT and unit <= LONGEST_BEAT
end

---@param line Line
---@param columns integer
---@param bar number its beats
---@param span number?
---@param first_beat number
---@return Trace
local function trace_of(line, columns, bar, span, first_beat)
    local room = columns / COLUMNS_A_POINT
    local times, total, hold, release, note = timeline(line, room)
    local copy, sr = points.playable(line), line.sr
    local length = copy:sample_at(total)
    if length > MOST_SAMPLES then
        local seconds = type(line.timing) == "number" and total * line.timing or length / sr
        copy = line.core:copy(1)
        copy:timescale(math.max(MOST_SAMPLES / total, 1e-9))
        length = math.min(copy:sample_at(total), MOST_SAMPLES)
        sr = length / seconds
    end
    local fills_span = span and not note and not is_in_beats(line) and copy:end_sample() and length >= span * sr / 2
    if total == 0 or fills_span then
        length = math.max(length, math.floor((span or 1) * sr))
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
    t.note, t.from, t.to = note, 0, math.max(length, 1) / sr
    t.held = hold and { from = copy:sample_at(hold) / sr, to = release_at / sr }
    t.is_rhythm = picture.is_rhythm(line)
    t.beats = is_in_beats(line) and total > 0 and trace.bars(first_beat, first_beat + total, bar, function(beat)
        return copy:sample_at(math.max(0, beat - first_beat)) / sr
    end) or nil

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
            local value = copy:step()
            if value ~= 0 or not t.is_rhythm then
                table.insert(t.breakpoints, { time = sample / sr, value = value })
            end
        end
    end
    t.breakpoints = #t.breakpoints <= room + 2 and t.breakpoints or {}
    return t
end

---@param line Line
---@param title string?
---@param span number? seconds that other panels cover. A line that lasts most of that is drawn as far
---@param first_beat number? of the piece, at which the line starts
---@return Panel
function picture.panel(line, title, span, first_beat)
    return { title = title, trace = function(columns, bar)
        return trace_of(line, columns, bar, span, first_beat or 0)
    end }
end

return picture
