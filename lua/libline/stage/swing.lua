--- How the clock's beats are played against the straight ones of its tempo.
local core = require "libline.core"
local Tempo = require "libline.gesture.tempo"

---@class Swing
---@field amount number where in a pair of steps the second falls
---@field step number in beats
---@field key string equal for swings that play alike
local Swing = {}

Swing.LEAST, Swing.MOST = 0.01, 0.99
Swing.SHORTEST_STEP, Swing.LONGEST_STEP = 1 / 64, 64

---@param amount number
---@param step number
---@return Swing
function Swing.new(amount, step)
    return { amount = amount, step = step, key = amount == 0.5 and "straight" or ("%a %a"):format(amount, step) }
end

Swing.STRAIGHT = Swing.new(0.5, 0.5)

--- The clock's tempo with its swing. Its beats are the clock's own, and its bpm is the straight one.
---@param clock Clock
---@return Tempo
function Swing.tempo_of(clock)
    local swing, from = clock.swing, clock.swing_began
    local map = core.swung(clock.tempo.core, clock.first_beat, swing.amount, swing.step, from.straight, from.beat)
    return setmetatable({ core = map, key = clock.tempo.key .. " " .. swing.key }, Tempo)
end

return Swing
