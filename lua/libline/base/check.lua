--- Argument checks. An error points at the user's line, however deep in the library it is found.
local core = require "libline.core"
local source = require "libline.base.source"

local check = {}

local getmetatable, type = getmetatable, type

local DEEPEST_FRAME = 200

---@type table<function, string> the public name of each entry
check.entry_names = {}
---@type table<string, table> by name
check.classes = {}

--- What the chunk name of every file of the library begins with.
check.own_prefix = debug.getinfo(1, "S").source:match("^(.*)base/check%.lua")

---@param frame table from debug.getinfo, with "S"
---@return boolean
function check.is_users(frame)
    return frame.what ~= "C" and frame.source:sub(1, #check.own_prefix) ~= check.own_prefix
        and not frame.source:find("/luassert/", 1, true)
end

--- Calls a user's function from a frame that remembers it, in case it ends in a tail call.
---@param fn function
---@param ... any
---@return any ...
function check.call(fn, ...)
    local _ <close> = nil -- Rules out a tail call here.
    return fn(...)
end

---@param level integer of a frame of the library, as the caller counts
---@return string?
local function name_at(level)
    local frame = debug.getinfo(level + 1, "Snf")
    if frame.what ~= "C" and frame.namewhat ~= "metamethod" then
        return check.entry_names[frame.func] or frame.name
    end
end

--- Whether each function that has been met is the user's. Every note asks, and frames are slow to describe.
---@type table<function, boolean>
local belongs_to_user = setmetatable({}, { __mode = "k" })

---@param fn function
---@return boolean
local function is_users_function(fn)
    if belongs_to_user[fn] == nil then
        belongs_to_user[fn] = check.is_users(debug.getinfo(fn, "S"))
    end
    return belongs_to_user[fn]
end

--- The innermost frame of the user's code, and the name of the library function that it called.
--- A function that a tail call has removed is given as at its first line, and marked `is_gone`.
---@return table? frame
---@return string? called
function check.caller()
    local entry_name
    for level = 2, DEEPEST_FRAME do
        local frame = debug.getinfo(level, "f")
        if not frame then
            break
        elseif is_users_function(frame.func) then
            return debug.getinfo(level, "Sl"), (name_at(level - 1))
        elseif frame.func == check.call then
            local gone = debug.getinfo(select(2, debug.getlocal(level, 1)), "S")
            if check.is_users(gone) then
                gone.currentline, gone.is_gone = math.max(gone.linedefined, 1), true
                return gone, (name_at(level - 1))
            end
        end
        entry_name = check.entry_names[frame.func] or entry_name
    end
    return nil, entry_name
end

---@param frame table?
---@return string? "file:line"
function check.place(frame)
    return frame and frame.short_src .. ":" .. frame.currentline
end

--- The place of check.caller, found quickly, since every note asks.
---@return string? "file:line"
function check.callers_place()
    return core.callers_place(belongs_to_user, check.call) or check.place(check.caller())
end

--- The line of a function's only `return` of a call to `called`, if its file shows just one.
---@param frame table
---@param called string
---@return integer?
local function line_of_return(frame, called)
    local text = frame.source:find("^@") and source.read(frame.source:sub(2)) or ""
    local last = frame.what == "main" and math.huge or frame.lastlinedefined
    local number, found = 0, {}
    for line in text:gsub("\r\n?", "\n"):gmatch("([^\n]*)\n?") do
        number = number + 1
        if number >= frame.linedefined and number <= last
            and line:gsub("%-%-.*", ""):find("%f[%w_]return%f[^%w_].*%f[%w_]" .. called .. "%s*[({\"']") then
            table.insert(found, number)
        end
    end
    return #found == 1 and found[1] or nil
end

--- The caller's place, as well as it can be found. It may read a file, so it is only for messages.
---@return string? "file:line"
function check.exact_place()
    local frame, called = check.caller()
    if frame and frame.is_gone and called and called:find("^[%w_]+$") then
        frame.currentline = line_of_return(frame, called) or frame.currentline
    end
    return check.place(frame)
end

---@param place string?
---@param message string
---@return string
function check.at(place, message)
    return place and place .. ": " .. message or message
end

---@param message string
function check.fail(message)
    error(check.at(check.exact_place(), message), 0)
end

---@param name string
---@param problem string
function check.argument(name, problem)
    local _, called = check.caller()
    local to = called and called ~= "?" and " to '" .. called .. "'" or ""
    check.fail(("bad argument '%s'%s (%s)"):format(name, to, problem))
end

---@param value any
---@return string
function check.describe(value)
    if type(value) == "string" then
        return ("%q"):format(#value > 40 and value:sub(1, 40) .. "..." or value)
    elseif type(value) == "number" then
        return value ~= value and "NaN" or tostring(value)
    end
    local class = getmetatable(value)
    return type(class) == "table" and rawget(class, "__name") or type(value)
end

---@param name string
---@param expected string
---@param value any
function check.expected(name, expected, value)
    check.argument(name, expected .. " expected, got " .. check.describe(value))
end

--- Raises the problem that a core function gave, if it gave one.
---@param name string
---@param problem string?
function check.ok(name, problem)
    if problem then
        check.argument(name, problem)
    end
end

---@param noun string
---@param low number?
---@param high number?
---@return string
local function ranged(noun, low, high)
    if low and high then
        return ("%s from %.10g to %.10g"):format(noun, low, high)
    end
    return low and ("%s of %.10g or more"):format(noun, low) or noun
end

---@param name string
---@param value any
---@param low number?
---@param high number?
---@return number
function check.number(name, value, low, high)
    if type(value) ~= "number" or value * 0 ~= 0 or low and value < low or high and value > high then
        check.expected(name, ranged("finite number", low, high), value)
    end
    return value
end

---@param name string
---@param value any
---@param low integer?
---@param high integer?
---@return integer
function check.integer(name, value, low, high)
    local whole = type(value) == "number" and math.tointeger(value)
    if not whole or low and whole < low or high and whole > high then
        check.expected(name, ranged("whole number", low, high), value)
    end
    return whole
end

---@param name string
---@param value any
---@param kind string a Lua type
---@return any value
function check.type(name, value, kind)
    if type(value) ~= kind then
        check.expected(name, kind, value)
    end
    return value
end

---@param value any
---@return boolean whether it is a table, and no object
function check.is_plain(value)
    return type(value) == "table" and not getmetatable(value)
end

--- A signal keeps its inputs in its array part, but is no array of the user's.
---@param value any
---@return boolean
local function is_array(value)
    return type(value) == "table" and not check.classes[check.describe(value)]
end

---@param name string
---@param value any
---@return table
function check.list(name, value)
    if not is_array(value) or #value == 0 then
        check.expected(name, "array of one or more items", value)
    end
    return value
end

---@param value any
---@return integer
function check.sr(value)
    return check.integer("sr", value, 1, core.max_sr)
end

---@param name string
---@param value any
---@param class string
---@return table value
function check.instance(name, value, class)
    if check.describe(value) ~= class then
        check.expected(name, class, value)
    end
    return value
end

--- Looks `key` up, and lists the choices if it is not there.
---@param name string
---@param key any
---@param choices table<string, any>
---@return any
function check.choice(name, key, choices)
    if choices[key] == nil then
        local keys = {}
        for known in pairs(choices) do
            keys[#keys + 1] = known
        end
        table.sort(keys)
        check.argument(name, ("unknown %s %s; the choices are %s")
            :format(name:gsub("s$", ""), check.describe(key), table.concat(keys, ", ")))
    end
    return choices[key]
end

---@param options any
---@param known table<string, true>
---@return table
function check.options(options, known)
    if options ~= nil and not check.is_plain(options) then
        check.expected("options", "table of options", options)
    end
    for key in pairs(options or {}) do
        check.choice("options", key, known)
    end
    return options or {}
end

--- Copies an array of numbers into a core wave.
---@param name string
---@param values any
---@param fewest integer
---@return userdata
function check.wave(name, values, fewest)
    if not is_array(values) or rawlen(values) < fewest or rawlen(values) > core.max_values then
        check.expected(name, ("array of %d to %d numbers"):format(fewest, core.max_values), values)
    end
    local wave, bad = core.wave(values)
    if not wave then
        check.expected(("%s[%d]"):format(name, bad), "finite number", values[bad])
    end
    return wave
end

---@param name string
---@return table class whose instances' metatable it is
function check.class(name)
    local class = { __name = name }
    class.__index, check.classes[name] = class, class
    return class
end

return check
