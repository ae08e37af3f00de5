local audio = require "support.audio"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local NONE, FORWARD, ALTERNATING = 0, 1, 3

describe("a file's own loop and root key", function()
    local folder = shell.for_each_test()

    -- 4400 frames of a tone whose period is 100 of them, so a loop that is a frame out drifts in phase.
    local function tone(name, sr)
        folder:must(("sox -R -r %d -n -b 24 -t %s %s synth 4400s sine %g vol 0.5")
            :format(sr, name:match("%a+$"):gsub("wav", "wavpcm"), name, sr / 100))
    end

    local function wav(sr, ...)
        tone("plain.wav", sr)
        folder:must(("%s plain.wav a.wav %d %d %d %d %d"):format(shell.compiled("sndfile_instrument", "sndfile"), ...))
    end

    -- libsndfile writes no loop in an AIFF, so these chunks follow the format's description.
    local function aiff(note, cents, mode, from, to)
        tone("a.aiff", 44100)
        local markers = from and (">c4s4"):pack("MARK", (">I2 I2I4xx I2I4xx"):pack(2, 7, from, 900, to)) or ""
        local instrument = (">bbbbbbi2 I2I2I2 I2I2I2"):pack(note, cents, 0, 127, 1, 127, 0, mode, 7, 900, 0, 0, 0)
        local chunks = folder:read("a.aiff"):sub(9) .. markers .. (">c4s4"):pack("INST", instrument)
        folder:write("a.aiff", (">c4s4"):pack("FORM", chunks))
    end

    local function render(arguments)
        folder:write("a.lua", HEAD .. "ll.play(ll.sampler(" .. arguments .. "))")
        return folder:libline("render a.lua -o heard.wav --channels 1 --to 1")
    end

    -- Gives what the program said.
    local function assert_tone(freq, arguments)
        local result = render(arguments)
        assert.equal(0, result.status, result.err)
        audio.follows(audio.slice(audio.wav(folder:read("heard.wav"))[1], 100, 47000), function(n)
            return audio.sine(freq, 100 + n) / 2
        end, 3e-4)
        return result.err
    end

    needs("sox").it("keep a WAV's period, at any rate, wherever the loop lies", function()
        for _, sr in ipairs { 48000, 44100, 96000 } do
            for _, loop in ipairs { { 1025, 2025 }, { 0, 300 }, { 4200, 4400 }, { 0, 4400 }, { 0, 4401 } } do
                wav(sr, 60, 0, FORWARD, loop[1], loop[2])
                assert.equal("", assert_tone(sr / 100, '"a.wav", { loop = "file" }'))
            end
        end
    end)

    needs("sox").it("tune a WAV down by its fraction, and an AIFF up by its detune", function()
        wav(44100, 57, 30, FORWARD, 1000, 2000)
        assert_tone(441 * 2 ^ ((64 - 57.3) / 12), '"a.wav", { loop = "file", note = "E4" }')
        assert_tone(882, '"a.wav", { loop = "file", note = 72, root = 60 }')
        assert_tone(480, '"a.wav", { loop = "file", sr = 48000 }')
        for _, cents in ipairs { 30, -45 } do
            aiff(57, cents, 1, 1025, 2025)
            local freq = 441 * 2 ^ ((64 - 57 + cents / 100) / 12)
            assert.equal("", assert_tone(freq, '"a.aiff", { loop = "file", note = 64 }'))
        end
    end)

    needs("sox").it("warn of a loop that goes back and forth", function()
        wav(44100, 60, 0, ALTERNATING, 1000, 2000)
        aiff(60, 0, 2, 1000, 2000)
        for _, name in ipairs { "a.wav", "a.aiff" } do
            assert.matches("it is played forwards", assert_tone(441, ('%q, { loop = "file" }'):format(name)))
        end
    end)

    needs("sox").it("are an error where there is none", function()
        wav(44100, 60, 0, NONE, 0, 0)
        assert.equal(0, render('"a.wav", { note = 62 }').status)
        assert.matches('"a.wav" carries no loop', render('"a.wav", { loop = "file" }').err)
        assert.matches('"plain.wav" carries no root key', render('"plain.wav", { note = 60 }').err)
        wav(44100, 60, 0, FORWARD, 1000, 44100)
        assert.matches("ends at 1 s, past its end", render('"a.wav", { loop = "file" }').err)
        for _, loop in ipairs { { 0, 1000, 2000 }, { 1, 2000, 1000 }, { 1 } } do
            aiff(60, 0, table.unpack(loop))
            assert.matches("carries no loop", render('"a.aiff", { loop = "file" }').err)
        end
    end)
end)
