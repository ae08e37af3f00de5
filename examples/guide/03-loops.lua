local ll = require "libline"

local pulse = ll.from(0):to(0.4, 0.005):to(0, 0.195, -6):loop(12)
ll.play(ll.triangle(ll.from(220):to(440, 2.4, "geometric")) * pulse)
