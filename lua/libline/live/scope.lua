--- A script's top-level locals, for the prompt to read, call and set.
local check = require "libline.base.check"
local objects = require "libline.live.objects"

---@class Scope
---@field values table<string, {value: any}> as they were when the script last waited or ended
---@field cells table<string, {fn: function, index: integer}> of those that a function holds
---@field task Task? that runs the script
---@field is_task_old boolean? it runs an earlier version, so `values` come first
local Scope = check.class("scope")

---@return Scope
function Scope.new()
    return setmetatable({ values = {}, cells = {} }, Scope)
end

--- The level of a script's main chunk on its thread.
---@param thread thread
---@return integer? level as the caller counts
---@return table? frame
function Scope.main_frame(thread)
    local level, frame
    for at = 0, math.huge do
        local info = debug.getinfo(thread, at, "Sl")
        if not info then
            break
        elseif info.what == "main" then
            level, frame = at, info
        end
    end
    return level and level - (thread == coroutine.running() and 1 or 0), frame
end

--- The slot of each local that the script can see now.
---@param thread thread?
---@return table<string, {slot: integer, value: any}>
---@return integer? level
local function locals_on(thread)
    local found, level = {}, thread and Scope.main_frame(thread)
    for slot = 1, level and 255 or 0 do
        local name, value = debug.getlocal(thread, level, slot)
        if not name then
            break
        elseif name:find("^[%a_]") and not name:find("^_libline") then
            found[name] = { slot = slot, value = value }
        end
    end
    return found, level
end

---@param thread thread
function Scope:read(thread)
    for name, variable in pairs(locals_on(thread)) do
        self.values[name] = self.values[name] or variable
    end
end

--- Finds the variables among the upvalues of the functions that can be reached.
---@param roots table
---@param source string the script's chunk name
function Scope:find_cells(roots, source)
    roots[#roots + 1] = self.values
    objects.walk(roots, function(fn)
        for index, name, value in objects.upvalues(fn) do
            local variable = not self.cells[name] and self.values[name]
            if variable and rawequal(variable.value, value) and debug.getinfo(fn, "S").source == source then
                self.cells[name] = { fn = fn, index = index }
            end
        end
    end)
end

--- An earlier version's task goes on in place of the script's own.
---@param task Task
---@param names table<string, true> of the variables that it uses
function Scope:inherit(task, names)
    local live = locals_on(task.thread)
    self.task, self.is_task_old = task, true
    for name in pairs(self.values) do
        if live[name] and names[name] then
            self.values[name] = nil
        end
    end
end

---@param name any
---@return boolean found
---@return any value
function Scope:get(name)
    local cell, live = self.cells[name], locals_on(self.task and self.task.thread)[name]
    if cell then
        return true, (select(2, debug.getupvalue(cell.fn, cell.index)))
    end
    local variable = self.is_task_old and self.values[name] or live or self.values[name]
    return variable ~= nil, variable and variable.value
end

---@param name any
---@param value any
---@return boolean found
function Scope:set(name, value)
    local thread = self.task and self.task.thread
    local cell, live, level = self.cells[name], locals_on(thread)
    if cell then
        debug.setupvalue(cell.fn, cell.index, value)
    elseif live[name] then
        debug.setlocal(thread, level, live[name].slot, value)
    end
    if self.values[name] then
        self.values[name].value = value
    end
    return (cell or live[name] or self.values[name]) ~= nil
end

return Scope
