local ll = require "libline"

local scale = ll.scale("pentatonic", "A3")
local function pluck(note)
    ll.play(ll.sine(ll.mtof(note)) * ll.from(0):to(0.2, 0.003):to(0, 0.6, -6))
end

ll.run(function()
    for degree = 1, 12 do
        pluck(scale(degree))
        ll.sync(0.5)
    end
end)
