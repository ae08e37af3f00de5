--- Filters and delays. The input comes first.
local beats = require "libline.signal.beats"
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local points = require "libline.gesture.points"
local signal = require "libline.signal.signal"

local ll = {}

local BUTTERWORTH_Q = math.sqrt(0.5)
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
