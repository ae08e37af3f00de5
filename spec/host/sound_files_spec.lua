local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local MINUS_80_DB = 1e-4

-- A mono WAV of floats, whose sample n is formula(n).
local function float_wav(sr, count, formula)
    local samples = {}
    for n = 0, count - 1 do
        samples[n + 1] = ("<f"):pack(formula(n))
    end
    local format = ("<I2I2I4I4I2I2"):pack(3, 1, sr, sr * 4 & 0xffffffff, 4, 32)
    return ("<c4s4"):pack("RIFF", ("<c8s4c4s4"):pack("WAVEfmt ", format, "data", table.concat(samples)))
end

local function tone_wav(freq, sr, count)
    return float_wav(sr, count, function(n) return audio.sine(freq, n, sr) end)
end

-- Gives what is heard of a sampler with these arguments, and what the program says.
local function played(folder, arguments, flags)
    folder:write("play.lua", HEAD .. "ll.play(ll.sampler(" .. arguments .. "))")
    local result = folder:libline("render play.lua -o heard.wav --channels 1 " .. (flags or ""))
    assert.equal(0, result.status, result.err)
    return audio.wav(folder:read("heard.wav"))[1], result.err
end

describe("a sampler's file", function()
    local folder = shell.for_each_test()
    local END_FADE = 240

    local function refusal(name)
        folder:write("play.lua", HEAD .. ("ll.sampler(%q)"):format(name))
        local result = folder:libline("render play.lua -o heard.wav")
        assert.equal(1, result.status)
        return result.err
    end

    local function synthesise(destination, seconds)
        folder:must("sox -R -n -r 48000 -b 16 " .. destination:format("synth " .. seconds .. " sine 440 vol 0.5"))
    end

    needs("sox").it("has a length and points in its own seconds, whatever its rate", function()
        folder:must("sox -R -r 44100 -n -b 24 a.wav synth 0.5 sine 441 vol 0.5")
        local heard = played(folder, '"a.wav", { start = ll.duration("a.wav") / 4, stop = 0.25, crossfade = 0 }')
        assert.near(6000 + END_FADE, #heard, 1)
        audio.follows(audio.slice(heard, 0, 6000), function(n) return audio.sine(441, 6000 + n) / 2 end, 1e-4)
    end)

    local function half_level_tone(n)
        return audio.sine(440, n) / 2
    end

    it("loses what its new rate cannot hold", function()
        for sr, freq in pairs { [96000] = 30000, [88200] = 24100, [192000] = 90000 } do
            folder:write("a.wav", tone_wav(freq, sr, sr // 5))
            assert.is_true(audio.peak(audio.slice(played(folder, '"a.wav"'), 200, 9200)) < MINUS_80_DB)
        end
    end)

    it("keeps its length, timing and level at a new rate, and gains nothing", function()
        for sr, freq in pairs { [8000] = 3500, [44100] = 19000, [47999] = 1000, [96000] = 20000 } do
            folder:write("a.wav", tone_wav(freq, sr, sr))
            local heard, said = played(folder, '"a.wav"')
            assert.same({ 48000 + END_FADE, "" }, { #heard, said })
            local level = audio.amplitude(audio.slice(heard, 0, 24000), freq)
            assert.near(1, level, 2e-3)
            audio.follows(audio.slice(heard, 0, 47000), function(n)
                return level * audio.sine(freq, n)
            end, MINUS_80_DB)
        end
    end)

    needs("sox").it("keeps its channels apart at a new rate", function()
        folder:must("sox -r 44100 -c 2 -n -e float a.wav synth 0.2 sine 300 sine 5000 vol 0.5")
        played(folder, '"a.wav"', "--channels 2")
        for channel, freq in ipairs { 300, 5000 } do
            audio.follows(audio.slice(audio.wav(folder:read("heard.wav"))[channel], 0, 9000), function(n)
                return audio.sine(freq, n) / 2
            end, MINUS_80_DB)
        end
    end)

    it("loops in tune and with no seam at a new rate", function()
        for count, cycles in pairs { [7] = 1, [100] = 3, [4411] = 500 } do
            for _, sr in ipairs { 44100, 96000 } do
                local freq = cycles * sr / count
                folder:write("a.wav", float_wav(sr, count, function(n)
                    return math.cos(2 * math.pi * freq * n / sr)
                end))
                audio.follows(played(folder, '"a.wav", { loop = true }', "--seconds 0.3"), function(n)
                    return math.cos(2 * math.pi * freq * n / 48000)
                end, 2 * MINUS_80_DB)
            end
        end
    end)

    it("is taken to have the rate that the sr option gives", function()
        folder:write("a.wav", tone_wav(30000, 96000, 4800))
        audio.follows(audio.slice(played(folder, '"a.wav", { sr = 48000 }'), 0, 4800), function(n)
            return audio.sine(15000, n)
        end)
    end)

    it("plays at an absurd rate, and is refused with none", function()
        folder:write("a.wav", float_wav(1, 100000, function() return 0.5 end))
        audio.follows(played(folder, '"a.wav", { loop = true }', "--seconds 0.1"), function() return 0.5 end)
        folder:write("a.wav", float_wav(2000000000, 100000, function() return 0.5 end))
        assert.equal(3 + END_FADE, #played(folder, '"a.wav"'))
        folder:write("a.wav", float_wav(44100, 1, function() return 0.5 end))
        assert.near(0.5, played(folder, '"a.wav"')[1], MINUS_80_DB)
        folder:write("a.wav", float_wav(0, 10, math.sin))
        assert.matches("cannot read a.wav: .*sample rate", refusal("a.wav"))
        folder:write("a.wav", float_wav(48000, 0, math.sin))
        assert.matches("holds no samples", refusal("a.wav"))
    end)

    needs("sox", ".flac", "metaflac").it("loads whole, with no warning, if it does not state its length", function()
        for _, format in ipairs { "flac", "wav", "aiff", "au" } do
            synthesise("-t " .. format .. " - %s | cat > a." .. format, 1)
            local heard, said = played(folder, ('"a.%s"'):format(format))
            assert.same({ 48000 + END_FADE, "" }, { #heard, said })
            audio.follows(audio.slice(heard, 0, 47000), half_level_tone, 1e-3)
        end
        assert.equal("0\n", folder:must("metaflac --show-total-samples a.flac"))
    end)

    needs("sox", ".flac").it("is named with the place of its damage, and plays on past it", function()
        for _, destination in ipairs { "a.flac %s", "-t flac - %s | cat > a.flac" } do
            synthesise(destination, 5)
            local bytes = folder:read("a.flac")
            local at = #bytes // 4
            folder:write("a.flac", bytes:sub(1, at - 1) .. string.char(bytes:byte(at) ~ 0x55) .. bytes:sub(at + 1))
            local heard, said = played(folder, '"a.flac"')
            assert.near(1.25, tonumber(said:match("a.flac is damaged at ([%d.]+) s")), 0.15)
            assert.near(5, #heard / 48000, 0.2)
            assert.near(0.5, audio.amplitude(audio.slice(heard, 4 * 48000, 4800), 440), 1e-3)
        end
    end)

    needs("sox", ".ogg").it("is named if an Ogg page is damaged", function()
        folder:must("sox -R -n -r 48000 a.ogg synth 3 whitenoise vol 0.5")
        local bytes = folder:read("a.ogg")
        folder:write("a.ogg", bytes:sub(1, #bytes // 2) .. "damage" .. bytes:sub(#bytes // 2 + 7))
        assert.matches("a.ogg is damaged", (select(2, played(folder, '"a.ogg"'))))
    end)

    needs("sox", ".flac", ".ogg").it("is named if it is cut short, and only then", function()
        for _, format in ipairs { "flac", "wav", "aiff", "au", "w64", "ogg" } do
            local name = "a." .. format
            folder:must("sox -R -n -r 48000 " .. name .. " synth 2 whitenoise vol 0.5")
            assert.equal("", (select(2, played(folder, ("%q"):format(name)))))
            local bytes = folder:read(name)
            folder:write(name, bytes:sub(1, #bytes * 3 // 4))
            local heard, said = played(folder, ("%q"):format(name))
            local seconds = tonumber(said:match(name .. " is cut short.* first ([%d.]+) s"))
            -- Ogg loses the whole of its last page.
            assert.is_true(seconds > 0.75 and seconds < 1.51, said)
            assert.near(seconds, #heard / 48000, 0.011)
        end
    end)

    needs("sox", ".ogg").it("is named if it is cut short between two Ogg pages", function()
        folder:must("sox -R -n -r 48000 a.ogg synth 3 whitenoise vol 0.5")
        folder:write("a.ogg", folder:read("a.ogg"):match("^(.*)OggS"))
        assert.matches("a.ogg is cut short", (select(2, played(folder, '"a.ogg"'))))
    end)

    needs("sox mp3", ".mp3").it("loads whole from an MP3 of varying rate that has no Xing tag", function()
        for _, sound in ipairs { "whitenoise vol 0.5 pad 0 9", "whitenoise vol 0.5 pad 9 0" } do
            folder:must("sox -V1 -R -n -r 48000 -t mp3 -C -4.2 - synth 1 " .. sound .. " | cat > a.mp3")
            local bare = folder:read("a.mp3")
            for _, id3 in ipairs { "", "ID3\3\0\0\0\0\32\0" .. ("\0"):rep(4096) } do
                folder:write("a.mp3", id3 .. bare)
                local heard, said = played(folder, '"a.mp3"')
                assert.equal("", said)
                assert.near(10, #heard / 48000, 0.1)
            end
            folder:write("pass.lua", HEAD .. "ll.play(ll.input())")
            folder:must('"$libline" render pass.lua --input - -o b.wav < a.mp3')
            assert.near(10, #audio.wav(folder:read("b.wav"))[1] / 48000, 0.1)
        end
    end)

    needs(".mp3").it("has its exact length from an MP3 that has the tag", function()
        folder:write("a.lua", HEAD .. "ll.play(ll.noise() * 0.5)")
        folder:must('"$libline" render a.lua -o a.mp3 --seconds 1')
        local heard, said = played(folder, '"a.mp3"')
        assert.same({ 48000 + END_FADE, "" }, { #heard, said })
    end)

    it("is refused by the name of an encoding that libsndfile lacks", function()
        for tag, name in pairs { [0x22] = "0x22 => [%u_]*TRUESPEECH", [0x161] = "0x161" } do
            local format = ("<I2I2I4I4I2I2I2"):pack(tag, 1, 8000, 1067, 32, 1, 0)
            folder:write("a.wav",
                ("<c4s4"):pack("RIFF", ("<c8s4c4s4"):pack("WAVEfmt ", format, "data", ("\1"):rep(3200))))
            assert.matches("cannot decode its encoding %(" .. name, refusal("a.wav"))
        end
    end)

    it("is not called empty if libsndfile opens it, but finds no sample in its compressed data", function()
        local ADPCM = "\2\0\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71"
        local format = ("<I2I2I4I4I2I2I2I2I4"):pack(0xFFFE, 1, 8000, 4000, 8192, 4, 22, 16372, 4) .. ADPCM
        folder:write("a.wav", ("<c4s4"):pack("RIFF", ("<c8s4c4s4"):pack("WAVEfmt ", format, "data", ("\1"):rep(4000))))
        assert.matches("cannot decode its encoding", refusal("a.wav"))
    end)

    it("has its NaN and infinite samples silenced, with one warning for all its notes", function()
        local bad = { [4800] = 0 / 0, [5000] = math.huge }
        folder:write("a.wav", float_wav(48000, 9600, function(n) return bad[n] or 0.5 end))
        local heard, said = played(folder, '"a.wav") * 0 + ll.sampler("a.wav"')
        assert.matches("^[^\n]*a.wav is damaged at 0.10 s: NaN or infinite samples %(2 in all%)[^\n]*\n$", said)
        audio.follows(audio.slice(heard, 0, 9600), function(n) return bad[n] and 0 or 0.5 end)
    end)
end)

describe("a FLAC render", function()
    local it = needs(".flac", "flac", "metaflac").it
    local folder = shell.for_each_test()

    local function render(flags)
        folder:write("a.lua", HEAD)
        return folder:libline("render a.lua -o a.flac " .. flags)
    end

    it("is valid with no length", function()
        for _, flags in ipairs { "", "--seconds 0" } do
            assert.equal(0, render(flags).status)
            assert.equal("48000\n2\n", folder:must("metaflac --show-sample-rate --show-channels a.flac"))
            assert.equal("", folder:must("flac -s -d -c --force-raw-format --endian=little --sign=signed a.flac"))
            folder:must("rm a.flac")
        end
    end)

    it("takes every rate that the format can, and names the rate or channels that it cannot", function()
        for _, sr in ipairs { 1, 65535, 96010, 655350 } do
            assert.equal(0, render("--seconds 1 --sr " .. sr).status)
            assert.equal(sr .. "\n", folder:must("flac -s -t a.flac && metaflac --show-sample-rate a.flac"))
        end
        local before = folder:read("a.flac")
        for flags, text in pairs { ["--sr 65536"] = "sample rate", ["--sr 96001"] = "sample rate",
            ["--sr 655360"] = "sample rate", ["--channels 9"] = "channels" } do
            local result = render(flags)
            assert.equal(1, result.status)
            assert.matches("FLAC cannot hold .*" .. text, result.err)
        end
        assert.is_true(before == folder:read("a.flac"))
    end)
end)

describe("a take", function()
    local folder

    after_each(function()
        folder:close()
    end)

    for _, name in ipairs { "take.flac", "take.wav", "take.aiff" } do
        needs("card", name:match("%.flac")).it("loads from " .. name .. " after the program is killed", function()
            folder = card.folder()
            folder:write("a.lua", HEAD .. "ll.play(ll.sine(440) * 0.5)")
            local host = folder:start('"$libline" play a.lua --device system --record ' .. name)
            shell.await("some of the take", function()
                return #(folder:read(name) or "") > 30000
            end)
            host:signal("KILL")
            host:wait()
            local heard = played(folder, ("%q"):format(name))
            audio.follows(audio.slice(heard, 0, 2400), function(n) return audio.sine(440, n) / 2 end)
        end)
    end

    needs("card", ".flac").it("is refused, by its rate, where FLAC cannot hold that", function()
        folder = card.folder(96001)
        folder:write("a.lua", HEAD)
        local result = folder:libline("play a.lua --device system --record take.flac")
        assert.equal(1, result.status)
        assert.matches("cannot record to take.flac: FLAC cannot hold that sample rate", result.err)
        assert.is_nil(folder:read("take.flac"))
    end)
end)
