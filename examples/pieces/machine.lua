-- Drums and a bass, made only of lines of ticks that trigger other lines.
local ll = require "libline"

local BARS, BEATS = 16, { bpm = 124 }

local function bars(pattern)
    return ll.rhythm(pattern, 0.25, BEATS):loop(BARS)
end

local function strike(ticks, seconds)
    return ll.triggered(ll.from(0):to(1, 0.001):to(0, seconds, -6), ticks)
end

local function entering(bar)
    return ll.from(0, BEATS):wait(4 * bar):to(1, 0.01)
end

local kicks = bars "x... x... x... x..x"
local drop = ll.restarted(ll.from(170):to(46, 0.07, "geometric"), kicks)
ll.play("kick", ll.sine(drop) * strike(kicks, 0.4) * 0.45)

local hats = ll.biquad_hpf(ll.noise(), 7500) * strike(bars "..x. ..x. ..x. .xxx", 0.07)
ll.play("hats", ll.pan(hats * entering(2) * 0.15, ll.rline { min = -0.6, max = 0.6, rate = 3 }))

local clap = ll.biquad_lpf(ll.hpf(ll.noise(), 900), 2400, 2) * strike(bars ".... x... .... x...", 0.2)
ll.play("clap", ll.echo(clap * entering(4) * 0.18, 0.75 * 60 / BEATS.bpm, 0.3))

local notes = ll.steps({ 33, 33, 45, 33, 36, 33, 43, 45, 33, 33, 48, 33, 31, 43, 40 }, 0.25, BEATS)
local plucks = strike(bars "x.xx .xx. x.xx .xxx", 0.22)
local opening = ll.from(300, BEATS):to(3800, 48, "geometric"):to(200, 16, -3)
local tone = ll.saw(ll.mtof(ll.transition(notes:loop(17), 0.02)))
ll.play("bass", ll.tanh(ll.biquad_lpf(tone, 90 + opening * plucks, 5) * plucks * 1.5) * 0.2)
