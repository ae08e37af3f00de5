--- A preset's settings: the given ones, and the defaults for the rest. A wrong name is an error.
local check = require "libline.base.check"
local signal = require "libline.signal.signal"

---@param given table?
---@param defaults table<string, Input>
---@return table<string, Input>
return function(given, defaults)
    for name, value in pairs(check.options(given, defaults)) do
        local is_time = name == "decay" or name == "attack" or name == "release"
        defaults[name] = is_time and type(value) == "number" and check.number(name, value, 0)
            or signal.check(name, value)
    end
    return defaults
end
