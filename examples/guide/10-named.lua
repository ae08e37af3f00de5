local ll = require "libline"

ll.define("wobble", ll.sine(2))
local level = ll.from(0):to(0.2, 0.1):wait(3.4):to(0, 0.5)
ll.play(ll.biquad_lpf(ll.saw(55), ll.range(ll.named("wobble"), 150, 1500), 3) * level)

ll.sleep(2)
ll.define("wobble", ll.rline { min = -1, max = 1, rate = 12 })
