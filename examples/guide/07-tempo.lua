local ll = require "libline"

ll.bpm(ll.from(80):to(240, 4, "sine"))

local click = ll.from(0, { bpm = "follow" }):to(0.4, 0.01):to(0, 0.49, -8):loop(24)
ll.play(ll.sine(660) * click)
