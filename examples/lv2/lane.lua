-- An effect for before a synth: it passes the notes on, and adds a lane of controller 74 that repeats every two bars.
local ll = require "libline"

local amount = ll.control("amount", 1, { min = 0, max = 1 })
local lane = ll.from(0.1, { bpm = "follow" }):to(1, 6, "sine"):to(0.1, 2, -3):loop()

ll.midi.control(74, amount * ll.on_grid(lane))
ll.midi.thru()
ll.play("audio", ll.input())
