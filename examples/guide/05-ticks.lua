local ll = require "libline"

local beats = ll.rhythm("x..x..x.", 0.25, { bpm = 110 }):loop(4)
local pitch = ll.restarted(ll.from(180):to(50, 0.08, "geometric"), beats)
local level = ll.triggered(ll.from(0):to(0.7, 0.002):to(0, 0.25, -4), beats)
ll.play(ll.sine(pitch) * level)
