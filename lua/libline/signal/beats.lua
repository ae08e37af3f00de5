--- A length of time in the clock's beats, as a signal of seconds.
local signal = require "libline.signal.signal"

---@class Beats: Signal
---@field beats number

local beats = {}

---@param count number
---@param is_sudden boolean? it jumps when the tempo does, for a reader that only samples it
---@return Beats
function beats.new(count, is_sudden)
    return signal.node { unit = is_sudden and "sudden beats" or "beats", number = count, beats = count }
end

--- The count of a signal that `new` made, and nil for anything else.
---@param value any
---@return number?
function beats.count(value)
    return signal.is(value) and value.beats or nil
end

return beats
