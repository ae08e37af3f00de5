--- Making lines.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local Group = require "libline.api.group"
local Line = require "libline.gesture.line"
local shape = require "libline.gesture.shape"
local Tempo = require "libline.gesture.tempo"

---@alias LineOptions {sr: integer?, bpm: number|Line|Tempo|"follow"?, name: string?}

local ll = {}

--- An empty line, to be built with the add_* methods.
---@param options LineOptions?
---@return Line
function ll.line(options)
    if options == nil then
        return context.new_line(context.sr(), 1)
    end
    options = check.options(options, { sr = true, bpm = true, name = true })
    return context.new_line(check.sr(options.sr or context.sr()), Line.timing_for(options.bpm),
        options.name and check.type("name", options.name, "string"))
end

--- A line that starts at `value`, to be built with `to` and `wait`.
---@param value number
---@param options LineOptions?
---@return Line
function ll.from(value, options)
    check.number("value", value)
    local line = ll.line(options)
    check.ok("value", line.core:add(value, 0, "step"))
    return line
end

--- A line by absolute times. Each point is {time, value, shape}, by place or by name, and its shape
--- leads on to the next point. The line holds its first value until its first point.
---@param list table[] in order of time
---@param options LineOptions?
---@return Line
function ll.points(list, options)
    local line, previous = ll.line(options), nil
    for i, point in ipairs(check.type("points", list, "table")) do
        local name = ("points[%d]"):format(i)
        check.type(name, point, "table")
        local time = check.number(name .. ".time", point.time or point[1], line.core:duration(), 1e15)
        local how = point.shape or point[3]
        check.ok(name, select(2, line.core:edit("insert", 0, time,
            check.number(name .. ".value", point.value or point[2]), shape.of_point(how))))
        if check.describe(previous) == "shape" and previous.goal then
            check.ok(name, line.core:cut_short(i - 1, previous.goal, previous.whole))
        end
        if i < #list or point.duration then
            line.core:set_dur(i, i == #list and shape.duration(point.duration) or 0)
        end
        previous = how
    end
    return line
end

--- A line of few points that stays within `tolerance` of every sample, and lasts as long.
---@param samples number[]
---@param tolerance number
---@param options LineOptions? `sr` is also the samples' rate
---@return Line
function ll.fit(samples, tolerance, options)
    local wave, line = check.wave("samples", samples, 1), ll.line(options)
    check.ok("samples", line.core:fit(wave, check.number("tolerance", tolerance, 0)))
    return line
end

--- A group of lines, with the methods of the C API.
---@param sr integer|{sr: integer?, bpm: number?}|nil
---@return Group
function ll.lines(sr)
    local options = type(sr) == "table" and check.options(sr, { sr = true, bpm = true })
        or { sr = sr }
    return Group.new(check.sr(options.sr or context.sr()), Line.timing_for(options.bpm))
end

--- A shape. With (cx, cy), a bezier whose cy is a value. With four numbers, CSS's cubic-bezier.
---@param x1 number
---@param y1 number
---@param x2 number?
---@param y2 number?
---@return Shape
function ll.bezier(x1, y1, x2, y2)
    if x2 == nil and y2 == nil then
        return shape.new("bezier", check.number("cx", x1, 0, 1), check.number("cy", y1))
    end
    return shape.new("cubic", check.number("x1", x1, 0, 1), check.number("y1", y1),
        check.number("x2", x2, 0, 1), check.number("y2", y2))
end

--- A shape: SuperCollider's numeric curve. A plain number reaches its target one sample sooner.
---@param curve number
---@return Shape
function ll.curve(curve)
    return shape.new("curve", check.number("curve", curve))
end

--- A shape that comes 63% nearer to its target in each `time_constant`, as Web Audio's
--- setTargetAtTime does. With `to` and `glide`, the duration may be math.huge.
---@param time_constant number
---@param target number? for ll.points and `insert`
---@return Shape
function ll.approach(time_constant, target)
    return shape.new("approach", check.number("time_constant", time_constant, 1e-9, 1e15),
        target and check.number("target", target))
end

--- A tempo, which converts between beats and seconds.
---@param bpm number|Line
---@return Tempo
function ll.tempo(bpm)
    return (Tempo.of("bpm", bpm))
end

return ll
