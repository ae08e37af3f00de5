-- A spaceship's sound, which game.c, python.py and luajit.lua each play.
local ll = require "libline"

local thrust = ll.control("thrust", 0, { min = 0, max = 1, smooth = 0.01 })
ll.play("engine", ll.sine(110) * thrust * 0.25)

ll.on("coin", function(hz)
    ll.play(ll.sine(hz) * ll.from(0.5):to(0, 0.1))
    ll.sleep(0.1)
    ll.emit("rung", hz)
end)
