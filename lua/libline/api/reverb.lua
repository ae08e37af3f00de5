--- The reverb. docs/reverb.md has its design and its measurements.
local channels = require "libline.api.channels"
local check = require "libline.base.check"
local core = require "libline.core"
local signal = require "libline.signal.signal"

local ll = {}

--- Its memory, as the seconds of a delay that takes as much.
local STORED_SECONDS = 1.2

--- One value serves both channels. The engine holds a signal within the same limits.
---@param name string
---@param value any
---@param low number
---@param high number
---@return Input
local function setting(name, value, low, high)
    if type(signal.check(name, value)) == "number" then
        return check.number(name, value, low, high)
    end
    return channels.mono(value)
end

--- The stereo reverberation of x, without x itself. It falls 60 dB in `seconds`.
---@param x Input mono or stereo
---@param seconds Input
---@param damping Input? from 0, the default, to 1: how much sooner the highs die away
---@return Signal
function ll.reverb(x, seconds, damping)
    local parts = signal.parts(signal.check("x", x))
    if #parts > 2 then
        check.argument("x", ("expected 1 or 2 channels, got %d; mix them with ll.mono"):format(#parts))
    end
    local reverb = signal.node { unit = "reverb", number = STORED_SECONDS,
        parts[1], parts[2] or parts[1],
        setting("seconds", seconds, core.shortest_reverb, core.longest_reverb),
        setting("damping", damping or 0, 0, 1) }
    return signal.of_channels { reverb, signal.node { unit = "output", number = 1, reverb } }
end

return ll
