--- Walks what a script has made, and stops at what belongs to the library or to Lua.
local check = require "libline.base.check"
local core = require "libline.core"
local lazy = require "libline.base.lazy"

local objects = {}

--- The fields through which the library's own objects hold a script's.
local HOLDS = { voices = { "make" }, sound = { "signal" } }
local WALKED = {
    signal = true, control = true, window = true, envelope = true,
    ["random line"] = true, group = true, shape = true, song = true,
}

---@param value any
---@return string? the name of its class, if that is one of the library's
function objects.class_of(value)
    local class = type(value) == "table" and getmetatable(value)
    local name = type(class) == "table" and rawget(class, "__name")
    return name and check.classes[name] == class and name or nil
end

---@return table<any, true> the modules, and what they hold
function objects.shared()
    local shared, ll = { [_G] = true }, package.loaded.libline or {}
    local groups = { ll.midi, ll.drums, ll.effects, ll.synths }
    for _, holder in ipairs { package.loaded, check.classes, lazy.stand_ins, groups } do
        for _, module in pairs(holder) do
            shared[module] = true
            for _, member in next, type(module) == "table" and module ~= _G and module or {} do
                shared[type(member) == "function" and member or module] = true
            end
        end
    end
    return shared
end

--- The keys of a table that may hold a script's values: nil for all.
---@param value table
---@return string[]?
function objects.open_keys(value)
    local class = objects.class_of(value)
    if class and not WALKED[class] then
        return HOLDS[class] or {}
    end
end

--- Iterates over a Lua function's upvalues, but for its globals.
---@param fn function
---@return fun(): integer?, string, any
function objects.upvalues(fn)
    local index, count = 0, debug.getinfo(fn, "S").what == "C" and 0 or debug.getinfo(fn, "u").nups
    return function()
        while index < count do
            index = index + 1
            local name, value = debug.getupvalue(fn, index)
            if name ~= "_ENV" then
                return index, name, value
            end
        end
    end
end

--- A coroutine, or the one behind a function from coroutine.wrap.
---@param value any
---@return thread?
function objects.thread_of(value)
    if type(value) == "function" and debug.getinfo(value, "S").what == "C" then
        value = select(2, debug.getupvalue(value, 1))
    end
    return type(value) == "thread" and value or nil
end

--- Visits each function that can be reached from `roots`, and puts substitutes in place of values.
---@param roots table
---@param visit fun(fn: function)
---@param substitutes table?
function objects.walk(roots, visit, substitutes)
    local seen, stack = objects.shared(), { roots }
    local function meet(value)
        local kind = type(value)
        if kind ~= "table" and kind ~= "function" and kind ~= "thread" then
            return value
        end
        value = substitutes and substitutes[value] or value
        if not seen[value] then
            seen[value], stack[#stack + 1] = true, value
        end
        return value
    end
    local function walk_table(holder)
        local keys, moved = objects.open_keys(holder), {}
        for _, key in ipairs(keys or {}) do
            holder[key] = meet(holder[key])
        end
        for key, value in next, keys and {} or holder do
            rawset(holder, key, meet(value))
            moved[#moved + 1] = meet(key) ~= key and key or nil
        end
        for _, key in ipairs(moved) do
            rawset(holder, meet(key), rawget(holder, key))
            rawset(holder, key, nil)
        end
        meet(debug.getmetatable(holder))
    end
    local function walk_thread(thread)
        meet((core.thread_body(thread)))
        for level = 0, math.huge do
            local frame = debug.getinfo(thread, level, "Sf")
            if not frame then
                return
            end
            meet(frame.func)
            for slot = 1, frame.what == "C" and 0 or 255 do
                local name, value = debug.getlocal(thread, level, slot)
                if not name then
                    break
                elseif name ~= "_ENV" and not rawequal(meet(value), value) and value == value then
                    debug.setlocal(thread, level, slot, meet(value))
                end
            end
        end
    end
    while #stack > 0 do
        local object = table.remove(stack)
        if type(object) == "table" then
            walk_table(object)
        elseif objects.thread_of(object) then
            walk_thread(objects.thread_of(object))
        else
            visit(object)
            for index, _, value in objects.upvalues(object) do
                debug.setupvalue(object, index, meet(value))
            end
        end
    end
end

--- What a stage's tasks, loops and handlers run.
---@param stage Stage
---@param run Run? whose tasks count too, though they are not scheduled yet
---@return table
function objects.of_stage(stage, run)
    local roots, tasks = {}, stage.scheduler:waiting()
    for task in pairs(run and run.tasks or {}) do
        tasks[#tasks + 1] = task
    end
    for _, task in ipairs(tasks) do
        local loop = task.pacer or {}
        roots[#roots + 1] = { task.thread, task.arguments, loop.body, loop.next_body, loop.good_body, loop.fallback }
    end
    for _, handlers in pairs(stage.keyboard.handlers) do
        for _, handler in ipairs(handlers) do
            roots[#roots + 1] = handler.fn
        end
    end
    return roots
end

return objects
