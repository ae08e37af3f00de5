local ll = require "libline"

local note = ll.control("note", 48)
local freq = ll.mtof(ll.transition(note, 0.08, "sine"))
ll.play("lead", ll.lpf(ll.square(freq), 900) * 0.2)

for _ = 1, 12 do
    ll.sleep(0.25)
    note:set(ll.choose(ll.scale("dorian", 48)))
end
ll.stop("lead")
