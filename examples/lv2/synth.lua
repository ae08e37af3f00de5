-- An instrument: two saws, whose filter wobbles in time with the song.
local ll = require "libline"

local cutoff = ll.control("cutoff", 1200, { min = 100, max = 10000, unit = "Hz", smooth = 0.02 })
local wobble = ll.control("wobble", 0.5, { min = 0, max = 1, smooth = 0.02 })
local swell = ll.from(1, { bpm = "follow" }):to(-1, 0.25, "sine"):to(1, 0.25, "sine"):loop()

ll.midi.play(ll.voices(function(note, velocity)
    local freq = ll.mtof(note + 2 * ll.midi.bend())
    local saws = ll.pan(ll.saw(freq * 0.997), -0.6) + ll.pan(ll.saw(freq * 1.003), 0.6)
    local tone = ll.biquad_lpf(saws, cutoff * 2 ^ (wobble * ll.on_grid(swell)), 2)
    return tone * ll.adsr(0.005, 0.2, 0.7, 0.3) * velocity * 0.15
end))
