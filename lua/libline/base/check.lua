--- Argument checks. An error points at the user's line, however deep in the library it is found.
local core = require "libline.core"

local check = {}

local DEEPEST_FRAME = 200

--- What the chunk name of every file of the library begins with.
check.own_prefix = debug.getinfo(1, "S").source:match("^(.*)base/check%.lua")

---@param frame table from debug.getinfo, with "S"
---@return boolean
function check.is_users(frame)
    return frame.what ~= "C" and frame.source:sub(1, #check.own_prefix) ~= check.own_prefix
        and not frame.source:find("/luassert/", 1, true)
end

--- The innermost frame of the user's code, and the name of the library function that it called.
---@return table? frame
---@return string? called
function check.caller()
    local called
    for level = 2, DEEPEST_FRAME do
        local frame = debug.getinfo(level, "Sln")
        if not frame or check.is_users(frame) then
            return frame, called
        end
        called = frame.what ~= "C" and frame.namewhat ~= "metamethod" and frame.name or nil
    end
end

---@param frame table?
---@return string? "file:line"
function check.place(frame)
    return frame and frame.short_src .. ":" .. frame.currentline
end

---@param message string
function check.fail(message)
    local place = check.place(check.caller())
    error(place and place .. ": " .. message or message, 0)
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

---@param name string
---@param value any
---@return table
function check.list(name, value)
    if type(value) ~= "table" or #value == 0 then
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

---@param value any
---@param class table
function check.self(value, class)
    if getmetatable(value) ~= class then
        check.argument("self", ("%s expected, got %s; call methods with a colon")
            :format(class.__name, check.describe(value)))
    end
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
    if options ~= nil and (type(options) ~= "table" or getmetatable(options)) then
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
    if type(values) ~= "table" or rawlen(values) < fewest or rawlen(values) > core.max_values then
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
    class.__index = class
    return class
end

return check
