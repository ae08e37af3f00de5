local ll = require "libline"

local level = ll.adsr(0.3, 0.2, 0.6, 1)
local pitch = ll.from(220)
ll.play(ll.triangle(pitch) * level * 0.4)

ll.sleep(1)
pitch:glide(330, 0.3, "sine")
ll.sleep(1)
level:release()
