-- Reading and measuring samples.
local assert = require "luassert"

local audio = {}

-- One channel of interleaved floats.
function audio.floats(bytes, channels, channel, format)
    format = format or "<f"
    local samples, size = {}, format:packsize()
    for at = size * ((channel or 1) - 1) + 1, #bytes - size + 1, size * (channels or 1) do
        samples[#samples + 1] = format:unpack(bytes, at)
    end
    return samples
end

-- A floating-point WAV: {sr, channels, bytes}, and an array for each channel.
function audio.wav(bytes)
    assert.equal("RIFF", bytes:sub(1, 4))
    local wav, at = {}, 13
    while not wav.bytes do
        local name, size, body = ("<c4I4"):unpack(bytes, at)
        if name == "fmt " then
            wav.channels, wav.sr, wav.bits = ("<xxI2I4xxxxxxI2"):unpack(bytes, body)
        end
        wav.bytes, at = name == "data" and bytes:sub(body, body + size - 1) or nil, body + size
    end
    for c = 1, wav.channels do
        wav[c] = audio.floats(wav.bytes, wav.channels, c, wav.bits == 64 and "<d" or "<f")
    end
    return wav
end

-- Asserts that samples[n + 1] is formula(n).
function audio.follows(samples, formula, tolerance)
    assert.is_true(#samples > 0)
    for n = 0, #samples - 1 do
        local holds = math.abs(samples[n + 1] - formula(n)) <= (tolerance or 1e-6)
        if not holds then
            error(("sample %d is %.9g, not %.9g"):format(n, samples[n + 1], formula(n)), 2)
        end
    end
end

function audio.matches(samples, expected, tolerance)
    assert.equal(#expected, #samples)
    audio.follows(samples, function(n)
        return expected[n + 1]
    end, tolerance)
end

function audio.slice(samples, first, count)
    return table.move(samples, first + 1, count and first + count or #samples, 1, {})
end

-- The numbers, from 0, of the samples that are not 0.
function audio.nonzero(samples)
    local found = {}
    for i, sample in ipairs(samples) do
        found[#found + 1] = sample ~= 0 and i - 1 or nil
    end
    return found
end

function audio.peak(samples)
    local peak = 0
    for _, sample in ipairs(samples) do
        peak = math.max(peak, math.abs(sample))
    end
    return peak
end

function audio.largest_step(samples)
    local largest = 0
    for i = 2, #samples do
        largest = math.max(largest, math.abs(samples[i] - samples[i - 1]))
    end
    return largest
end

-- The amplitude at a frequency that fits the samples a whole number of times.
function audio.amplitude(samples, freq, sr)
    local re, im, step = 0, 0, 2 * math.pi * freq / (sr or 48000)
    for i, sample in ipairs(samples) do
        re, im = re + sample * math.cos(step * i), im + sample * math.sin(step * i)
    end
    return 2 * math.sqrt(re * re + im * im) / #samples
end

function audio.sine(freq, n, sr)
    return math.sin(2 * math.pi * freq * n / (sr or 48000))
end

-- Sample n of a straight line that starts at sample `first`, and is level before and after.
function audio.ramp(n, first, length, from, to)
    return from + (to - from) * math.max(0, math.min(1, (n - first) / length))
end

return audio
