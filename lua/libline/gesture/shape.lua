--- Turns what a user writes as a shape into what the core takes: a name, then parameters or a wave.
local check = require "libline.base.check"

---@alias Shape string|number|function|number[]|table

local shape = {}

local FUNCTION_STEPS = 4096
local Built = check.class("shape")
local named = {}
for name in ("linear geometric sine step tick welch squared cubed"):gmatch("%S+") do
    named[name] = name
end

local LONGEST = 1e15
local LARGEST <const> = 3.4028234663852886e38
--- In time constants. By then an approach is within 1e-9 of its target.
local APPROACH_LENGTH = 21

---@param name string
---@param value any
---@return number
function shape.level(name, value)
    local fits = type(value) == "number" and value >= -LARGEST and value <= LARGEST
    if not fits then
        check.number(name, value)
        check.expected(name, "number that a 32-bit float can hold", value)
    end
    return value
end

---@param ... any the core's name, then its parameters
---@return Shape
function shape.new(...)
    return setmetatable({ ... }, Built)
end

--- The values of an array, or of a function from x = 0 to 1.
---@param name string
---@param source number[]|fun(x: number): number
---@param steps integer? for a function
---@return number[]
function shape.sampled(name, source, steps)
    if type(source) ~= "function" then
        return source
    end
    steps = steps or FUNCTION_STEPS
    local values = {}
    for i = 0, steps do
        local value = check.call(source, i / steps)
        if type(value) ~= "number" or value * 0 ~= 0 then
            check.expected(name, ("at x = %g, a finite number"):format(i / steps), value)
        end
        values[i + 1] = value
    end
    return values
end

---@param written Shape?
---@return string name
---@return any ... parameters
function shape.unpack(written)
    if written == nil then
        return "linear"
    end
    local kind = type(written)
    if kind == "string" then
        return check.choice("shape", written, named)
    elseif kind == "number" then
        return "exponential", check.number("shape", written)
    elseif getmetatable(written) == Built then
        return table.unpack(written)
    elseif kind ~= "function" and (kind ~= "table" or getmetatable(written)) then
        check.expected("shape", "name, curve number, ll.bezier, array or function", written)
    end
    local values = shape.sampled("shape", written)
    -- A formula such as 1 + cos(pi / 2) - 1 misses 0 only by rounding.
    if kind == "function" and math.abs(values[1]) < 1e-9 then
        values[1] = 0
    end
    return "easing", check.wave("shape", values, 2)
end

--- Checks a duration. An approach may be given math.huge, for as long as it takes.
---@param dur any
---@param written Shape?
---@return number
function shape.duration(dur, written)
    if written and dur == math.huge and getmetatable(written) == Built and written[1] == "approach" then
        return math.min(APPROACH_LENGTH * written[2], LONGEST)
    end
    return check.number("dur", dur, 0, LONGEST)
end

--- As shape.unpack, for a point that is given by where it starts.
---@param written Shape?
---@return any ...
function shape.of_point(written)
    if getmetatable(written) == Built and written[1] == "approach" and not written[3] then
        check.argument("shape", "here ll.approach needs its target too")
    end
    return shape.unpack(written)
end

--- What a user would write for a point's shape. One that is cut short carries `goal` and `whole`.
---@param point Point
---@return Shape
function shape.pack(point)
    local name, params = point.shape, point.params
    if name == "table" or name == "easing" then
        params = { check.wave("self", params, 2) }
    end
    if point.goal or not (named[name] or name == "exponential" or name == "easing") then
        return setmetatable({ name, goal = point.goal, whole = point.whole, table.unpack(params) }, Built)
    end
    if name == "easing" then
        return point.params
    end
    return named[name] or params[1]
end

return shape
