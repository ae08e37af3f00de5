local ll = require "libline"

local cutoff = ll.from(150):to(5000, 1, "geometric"):to(150, 2, "geometric")
local level = ll.from(0):to(0.15, 0.05):wait(2.5):to(0, 0.45)
ll.play(ll.biquad_lpf(ll.saw(82.5), cutoff, 4) * level)
