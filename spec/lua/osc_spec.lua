local audio = require "support.audio"
local ll = require "libline"
local session = require "support.session"
local tones = require "support.tones"

local TAU = 2 * math.pi

local function spectrum(signal, sr)
    return tones.amplitudes((ll.render(signal, 1.1 * tones.SIZE / sr, { sr = sr })))
end

local function cycle(length, formula)
    local samples = {}
    for i = 1, length do
        samples[i] = formula((i - 1) / length)
    end
    return samples
end

local function sine(x)
    return math.sin(TAU * x)
end

local function third(x)
    return math.cos(3 * TAU * x) / 2 + 0.25
end

local function follows(signal, freq, formula, tolerance)
    audio.follows(ll.render(signal, 0.05), function(n) return formula(n * freq / 48000, n / 48000) end,
        tolerance or 2e-5)
end

describe("ll.osc", function()
    -- A wave, and the amplitude of its harmonics. Nothing has stronger high ones than an impulse.
    local WAVES = {
        saw = { "saw", function(h) return 2 / (math.pi * h) end },
        square = { "square", function(h) return h % 2 * 4 / (math.pi * h) end },
        triangle = { "triangle", function(h) return h % 2 * 8 / (math.pi * h) ^ 2 end },
        impulse = { cycle(2048, function(x) return x == 0 and 1 or 0 end), function() return 2 / 2048 end },
    }
    for name, wave in pairs(WAVES) do
        it(("gives a %s all its harmonics, and no false tone"):format(name), function()
            for i, bins in ipairs { 57, 2405, 1009, 6825 } do
                local sr = i % 2 == 0 and 48000 or 44100
                local freq = tones.hz(bins, sr)
                local found = spectrum(ll.osc(wave[1], i <= 2 and freq or ll.from(freq)), sr)
                assert.is_true(tones.worst_false(found, bins, sr) < -90)
                assert.near(0, tones.worst_harmonic(found, bins, sr, wave[2]), 0.05)
            end
        end)
    end

    it("stays clean while its frequency, phase or position moves", function()
        local freq = tones.hz(2460, 48000)
        for bins, patch in pairs {
            [615] = function(m) return ll.osc("saw", freq * (1 + m / 2)) end,
            [123] = function(m) return ll.osc("saw", freq, { phase = m / 2 }) end,
            [205] = function(m) return ll.osc({ "saw", "square" }, freq, { position = (1 + m) / 2 }) end,
        } do
            local found = spectrum(patch(ll.sine(tones.hz(bins, 48000))), 48000)
            assert.is_true(tones.worst_false(found, bins, 48000) < -90, bins)
        end
    end)

    it("has the phase of the plain waves, forwards and backwards", function()
        for _, name in ipairs { "saw", "square", "triangle" } do
            for _, freq in ipairs { 20, -20 } do
                local ours, plain = ll.render(ll.osc(name, freq), 0.05), ll.render(ll[name](freq), 0.05)
                for n = 300, 2400, 600 do
                    assert.near(plain[n], ours[n], 0.002)
                end
            end
        end
    end)

    it("plays a function, or an array of any length", function()
        follows(ll.osc(third, 441), 441, third)
        for _, length in ipairs { 7, 8, 600, 4099 } do
            follows(ll.osc(cycle(length, function(x) return sine(x) + third(x) end), 441, { phase = 0.3 }), 441,
                function(x) return sine(x + 0.3) + third(x + 0.3) end, 5e-5)
        end
        follows(ll.osc({ 0.5 }, 441), 441, function() return 0.5 end)
        follows(ll.osc({ 1, -1 }, 441), 441, function(x) return math.cos(TAU * x) end)
    end)

    it("leaves only the mean of a wave that is too high to play", function()
        for _, freq in ipairs { 24000, 1e9, ll.from(-30000) } do
            follows(ll.osc(third, freq), 0, function() return 0.25 end)
        end
    end)

    it("moves straight from frame to frame, and stops at the ends", function()
        local frames = { sine, cycle(600, third), { 0 } }
        local function expected(x, position)
            position = 2 * math.max(0, math.min(1, position))
            return math.max(0, 1 - position) * sine(x) + (1 - math.abs(position - 1)) * third(x)
        end
        for _, position in ipairs { -1, 0, 0.2, 0.5, 0.9, 1, 7 } do
            follows(ll.osc(frames, 300, { position = position }), 300, function(x) return expected(x, position) end)
        end
        follows(ll.osc(frames, 300, { position = ll.time() * 30 - 0.2 }), 300,
            function(x, t) return expected(x, t * 30 - 0.2) end)
    end)

    it("shares one table among notes, until the wave changes", function()
        local array = { 0, 1, 0, -1 }
        local first = ll.osc(array, 100)
        assert.equal(first.wave, ll.osc({ 0, 1, 0, -1 }, 200).wave)
        assert.equal(ll.osc({ "saw", sine }, 100).wave, ll.osc({ "saw", function(x) return sine(x) end }, 200).wave)
        array[2], array[4] = 0.5, -0.5
        follows(ll.osc(array, 100), 100, function(x) return sine(x) / 2 end)
        follows(first, 100, sine)
    end)

    it("gives the same bits wherever a block is cut", function()
        local SCRIPT = [[ll.play(ll.osc({ "saw", "triangle", "square" }, ll.sine(7) * 300 + ll.sine(900) * 40,
                { position = ll.sine(11), phase = ll.sine(3) }) / 4 + ll.osc("saw", 333) / 4
                + ll.osc("saw", 90 + ll.sine(5) * 20) / 4)]]
        local whole, cut = session.render(SCRIPT, 3), session.open(SCRIPT)
        for step = 1, 160 do
            cut:play_until(3 * (step / 160) ^ 2)
        end
        audio.matches(cut[1], whole[1], 0)
        cut:close()
    end)

    it("keeps its phase through a save", function()
        local SCRIPT = "ll.play('a', ll.osc({ 0, %g, 0, -%g }, 101.3))"
        local live <close> = session.open(SCRIPT:format(1, 1))
        live:play_until(0.1):save(SCRIPT:format(0.5, 0.5))
        local heard, from = live:play_until(0.3)[1], session.SR // 5
        audio.follows(audio.slice(heard, from),
            function(n) return audio.sine(101.3, from + n, session.SR) / 2 end, 1e-5)
    end)

    it("goes on from where it would be, after a rest", function()
        local live <close> = session.open [[local gain = ll.control("gain", 0)
            ll.play(ll.osc({ 0, 1, 0, -1 }, 101.3) * gain)
            ll.at(5, function() gain:set(1) end)]]
        local from = 6 * session.SR
        audio.follows(audio.slice(live:play_until(6.1)[1], from),
            function(n) return audio.sine(101.3, from + n, session.SR) end, 1e-5)
    end)

    it("names what is wrong with a wave", function()
        for message, wave in pairs {
            ['a wave may also be "saw"'] = "sawtooth",
            ["'wave%[2%]'.*an array or a function"] = { "saw", "sine" },
            ["'wave%[2%]'.*finite"] = { 0, 0 / 0 },
            ["array of 1 to"] = {},
            ["'wave'.*an array or a function"] = ll.sine(1),
            ["at most 65536 samples"] = cycle(65537, sine),
            ["at most 512 frames"] = cycle(513, function() return "saw" end),
        } do
            assert.error_matches(function() ll.osc(wave, 100) end, message)
        end
        assert.error_matches(function() ll.osc("saw", 100, { frame = 256 }) end, "only a file")
    end)
end)
