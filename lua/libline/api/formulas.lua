--- Functions of signals, for writing one's own formulas.
local signal = require "libline.signal"

local ll = {}

---@param unit string
---@param x any
---@return Signal
local function of_one(unit, x)
    return signal.apply(unit, signal.check("x", x))
end

---@param unit string
---@param x any
---@param y any
---@return Signal
local function of_two(unit, x, y)
    return signal.apply(unit, signal.check("x", x), signal.check("y", y))
end

--- The seconds since the sound began.
---@return Signal
function ll.time()
    return signal.node { unit = "time" }
end

--- The sine of x, in radians.
---@param x Input
---@return Signal
function ll.sin(x)
    return (of_one("sin", x))
end

--- The cosine of x, in radians.
---@param x Input
---@return Signal
function ll.cos(x)
    return (of_one("cos", x))
end

--- The hyperbolic tangent of x: a soft clip.
---@param x Input
---@return Signal
function ll.tanh(x)
    return (of_one("tanh", x))
end

--- e to the power x.
---@param x Input
---@return Signal
function ll.exp(x)
    return (of_one("exp", x))
end

--- The natural logarithm of x.
---@param x Input
---@return Signal
function ll.log(x)
    return (of_one("log", x))
end

--- The absolute value of x.
---@param x Input
---@return Signal
function ll.abs(x)
    return (of_one("abs", x))
end

--- The greatest whole number not above x.
---@param x Input
---@return Signal
function ll.floor(x)
    return (of_one("floor", x))
end

--- The lesser of x and y.
---@param x Input
---@param y Input
---@return Signal
function ll.min(x, y)
    return (of_two("min", x, y))
end

--- The greater of x and y.
---@param x Input
---@param y Input
---@return Signal
function ll.max(x, y)
    return (of_two("max", x, y))
end

--- 1 where x < y, and otherwise 0.
---@param x Input
---@param y Input
---@return Signal
function ll.lt(x, y)
    return (of_two("less", x, y))
end

--- 1 where x <= y, and otherwise 0.
---@param x Input
---@param y Input
---@return Signal
function ll.le(x, y)
    return (of_two("at_most", x, y))
end

--- 1 where x > y, and otherwise 0.
---@param x Input
---@param y Input
---@return Signal
function ll.gt(x, y)
    return signal.apply("less", signal.check("y", y), signal.check("x", x))
end

--- 1 where x >= y, and otherwise 0.
---@param x Input
---@param y Input
---@return Signal
function ll.ge(x, y)
    return signal.apply("at_most", signal.check("y", y), signal.check("x", x))
end

--- 1 where x equals y, and otherwise 0.
---@param x Input
---@param y Input
---@return Signal
function ll.eq(x, y)
    return (of_two("equal", x, y))
end

--- x, kept between `low` and `high`.
---@param x Input
---@param low Input
---@param high Input
---@return Signal
function ll.clamp(x, low, high)
    return (ll.min(ll.max(x, signal.check("low", low)), signal.check("high", high)))
end

--- Runs from `low` to `high` as x runs from -1 to 1, or from `from_low` to `from_high`.
---@param x Input
---@param low Input
---@param high Input
---@param from_low Input?
---@param from_high Input?
---@return Input
function ll.range(x, low, high, from_low, from_high)
    low, from_low = signal.check("low", low), signal.check("from_low", from_low or -1)
    local span = signal.check("from_high", from_high or 1) - from_low
    return low + (signal.check("x", x) - from_low) * ((signal.check("high", high) - low) / span)
end

return ll
