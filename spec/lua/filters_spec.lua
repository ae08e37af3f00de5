-- The equalisers, the ladder and the drive.
local audio = require "support.audio"
local driven = require "support.driven"
local ll = require "libline"
local session = require "support.session"

local SR = 48000

local function noise(seed, count, low, high, hold)
    math.randomseed(seed)
    local samples = {}
    for i = 1, count do
        samples[i] = (i - 1) % (hold or 1) == 0 and low + (high - low) * math.random() or samples[i - 1]
    end
    return samples
end

local function played(samples)
    return ll.sampler(samples, { sr = SR })
end

local function gain_at(freq, filter, level)
    return audio.amplitude(audio.slice(ll.render(filter(ll.sine(freq) * level), 0.2), 4800), freq) / level
end

local function length_of(signal)
    local piece, seconds = ll.load(function() ll.play(signal()) end, { channels = 1 }), 0
    while not piece:finished() and seconds < 10 do
        piece:skip(0.05)
        seconds = seconds + 0.05
    end
    return seconds
end

-- The Audio EQ Cookbook's b0, b1, b2, a0, a1 and a2.
local COOKBOOK = {
    peak_eq = function(a, cos, alpha)
        return 1 + alpha * a, -2 * cos, 1 - alpha * a, 1 + alpha / a, -2 * cos, 1 - alpha / a
    end,
    allpass = function(_, cos, alpha) return 1 - alpha, -2 * cos, 1 + alpha, 1 + alpha, -2 * cos, 1 - alpha end,
    low_shelf = function(a, cos, alpha)
        local b, c, d = a + 1 - (a - 1) * cos, a + 1 + (a - 1) * cos, 2 * math.sqrt(a) * alpha
        return a * (b + d), 2 * a * (a - 1 - (a + 1) * cos), a * (b - d), c + d, -2 * (a - 1 + (a + 1) * cos), c - d
    end,
    high_shelf = function(a, cos, alpha)
        local b, c, d = a + 1 + (a - 1) * cos, a + 1 - (a - 1) * cos, 2 * math.sqrt(a) * alpha
        return a * (b + d), -2 * a * (a - 1 + (a + 1) * cos), a * (b - d), c + d, 2 * (a - 1 - (a + 1) * cos), c - d
    end,
}

local function equalised(name, x, freq, db, q)
    if name == "allpass" then
        return ll.allpass(x, freq, q)
    end
    return ll[name](x, freq, db, name == "peak_eq" and q or nil)
end

for name, coefficients in pairs(COOKBOOK) do
    describe("ll." .. name, function()
        it("follows the Cookbook's recursion, with numbers or with signals", function()
            local x = noise(1, 960, -0.1, 0.1)
            for _, setting in ipairs { { 40, 12, 0.25 }, { 1000, -24, 8 }, { 15000, 18 }, { 23000, -6, 2 } } do
                local freq, db, q = table.unpack(setting)
                local angle = 2 * math.pi * freq / SR
                local alpha = math.sin(angle) / (2 * (not name:find "shelf" and q or math.sqrt(0.5)))
                local b0, b1, b2, a0, a1, a2 = coefficients(10 ^ (db / 40), math.cos(angle), alpha)
                local y = {}
                for i = 1, #x do
                    y[i] = (b0 * x[i] + b1 * (x[i - 1] or 0) + b2 * (x[i - 2] or 0)
                        - a1 * (y[i - 1] or 0) - a2 * (y[i - 2] or 0)) / a0
                end
                for _, form in ipairs { function(value) return value end, ll.from } do
                    audio.matches(ll.render(equalised(name, played(x), form(freq), form(db), q and form(q)), 0.02), y)
                end
            end
        end)

        it("is stable under any sweep", function()
            for seed, hold in ipairs { 1, 2, 7, 100, 1000 } do
                local function random(k, low, high) return played(noise(10 * seed + k, 9600, low, high, hold)) end
                local y = equalised(name, ll.noise(), random(1, -2000, 22000), random(2, -12, 12), random(3, 0.5, 8))
                -- What rings at the highest Q may be read at the lowest, and doubled.
                assert.near(0, audio.peak(ll.render(y, 0.2)), 2 * 8 / 0.5)
            end
        end)
    end)
end

describe("an equaliser", function()
    it("changes nothing at 0 dB", function()
        for _, name in ipairs { "peak_eq", "low_shelf", "high_shelf" } do
            audio.matches(ll.render(ll[name](ll.saw(100), 500, 0), 0.01), ll.render(ll.saw(100), 0.01), 0)
        end
    end)

    it("refuses a number of decibels beyond its limit, and holds a signal to it", function()
        assert.error_matches(function() ll.low_shelf(1, 100, 121) end, "db.*120")
        assert.error_matches(function() ll.peak_eq(1, 100) end, "db")
        assert.near(1e-6, ll.render(ll.low_shelf(1, 10, ll.from(-1000)), 2)[2 * SR], 1e-7)
    end)
end)

describe("ll.ladder", function()
    it("has the response of 1 / ((1 + s)^4 + 4 resonance)", function()
        for _, cutoff in ipairs { 1000, 12000 } do
            for _, resonance in ipairs { 0, 0.5, 0.9 } do
                for _, freq in ipairs { 100, cutoff, 1.5 * cutoff } do
                    local w = math.tan(math.pi * freq / SR) / math.tan(math.pi * cutoff / SR)
                    local re, im = 1 - 6 * w ^ 2 + w ^ 4 + 4 * resonance, 4 * w - 4 * w ^ 3
                    local gain = gain_at(freq, function(x) return ll.ladder(x, cutoff, resonance) end, 0.001)
                    assert.near(1, gain * math.sqrt(re * re + im * im), 1e-4)
                end
            end
        end
    end)

    it("starts ringing by itself from a resonance of 1, in tune", function()
        for _, freq in ipairs { 220, 3000, 15000 } do
            for _, resonance in ipairs { 1, 1.2 } do
                local ring = audio.slice(ll.render(ll.ladder(0, freq, resonance), 1.2), SR * 0.7)
                assert.is_true(audio.peak(ring) > 0.3 and audio.peak(ring) < 1, audio.peak(ring))
                local cycles = 0
                for i = 2, #ring do
                    cycles = cycles + (ring[i - 1] < 0 and ring[i] >= 0 and 1 or 0)
                end
                assert.near(freq / 2, cycles, 1 + freq / 2000)
            end
        end
        assert.equal(0, audio.peak(ll.render(ll.ladder(0, 1000, 0.999), 0.1)))
    end)

    it("stays bounded under any sweep", function()
        for seed, hold in ipairs { 1, 2, 7, 100, 1000 } do
            local function random(k, low, high) return played(noise(10 * seed + k, 24000, low, high, hold)) end
            local y = ll.ladder(ll.noise(), random(1, -2000, 30000), random(2, -1, 9))
            -- The input's 1 and the most feedback, which a leap of the cutoff may double.
            assert.near(0, audio.peak(ll.render(y, 0.5)), 2 * (1 + 4.2 * 1.5 * 2 / 3))
        end
    end)

    it("is endless while it rings and can be heard", function()
        local function strike() return ll.saw(100) * ll.ar(0.001, 0.05) end
        assert.is_true(length_of(function() return ll.ladder(strike(), 500, 1) end) >= 10)
        assert.is_true(length_of(function() return ll.ladder(strike(), 500, ll.from(0):wait(1):to(1, 1)) end) >= 10)
        assert.near(0.3, length_of(function() return ll.ladder(0, 500, 1) * ll.ar(0.1, 0.2) end), 0.11)
        assert.near(1, length_of(function() return ll.ladder(0, 500, ll.from(1.5):to(0, 1)) end), 0.11)
    end)

    it("does not rest before a line that takes it past 1 and back", function()
        local function swell()
            return ll.ladder(ll.saw(100) * ll.ar(0.001, 0.05), 500, ll.from(0):wait(0.5):to(1.3, 0.5):to(0, 1))
        end
        assert.near(2, length_of(swell), 0.11)
    end)

    it("rings out below a resonance of 1", function()
        -- Its slowest poles fall by 100 dB in this time.
        local seconds = math.log(1e5) / (2 * math.pi * 100 * (1 - 0.97 ^ 0.25))
        local function struck() return ll.ladder(ll.sine(100) * ll.ar(0.001, 0.05), 100, 0.97) end
        assert.near(seconds, length_of(struck), 0.6)
    end)
end)

describe("ll.drive", function()
    it("is tanh(x * gain), 31 samples late", function()
        audio.follows(audio.slice(ll.render(ll.drive(ll.sine(100), 3 + ll.sine(7)), 0.1), 100), function(n)
            local grown = math.exp(2 * audio.sine(100, n + 69) * (3 + audio.sine(7, n + 69)))
            return (grown - 1) / (grown + 1)
        end, 1e-4)
    end)

    it("is flat within 0.02 dB to 19 kHz", function()
        for freq = 1000, 19000, 1500 do
            assert.near(0, ll.amptodb(gain_at(freq, function(x) return ll.drive(x, 1) end, 0.001)), 0.02, freq)
        end
    end)

    for i = 1, 3 do
        it("has no false tone above -70 dB: " .. driven.CASES[i][1], function()
            for _, sr in ipairs { 44100, 48000 } do
                local level = driven.false_tone(driven.render(driven.CASES[i], sr), sr, sr / 2)
                assert.is_true(level < -70, level)
            end
        end)
    end

    it("is measured by a method that finds the aliases of a plain tanh", function()
        assert.is_true(driven.false_tone(ll.render(ll.tanh(ll.sine(1760) * 10), driven.SECONDS), SR, 20000) > -40)
    end)

    it("plays out all that it holds, and then ends", function()
        local function click() return ll.drive(played { 1 }, 2) end
        local piece = ll.load(function() ll.play(click()) end, { channels = 1 })
        audio.matches(piece:render(0.1), ll.render(click(), 0.1))
        assert.is_true(piece:finished())
    end)
end)

for _, form in ipairs { "ll.drive(X, 3)", "ll.ladder(X, 300, 0.9)", "ll.ladder(X, 300, 1.1)",
    "ll.low_shelf(X, 50, 9)" } do
    describe(form, function()
        it("goes on unbroken through a save that changes another part of its sound", function()
            local script = "ll.play('a', ll.channels(" .. form:gsub("X", "ll.saw(70) / 9") .. ", %g))"
            local live <close> = session.open(script:format(0.1))
            assert.matches("^reloaded", live:play_until(0.5):save(script:format(0.2)))
            audio.matches(live:play_until(1)[1], session.render(script:format(0.1), 1)[1])
        end)

        it("gives the same samples inside ll.feedback", function()
            local filter = assert(load("local ll, X = ... return " .. form))
            audio.matches(ll.render(ll.feedback(function(y) return filter(ll, ll.saw(70) + y * 0) end), 0.05),
                ll.render(filter(ll, ll.saw(70)), 0.05), 0)
        end)
    end)
end
