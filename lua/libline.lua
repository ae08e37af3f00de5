--- Sample-accurate lines, and enough of a synthesiser to hear them.
local context = require "libline.context"

local ll = { version = require("libline.core").version, midi = require "libline.midi" }

for _, part in ipairs {
    "lines", "gestures", "oscillators", "formulas", "channels", "filters", "followers", "controls",
    "play", "voices", "time", "music", "offline",
} do
    for name, value in pairs(require("libline.api." .. part)) do
        ll[name] = value
    end
end

return setmetatable(ll, {
    __index = function(_, key)
        return key == "sr" and context.sr() or nil
    end,
    __newindex = function(_, key, value)
        if key == "sr" then
            context.set_default_sr(value)
        else
            rawset(ll, key, value)
        end
    end,
})
