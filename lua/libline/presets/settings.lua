--- A preset's settings: the given ones, and the defaults for the rest. A wrong name is an error.
local check = require "libline.base.check"
local signal = require "libline.signal.signal"

---@param given table?
---@param defaults table<string, Input>
---@param velocity any a synth's, which is only checked
---@return table<string, Input>
return function(given, defaults, velocity)
    if type(velocity) == "table" and not getmetatable(velocity) then
        check.argument("velocity", "the settings come after it, as in ll.synths.pad(60, 1, { attack = 2 })")
    elseif type(given) == "number" then
        check.argument("settings", ("table expected, got %s; a drum takes no note, so for an instrument write %s")
            :format(given, "ll.voices(function() return ll.drums.kick() end)"))
    end
    for name, value in pairs(check.options(given, defaults)) do
        local is_time = name == "decay" or name == "attack" or name == "release"
        defaults[name] = is_time and type(value) == "number" and check.number(name, value, 0)
            or signal.check(name, value)
    end
    return defaults
end
