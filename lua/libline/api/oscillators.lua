--- Sources of sound. A frequency is in Hz and a phase in cycles.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local formulas = require "libline.api.formulas"
local shape = require "libline.gesture.shape"
local signal = require "libline.signal.signal"
local solo = require "libline.stage.solo"
local spectra = require "libline.api.spectra"

local apply = signal.apply
local ll = {}

local CYCLE_LENGTH = 2048

---@param freq any
---@param phase any
---@return Signal
local function phase_of(freq, phase)
    local running = apply("phasor", signal.check("freq", freq))
    return phase == nil and running or running + signal.check("phase", phase)
end

--- How fast a wave goes round, which is what its edges must be smoothed for.
---@param freq Input
---@param phase Input?
---@return Input
local function speed_of(freq, phase)
    return signal.is(phase) and apply("modulated_freq", freq, phase) or freq
end

--- A ramp from 0 to 1 in each cycle. It is not band-limited.
---@param freq Input
---@param phase Input?
---@return Signal
function ll.phasor(freq, phase)
    local running = phase_of(freq, phase)
    return phase == nil and running or running % 1
end

--- A sine wave: sin(2 pi (freq t + phase)).
---@param freq Input
---@param phase Input?
---@return Signal
function ll.sine(freq, phase)
    if phase == nil then
        return apply("sine_oscillator", signal.check("freq", freq))
    end
    return apply("sine", phase_of(freq, phase))
end

--- A cosine wave.
---@param freq Input
---@param phase Input?
---@return Signal
function ll.cosine(freq, phase)
    return apply("sine", phase_of(freq, phase) + 0.25)
end

--- A band-limited saw wave, rising from -1 to 1.
---@param freq Input
---@param phase Input?
---@return Signal
function ll.saw(freq, phase)
    return apply("saw", phase_of(freq, phase), speed_of(freq, phase))
end

--- A band-limited triangle wave, in phase with the sine.
---@param freq Input
---@param phase Input?
---@return Signal
function ll.triangle(freq, phase)
    return apply("triangle", phase_of(freq, phase), speed_of(freq, phase))
end

--- A band-limited pulse wave: 1 for `width` of each cycle, then -1.
---@param freq Input
---@param width Input from 0 to 1
---@param phase Input?
---@return Signal
function ll.pulse(freq, width, phase)
    local running = phase_of(freq, phase)
    -- A line is taken to move too slowly to add to an edge's speed, which saves a quarter of the time.
    local moves = signal.is(width) and not width.core
    width = type(signal.check("width", width)) == "number" and check.number("width", width, 0, 1)
        or formulas.clamp(width, 0, 1)
    local speed = speed_of(freq, phase)
    return apply("saw", running - width, moves and speed_of(speed, -width) or speed)
        - apply("saw", running, speed) + (2 * width - 1)
end

--- A band-limited square wave.
---@param freq Input
---@param phase Input?
---@return Signal
function ll.square(freq, phase)
    return (ll.pulse(freq, 0.5, phase))
end

---@param seed any
---@return integer
local function seed_or_next(seed)
    return seed == nil and context.stage():stream():next_seed()
        or check.integer("seed", seed) & 0xffffffff
end

--- White noise from -1 to 1. With no seed, each call differs, but each run of a script is the same.
---@param seed integer?
---@return Signal
function ll.noise(seed)
    return signal.node { unit = "noise", number = seed_or_next(seed), unseeded = seed == nil }
end

--- Sine partials at 1, 2, 3... times `freq`. One at the Nyquist frequency or above is silent.
---@param freq Input
---@param amplitudes Input[]
---@return Signal
function ll.overtones(freq, amplitudes)
    local running, sum = phase_of(freq), nil
    for n, amplitude in ipairs(check.list("amplitudes", amplitudes)) do
        local level = apply("audible", freq * n) * signal.check("amplitudes", amplitude)
        local partial = apply("sine", running * n) * level
        sum = sum and sum + partial or partial
    end
    return sum
end

--- A 440 Hz sine at a quarter of full level.
---@return Signal
function ll.tuner()
    return ll.sine(440) * 0.25
end

--- One cycle of a signal that repeats `freq` times a second, as an array for ll.wavetable.
---@param input Input
---@param freq integer? 1 by default
---@return number[]
function ll.bake(input, freq)
    local sr = CYCLE_LENGTH * check.number("freq", freq or 1, 0.01, core.max_sr // CYCLE_LENGTH)
    local stage = solo.raw(signal.check("signal", input), math.floor(sr + 0.5))
    return (stage:render(CYCLE_LENGTH))
end

--- Repeats one cycle: an array, a function of the phase, or the first second of a signal.
---@param cycle number[]|(fun(phase: number): number)|Signal|Line
---@param freq Input
---@param phase Input?
---@return Signal
function ll.wavetable(cycle, freq, phase)
    if signal.is(cycle) then
        cycle = ll.bake(cycle)
    elseif type(cycle) == "function" then
        cycle = shape.sampled("cycle", cycle, CYCLE_LENGTH)
        cycle[#cycle] = nil
    end
    local wave = check.wave("cycle", cycle, 1)
    return signal.spread { unit = "wavetable", wave = wave, phase_of(freq, phase) }
end

--- A band-limited table. `position`, from 0 to 1, moves through its frames.
---@param wave Cycle|Cycle[] or the name of a sound file
---@param freq Input
---@param options {position: Input?, phase: Input?, frame: integer?}? `frame` is the samples in each of a file's
---@return Signal
function ll.osc(wave, freq, options)
    options = check.options(options, { position = true, phase = true, frame = true })
    local phase = signal.check("phase", options.phase or 0)
    local position = signal.check("position", options.position or 0)
    freq = signal.check("freq", freq)
    local channels, parts = spectra.of(wave, options.frame), {}
    for _, channel in ipairs(channels) do
        local own = signal.parts(signal.spread
            { unit = "osc", wave = channel, number = channels.frames, freq, phase, position })
        table.move(own, 1, #own, #parts + 1, parts)
    end
    return signal.of_channels(parts)
end

---@class RandomLine: Signal
local RandomLine = signal.class("random line")

--- Straight segments between random levels, `rate` of them a second.
---@param options {min: Input?, max: Input?, rate: Input?, seed: integer?, sr: integer?}?
---@return RandomLine
function ll.rline(options)
    options = check.options(options, { min = true, max = true, rate = true, seed = true, sr = true })
    local node = signal.spread {
        unit = "rline",
        number = seed_or_next(options.seed),
        unseeded = options.seed == nil,
        signal.check("min", options.min or 0),
        signal.check("max", options.max or 1),
        signal.check("rate", options.rate or 1),
    }
    node.sr = check.sr(options.sr or context.sr())
    return setmetatable(node, RandomLine)
end

--- The next `n` samples, as an array.
---@param n integer
---@return number[]
function RandomLine:render(n)
    n = check.integer("n", n, 0, core.max_render // #signal.parts(self))
    self.playhead = self.playhead or solo.raw(self, self.sr)
    return self.playhead:render(n)
end

--- The next sample.
---@return number
function RandomLine:step()
    return RandomLine.render(self, 1)[1]
end

--- Rewinds.
---@return RandomLine
function RandomLine:reset()
    self.playhead = nil
    return self
end

return ll
