local audio = require "support.audio"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local SR, FRAMES = 8000, 9001
local THROUGH = "ll.play(ll.input())"

-- Channel c of the input, which is a different tone in each.
local function tone(n, c, sr)
    return 0.5 * math.cos(2 * math.pi * 110 * (c or 1) * n / (sr or SR))
end

local function input(n, c)
    return n >= 0 and n < FRAMES and tone(n, c) or 0
end

local function wav_header(channels, sr, bytes)
    return ("<c4I4c8I4I2I2I4I4I2I2c4I4"):pack("RIFF", 36 + bytes, "WAVEfmt ", 16, 3, channels, sr,
        4 * channels * sr, 4 * channels, 32, "data", bytes)
end

local function wav_of(channels, formula)
    local samples = {}
    for i = 0, FRAMES * channels - 1 do
        samples[i + 1] = ("<f"):pack((formula or input)(i // channels, i % channels + 1))
    end
    return wav_header(channels, SR, 4 * #samples) .. table.concat(samples)
end

local STEREO = wav_of(2)

describe("libline render --input", function()
    local folder = shell.for_each_test()
    before_each(function() folder:write("in.wav", STEREO) end)

    local function run(script, options)
        folder:write("a.lua", HEAD .. script)
        return folder:libline("render a.lua -o out.wav " .. (options or "--input in.wav"))
    end

    local function render(script, options, said)
        local result = run(script, "--input in.wav " .. (options or ""))
        assert.matches(said or "^$", result.err)
        assert.equal(0, result.status)
        return audio.wav(folder:read("out.wav"))
    end

    it("passes a file through bit for bit, at its rate and length", function()
        local out = render(THROUGH)
        assert.same({ SR, 2 }, { out.sr, out.channels })
        assert.is_true(audio.wav(STEREO).bytes == out.bytes)
    end)

    for name, case in pairs {
        ["a gain"] = { "ll.play(ll.input() / 4)", function(n) return input(n, 2) / 4 end },
        ["one channel"] = { "ll.play(ll.input(1))", input },
        ["a channel that it lacks"] = { "ll.play(ll.input(3))", function() return 0 end },
        ["ll.output"] = { THROUGH .. "ll.output(function(mix) return -mix / 2 end)",
            function(n) return -input(n, 2) / 2 end },
        ["a ring modulator"] = { "ll.play(ll.input() * ll.sine(30))",
            function(n) return input(n, 2) * audio.sine(30, n, SR) end },
        ["a gate"] = { "ll.play(ll.input() * ll.gt(ll.abs(ll.input()), 0.3))",
            function(n) return math.abs(input(n, 2)) > 0.3 and input(n, 2) or 0 end },
        ["a fade that ends early"] = { "ll.play(ll.input() * ll.from(1):to(0, 0.25))",
            function(n) return input(n, 2) * audio.ramp(n, 0, SR / 4, 1, 0) end },
        ["a script that waits first"] = { "ll.sleep(0.5)" .. THROUGH,
            function(n) return n >= SR / 2 and input(n, 2) or 0 end },
    } do
        it("is exactly as long as the input with " .. name, function()
            local out = render(case[1])
            assert.equal(FRAMES, #out[2])
            audio.follows(out[2], case[2])
        end)
    end

    it("keeps the silence at the input's end", function()
        folder:write("in.wav", wav_of(2, function(n) return n == 0 and 1 or 0 end))
        assert.equal(FRAMES, #render(THROUGH)[1])
    end)

    it("waits for a delay, through the silence before it", function()
        local out = render("ll.play(ll.delay(ll.input(), 3))")
        assert.equal(FRAMES + 3 * SR, #out[1])
        audio.follows(out[1], function(n) return input(n - 3 * SR) end)
    end)

    it("lets an echo ring out", function()
        local function echoed(n)
            return n >= 0 and input(n) + echoed(n - SR // 4) / 2 or 0
        end
        local out = render("ll.play(ll.echo(ll.input(), 0.25, 0.5))")
        audio.follows(out[1], echoed)
        local rest = 0
        for n = #out[1], #out[1] + SR // 4 do
            rest = math.max(rest, math.abs(echoed(n)))
        end
        assert.is_true(rest < 1e-5 and #out[1] < FRAMES + 5 * SR)
    end)

    needs("sox").it("filters as sox does", function()
        local out = render("ll.play(ll.biquad_lpf(ll.input(), 300, 2))")
        local expected = audio.floats(folder:must("sox in.wav -t f32 - pad 0 1 lowpass 300 2q"), 2, 2)
        audio.follows(out[2], function(n) return expected[n + 1] end)
        assert.is_true(audio.peak(audio.slice(expected, #out[2])) < 1e-5 and #out[2] < FRAMES + SR / 10)
    end)

    it("ends a script that would go on in silence, and refuses one that would be heard", function()
        local GOES_ON = "^libline: the script goes on after the input[^\n]*\n$"
        assert.equal(FRAMES, #render(THROUGH .. "ll.every(1, function() end)", "", GOES_ON)[1])
        local out = render("ll.play(ll.keep(ll.input() * ll.from(0):to(1, 0.25)))", "", GOES_ON)
        assert.equal(FRAMES, #out[1])
        audio.follows(out[1], function(n) return input(n) * audio.ramp(n, 0, SR / 4, 0, 1) end)
        assert.matches("is endless", run("ll.play(ll.input() + ll.sine(300))").err)
        assert.matches("is endless", run("ll.play(ll.input() + ll.gt(ll.sine(0.3), 0.999))").err)
    end)

    for channels, written in pairs { [1] = 2, [6] = 6 } do
        it(("writes %d channels for %d"):format(written, channels), function()
            folder:write("in.wav", wav_of(channels))
            local out = render(THROUGH)
            assert.same({ written, FRAMES }, { out.channels, #out[1] })
            for c = 1, written do
                audio.follows(out[c], function(n) return input(n, math.min(c, channels)) end)
            end
            assert.equal(1, render(THROUGH, "--channels 1").channels)
        end)
    end

    for _, sr in ipairs { 4000, 44100 } do
        it("converts to --sr " .. sr .. ", in time and in tune", function()
            local out = render(THROUGH, "--sr " .. sr)
            assert.equal(sr, out.sr)
            assert.near(FRAMES * sr / SR, #out[2], 0.51)
            -- The input starts and stops abruptly, which rings.
            local middle = audio.slice(out[2], sr // 10, sr // 2)
            audio.follows(middle, function(n) return tone(n + sr // 10, 2, sr) end, 1e-5)
        end)
    end

    it("is cut or padded by --seconds", function()
        for _, seconds in ipairs { 0.5, 3 } do
            local out = render(THROUGH, "--seconds " .. seconds)
            assert.equal(seconds * SR, #out[1])
            audio.follows(out[1], input)
        end
    end)

    it("reads a pipe", function()
        folder:write("a.lua", HEAD .. THROUGH)
        folder:must('cat in.wav | "$libline" render a.lua -o out.wav --input -')
        assert.is_true(audio.wav(STEREO).bytes == audio.wav(folder:read("out.wav")).bytes)
    end)

    it("reads only what it needs of a file that no sampler could hold", function()
        local samples = audio.wav(STEREO).bytes
        folder:write("in.wav", wav_header(2, SR, 2000000000) .. samples)
        folder:must("truncate -s 2000000044 in.wav")
        audio.follows(render(THROUGH, "--seconds 2")[1], input)
    end)

    it("plays what it can of a damaged file, and says so", function()
        folder:write("in.wav", STEREO:sub(1, 44 + 8 * SR // 2))
        assert.equal(SR / 2, #render(THROUGH, "", "^libline: in.wav is cut short[^\n]* 0.50 s[^\n]*\n$")[1])
        folder:write("in.wav", wav_of(2, function(n) return n == SR and 0 / 0 or 0.5 end))
        audio.follows(render(THROUGH, "", "damaged at 1.00 s")[1], function(n) return n == SR and 0 or 0.5 end)
    end)

    for bytes, cause in pairs { [false] = "no such file", [""] = "it is empty", ["some text"] = "not recognised",
        [wav_header(2, SR, 0)] = "holds no samples", [wav_header(33, SR, 132) .. ("\0"):rep(132)] = "32 channels",
        [wav_header(1, 1000000001, 4) .. "\0\0\0\0"] = "rate is too high" } do
        it("keeps the old output when it finds: " .. cause, function()
            folder:write("out.wav", "old")
            local result = run(THROUGH, "--input " .. (bytes and folder:write("bad.wav", bytes) or "bad.wav"))
            assert.matches("^libline: cannot read [^\n]*bad.wav: [^\n]*" .. cause .. "[^\n]*\n$", result.err)
            assert.same({ 1, "old" }, { result.status, folder:read("out.wav") })
            assert.not_matches(".libline-", folder:must("ls -A"), 1, true)
        end)
    end

    it("never replaces its input, under any name", function()
        folder:must("ln -s in.wav out.wav")
        for _, options in ipairs { "--input in.wav", "--input out.wav", "--input in.wav -o ./in.wav" } do
            local result = run("ll.play(ll.input() * 0)", options)
            assert.matches("it is the input", result.err)
            assert.is_true(result.status == 1 and folder:read("in.wav") == STEREO)
        end
    end)

    it("says when the script and the command line disagree", function()
        assert.equal("libline: ll.input is silent without --input FILE\n", run(THROUGH .. THROUGH, "").err)
        render("", "", "never asks for ll.input")
        assert.equal(2, run(THROUGH, "--input").status)
    end)
end)
