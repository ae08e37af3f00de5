--- Making lines.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local Group = require "libline.gesture.group"
local Line = require "libline.gesture.line"
local shape = require "libline.gesture.shape"
local Tempo = require "libline.gesture.tempo"

---@alias LineOptions {sr: integer?, bpm: number|Line|Tempo|"follow"?, name: string?}

local ll = {}

--- An empty line, to be built with the add_* methods.
---@param options LineOptions?
---@return Line
function ll.line(options)
    options = check.options(options, { sr = true, bpm = true, name = true })
    return Line.new(check.sr(options.sr or context.sr()), Line.timing_for(options.bpm),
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

--- A tempo, which converts between beats and seconds.
---@param bpm number|Line
---@return Tempo
function ll.tempo(bpm)
    return (Tempo.of("bpm", bpm))
end

return ll
