local ll = require "libline"

local level = ll.from(0):to(0.4, 0.01):to(0, 1.5, -5)
ll.play(ll.sine(440) * level)
