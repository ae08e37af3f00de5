local ll = require "libline"

local cutoff = ll.range(ll.midi.cc(1, { initial = 0.5 }), 200, 4000, 0, 1)
ll.midi.play(ll.voices(function(note, velocity)
    local freq = ll.mtof(note + 2 * ll.midi.bend())
    return ll.biquad_lpf(ll.saw(freq), cutoff) * ll.adsr(0.01, 0.2, 0.6, 0.4) * velocity * 0.2
end))

-- One key, pressed and let go, for when there is no keyboard.
ll.midi.receive(0x90, 60, 100)
ll.sleep(1)
ll.midi.receive(0x80, 60, 0)
