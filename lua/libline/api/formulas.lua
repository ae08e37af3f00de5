--- Functions of signals, for writing one's own formulas.
local signal = require "libline.signal.signal"

local ll = {}

--- The seconds since the sound began.
---@return Signal
function ll.time()
    return signal.node { unit = "time" }
end

--- The sine of x, in radians.
---@param x Input
---@return Signal
function ll.sin(x)
    return signal.apply("sin", signal.check("x", x))
end

--- The cosine of x, in radians.
---@param x Input
---@return Signal
function ll.cos(x)
    return signal.apply("cos", signal.check("x", x))
end

--- The hyperbolic tangent of x: a soft clip.
---@param x Input
---@return Signal
function ll.tanh(x)
    return signal.apply("tanh", signal.check("x", x))
end

--- e to the power x.
---@param x Input
---@return Signal
function ll.exp(x)
    return signal.apply("exp", signal.check("x", x))
end

--- The natural logarithm of x.
---@param x Input
---@return Signal
function ll.log(x)
    return signal.apply("log", signal.check("x", x))
end

--- The absolute value of x.
---@param x Input
---@return Signal
function ll.abs(x)
    return signal.apply("abs", signal.check("x", x))
end

--- The greatest whole number not above x.
---@param x Input
---@return Signal
function ll.floor(x)
    return signal.apply("floor", signal.check("x", x))
end

--- The lesser of x and y.
---@param x Input
---@param y Input
---@return Signal
function ll.min(x, y)
    return signal.apply("min", signal.check("x", x), signal.check("y", y))
end

--- The greater of x and y.
---@param x Input
---@param y Input
---@return Signal
function ll.max(x, y)
    return signal.apply("max", signal.check("x", x), signal.check("y", y))
end

--- 1 where x < y, and otherwise 0.
---@param x Input
---@param y Input
---@return Signal
function ll.lt(x, y)
    return signal.apply("less", signal.check("x", x), signal.check("y", y))
end

--- 1 where x <= y, and otherwise 0.
---@param x Input
---@param y Input
---@return Signal
function ll.le(x, y)
    return signal.apply("at_most", signal.check("x", x), signal.check("y", y))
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
    return signal.apply("equal", signal.check("x", x), signal.check("y", y))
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
