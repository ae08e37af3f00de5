local audio = require "support.audio"
local ll = require "libline"

local SR = 48000
local MINUS_80_DB = 1e-4

local function tone(freq, count, sr)
    local samples = {}
    for n = 0, count - 1 do
        samples[n + 1] = audio.sine(freq, n, sr)
    end
    return samples
end

-- A tenth of a second holds whole cycles of any multiple of 10 Hz.
local function looped(freq, speed, seconds)
    return ll.render(ll.sampler(tone(freq, SR // 10), { loop = true, speed = speed }), seconds or 0.03)
end

describe("a sampler", function()
    it("gives the stored samples exactly at whole positions, up to speed 1", function()
        local stored = { 0.5, -1, 0.25, 1000, 0, 0.125 }
        local function played(speed, count)
            return ll.render(ll.sampler(stored, { speed = speed }), count / SR)
        end
        assert.same(stored, played(1, 6))
        assert.same(stored, played(ll.from(1):wait(1), 6))
        assert.same({ 0.125, 0, 1000, 0.25, -1, 0.5, 0 }, played(-1, 7))
        local slow = played(0.25, 24)
        for i, sample in ipairs(stored) do
            assert.equal(sample, slow[4 * i - 3])
        end
    end)

    it("adds nothing to a tone when it slows down, across the loop's seam too", function()
        for _, speed in ipairs { 0.01, 0.37, 0.5, 0.999 } do
            for _, freq in ipairs { 100, 9000, 15000, 19500 } do
                audio.follows(looped(freq, speed, 0.12), function(n)
                    return audio.sine(freq * speed, n)
                end, 2 * MINUS_80_DB)
            end
        end
    end)

    it("keeps the level and phase of what stays below 16 kHz, at any speed", function()
        for _, speed in ipairs { 1.001, 1.3, 1.99, 2, 2.5, 7.7, 100.1, -1.5, -33 } do
            for _, heard in ipairs { 2000, 16000 } do
                local freq = heard / math.abs(speed) // 10 * 10
                local start = speed < 0 and -1 or 0
                for _, input in ipairs { speed, ll.from(speed):wait(1) } do
                    audio.follows(looped(freq, input), function(n)
                        return audio.sine(freq, start + speed * n)
                    end, 4 * MINUS_80_DB)
                end
            end
        end
    end)

    it("drops what a speed takes past the Nyquist frequency", function()
        assert.is_true(audio.peak(looped(15000, 2)) < MINUS_80_DB)
        for _, speed in ipairs { 1.1, 1.26, 1.5, 1.97, 2.01, 3, 4, 9.9, 250, -1.7, -5 } do
            for _, past in ipairs { 24100, 26000, 31000, 47000, 70000, 200000 } do
                local freq = math.ceil(past / math.abs(speed) / 10) * 10
                if freq < SR / 2 then
                    assert.is_true(audio.peak(looped(freq, speed)) < MINUS_80_DB, freq .. " at " .. speed)
                end
            end
        end
    end)

    it("stays clean while its speed moves through the octaves, in both directions", function()
        local speed = ll.from(0.5):to(9, 0.1):to(-9, 0.2)
        local speeds, position = ll.render(speed, 0.3), 0
        audio.follows(looped(1500, speed, 0.3), function(n)
            local expected = audio.sine(1500, position)
            position = position + speeds[n + 1]
            return expected
        end, 4 * MINUS_80_DB)
        assert.is_true(audio.peak(looped(15000, ll.from(1.7):to(40, 0.2, "geometric"), 0.2)) < MINUS_80_DB)
    end)

    it("stays clean while its speed crosses several bands in a sample", function()
        local speed = 1.5 + 3 * ll.sine(2000)
        local speeds, position = ll.render(speed, 0.1), 0
        audio.follows(looped(1500, speed, 0.1), function(n)
            local expected = audio.sine(1500, position)
            position = position + speeds[n + 1]
            return expected
        end, 4 * MINUS_80_DB)
    end)

    it("fades a tone out with no click as its speed takes it past the Nyquist frequency", function()
        local sampler = ll.sampler(tone(15000, 4800), { loop = true, speed = ll.from(0.9):to(2.1, 0.5) })
        local low = ll.biquad_lpf(ll.biquad_lpf(ll.biquad_lpf(sampler, 2000), 2000), 2000)
        assert.is_true(audio.peak(audio.slice(ll.render(low, 0.5), 2400)) < MINUS_80_DB)
    end)

    it("loops a short cycle of odd length in tune at a high speed", function()
        local cycle = tone(1, 101, 101)
        audio.follows(ll.render(ll.sampler(cycle, { loop = true, speed = 21.3 }), 0.05), function(n)
            return audio.sine(21.3, n, 101)
        end, 4 * MINUS_80_DB)
    end)

    it("hears silence beyond the ends of what it plays once", function()
        local burst, padded = tone(700, 333), {}
        for i = 1, 4096 + 333 + 4096 do
            padded[i] = burst[i - 4096] or 0
        end
        for _, speed in ipairs { 0.5, 2, 16 } do
            local count = 333 // speed
            local surrounded = ll.render(ll.sampler(padded, { speed = speed }), (4096 / speed + count) / SR)
            audio.matches(ll.render(ll.sampler(burst, { speed = speed }), count / SR),
                audio.slice(surrounded, 4096 // speed))
        end
    end)

    it("converts an array's rate", function()
        local function played(freq, sr)
            return ll.render(ll.sampler(tone(freq, sr // 10, sr), { sr = sr, loop = true }), 0.12)
        end
        assert.is_true(audio.peak(played(30000, 96000)) < MINUS_80_DB)
        for sr, freq in pairs { [8000] = 3000, [44100] = 18000, [96000] = 16000 } do
            audio.follows(played(freq, sr), function(n) return audio.sine(freq, n) end, 3 * MINUS_80_DB)
        end
    end)

    it("plays backwards from its end if its first movement is backwards", function()
        local ramp = {}
        for i = 1, SR do
            ramp[i] = (i - 1) / SR
        end
        for _, speed in ipairs { ll.from(0):to(-1, 0.1), ll.from(0):wait(0.02):to(-1, 0.08) } do
            local speeds, position = ll.render(speed, 0.3), SR - 1
            for n = 1, 4800 do
                position = position + speeds[n]
            end
            local heard = ll.render(ll.sampler(ramp, { speed = speed }), 0.3)
            audio.follows(audio.slice(heard, 4800), function(n) return (position - n) / SR end, 1e-5)
        end
    end)

    it("leaves only a loop's mean at an absurd speed, and ends at once if it does not loop", function()
        for _, speed in ipairs { 1e6 + 0.5, 1e300, -1e300 } do
            local function played(loop)
                return ll.render(ll.sampler({ 1, 2, 6 }, { speed = speed, loop = loop }), 4 / SR)
            end
            audio.matches(played(true), { 3, 3, 3, 3 }, 1e-3)
            assert.same({ 0, 0, 0 }, audio.slice(played(false), 1))
        end
    end)

    it("is reported when its speed is not a number", function()
        for _, loop in ipairs { false, true } do
            local piece = ll.load(function()
                ll.play(ll.sampler(tone(100, SR), { speed = ll.log(0.01 - ll.time() + 1e-6) * 0 + 1, loop = loop }))
            end)
            piece:render(0.1)
            assert.matches("NaN", piece.warnings[1])
        end
    end)

    it("does not depend on where blocks are cut", function()
        local function rendered(cuts)
            return (ll.load(function()
                local glide = ll.from(0):wait(0.001):to(-6, 0.03):to(3, 0.03)
                for _, speed in ipairs { 0.7, 1, -1, 2.3, glide, 1.5 + ll.sine(300) } do
                    ll.play(ll.sampler(tone(5000, 1001), { speed = speed, loop = true }))
                    ll.play(ll.sampler(tone(3000, 1001), { speed = speed }))
                end
                for i = 1, cuts do
                    ll.at(i * 37 / SR, ll.play, ll.from(0):wait(0.001))
                end
            end):render(0.06))
        end
        audio.matches(rendered(70), rendered(0), 0)
    end)
end)

describe("a sampler's points", function()
    local function fade(distance, width)
        local x = math.max(0, math.min(1, distance / width))
        return x * x * (3 - 2 * x)
    end

    local counting = {}
    for i = 1, 4800 do
        counting[i] = i - 1
    end

    local function played(sound, options, count)
        return ll.render(ll.sampler(sound, options), count / SR)
    end

    -- All that is above 6 kHz, as a click is and a low tone is not.
    local function clicks(signal, seconds)
        for _ = 1, 4 do
            signal = ll.biquad_hpf(signal, 6000)
        end
        return audio.peak(ll.render(signal, seconds))
    end

    it("cut out exactly the samples between them, in either direction, with no crossfade", function()
        local from, to = 10 / SR, 14 / SR
        assert.same({ 10, 11, 12, 13, 0 }, played(counting, { start = from, stop = to, crossfade = 0 }, 5))
        assert.same({ 13, 12, 11, 10, 0 },
            played(counting, { start = from, ["end"] = to, crossfade = 0, speed = -1 }, 5))
        assert.same({ 10, 11, 12, 13, 10, 11 },
            played(counting, { start = from, stop = to, loop = true, crossfade = 0 }, 6))
        local points = { start = from, stop = 16 / SR, loop_start = 12 / SR, loop_end = to, crossfade = 0 }
        assert.same({ 10, 11, 12, 13, 12, 13, 12 }, played(counting, points, 7))
        points.speed = -1
        assert.same({ 15, 14, 13, 12, 13, 12, 13 }, played(counting, points, 7))
        points.loop = false
        assert.same({ 15, 14, 13, 12, 11, 10, 0 }, played(counting, points, 7))
    end)

    it("count in the sound's own seconds", function()
        assert.near(0.2, ll.duration(counting, { sr = 24000 }), 1e-12)
        assert.near(0.1, ll.duration(counting), 1e-12)
        local heard = played(counting, { sr = 24000, start = 0.1, stop = 0.15, crossfade = 0 }, 2401)
        assert.same({ 2400, 3599, 0 }, { heard[1], heard[2399], heard[2401] })
    end)

    it("fade a slice in and out, but not at the sound's own ends", function()
        local stored = tone(300, 4800)
        for _, speed in ipairs { 0.37, 1, 1.7, -1, -0.6 } do
            for _, input in ipairs { speed, ll.from(speed):wait(1) } do
                local heard = played(stored, { start = 0.02, stop = 0.05, speed = input }, 4000)
                audio.follows(heard, function(n)
                    local at = (speed > 0 and 960 or 2399) + speed * n
                    return audio.sine(300, at) * fade(math.min(at - 960, 2400 - at), 96)
                end, 2 * MINUS_80_DB)
            end
        end
        assert.same({ 0, 1, 2 }, played(counting, { stop = 0.05 }, 3))
        assert.same({ 4799, 4798 }, played(counting, { start = 0.05, speed = -1 }, 2))
    end)

    it("crossfade a loop with what comes before it, or else after it", function()
        audio.follows(played(counting, { loop_start = 0.02, loop_end = 0.05, crossfade = 0.01 }, 9000), function(n)
            local at = n < 960 and n or 960 + (n - 960) % 1440
            return at - 1440 * fade(at - 1920, 480)
        end, 1e-3)
        audio.follows(played(counting, { loop_end = 0.05, crossfade = 0.01 }, 9000), function(n)
            return n < 2400 and n or n % 2400 + 2400 * (1 - fade(n % 2400, 480))
        end, 1e-3)
    end)

    it("leave a loop of whole cycles a pure tone in tune, however its speed moves", function()
        -- Seven cycles are not a whole number of samples.
        local stored, speeds = tone(1100, 4800), { 0.3, 1, 2.9, 13, -1, -4.4 }
        table.insert(speeds, ll.from(0.5):to(9, 0.05):to(-9, 0.1))
        for _, speed in ipairs(speeds) do
            local steps = ll.render(speed, 0.15)
            local position = steps[1] > 0 and 480 or 4319
            local heard = played(stored,
                { start = 0.01, stop = 0.09, loop_start = 0.0301, loop_end = 0.0301 + 7 / 1100, speed = speed }, 7200)
            if type(speed) == "number" then
                steps = setmetatable({}, { __index = function() return speed end })
            end
            audio.follows(heard, function(n)
                local expected = audio.sine(1100, position) * fade(n, 96)
                position = position + steps[n + 1]
                return expected
            end, 4 * MINUS_80_DB)
        end
    end)

    it("make no click at any speed, where a bare cut does", function()
        local stored = tone(41, SR // 2)
        for _, points in ipairs {
            { start = 0.103, stop = 0.2 },
            { start = 0.103, stop = 0.2, loop = true },
            { start = 0.03, loop_start = 0.103, loop_end = 0.2, stop = 0.3 },
            { start = 0.03, loop_start = 0, loop_end = 0.103, stop = 0.2 },
            { start = 0.03, loop_start = 0, loop_end = 0.5, stop = 0.2 },
        } do
            for _, speed in ipairs { 0.5, 1, 3, 20, -1, -20, ll.sine(3) * 8, ll.from(0):wait(0.01):to(-5, 0.01) } do
                points.speed, points.crossfade = speed, nil
                local faded = clicks(ll.sampler(stored, points), 1)
                assert.is_true(faded < 1e-3, faded)
                points.crossfade = 0
                assert.is_true(clicks(ll.sampler(stored, points), 1) > 2e-2)
            end
        end
    end)

    it("drop what a speed takes past the Nyquist frequency", function()
        for _, speed in ipairs { 2, 5.5, -3, ll.from(2):to(9, 0.1) } do
            local heard = played(tone(15000, 4800), { start = 0.02, stop = 0.0713, loop = true, speed = speed }, 4800)
            assert.is_true(audio.peak(heard) < MINUS_80_DB)
        end
    end)

    it("end the sound at the end of a slice", function()
        for _, speed in ipairs { 0.5, -0.5, ll.sine(1) * 0 + 0.5 } do
            local piece = ll.load(function()
                ll.play(ll.sampler(counting, { start = 0.02, stop = 0.05, speed = speed }))
            end)
            assert.is_false(piece:skip(0.059):finished())
            assert.is_true(piece:skip(0.008):finished())
        end
    end)

    it("keep a loop's place while its sound rests, before the loop or in it", function()
        for _, wake in ipairs { 0.15, 0.5 } do
            local function rendered(wrap)
                return (ll.load(function()
                    local level = ll.ar(0.001, 0.01)
                    local points = { start = 0.01, loop_start = 0.07, loop_end = 0.09, speed = 0.25 }
                    ll.play(wrap(ll.sampler(tone(130, 4800), points) * level))
                    ll.at(wake, level.trigger, level)
                end):render(0.6))
            end
            audio.matches(rendered(function(x) return x end), rendered(ll.keep), 1e-5)
        end
    end)

    it("survive a speed that is absurd, and report one that is not a number", function()
        for _, points in ipairs { { start = 0.01 }, { loop_start = 0.001, loop_end = 0.002 }, { loop_start = 0.09 } } do
            for _, speed in ipairs { 1e6 + 0.5, 1e300, -1e300, ll.noise(1) * 1e18 } do
                points.speed = speed
                assert.is_true(audio.peak(played(tone(100, 4800), points, 600)) < 1.1)
            end
            points.speed = ll.log(0.01 - ll.time() + 1e-6) * 0 + 1
            local piece = ll.load(function() ll.play(ll.sampler(counting, points)) end)
            piece:render(0.1)
            assert.matches("NaN", piece.warnings[1])
        end
    end)

    it("do not depend on where blocks are cut", function()
        local function rendered(cuts)
            return (ll.load(function()
                local glide = ll.from(0):wait(0.001):to(-6, 0.03):to(3, 0.03)
                for _, speed in ipairs { 0.7, 1, -1, 2.3, glide, 1.5 + ll.sine(300) } do
                    local stored = tone(5000, 1001)
                    ll.play(ll.sampler(stored, { speed = speed, start = 0.002, stop = 0.019 }))
                    ll.play(ll.sampler(stored, { speed = speed, start = 0.003, loop_start = 0.0071, loop_end = 0.014 }))
                    ll.play(ll.sampler(stored, { speed = speed, loop_start = 0.001, loop_end = 0.015 }))
                end
                for i = 1, cuts do
                    ll.at(i * 37 / SR, ll.bpm, 100 + i)
                end
            end):render(0.06))
        end
        audio.matches(rendered(70), rendered(0), 0)
    end)

    it("share one copy of an array among its slices, until the array changes", function()
        local stored = { 1, 2, 3, 4 }
        local first = ll.sampler(stored, { stop = 2 / SR, crossfade = 0 })
        assert.equal(first.wave, ll.sampler(stored, { start = 2 / SR }).wave)
        stored[1] = 9
        assert.same({ 9, 2 }, played(stored, {}, 2))
        assert.same({ 1, 2 }, ll.render(first, 2 / SR))
    end)

    it("are refused, by name, when they make no sense", function()
        for message, points in pairs {
            ["'start'.*0.2 s is past the sound's end, at 0.1 s"] = { start = 0.2 },
            ["'start'.*before the sound's end"] = { start = 0.1 },
            ["'start'.*0.05 s must be .* before stop, at 0.02 s"] = { start = 0.05, stop = 0.02 },
            ["'start'.*before loop_end"] = { start = 0.05, loop_start = 0, loop_end = 0.04 },
            ["'loop_start'.*before loop_end"] = { loop_start = 0.05, loop_end = 0.05 },
            ["'loop_start'.*before stop"] = { stop = 0.02, loop_start = 0.05, loop_end = 0.06 },
            ["'stop'.*got %-1"] = { stop = -1 },
            ["'loop_end'.*got NaN"] = { loop_end = 0 / 0 },
            ["'loop_start'.*got line"] = { loop_start = ll.from(0) },
            ["'end'.*give only one"] = { stop = 0.05, ["end"] = 0.05 },
            ["'crossfade'.*more than half of the 0.03 s that loop"] = { loop_end = 0.03, crossfade = 0.02 },
        } do
            assert.error_matches(function() ll.sampler(counting, points) end, message)
        end
    end)
end)

describe("a wavetable", function()
    it("follows a Catmull-Rom spline round a cycle of any length, in both directions", function()
        for _, count in ipairs { 1, 2, 3, 4, 5, 64 } do
            local cycle = {}
            for i = 1, count do
                cycle[i] = math.sin(i * i)
            end
            for _, freq in ipairs { 331, -331 } do
                audio.follows(ll.render(ll.wavetable(cycle, freq), 0.02), function(n)
                    local position = n * freq / SR * count
                    local t = position % 1
                    local function at(offset) return cycle[(math.floor(position) + offset) % count + 1] end
                    return (2 * t ^ 3 - 3 * t ^ 2 + 1) * at(0) + (t ^ 3 - 2 * t ^ 2 + t) * (at(1) - at(-1)) / 2
                        + (3 * t ^ 2 - 2 * t ^ 3) * at(1) + (t ^ 3 - t ^ 2) * (at(2) - at(0)) / 2
                end, 2e-6)
            end
        end
    end)

    it("is reported when its phase is not a number", function()
        local piece = ll.load(function()
            ll.play(ll.wavetable({ 1, 2, 3, 4, 5 }, 100, ll.log(0.01 - ll.time() + 1e-6)))
        end)
        piece:render(0.1)
        assert.matches("NaN", piece.warnings[1])
    end)

    it("does not depend on where blocks are cut", function()
        local function rendered(cuts)
            return (ll.load(function()
                ll.play(ll.wavetable(tone(5000, 101), 331))
                for i = 1, cuts do
                    ll.at(i * 37 / SR, ll.play, ll.from(0):wait(0.001))
                end
            end):render(0.06))
        end
        audio.matches(rendered(70), rendered(0), 0)
    end)
end)
