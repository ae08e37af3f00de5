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

local PAGE <const> = 256

---@param flat number[] as the core spells points out
---@return Point[]
local function unpacked(flat)
    local list, at = {}, 1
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

---@param line Line
---@return Point[]
function points.of(line)
    return unpacked(line.core:points())
end

--- A late first point has a wait before it.
---@param line Line
---@return Point? wait
---@return Marks marks which count that too
local function lead_in(line)
    local first, marks = unpacked(line.core:points(1, 1))[1], line.core:marks()
    if not first or first.time <= 0 then
        return nil, marks
    end
    for _, mark in ipairs(points.MARKS) do
        marks[mark] = marks[mark] and marks[mark] + 1
    end
    return { time = 0, value = first.shape == "tick" and 0 or first.value, dur = first.time, shape = "step",
        params = {} }, marks
end

--- The points and marks from time 0.
---@param line Line
---@return Point[]
---@return Marks
function points.from_zero(line)
    local list, wait, marks = points.of(line), lead_in(line)
    if wait then
        table.insert(list, 1, wait)
    end
    return list, marks
end

--- The same, for reading while the line does not change. A point takes many times more memory in Lua
--- than in the line, so they are fetched a page at a time, and left to the collector.
---@param line Line
---@return Point[]
---@return Marks
function points.view(line)
    local wait, marks = lead_in(line)
    local count, shift, pages = line.core:npoints(), wait and 1 or 0, setmetatable({}, { __mode = "v" })
    return setmetatable({ wait }, {
        __len = function()
            return count + shift
        end,
        __index = function(_, i)
            local before = i - shift - 1
            if before < 0 or before >= count then
                return nil
            end
            local first = before - before % PAGE + 1
            local page = pages[first] or unpacked(line.core:points(first, PAGE))
            pages[first] = page
            return page[before % PAGE + 1]
        end,
    }), marks
end

--- The line's points with a rewound playhead, for the caller to change. They are a copy, unless the line
--- is marked `is_spent`, since its script is over.
---@param line Line
---@return userdata
function points.playable(line)
    if not line.is_spent then
        return line.core:copy(line.sr)
    end
    line.core:reset()
    return line.core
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
