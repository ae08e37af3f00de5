-- A bowed note: it swells, holds until it is released, and dies away.
local ll = require "libline"

local level = ll.from(0):to(0.8, 0.4, "sine"):to(0.6, 0.2):sustain():to(0, 0.5, -4)
local pitch = ll.from(196):to(220, 0.15, "geometric")
local accents = ll.rhythm("x.xx", 0.25)

local bite = ll.triggered(ll.ar(0.01, 0.15), accents)
ll.play("bow", ll.lpf(ll.saw(pitch), 600 + 2000 * bite) * level * 0.5)

ll.at(1.5, function()
    level:release()
end)
