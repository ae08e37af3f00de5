-- Random patches, as Lua source text, made of every unit and every kind of instrument. One seed gives one text.
-- The text needs `ll`. Each sound stays near full scale or below, and every frequency is below 1000 Hz.
local patches = {}

-- In a template, X is a sound, M a slow signal from 0 to 1, F a frequency, T a short time and U a number from 0 to 1.
-- A `smooth` patch leaves out those that begin with "!", whose samples jump by themselves.
local SOURCES = {
    "ll.sine(F)", "ll.cosine(F, U)", "ll.triangle(F)", "ll.sine(F * (1 + M))", "ll.sine(0, F * ll.time())",
    "ll.overtones(F, { 0.5, 0.3 })", "ll.wavetable({ 0, 1, 0, -1 }, F)", "ll.sin(ll.time() * F)",
    "ll.sampler(ll.bake(ll.sine(1), 50), { loop = true, speed = 0.5 + U })", "ll.cos(ll.time() * F)",
    "!ll.saw(F)", "!ll.square(F)", "!ll.pulse(F, 0.2 + 0.5 * M)", "!ll.phasor(F)", "!ll.noise(7)",
}
local MODULATORS = {
    "U", 'll.lfo("sine", 0.1 + T)', 'll.lfo("triangle", 0.1 + T)', "ll.range(ll.sine(1 + U), 0, 1)",
    "ll.rline { min = 0, max = 1, rate = 5, seed = 3 }", 'll.control("knob", 0.5, { smooth = 0.02 })',
    "ll.scan(ll.from(0):to(1, 1), ll.abs(ll.sine(U)))", "ll.transition(ll.steps({ U, U }, 0.05 + T), 0.03)",
    "ll.triggered(ll.ar(0.02, T), ll.metronome(0.5))", "ll.gated(ll.adsr(0.02, T, U, T), ll.sine(3))",
    "ll.triggered(ll.ar(0.02, ll.beats(T)), ll.metronome(0.5))", "ll.gated(ll.adsr(0.02, T, M, T), ll.sine(3))",
    'll.on_grid(ll.lfo("sine", 1, { bpm = "follow" }))',
    "!ll.restarted(ll.ar(0, T), ll.metronome(0.5))", "!ll.restarted(ll.ar(0, ll.beats(T)), ll.metronome(1))",
    "!ll.lt(ll.sine(3), U)", "!ll.le(ll.sine(3), U)", "!ll.gt(ll.sine(3), U)", "!ll.ge(ll.sine(3), U)",
    "!ll.eq(ll.floor(ll.time() * 8) % 2, 0)",
}
local FORMULAS = {
    "(X * M)", "((X + X) / 2)", "((X - X) / 2)", "(-X)", "ll.tanh(X * 2)", "ll.min(X, M)", "ll.max(X, -M)",
    "ll.clamp(X, -0.5, 0.5)", "(X * ll.exp(-M))", "(X * ll.log(1.5 + M))", "(X * 0.5 ^ M)", "(ll.mix(X, X) * 0.7)",
    "ll.mono(ll.pan(X, M))", "ll.channel(ll.channels(X, X), 2)", "ll.window(X, 0.01)",
}
local MEMORIES = {
    "ll.lpf(X, F)", "ll.hpf(X, F)", "ll.biquad_lpf(X, F * (1 + M))", "ll.biquad_hpf(X, F)", "ll.bpf(X, F, 1 + U)",
    "ll.notch(X, F)", "ll.delay(X, T)", "ll.delay(X, 0.01 + 0.01 * M, 0.1)", "(ll.echo(X, T, 0.5 * U) * 0.5)",
    "(ll.mono(ll.reverb(X, 0.1 + T, U)) * 0.5)", "ll.feedback(function(y) return y + (X - y) * 0.3 end)",
    "ll.feedback(function(y) return X * 0.5 + 0.5 * U * ll.delay(y, T) end)",
}
local ENVELOPES = {
    "ll.ar(0.01, T)", "ll.adsr(0.01, T, U, T)", "ll.adsr(0.01, T, U, T, { curve = -3 })", "ll.impulse(T / 10)",
    "ll.from(0):to(1, 0.01):wait(T):to(0, T)", 'll.ar(0.02, T, { bpm = "follow" })', "ll.ar(0.01, ll.beats(T))",
    "ll.adsr(0.01, T, U, ll.beats(T))",
}
patches.INSTRUMENTS = {
    "{}", "{ limit = 2 }", "{ mono = true }", "{ legato = true }", "{ glide = 0.03 }",
    "{ legato = true, glide = 0.03 }", '{ into = "send" }', '{ into = "send", legato = true }',
}

local Dice = {}
Dice.__index = Dice

-- Options: `smooth`, as above; `tailless`, for sounds with no memory; and `edit`, which gives another
-- value to the number of that index. `numbers` counts those that have been drawn.
function patches.dice(seed, options)
    return setmetatable({ state = seed, numbers = 0, options = options or {} }, Dice)
end

-- From 0 up to 1, by SplitMix64.
function Dice:fraction()
    self.state = self.state + 0x9e3779b97f4a7c15
    local z = (self.state ~ self.state >> 30) * 0xbf58476d1ce4e5b9
    z = (z ~ z >> 27) * 0x94d049bb133111eb
    return ((z ~ z >> 31) >> 11) * 0x1p-53
end

function Dice:pick(list)
    return list[math.floor(self:fraction() * #list) + 1]
end

function Dice:number(low, high)
    self.numbers = self.numbers + 1
    local fraction = (self:fraction() + (self.numbers == self.options.edit and 0.5 or 0)) % 1
    return ("%.3f"):format(low + (high - low) * fraction)
end

-- Fills in a template. `depth` bounds the nesting of each X and M.
function Dice:fill(template, depth)
    depth = depth or 2
    return (template:gsub("%f[%w_][XMEFTU]%f[^%w_]", function(hole)
        if hole == "X" then
            local kinds = { FORMULAS, self.options.tailless and FORMULAS or MEMORIES }
            return self:one_of(depth > 0 and self:pick(kinds) or SOURCES, depth - 1)
        elseif hole == "M" then
            return depth < -2 and self:number(0, 1) or self:one_of(MODULATORS, depth - 1)
        elseif hole == "E" then
            return self:one_of(ENVELOPES, depth)
        end
        return self:number(table.unpack(({ F = { 40, 200 }, T = { 0.02, 0.2 }, U = { 0.05, 0.95 } })[hole]))
    end))
end

function Dice:one_of(templates, depth)
    local template
    repeat
        template = self:pick(templates)
    until not (self.options.smooth and template:find("^!"))
    return self:fill(template:gsub("^!", ""), depth)
end

-- An expression for a sound that has no end.
function Dice:signal(depth)
    return self:fill("X", depth)
end

-- An expression for an envelope, which ends by itself or after a release.
function Dice:envelope()
    return self:fill("E")
end

-- An expression for an instrument, with one of INSTRUMENTS for its options. Its memories come before its envelope
-- or after.
function Dice:instrument(options)
    local voice = self:fill("(ll.sine(ll.mtof(note)) + X) * E", 1)
    if not self.options.tailless and self:fraction() < 0.5 then
        voice = self:fill(self:pick(MEMORIES):gsub("X", "@"), 0):gsub("@", function() return voice end)
    end
    return ("ll.voices(function(note, velocity) return %s * velocity * 0.1 end, %s)")
        :format(voice, options or self:pick(patches.INSTRUMENTS))
end

-- An expression for an effect on `input`, which is the text of a signal.
function Dice:effect(input)
    return (self:fill(self:pick(MEMORIES):gsub("X", "@"), 0):gsub("@", input))
end

-- A whole script: a named sound, a send, perhaps an effect on the output, and an instrument that a loop plays.
-- Also gives how many numbers it has, for the option `edit`.
function patches.script(seed, options)
    local dice = patches.dice(seed, options)
    local lines = {
        ('ll.play("drone", %s * 0.2)'):format(dice:signal()),
        ('ll.play("return", %s)'):format(dice:effect('ll.named("send")')),
        ("local voices = %s"):format(dice:instrument()),
        dice:fill('ll.live_loop("notes", function(k) voices:play(40 + k % 5 * 2, 2 * T) ll.sleep(0.05 + T) end)'),
    }
    if dice:fraction() < 0.3 then
        lines[#lines + 1] = ("ll.output(function(mix) return %s end)"):format(dice:effect("mix"))
    end
    return table.concat(lines, "\n") .. "\n", dice.numbers
end

return patches
