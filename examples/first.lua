local ll = require "libline"

local pitch = ll.from(220):to(880, 1.5, "geometric"):to(440, 0.5, "sine")
local level = ll.from(0):to(0.4, 0.02):wait(1.5):to(0, 1, -4)

ll.play(ll.sine(pitch) * level)
