-- An effect: a filter that opens over eight bars, and shuts in their last beat. It is right wherever the song starts.
local ll = require "libline"

local top = ll.control("top", 12000, { min = 500, max = 18000, unit = "Hz", smooth = 0.02 })
local resonance = ll.control("resonance", 2, { min = 0.7, max = 8, smooth = 0.02 })
local opening = ll.on_grid(ll.from(0, { bpm = "follow" }):to(1, 31):to(0, 1, "sine"):loop())

ll.play("swept", ll.biquad_lpf(ll.input(), 150 * (top / 150) ^ opening, resonance))
