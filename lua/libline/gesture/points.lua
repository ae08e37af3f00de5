--- Reads a line's points and marks back from the core.
local core = require "libline.core"

---@class Point
---@field value number
---@field dur number
---@field shape string
---@field params number[] or the values of a table or an easing

---@class Marks each is a number of points, or nil
---@field sustain integer?
---@field loop_start integer?
---@field loop_end integer?
---@field count integer of passes; 0 for ever

local points = {}

---@param line Line
---@return Point[]
function points.of(line)
    local flat, list, at = line.core:points(), {}, 1
    while at <= #flat do
        local last = at + 3 + math.tointeger(flat[at + 3])
        list[#list + 1] = {
            value = flat[at], dur = flat[at + 1], shape = core.shapes[flat[at + 2]],
            params = table.move(flat, at + 4, last, 1, {}),
        }
        at = last + 1
    end
    return list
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
