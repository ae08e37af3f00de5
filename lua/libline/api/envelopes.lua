--- Ready-made envelopes. Of numbers, each is a line; given a signal, it is a signal that takes gates.
local beats = require "libline.signal.beats"
local check = require "libline.base.check"
local Envelope = require "libline.gesture.envelope"
local lines = require "libline.api.lines"
local shape = require "libline.gesture.shape"
local signal = require "libline.signal.signal"

---@class EnvelopeOptions: LineOptions
---@field curve Shape? of every stage that has none of its own
---@field attack Shape?
---@field decay Shape?
---@field release Shape?

local ll = {}

local NONE = {}
local KEYS = { sr = true, bpm = true, name = true, curve = true, attack = true, release = true }
local ADSR_KEYS = { sr = true, bpm = true, name = true, curve = true, attack = true, decay = true, release = true }

---@param options any
---@param keys table<string, true>
---@return EnvelopeOptions
---@return LineOptions?
local function split(options, keys)
    if options == nil then
        return NONE
    end
    check.options(options, keys)
    return options, { sr = options.sr, bpm = options.bpm, name = options.name }
end

---@param name string
---@param value any
---@return Input
local function time_of(name, value)
    if beats.count(value) then
        return beats.new(value.beats, true)
    end
    return signal.check(name, value, 0)
end

--- `pattern` counts in its own units, and the engine in seconds, as ll.beats already does.
---@param pattern Line
---@param times Input[]
---@param level Input?
---@return Envelope
local function moving(pattern, times, level)
    local unit = pattern.timing
    if unit == "follow" then
        unit = beats.new(1, true)
    elseif type(unit) ~= "number" then
        check.argument("bpm", 'with a signal for a time or a level, it must be a number or "follow"')
    end
    for i = 1, 3 do
        times[i] = times[i] and ((unit == 1 or beats.count(times[i])) and times[i] or times[i] * unit) or 0
    end
    return Envelope.new(pattern, { times[1], times[2], times[3], level or 0 })
end

--- Rises from 0 to 1, falls to `s`, holds until a release, then falls to 0.
---@param a Input the attack time
---@param d Input the decay time
---@param s Input the sustain level
---@param r Input the release time
---@param options EnvelopeOptions?
---@return Line|Envelope
function ll.adsr(a, d, s, r, options)
    a, d, s, r = time_of("a", a), time_of("d", d), signal.check("s", s), time_of("r", r)
    local shapes, for_line = split(options, ADSR_KEYS)
    local function build(attack, decay, level, release)
        local line = lines.from(0, for_line):to(1, attack, shapes.attack or shapes.curve)
        line:to(level, decay, shapes.decay or shapes.curve):sustain()
        return line:to(0, release, shapes.release or shapes.curve)
    end
    if signal.is(a) or signal.is(d) or signal.is(s) or signal.is(r) then
        return (moving(build(1, 1, 0, 1), { a, d, r }, s))
    end
    return (build(a, d, s, r))
end

--- Rises from 0 to 1, and falls straight back.
---@param attack Input
---@param release Input
---@param options EnvelopeOptions?
---@return Line|Envelope
function ll.ar(attack, release, options)
    attack, release = time_of("attack", attack), time_of("release", release)
    local shapes, for_line = split(options, KEYS)
    local moves = type(attack) ~= "number" or type(release) ~= "number"
    local line = lines.from(0, for_line):to(1, moves and 1 or attack, shapes.attack or shapes.curve)
    line:to(0, moves and 1 or release, shapes.release or shapes.curve)
    return moves and moving(line, { attack, release }) or line
end

--- By h = 20 the impulse is below 2e-7, and steps of 0.001 keep it within 1e-6 of its formula.
local IMPULSE_LENGTH, IMPULSE_STEPS = 20, 20000
local impulse_values

--- h e^(1-h), where h = time / apex: it peaks at 1 at `apex`, and ends after 20 times that.
---@param apex Input
---@param options LineOptions?
---@return Line|Envelope
function ll.impulse(apex, options)
    impulse_values = impulse_values or shape.sampled("apex", function(x)
        return x < 1 and x * IMPULSE_LENGTH * math.exp(1 - x * IMPULSE_LENGTH) or 0
    end, IMPULSE_STEPS)
    local dur = beats.count(apex) and beats.new(apex.beats * IMPULSE_LENGTH, true)
        or time_of("apex", apex) * IMPULSE_LENGTH
    local line = lines.line(options):add_values(impulse_values, signal.is(dur) and 1 or dur)
    return signal.is(dur) and moving(line, { dur }) or line
end

return ll
