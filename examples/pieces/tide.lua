-- Ten voices wander, then find their places in one wide chord, over the sound of surf.
local ll = require "libline"

local CHORD = { "D2", "D3", "A3", "D4", "F#4", "A4", "C#5", "E5", "A5", "D6" }

local swell = ll.from(0):to(0.35, 6, "sine"):to(1, 13, 2):wait(4):to(0, 7, "sine")
local brightness = ll.from(400):to(4500, 20, "geometric"):to(300, 10, "geometric")

local choir = {}
for i, note in ipairs(CHORD) do
    local start = ll.random(55, 67)
    local path = ll.from(start):wait(ll.random(5, 9))
        :to(ll.note(note), ll.random(8, 10), ll.bezier(0.6, 0, 0.2, 1))
    local doubt = ll.rline { min = -1, max = 1, rate = 0.7 } * ll.from(2):to(0.05, 18, "sine")
    choir[i] = ll.pan(ll.saw(ll.mtof(path + doubt)), (i % 2 - 0.5) * i / 6)
end
ll.play("choir", ll.biquad_lpf(ll.mix(choir), brightness) * swell * 0.3)

local wave = ll.from(0):to(1, 2, 3):to(0, 4, -3):loop(5)
local surf = ll.channels(ll.noise(), ll.noise())
ll.play("surf", ll.biquad_lpf(surf, wave:map(200, 2500)) * wave * 0.15)
