local ll = require "libline"

local t = ll.time()
local bell = ll.sin(2 * math.pi * 300 * t + 4 * ll.exp(-2 * t) * ll.sin(2 * math.pi * 420 * t))
ll.play(ll.echo(bell * ll.impulse(0.08) * 0.3, 0.3, 0.4))
