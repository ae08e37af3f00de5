-- Press Play, then drag a point or bend a curve.
-- The numbers here follow, and so does the sound.
local ll = require "libline"

local sweep = ll.from(400):to(3200, 4, "geometric")
    :to(1200, 2, "sine"):to(400, 2, "geometric"):loop()
local pluck = ll.from(0):to(0.3, 0.02):to(0.1, 0.15, -3)
    :to(0, 0.4, -2)
local swell = ll.from(0):to(0.3, 0.1):to(0.2, 1, "sine")
    :to(0, 0.9, 2)

local cutoff = ll.define("cutoff", sweep)
local roots = ll.pattern "A2 F2 C3 G2"
local steps = ll.pattern { 12, 19, 24, 26, 19, 31, 24, 19 }
local feedback = ll.control("feedback", 0.45, { min = 0, max = 0.8 })
ll.play("echo", ll.echo(ll.named("send", 2), 0.375, feedback))

ll.live_loop("arp", function(k)
    local note = roots(ll.count(4)) + steps(ll.count(0.5))
    local tone = ll.biquad_lpf(ll.saw(ll.mtof(note)), cutoff, 2)
    ll.play(ll.pan(tone * pluck * 0.6, k % 2 - 0.5), { into = "send" })
    ll.sync(0.5)
end)

ll.live_loop("bass", function()
    ll.play(ll.triangle(ll.mtof(roots(ll.count(4)) - 12)) * swell)
    ll.sync(4)
end)
