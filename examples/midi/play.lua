local ll = require "libline"

local song = ll.midi.read("tune.mid")
local wheel = ll.define("wheel", ll.transition(song:cc(1), 0.02))
local synth = ll.voices(function(note, velocity)
    local tone = ll.lpf(ll.saw(ll.mtof(note)), 600 + 3000 * wheel)
    return tone * ll.adsr(0.005, 0.1, 0.6, 0.2) * velocity * 0.3
end)

ll.bpm(song.tempo)
song:play(synth)
