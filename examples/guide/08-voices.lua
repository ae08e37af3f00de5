local ll = require "libline"

local strings = ll.voices(function(note, velocity)
    local tone = ll.lpf(ll.saw(ll.mtof(note)), 1200)
    return ll.pan(tone * ll.adsr(0.3, 0.2, 0.7, 0.8) * velocity * 0.2, ll.random(-0.8, 0.8))
end, { limit = 8 })

for _, chord in ipairs { { 57, 60, 64 }, { 53, 60, 65 }, { 55, 59, 62 } } do
    strings:play(chord, 1.1)
    ll.sleep(1.2)
end
