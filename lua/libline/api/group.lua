--- A group of lines, built one after another as in the C API.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local Line = require "libline.gesture.line"

---@class Group
---@field sr integer
---@field timing number|Tempo|"follow" for lines appended afterwards
local Group = check.class("group")

--- `step` gives a result for each line, and Lua's stack is finite.
local MOST_LINES = 65536

---@param sr integer
---@param timing number|Tempo|"follow"
---@return Group
function Group.new(sr, timing)
    return setmetatable({ sr = sr, timing = timing }, Group)
end

---@param group Group
---@return Line
local function current(group)
    return group[#group] or check.fail("the group has no current line; call append first")
end

--- Starts a new current line, and returns it.
---@param name string?
---@return Line
function Group:append(name)
    if #self == MOST_LINES then
        check.fail(("a group holds at most %d lines"):format(MOST_LINES))
    end
    self[#self + 1] = context.new_line(self.sr, self.timing, name and check.type("name", name, "string"))
    return self[#self]
end

for name in ("add_linpoint add_exppoint add_bezier add_step add_tick done"):gmatch("%S+") do
    --- Calls the current line's method of this name, and gives the group.
    ---@param ... number
    ---@return Group
    Group[name] = function(self, ...)
        Line[name](current(self), ...)
        return self
    end
end

--- Sets the seconds per unit of duration, for lines appended afterwards.
---@param scale number
---@return Group
function Group:timescale(scale)
    self.timing = check.number("scale", scale, 1e-9, 1e9)
    return self
end

--- Makes durations beats, for lines appended afterwards.
---@param bpm number|Line|Tempo|"follow"
---@return Group
function Group:timescale_bpm(bpm)
    self.timing = Line.timing_for(bpm or false)
    return self
end

--- The next sample of every line.
---@return number ...
function Group:step()
    local values = {}
    for i = 1, #self do
        values[i] = self[i].core:step()
    end
    return table.unpack(values)
end

--- The next `n` samples of every line, as an array for each.
---@param n integer
---@return number[] ...
function Group:render(n)
    n = check.integer("n", n, 0, core.max_render // math.max(#self, 1))
    local arrays = {}
    for i = 1, #self do
        arrays[i] = self[i].core:render(n)
    end
    return table.unpack(arrays)
end

return Group
