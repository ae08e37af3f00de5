-- Three ringers, at three, four and five to the bar, who hurry and then tire.
local ll = require "libline"

ll.bpm(ll.from(52):to(96, 18, "sine"):wait(6):to(40, 14, "sine"))

local bells = ll.voices(function(note, velocity)
    local freq = ll.mtof(note)
    local clang = ll.from(0.3 * velocity):to(0.02, 1.5, -5)
    local level = ll.from(0):to(0.17 * velocity, 0.003):to(0, 3.5, -6)
    return ll.pan(ll.sine(freq, ll.sine(freq * 3.5) * clang) * level, (note - 70) / 20)
end, { limit = 32, into = "tower", channels = 2 })

local room = ll.channels(0.31, 0.43)
ll.play("bells", ll.echo(ll.lpf(bells.output, 5000), room, 0.35))

local BARS = 12
local scale = ll.scale("lydian", "D4")
local roots = { 1, 1, -1, 2 }

local function ringer(strokes, degrees)
    for k = 0, BARS * strokes - 1 do
        local root = ll.wrap(roots, k // strokes // 3 + 1)
        local accent = k % strokes == 0 and 1 or ll.random(0.4, 0.7)
        bells:play(scale(root + ll.wrap(degrees, k + 1)), 0.1, accent)
        ll.sync(4 / strokes)
    end
end

ll.run(ringer, 3, { -7, -3, 0, -3 })
ll.run(ringer, 4, { 2, 4, 6 })
ringer(5, { 7, 11, 8, 9, 11, 14, 9 })

for _, degree in ipairs { -6, 1, 5, 10 } do
    bells:play(scale(degree), 0.1)
end
ll.sleep(5)
ll.stop("bells")
