local audio = require "support.audio"
local shell = require "support.shell"

local function harmonic(h, x)
    return math.sin(2 * math.pi * h * x) / 2
end

-- A WAV of floats. In channel c, frame k is harmonic k * c.
local function wav(sr, length, frames, channels, chunks)
    local samples = {}
    for n = 0, length * frames - 1 do
        for c = 1, channels do
            samples[#samples + 1] = ("<f"):pack(harmonic((n // length + 1) * c, n / length))
        end
    end
    local format = ("<I2I2I4I4I2I2"):pack(3, channels, sr, sr * 4 * channels, 4 * channels, 32)
    return ("<c4s4"):pack("RIFF", ("<c8s4"):pack("WAVEfmt ", format) .. (chunks or "")
        .. ("<c4s4"):pack("data", table.concat(samples)))
end

describe("a wavetable file", function()
    local folder = shell.for_each_test()

    local function render(bytes, options)
        folder:write("table.wav", bytes)
        folder:write("a.lua", 'local ll = require "libline" ll.play(ll.osc("table.wav", 100, { ' .. options .. " }))")
        return folder:libline("render a.lua -o heard.wav --seconds 0.1")
    end

    local function plays(bytes, options, ...)
        local result = render(bytes, options)
        assert.equal(0, result.status, result.err)
        for c, h in ipairs { ... } do
            audio.follows(audio.slice(audio.wav(folder:read("heard.wav"))[c], 0, 2400),
                function(n) return harmonic(h, n / 480) end, 2e-5)
        end
    end

    it("has frames of 2048 samples, whatever its rate and its other chunks", function()
        local serum = ("<c4s4"):pack("clm ", "<!>2048 01000000 wavetable (a comment)")
        plays(wav(44100, 2048, 5, 1, serum), "position = 0.5", 3)
        plays(wav(88200, 2048, 5, 1), "position = 1", 5)
    end)

    it("may be one cycle of another length", function()
        plays(wav(44100, 600, 1, 1), "position = 0.7", 1)
    end)

    it("may have shorter frames, and several channels", function()
        plays(wav(44100, 256, 9, 2), "frame = 256, position = 0.25", 3, 6)
    end)

    it("is refused if it is not whole frames, or too many", function()
        assert.matches("9000 samples, .* no whole number of frames of 2048", render(wav(44100, 900, 10, 1), "").err)
        assert.matches("513 frames .* at most 512", render(wav(44100, 8, 513, 1), "frame = 8").err)
        assert.matches("cannot read .*table.wav", render("not a sound", "").err)
    end)
end)
