--- Takes the system away from a Lua state, before the library loads into it. A script may find its way to the
--- library's own globals, which are this file's, so it takes the system from those too.
local raw = {}
for name, value in pairs(_G) do
    raw[name] = value
end
local debug, coroutine, error, pcall, rawget, type = debug, coroutine, error, pcall, rawget, type
local getinfo, running, sub = debug.getinfo, coroutine.running, string.sub

local OWN_SOURCE = getinfo(1, "S").source

---@param from table
---@param names string
---@return table
local function some_of(from, names)
    local chosen = {}
    for name in names:gmatch("%S+") do
        chosen[name] = from[name]
    end
    return chosen
end

--- Whether the variables of a function or a frame may be looked at. Those of C can break Lua itself, and this
--- file's hold all that it takes away.
---@param info table?
---@return boolean
local function is_open(info)
    return info ~= nil and info.what ~= "C" and info.source ~= OWN_SOURCE
end

--- A level as it is counted from inside one more function.
---@param thread thread
---@param level integer
---@return integer
local function deeper(thread, level)
    return thread == running() and level + 1 or level
end

local safe_debug = some_of(debug, "getinfo upvalueid")

---@param thread thread|integer|function
---@param level integer
---@param slot integer?
---@return string? name
---@return any value
function safe_debug.getlocal(thread, level, slot)
    if type(thread) == "function" then
        return (debug.getlocal(thread, level))
    elseif type(thread) ~= "thread" then
        thread, level, slot = running(), thread --[[@as integer]], level
    end
    ---@cast thread thread
    level = deeper(thread, level)
    if is_open(getinfo(thread, level, "S")) then
        local name, value = debug.getlocal(thread, level, slot or 0)
        return name, value
    end
end

--- Lua trusts its own unnamed slots to keep their type.
---@param thread thread
---@param level integer
---@param slot integer
---@param value any
function safe_debug.setlocal(thread, level, slot, value)
    level = deeper(thread, level)
    if is_open(getinfo(thread, level, "S")) then
        local name, old = debug.getlocal(thread, level, slot)
        if name and (sub(name, 1, 1) ~= "(" or type(old) == type(value) and type(old) ~= "number") then
            debug.setlocal(thread, level, slot, value)
        end
    end
end

---@param fn function
---@param index integer
---@return string? name
---@return any value
function safe_debug.getupvalue(fn, index)
    local name, value = debug.getupvalue(fn, index)
    if is_open(getinfo(fn, "S")) or type(value) == "thread" then
        return name, value
    end
end

---@param fn function
---@param index integer
---@param value any
function safe_debug.setupvalue(fn, index, value)
    if type(fn) == "function" and is_open(getinfo(fn, "S")) then
        debug.setupvalue(fn, index, value)
    end
end

---@param fn function
---@param index integer
---@param other function
---@param other_index integer
function safe_debug.upvaluejoin(fn, index, other, other_index)
    if is_open(getinfo(fn, "S")) and is_open(getinfo(other, "S")) then
        debug.upvaluejoin(fn, index, other, other_index)
    end
end

---@param value any
---@return table?
function safe_debug.getmetatable(value)
    return type(value) == "table" and debug.getmetatable(value) or nil
end

local safe = {}

--- Lua runs a finaliser with no hook, so nothing could stop one.
---@param value table
---@param class table?
---@return table
function safe.setmetatable(value, class)
    if type(class) == "table" and rawget(class, "__gc") ~= nil then
        error("a contained script cannot have a __gc", 2)
    end
    return raw.setmetatable(value, class)
end

--- Text alone, and under no name of the library's, which the guard would not stop.
---@param text string
---@param name string?
---@param _ string? the mode
---@param ... table its globals
---@return function? chunk
---@return string? problem
function safe.load(text, name, _, ...)
    if type(text) ~= "string" then
        error("a contained script can load only a string", 2)
    end
    name = type(name) == "string" and name or text
    return raw.load(text, sub(name, 1, 9) == "=libline/" and "=?" or name, "t", ...)
end

---@param option string?
---@param ... any
---@return any
function safe.collectgarbage(option, ...)
    if option == "stop" or option == "generational" or option == "incremental" then
        error("a contained script cannot set the collector", 2)
    end
    return raw.collectgarbage(option, ...)
end

--- The guard's error leaves hooks off until a pcall has caught it. So in a coroutine, one does before any __close runs.
---@param ok boolean
---@param ... any
---@return any ...
local function raised(ok, ...)
    if not ok then
        error((...), 0)
    end
    return ...
end

local own_threads = setmetatable({}, { __mode = "k" })
local safe_coroutine = some_of(coroutine, "isyieldable running status yield")

for _, name in ipairs { "create", "wrap" } do
    safe_coroutine[name] = function(fn)
        if type(fn) ~= "function" then
            error(("bad argument #1 to '%s' (function expected, got %s)"):format(name, type(fn)), 2)
        end
        local made = coroutine[name](raw.load(
            "local raised, pcall, fn = ... return function(...) return raised(pcall(fn, ...)) end", "=libline/")(
            raised, pcall, fn))
        own_threads[made] = true
        return made
    end
end
for _, name in ipairs { "resume", "close" } do
    safe_coroutine[name] = function(thread, ...)
        if not own_threads[thread] then
            error(("a contained script can %s only a coroutine that it has made"):format(name), 2)
        end
        return coroutine[name](thread, ...)
    end
end

local loaded, library = package.loaded, _ENV
local safe_os = some_of(os, "clock date difftime time")
for name in ("io dofile loadfile debug package require warn"):gmatch("%S+") do
    _G[name], library[name], loaded[name] = nil, nil, nil
end
for name, value in pairs(safe) do
    _G[name], library[name] = value, value
end
_G.os, library.os = safe_os, safe_os
_G.coroutine = safe_coroutine
library.coroutine = some_of(coroutine, "create isyieldable resume running status wrap yield")
raw.string.dump = nil

-- Scripts change a copy, and not the methods that the library calls. What they add to it is still a method.
local strings = {}
for name, value in pairs(raw.string) do
    strings[name] = value
end
_G.string, loaded.string, loaded["libline.player.string"] = strings, strings, raw.string
getmetatable("").__metatable = { __index = strings }
setmetatable(raw.string, { __index = strings })

-- Listed as modules, these count as the library's when a save is compared with what is playing.
loaded.os, loaded.coroutine, loaded["libline.player.safe"] = safe_os, safe_coroutine, safe
raw.package.searchers = { raw.package.searchers[1] }
library.debug, library.require = safe_debug, raw.require
library.package = { loaded = loaded, preload = raw.package.preload }
raw.package.loadlib, raw.package.searchpath = nil, nil
