--- Filters and delays. The input comes first.
local beats = require "libline.signal.beats"
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local formulas = require "libline.api.formulas"
local points = require "libline.gesture.points"
local signal = require "libline.signal.signal"

local ll = {}

local BUTTERWORTH_Q = math.sqrt(0.5)
local MOST_DB = 120
local DEFAULT_LONGEST_DELAY = 2
local SLOWEST_DELAY_BPM = 30

--- A one-pole low-pass filter, 3 dB down at `freq`.
---@param x Input
---@param freq Input
---@return Signal
function ll.lpf(x, freq)
    return signal.apply("lpf", signal.check("x", x), signal.check("freq", freq))
end

--- A one-pole high-pass filter, 3 dB down at `freq`.
---@param x Input
---@param freq Input
---@return Signal
function ll.hpf(x, freq)
    return signal.apply("hpf", signal.check("x", x), signal.check("freq", freq))
end

---@param unit string
---@param x any
---@param freq any
---@param q any
---@return Signal
local function two_poles(unit, x, freq, q)
    return signal.apply(unit, signal.check("x", x), signal.check("freq", freq), signal.check("q", q or BUTTERWORTH_Q))
end

--- A two-pole low-pass filter, whose gain at `freq` is `q`.
---@param x Input
---@param freq Input
---@param q Input? 0.707 by default
---@return Signal
function ll.biquad_lpf(x, freq, q)
    return (two_poles("biquad_lpf", x, freq, q))
end

--- A two-pole high-pass filter, whose gain at `freq` is `q`.
---@param x Input
---@param freq Input
---@param q Input? 0.707 by default
---@return Signal
function ll.biquad_hpf(x, freq, q)
    return (two_poles("biquad_hpf", x, freq, q))
end

--- A two-pole band-pass filter, whose gain at `freq` is 1. The band is `freq / q` wide.
---@param x Input
---@param freq Input
---@param q Input? 0.707 by default
---@return Signal
function ll.bpf(x, freq, q)
    return (two_poles("bpf", x, freq, q))
end

--- All that ll.bpf leaves out: nothing at `freq`.
---@param x Input
---@param freq Input
---@param q Input? 0.707 by default
---@return Signal
function ll.notch(x, freq, q)
    return (two_poles("notch", x, freq, q))
end

--- Every frequency at its own level, but turned: by half a cycle at `freq`, and more abruptly for a higher `q`.
---@param x Input
---@param freq Input
---@param q Input? 0.707 by default
---@return Signal
function ll.allpass(x, freq, q)
    return two_poles("bpf", x, freq, q) * -2 + x
end

--- The fourth root of a gain, and its square: the Cookbook's A.
---@param db any
---@return Input spread
---@return Input a
local function roots_of(db)
    if type(signal.check("db", db)) == "number" then
        check.number("db", db, -MOST_DB, MOST_DB)
    else
        db = formulas.clamp(db, -MOST_DB, MOST_DB)
    end
    local spread = (10 ^ (1 / 80)) ^ db
    return spread, spread * spread
end

--- Raises or lowers a band around `freq` by `db`.
---@param x Input
---@param freq Input
---@param db Input
---@param q Input? 0.707 by default
---@return Signal
function ll.peak_eq(x, freq, db, q)
    local _, a = roots_of(db)
    return two_poles("bpf", x, freq, signal.check("q", q or BUTTERWORTH_Q) * a) * (a * a - 1) + x
end

--- Raises or lowers all below `freq` by `db`. At `freq` the change is half of that.
---@param x Input
---@param freq Input
---@param db Input
---@return Signal
function ll.low_shelf(x, freq, db)
    local spread, a = roots_of(db)
    return two_poles("shelf", x, freq, spread) * (a - 1) + x
end

--- Raises or lowers all above `freq` by `db`. At `freq` the change is half of that.
---@param x Input
---@param freq Input
---@param db Input
---@return Signal
function ll.high_shelf(x, freq, db)
    local spread, a = roots_of(db)
    -- The opposite low shelf, with the whole raised by `db`.
    return (two_poles("shelf", x, freq, 1 / spread) * (1 / a - 1) + x) * (a * a)
end

--- A four-pole low-pass filter, as in a Moog. From a `resonance` of 1 it rings by itself, at `freq`.
---@param x Input
---@param freq Input
---@param resonance Input? from 0, the default, to 1.5
---@return Signal
function ll.ladder(x, freq, resonance)
    return signal.apply("ladder", signal.check("x", x), signal.check("freq", freq),
        signal.check("resonance", resonance or 0))
end

--- tanh(x * gain) with its aliases filtered out, 31 samples late.
---@param x Input
---@param gain Input
---@return Signal
function ll.drive(x, gain)
    return signal.apply("drive", signal.apply("mul", signal.check("x", x), signal.check("gain", gain)))
end

--- Halving, in place of the tempo itself, leaves the sound the same from one save to the next.
---@param count number
---@return number seconds
local function room_for_beats(count)
    local tempo, seconds = context.stage():desk().clock:tempo_now()
    local bpm, slowest = tempo.core:bpm(seconds), SLOWEST_DELAY_BPM
    if count * 60 / bpm > core.max_delay then
        check.argument("delay", ("%g beats at %g bpm are more than %g seconds"):format(count, bpm, core.max_delay))
    end
    while slowest > bpm do
        slowest = slowest / 2
    end
    return math.min(math.max(DEFAULT_LONGEST_DELAY, count * 60 / slowest), core.max_delay)
end

--- How many seconds a delay must be able to hold.
---@param delay any
---@param longest any
---@return number
local function room_for(delay, longest)
    if type(signal.check("delay", delay)) == "number" then
        return check.number("delay", delay, 0, core.max_delay)
    elseif longest == nil and beats.count(delay) then
        return room_for_beats(delay.beats)
    elseif longest == nil and delay.core then
        longest = DEFAULT_LONGEST_DELAY
        for _, point in ipairs(points.of(delay)) do
            longest = math.max(longest, math.min(point.value, core.max_delay))
        end
    end
    return check.number("longest", longest or DEFAULT_LONGEST_DELAY, 0, core.max_delay)
end

--- x, later by `delay` seconds.
---@param x Input
---@param delay Input
---@param longest number? the most that a changing delay reaches: 2, a line's highest point, or ll.beats at 30 bpm
---@return Signal
function ll.delay(x, delay, longest)
    local room = room_for(delay, longest)
    return signal.spread { unit = "delay", number = room, signal.check("x", x), delay }
end

--- y = x + feedback * (y, delayed). A sound waits for the echoes to die away.
---@param x Input
---@param delay Input
---@param feedback Input
---@param longest number? as for ll.delay
---@return Signal
function ll.echo(x, delay, feedback, longest)
    return signal.spread { unit = "echo", number = room_for(delay, longest),
        signal.check("x", x), delay, signal.check("feedback", feedback) }
end

return ll
