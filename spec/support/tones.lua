-- Tells a periodic sound's own tones from false ones. Frequencies are counted in bins. Choose a period that does
-- not divide the size, so that a tone which folds back lands between the true ones.
local acoustics = require "support.acoustics"

local tones = { SIZE = 1 << 16 }

-- The window spreads a tone over 4 bins each way.
local GUARD = 7
local WINDOW_MEAN = 35 / 128

function tones.hz(bins, sr)
    return bins * sr / tones.SIZE
end

-- The amplitude at each bin, from bin 0 at index 1, of the last samples.
function tones.amplitudes(samples)
    local windowed = {}
    for i = 1, tones.SIZE do
        windowed[i] = samples[#samples - tones.SIZE + i] * math.sin(math.pi * (i - 1) / tones.SIZE) ^ 8
    end
    local found = acoustics.powers(windowed)
    for i, power in ipairs(found) do
        found[i] = 2 * math.sqrt(power) / (tones.SIZE * WINDOW_MEAN)
    end
    return found
end

-- The strongest tone under 20 kHz that is no multiple of `period`, in dB from the strongest that is.
function tones.worst_false(amplitudes, period, sr)
    local own, other = 0, 1e-12
    for bin = GUARD, math.min(20000 * tones.SIZE // sr, #amplitudes - 1) do
        if (bin + GUARD) % period <= 2 * GUARD then
            own = math.max(own, amplitudes[bin + 1])
        else
            other = math.max(other, amplitudes[bin + 1])
        end
    end
    return 20 * math.log(other / own, 10)
end

-- The furthest in dB that a harmonic up to 16 kHz is from `formula(h)`, where that is not 0.
function tones.worst_harmonic(amplitudes, bins, sr, formula)
    local worst = 0
    for h = 1, 16000 // tones.hz(bins, sr) do
        if formula(h) > 0 then
            worst = math.max(worst, math.abs(20 * math.log(amplitudes[h * bins + 1] / formula(h), 10)))
        end
    end
    return worst
end

return tones
