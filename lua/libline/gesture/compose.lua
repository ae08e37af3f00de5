--- Fills a new line with the points of old ones.
local check = require "libline.base.check"
local core = require "libline.core"
local points = require "libline.gesture.points"
local shape = require "libline.gesture.shape"

local compose = {}

---@param power number
---@return fun(a: number, b: number, x: number): number
local function between_roots(power)
    local function raise(value, exponent)
        return (value < 0 and -1 or 1) * math.abs(value) ^ exponent
    end
    return function(a, b, x)
        return (raise(raise(a, 1 / power) * (1 - x) + raise(b, 1 / power) * x, power) - a) / (b - a)
    end
end

--- How far from a to b a shape has come, at x.
local FRACTIONS = {
    squared = between_roots(2),
    cubed = between_roots(3),
    welch = function(a, b, x)
        return a < b and math.sin(math.pi / 2 * x) or 1 - math.cos(math.pi / 2 * x)
    end,
}

---@param line Line
---@param point Point
---@param stretch number
local function append(line, point, stretch)
    local params = point.params
    if point.shape == "table" or point.shape == "easing" then
        params = { check.wave("self", params, 2) }
    elseif point.shape == "approach" then
        params = { math.max(params[1] * stretch, 1e-30), params[2] }
    end
    if line.core:npoints() == 0 and point.time > 0 then
        line.core:edit("insert", 0, point.time * stretch, point.value, point.shape, table.unpack(params))
        check.ok("self", line.core:set_dur(1, point.dur * stretch))
    else
        check.ok("self", line.core:add(point.value, point.dur * stretch, point.shape, table.unpack(params)))
    end
    if point.goal then
        check.ok("self", line.core:cut_short(line.core:npoints(), point.goal, point.whole * stretch))
    end
end

--- Copies a line point by point, with its marks.
---@param made Line an empty one
---@param line Line
---@param stretch number
---@param change fun(point: Point, following: Point)?
---@return Line
function compose.rebuild(made, line, stretch, change)
    local list, marks = points.of(line), line.core:marks()
    for passed = 0, #list do
        for _, mark in ipairs(points.MARKS) do
            if marks[mark] == passed then
                made.core[mark](made.core)
            end
        end
        local point = list[passed + 1]
        if point and change then
            change(point, list[passed + 2] or point)
        end
        if point then
            append(made, point, stretch)
        end
    end
    made.core:loop(marks.count)
    return made
end

--- The change that multiplies a point's levels, and adds to them.
---@param gain number
---@param offset number
---@return fun(point: Point, following: Point)
function compose.scaling(gain, offset)
    return function(point, following)
        local fraction = FRACTIONS[point.shape]
        following = point.goal and { value = point.goal } or following
        if point.shape == "tick" then
            check.argument("self", "a tick is always 1; use arithmetic, such as line * 2 + 1")
        elseif point.shape == "geometric" and (offset ~= 0 or gain == 0) then
            -- A geometric segment plus a constant is a curve.
            point.shape, point.params = "exponential", { math.log(following.value / point.value) }
        elseif fraction and (point.shape == "welch" and gain < 0 or point.shape ~= "welch" and offset ~= 0) then
            -- These shapes depend on their levels, so the fractions that they had are kept.
            point.shape, point.params = "easing", shape.sampled("self", function(x)
                return x > 0 and point.value ~= following.value and fraction(point.value, following.value, x) or x
            end)
        elseif point.shape == "bezier" or point.shape == "approach" then
            point.params[2] = point.params[2] * gain + offset
        elseif point.shape == "table" then
            for i, value in ipairs(point.params) do
                point.params[i] = value * gain + offset
            end
        end
        point.value, point.goal = point.value * gain + offset, point.goal and point.goal * gain + offset
    end
end

---@param line Line
---@param part Line
---@return number the units of `line` in one unit of `part`
local function unit_ratio(line, part)
    if type(line.timing) == "number" and type(part.timing) == "number" then
        return part.timing / line.timing
    elseif (line.timing == "follow") ~= (part.timing == "follow")
        or type(line.timing) ~= type(part.timing) or line.timing.key ~= part.timing.key then
        check.argument("lines", "they follow different tempos")
    end
    return 1
end

--- Appends `part` as it plays: a counted loop is written out, and other marks are kept.
---@param line Line
---@param part Line
---@param list Point[] its points from time 0
---@param marks Marks
function compose.append(line, part, list, marks)
    local stretch = unit_ratio(line, part)
    local first, last = points.loop_region(marks, #list)
    local waits = marks.sustain or marks.count == 0
    local before = line.core:marks()
    if waits and (before.sustain or before.count == 0) then
        check.argument("lines", "only one part may sustain or loop for ever")
    elseif line.core:npoints() + (last - first + 1) * marks.count > core.max_points then
        check.argument("lines", ("a line holds at most %d points"):format(core.max_points))
    end
    local function append_range(from, to)
        for i = from + 1, to do
            append(line, list[i], stretch)
            if i == marks.sustain and i ~= last then
                line.core:sustain()
            end
        end
    end
    -- A point of no length keeps the shape before it aimed at its own target.
    local function close_after(i)
        if list[i] and list[i].shape ~= "step" then
            line.core:add(list[i + 1] and list[i + 1].value or part.core:final_value(), 0, "step")
        end
    end
    if marks.sustain == 0 and last > 0 then
        line.core:sustain()
    end
    append_range(0, first)
    if marks.count == 0 then
        line.core:loop_start()
        line.core:loop(0)
    end
    for _ = 2, marks.count do
        append_range(first, last)
        close_after(last)
    end
    append_range(first, last)
    if last == #list then
        close_after(last)
    end
    if marks.count == 0 then
        line.core:loop_end()
    end
    if marks.sustain == last then
        line.core:sustain()
    end
    if last < #list then
        append_range(last, #list)
        close_after(#list)
    end
end

return compose
