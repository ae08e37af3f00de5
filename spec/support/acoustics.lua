-- What is measured of a room, from its impulse response.
local ll = require "libline"

local acoustics = {}

-- The reverb's two channels, for an impulse in both.
function acoustics.response(seconds, damping, sr, length)
    local impulse = ll.sampler({ 1 }, { sr = sr })
    return ll.render(ll.reverb(impulse, seconds, damping), length or seconds + 0.2, { sr = sr })
end

-- Through a sixth-order band-pass, about half an octave wide.
function acoustics.band(samples, freq, sr)
    local x = ll.sampler(samples, { sr = sr })
    return (ll.render(ll.bpf(ll.bpf(ll.bpf(x, freq, 1.5), freq, 1.5), freq, 1.5), #samples / sr, { sr = sr }))
end

function acoustics.energy(samples)
    local sum = 0
    for _, sample in ipairs(samples) do
        sum = sum + sample * sample
    end
    return sum
end

-- T30: a least-squares line through Schroeder's backward integral, from -5 to -35 dB, taken on to -60.
function acoustics.decay_time(samples, sr)
    local total, left = acoustics.energy(samples), 0
    local n, sx, sy, sxx, sxy = 0, 0, 0, 0, 0
    for i = #samples, 1, -1 do
        left = left + samples[i] ^ 2
        local x, y = i / sr, 10 * math.log(left / total, 10)
        if y <= -5 and y >= -35 then
            n, sx, sy, sxx, sxy = n + 1, sx + x, sy + y, sxx + x * x, sxy + x * y
        end
    end
    return -60 * (n * sxx - sx * sx) / (n * sxy - sx * sy)
end

-- The squared magnitudes of the Fourier transform, from 0 Hz. The samples are padded to a power of two.
function acoustics.powers(samples)
    local size = 1 << math.ceil(math.log(#samples, 2))
    local re, im, reversed = {}, {}, 0
    for i = 1, size do
        re[i], im[i] = samples[reversed + 1] or 0, 0
        local bit = size >> 1
        while reversed & bit ~= 0 do
            reversed, bit = reversed ~ bit, bit >> 1
        end
        reversed = reversed | bit
    end
    local span = 1
    while span < size do
        for k = 1, span do
            local c, s = math.cos(math.pi * (k - 1) / span), -math.sin(math.pi * (k - 1) / span)
            for a = k, size, 2 * span do
                local b = a + span
                local x, y = re[b] * c - im[b] * s, re[b] * s + im[b] * c
                re[a], im[a], re[b], im[b] = re[a] + x, im[a] + y, re[a] - x, im[a] - y
            end
        end
        span = 2 * span
    end
    local powers = {}
    for i = 1, size // 2 do
        powers[i] = re[i] ^ 2 + im[i] ^ 2
    end
    return powers
end

-- The furthest from 0 dB that the mean gain is in any third of an octave, from 100 Hz to 16 kHz.
function acoustics.unevenness(powers, sr)
    local worst, per_hz = 0, 2 * #powers / sr
    for third = -10, 12 do
        local first, last = 1000 * 2 ^ ((third - 0.5) / 3) * per_hz // 1, 1000 * 2 ^ ((third + 0.5) / 3) * per_hz // 1
        local sum = 0
        for i = first + 1, last do
            sum = sum + powers[i]
        end
        worst = math.max(worst, math.abs(10 * math.log(sum / (last - first), 10)))
    end
    return worst
end

-- The standard deviation of the gain in dB, from one frequency to the next. A diffuse room has 5.57.
function acoustics.ripple(powers)
    local sum, squares = 0, 0
    for _, power in ipairs(powers) do
        local level = 10 * math.log(power, 10)
        sum, squares = sum + level, squares + level * level
    end
    return math.sqrt(squares / #powers - (sum / #powers) ^ 2)
end

-- The share of the 20 ms around a time that is beyond its own RMS, over that share in Gaussian noise.
function acoustics.echo_density(samples, seconds, sr)
    local window = table.move(samples, (seconds - 0.01) * sr // 1 + 1, (seconds + 0.01) * sr // 1, 1, {})
    local rms, beyond = math.sqrt(acoustics.energy(window) / #window), 0
    for _, sample in ipairs(window) do
        beyond = beyond + (math.abs(sample) > rms and 1 or 0)
    end
    return beyond / #window / 0.3173
end

-- The largest normalised cross-correlation, at any lag of up to 1 ms.
function acoustics.correlation(left, right, sr)
    local most = 0
    for lag = -(sr // 1000), sr // 1000 do
        local sum = 0
        for i = math.max(1, 1 - lag), math.min(#left, #right - lag) do
            sum = sum + left[i] * right[i + lag]
        end
        most = math.max(most, math.abs(sum))
    end
    return most / math.sqrt(acoustics.energy(left) * acoustics.energy(right))
end

return acoustics
