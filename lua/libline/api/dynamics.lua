--- Following a signal's level, and holding it down. docs/sound.md has the curves.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local signal = require "libline.signal.signal"

local ll = {}

local COMPRESSOR_OPTIONS = { threshold = true, ratio = true, attack = true, release = true, key = true }
--- As in limiter_units.c. Six steps are 2 ms.
local STEPS_AHEAD, STEPS_IN_SECOND, LONGEST_STEP = 6, 3000, 256
--- So that rounding to a float cannot pass the ceiling.
local WITHIN = 1 - 2 ^ -23
local TINY = 1e-30

--- A mono signal that is as far from 0 as the furthest of some channels.
---@param x Input
---@return Input
local function loudest(x)
    local parts = signal.parts(x)
    local found = #parts == 1 and parts[1] or signal.apply("abs", parts[1])
    for c = 2, #parts do
        found = signal.apply("max", found, signal.apply("abs", parts[c]))
    end
    return found
end

--- The level of each channel of x: for a steady tone, its peak. It rises 63% of the way in `attack` seconds, and
--- falls as far in about `release` more.
---@param x Input
---@param attack Input
---@param release Input
---@return Signal
function ll.amplitude(x, attack, release)
    return signal.apply("amplitude", signal.check("x", x), signal.check("attack", attack, 0),
        signal.check("release", release, 0))
end

--- Turns x down while its level, or that of `key`, is above `threshold` dB: each `ratio` dB above gives 1 dB.
--- All channels move together, and no gain is made up.
---@param x Input
---@param options {threshold: Input?, ratio: Input?, attack: Input?, release: Input?, key: Input?}? by default -20 dB,
--- 4, 0.01 s and 0.1 s
---@return Signal
function ll.compressor(x, options)
    options = check.options(options, COMPRESSOR_OPTIONS)
    signal.check("x", x)
    local key = options.key == nil and x or signal.check("key", options.key)
    local level = ll.amplitude(loudest(key), options.attack or 0.01, options.release or 0.1)
    local ratio = options.ratio == math.huge and math.huge or signal.check("ratio", options.ratio or 4, 1)
    local threshold = signal.check("threshold", options.threshold or -20)
    if type(threshold) == "number" then
        check.number("threshold", threshold, -200, 200)
    end
    ratio = type(ratio) == "number" and ratio or signal.apply("max", ratio, 1)
    local excess = signal.apply("log", signal.apply("max", level * 10 ^ (threshold * -0.05), 1))
    return x * signal.apply("exp", excess * (1 / ratio - 1))
end

--- Turns x down just enough, and just in time, that no sample passes the ceiling. It delays x by 2 ms, and all
--- channels move together.
---@param x Input
---@param ceiling Input? 1 by default
---@return Signal
function ll.limiter(x, ceiling)
    ceiling = signal.check("ceiling", ceiling or 1, 0)
    ceiling = (type(ceiling) == "number" and ceiling or signal.apply("max", ceiling, 0)) * WITHIN
    local step = math.max(1, math.min((context.sr() / STEPS_IN_SECOND + 0.5) // 1, LONGEST_STEP))
    local ahead = STEPS_AHEAD * step / context.sr()
    local gain = signal.spread { unit = "limiter", number = step, loudest(signal.check("x", x)), ceiling }
    local limited = signal.spread { unit = "delay", number = ahead, x, ahead } * gain
    -- Only a ceiling that falls, or a save, can bring a sample to the clip. Under a signal it is a gain, so that
    -- silence is known to stay silent.
    if type(ceiling) ~= "number" then
        local share = ceiling / signal.apply("max", signal.apply("abs", limited), TINY)
        return limited * signal.apply("max", signal.apply("min", share, 1), 0)
    end
    return signal.apply("max", signal.apply("min", limited, ceiling), -ceiling)
end

return ll
