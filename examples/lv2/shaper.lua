-- An effect: a volume shaper. Each beat ducks, and swells back along a curve. Redraw it, and save.
local ll = require "libline"

local depth = ll.control("depth", 0.8, { min = 0, max = 1, smooth = 0.02 })
local curve = ll.from(1, { bpm = "follow" }):to(0, 0.02):wait(0.08):to(1, 0.6, ll.bezier(0.4, 0, 0.4, 1)):wait(0.3)

ll.play("shaped", ll.input() * (1 - depth + depth * ll.on_grid(curve:loop())))
