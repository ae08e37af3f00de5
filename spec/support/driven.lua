-- Driven sines, and how much they alias. All their true tones are multiples of 220 Hz.
local acoustics = require "support.acoustics"

local driven = { SECONDS = 0.5 }

local GRID, SIZE, WINDOW_BINS = 220, 16384, 8

-- A name; the input and the gain in Lua; and their product in sclang.
driven.CASES = {
    { "1760 Hz, gain 10", "sine(1760), 10", "SinOsc.ar(1760) * 10" },
    { "1760 Hz, gain from 2 to 10 at 220 Hz", "sine(1760), 6 + 4 * sine(220)",
        "SinOsc.ar(1760) * (6 + (4 * SinOsc.ar(220)))" },
    { "1760 ± 440 Hz at 220 Hz, gain 10", "sine(1760, sine(220) / 3.14159), 10",
        "SinOsc.ar(1760, SinOsc.ar(220) * 2) * 10" },
    { "440 Hz, gain 40", "sine(440), 40", "SinOsc.ar(440) * 40" },
    { "3520 Hz, gain 10", "sine(3520), 10", "SinOsc.ar(3520) * 10" },
    { "1760 Hz, gain 40", "sine(1760), 40", "SinOsc.ar(1760) * 40" },
}

-- Renders ll.drive of a case.
function driven.render(case, sr)
    local ll = require "libline"
    return (ll.render(assert(load("return drive(" .. case[2] .. ")", "=case", "t", ll))(), driven.SECONDS, { sr = sr }))
end

-- The loudest false tone up to `top` Hz, in dB from the loudest tone.
function driven.false_tone(samples, sr, top)
    local windowed = {}
    for i = 1, SIZE do
        windowed[i] = samples[#samples - SIZE + i] * math.sin(math.pi * i / SIZE) ^ 8
    end
    local loudest, worst = 0, 0
    for bin, power in ipairs(acoustics.powers(windowed)) do
        local freq = (bin - 1) * sr / SIZE
        local is_true = math.abs((freq + GRID / 2) % GRID - GRID / 2) < WINDOW_BINS * sr / SIZE
        loudest = math.max(loudest, power)
        worst = (is_true or freq > top) and worst or math.max(worst, power)
    end
    return 10 * math.log(worst / loudest, 10)
end

return driven
