--- Takes the system away from a Lua state, before the library loads into it. Gives the globals that the
--- library's files then have. A script may find its way to those too, so nothing in them reaches further.
local raw = {}
for name, value in pairs(_G) do
    raw[name] = value
end
local debug, coroutine, error, pcall, rawget, type = debug, coroutine, error, pcall, rawget, type
local getinfo, select, running, sub = debug.getinfo, select, coroutine.running, string.sub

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

--- The guard's error leaves hooks off until a pcall has caught it. So in these, one does before any more of the
--- script's code runs.

---@param handler function
---@param ok boolean
---@param ... any
---@return boolean ok
---@return any ...
local function handled(handler, ok, ...)
    if ok then
        return true, ...
    end
    return false, (select(2, pcall(handler, ...)))
end

---@param fn function
---@param handler function
---@param ... any
---@return any ...
function safe.xpcall(fn, handler, ...)
    return handled(handler, pcall(fn, ...))
end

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

local loaded, library = package.loaded, {}
local safe_os = some_of(os, "clock date difftime time")
for name in ("io dofile loadfile debug package require warn"):gmatch("%S+") do
    _G[name], loaded[name] = nil, nil
end
_G.os, _G.setmetatable, _G.load, _G.collectgarbage = safe_os, safe.setmetatable, safe.load, safe.collectgarbage
for name, value in pairs(_G) do
    library[name] = value
end
_G.xpcall, _G.coroutine = safe.xpcall, safe_coroutine
library.coroutine = some_of(coroutine, "create isyieldable resume running status wrap yield")
library.string = some_of(string, "byte char dump find format gmatch gsub len lower match pack rep sub unpack upper")
string.dump = nil -- luacheck: ignore 122

-- Scripts change copies of these, and not what the library calls. What they add to `string` is still a method.
for name in ("math string table utf8"):gmatch("%S+") do
    local copy = {}
    for key, value in pairs(raw[name]) do
        copy[key] = value
    end
    _G[name], loaded[name], loaded["libline.player." .. name] = copy, copy, raw[name]
end
getmetatable("").__metatable = { __index = _G.string }
setmetatable(raw.string, { __index = _G.string })

-- Listed as modules, these count as the library's when a save is compared with what is playing.
loaded.os, loaded.coroutine, loaded["libline.player.safe"] = safe_os, safe_coroutine, safe
raw.package.searchers = { raw.package.searchers[1] }
library.debug, library.require = safe_debug, raw.require
library.package = { loaded = loaded, preload = raw.package.preload }
raw.package.loadlib, raw.package.searchpath = nil, nil
return library
