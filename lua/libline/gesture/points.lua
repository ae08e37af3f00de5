--- Reads a line's points and marks back from the core.
local core = require "libline.core"

---@class Point
---@field time number
---@field value number
---@field dur number
---@field goal number? the value that a point that is cut short is heading for
---@field whole number? how long that would take
---@field shape string
---@field params number[] or the values of a table or an easing

---@class Marks each is a number of points, or nil
---@field sustain integer?
---@field loop_start integer?
---@field loop_end integer?
---@field count integer of passes; 0 for ever

local points = { MARKS = { "loop_start", "loop_end", "sustain" } }

---@param line Line
---@return Point[]
function points.of(line)
    local flat, list, at = line.core:points(), {}, 1
    while at <= #flat do
        local last, is_cut = at + 6 + math.tointeger(flat[at + 6]), flat[at + 5] >= 0
        list[#list + 1] = {
            time = flat[at], value = flat[at + 1], dur = flat[at + 2], shape = core.shapes[flat[at + 3]],
            goal = is_cut and flat[at + 4] or nil, whole = is_cut and flat[at + 5] or nil,
            params = table.move(flat, at + 7, last, 1, {}),
        }
        at = last + 1
    end
    return list
end

--- The points and marks from time 0: a late first point has a wait before it.
---@param line Line
---@return Point[]
---@return Marks
function points.from_zero(line)
    local list, marks = points.of(line), line.core:marks()
    local first = list[1]
    if first and first.time > 0 then
        table.insert(list, 1, { time = 0, value = first.shape == "tick" and 0 or first.value,
            dur = first.time, shape = "step", params = {} })
        for _, mark in ipairs(points.MARKS) do
            marks[mark] = marks[mark] and marks[mark] + 1
        end
    end
    return list, marks
end

--- The loop's bounds, with the defaults for marks that are not set.
---@param marks Marks
---@param total integer of points
---@return integer first
---@return integer last
function points.loop_region(marks, total)
    local first = marks.loop_start or 0
    local sustain_ends_it = marks.sustain and marks.sustain > (marks.loop_start or -1)
    return first, marks.loop_end or sustain_ends_it and marks.sustain or total
end

return points
