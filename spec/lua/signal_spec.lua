local audio = require "support.audio"
local ll = require "libline"

local function first(input)
    return ll.render(input, 0.001)[1]
end

describe("an oscillator", function()
    it("starts at phase 0, and keeps its frequency", function()
        audio.follows(ll.render(ll.sine(440), 2), function(n) return audio.sine(440, n) end)
        audio.follows(ll.render(ll.tuner(), 0.1), function(n) return audio.sine(440, n) / 4 end)
        audio.follows(ll.render(ll.cosine(-50, 0.5), 0.1, { sr = 8000 }), function(n)
            return -math.cos(2 * math.pi * 50 * n / 8000)
        end)
        audio.matches(ll.render(ll.phasor(1, 0.5), 1, { sr = 4 }), { 0.5, 0.75, 0, 0.25 })
    end)

    it("integrates a changing frequency", function()
        local phase = 0
        local freq = 300 + ll.sine(7) * 100
        local expected = {}
        for n = 0, 23999 do
            expected[n + 1] = math.sin(2 * math.pi * phase)
            phase = phase + (300 + 100 * audio.sine(7, n)) / 48000
        end
        audio.matches(ll.render(ll.sine(freq), 0.5), expected, 1e-5)
    end)

    it("has the partials of its wave", function()
        for wave, partial in pairs {
            [ll.saw(100)] = function(k) return 2 / math.pi / k end,
            [ll.square(100)] = function(k) return k % 2 * 4 / math.pi / k end,
            [ll.triangle(100)] = function(k) return k % 2 * 8 / (math.pi * k) ^ 2 end,
            [ll.pulse(100, ll.from(0.25))] = function(k)
                return math.abs(4 / math.pi / k * math.sin(math.pi * k / 4))
            end,
            [ll.overtones(100, { 1, 0, 0.25 })] = function(k) return ({ 1, 0, 0.25 })[k] or 0 end,
        } do
            local samples = ll.render(wave, 0.1)
            for k = 1, 5 do
                assert.near(partial(k), audio.amplitude(samples, 100 * k), 1e-3)
            end
        end
        assert.equal(0, audio.peak(ll.render(ll.overtones(13000, { 0, 1 }), 0.01)))
    end)

    it("aliases at least 15 dB less than a naive saw, at 2.5 kHz", function()
        local function alias_db(wave)
            local samples, power = ll.render(wave, 0.1), 0
            for freq = 500, 23500, 500 do
                power = power + (freq % 2500 ~= 0 and audio.amplitude(samples, freq) ^ 2 or 0)
            end
            return 10 * math.log(power / audio.amplitude(samples, 2500) ^ 2, 10)
        end
        assert.is_true(alias_db(ll.saw(2500)) < alias_db(ll.phasor(2500) * 2 - 1) - 15)
    end)

    it("makes white noise from its seed", function()
        local samples, mean, power, lagged = ll.render(ll.noise(1), 1), 0, 0, 0
        for i, x in ipairs(samples) do
            mean, power, lagged = mean + x, power + x * x, lagged + x * (samples[i - 1] or 0)
        end
        audio.matches({ mean / 48000, power / 48000, lagged / 48000 }, { 0, 1 / 3, 0 }, 0.01)
        assert.equal(samples[1], first(ll.noise(1)))
        assert.not_equal(0, first(ll.noise() - ll.noise()))
    end)

    it("plays a wavetable from an array, a function or a signal", function()
        audio.matches(ll.render(ll.wavetable({ 1, 2, 3 }, 1), 2, { sr = 3 }), { 1, 2, 3, 1, 2, 3 })
        for _, cycle in ipairs {
            function(x) return math.sin(2 * math.pi * x) end, ll.sine(1), ll.bake(ll.sine(50), 50),
        } do
            audio.follows(ll.render(ll.wavetable(cycle, 441), 0.05), function(n)
                return audio.sine(441, n)
            end)
        end
    end)

    it("plays samples once, looped, or backwards", function()
        local function played(options)
            options.sr = 4
            return ll.render(ll.sampler({ 1, 2, 3 }, options), 1.25, { sr = 4 })
        end
        audio.matches(played {}, { 1, 2, 3, 0, 0 })
        audio.matches(played { loop = true }, { 1, 2, 3, 1, 2 })
        -- At this speed the loop's one partial is past the Nyquist frequency, which leaves its mean.
        audio.matches(played { loop = true, speed = 2 }, { 2, 2, 2, 2, 2 }, 1e-3)
        audio.matches(played { speed = -1 }, { 3, 2, 1, 0, 0 })
    end)
end)

describe("a formula", function()
    it("works on numbers, lines and signals alike", function()
        local x = ll.time() * 8 - 3.05
        for made, formula in pairs {
            [-x ^ 2 + 2 ^ x / ll.from(4)] = function(t) return -t ^ 2 + 2 ^ t / 4 end,
            [x % 2] = function(t) return t % 2 end,
            [ll.sin(x) * ll.cos(x) + ll.tanh(x)] = function(t)
                return math.sin(2 * t) / 2 + 1 - 2 / (math.exp(2 * t) + 1)
            end,
            [ll.log(ll.exp(x)) + ll.abs(x) + ll.floor(x)] = function(t)
                return t + math.abs(t) + t // 1
            end,
            [ll.clamp(x, -1, 2)] = function(t) return math.min(math.max(t, -1), 2) end,
            [ll.lt(x, 0) + 2 * ll.ge(x, 1)] = function(t) return t < 0 and 1 or t >= 1 and 2 or 0 end,
            [ll.le(x, x) + 2 * ll.gt(x, x) + 4 * ll.eq(x, x)] = function() return 5 end,
            [ll.range(x, 10, 20)] = function(t) return 15 + 5 * t end,
            [ll.mix(x, x, 1, 1)] = function(t) return t + 1 end,
        } do
            audio.follows(ll.render(made, 1, { sr = 100 }), function(n)
                return formula(n * 0.08 - 3.05)
            end, 4e-6)
        end
    end)

    it("computes a shared signal once", function()
        local doubled = ll.from(1)
        for _ = 1, 60 do
            doubled = doubled + doubled
        end
        assert.equal(2 ^ 60, first(doubled))
    end)

    it("can be very deep", function()
        local chain = ll.from(0)
        for _ = 1, 30000 do
            chain = chain + 1
        end
        assert.equal(30000, first(chain))
    end)

    it("spreads over channels", function()
        local left, right = ll.render(ll.pan(1, ll.from(-1):to(1, 1)) * ll.channels(1, 2), 1, { sr = 8 })
        audio.follows(left, function(n) return math.cos(n / 8 * math.pi / 2) end)
        audio.follows(right, function(n) return 2 * math.sin(n / 8 * math.pi / 2) end)
        assert.near(math.sqrt(0.5), first(ll.channel(ll.pan(1, 0), 2)), 1e-7)
        assert.equal(3, first(ll.mono(ll.channels { 1, 2, ll.from(6) })))
    end)
end)

describe("a filter", function()
    local function gain(filter, freq)
        return audio.amplitude(audio.slice(ll.render(filter(ll.sine(freq)), 0.3), 9600), freq)
    end

    -- |H| of a biquad, from its coefficients.
    local function response(b, a, freq)
        local function size(c)
            local w = 2 * math.pi * freq / 48000
            return math.sqrt((c[1] + c[2] * math.cos(w) + c[3] * math.cos(2 * w)) ^ 2
                + (c[2] * math.sin(w) + c[3] * math.sin(2 * w)) ^ 2)
        end
        return size(b) / size(a)
    end

    it("has the Audio EQ Cookbook's response", function()
        for _, q in ipairs { 0.5, 0.7071, 8 } do
            local w = 2 * math.pi * 1500 / 48000
            local cos, alpha = math.cos(w), math.sin(w) / (2 * q)
            local a = { 1 + alpha, -2 * cos, 1 - alpha }
            for _, freq in ipairs { 100, 1500, 9000 } do
                assert.near(response({ (1 - cos) / 2, 1 - cos, (1 - cos) / 2 }, a, freq),
                    gain(function(x) return ll.biquad_lpf(x, 1500, q) end, freq), 1e-5)
                assert.near(response({ (1 + cos) / 2, -1 - cos, (1 + cos) / 2 }, a, freq),
                    gain(function(x) return ll.biquad_hpf(x, 1500, q) end, freq), 1e-5)
            end
        end
    end)

    it("has the bilinear one-pole response", function()
        for _, freq in ipairs { 100, 1000, 12000 } do
            local ratio = math.tan(math.pi * freq / 48000) / math.tan(math.pi * 1000 / 48000)
            local low = 1 / math.sqrt(1 + ratio ^ 2)
            assert.near(low, gain(function(x) return ll.lpf(x, 1000) end, freq), 1e-5)
            assert.near(low * ratio, gain(function(x) return ll.hpf(x, 1000) end, freq), 1e-5)
        end
    end)

    it("stays stable under audio-rate sweeps, and past Nyquist", function()
        local cutoff = ll.noise(1) * 60000 + ll.sine(3000) * 20000
        for i, filter in ipairs { ll.lpf, ll.hpf, ll.biquad_lpf, ll.biquad_hpf } do
            local samples = ll.render(filter(ll.saw(200), cutoff, i > 2 and 10 or nil), 1)
            assert.is_true(audio.peak(samples) < 100)
            assert.is_true(audio.peak(audio.slice(samples, 47000)) > 0.01)
        end
    end)

    it("never leaves a subnormal tail", function()
        local tick = ll.rhythm("x", 0.001)
        for _, tail in ipairs { ll.lpf(tick, 100), ll.biquad_lpf(tick, 100, 1), ll.echo(tick, 0.001, 0.5) } do
            local samples = ll.render(tail, 1)
            for _, x in ipairs(samples) do
                assert(x == 0 or math.abs(x) >= 2 ^ -126)
            end
            assert.equal(0, samples[#samples])
        end
    end)

    it("delays and echoes by the exact sample", function()
        local tick = ll.rhythm("x", 1)
        assert.same({ 4800 }, audio.nonzero(ll.render(ll.delay(tick, 0.1), 1)))
        audio.matches(ll.render(ll.delay(tick, ll.from(2.25)), 4, { sr = 1 }), { 0, 0, 0.75, 0.25 })
        audio.follows(ll.render(ll.echo(tick, 0.1, -0.5), 1), function(n)
            return n % 4800 == 0 and (-0.5) ^ (n // 4800) or 0
        end)
    end)
end)

describe("a line that a signal drives", function()
    local options = { sr = 1 }

    it("is triggered, restarted or gated at the signal's edges", function()
        local ticks, ramp = ll.rhythm(".x.x", 1), ll.from(0):to(4, 4)
        audio.matches(ll.render(ll.triggered(ramp, ticks), 8, options), { 0, 0, 1, 2, 2.5, 3, 3.5, 4 })
        audio.matches(ll.render(ll.restarted(ramp, ticks), 6, options), { 0, 0, 1, 0, 1, 2 })
        local gate = ll.steps({ 0, 1, 1, 1, 1, 0 }, 1)
        audio.matches(ll.render(ll.gated(ll.adsr(1, 1, 0.5, 2), gate), 8, options),
            { 0, 0, 1, 0.5, 0.5, 0.5, 0.25, 0 })
    end)

    it("makes a transition from wherever it is", function()
        local target = ll.steps({ 2, 10, 10, 2 }, 1)
        audio.matches(ll.render(ll.transition(target, 4), 9, options), { 2, 2, 4, 6, 5, 4, 3, 2, 2 })
        assert.near(4, ll.render(ll.transition(ll.steps({ 2, 8 }, 1), 2, "geometric"), 3, options)[3], 1e-5)
    end)

    it("starts a transition at a jump, and follows a motion one glide at a time", function()
        local input = ll.from(0):to(1, 0.013, "step"):to(0.25, 0.002, "step"):to(0.75, 0.05)
            :wait(0.0001):to(0.5, 0.03):to(-1, 0.02, "step"):loop()
        local x = ll.render(input, 0.5)
        for _, length in ipairs { 1, 3, 100, 700 } do
            local expected, from, to, began = { x[1] }, x[1], x[1], -length
            for n = 2, #x do
                expected[n] = from + (to - from) * math.min(1, (n - began) / length)
                local jumps = x[n] ~= x[n - 1] and (n == 2 or x[n - 1] == x[n - 2])
                if jumps or (x[n] ~= to and n - began >= length) then
                    from, to, began = expected[n], x[n], n
                end
            end
            audio.matches(ll.render(ll.transition(input, length / 48000), 0.5), expected, 1e-5)
        end
    end)
end)

describe("the music helpers", function()
    it("convert numbers and signals", function()
        audio.matches({ ll.mtof(69), ll.mtof("A3"), ll.ftom(880), ll.note("Bb2"), ll.note("C#-1") },
            { 440, 220, 81, 46, 1 })
        audio.matches({ ll.dbtoamp(-20), ll.amptodb(100), ll.interval("fifth"), ll.interval(-12) },
            { 0.1, 40, 2 ^ (7 / 12), 0.5 })
        assert.near(57, first(ll.ftom(ll.mtof(ll.from(57)))), 1e-5)
        assert.near(-6, first(ll.amptodb(ll.dbtoamp(ll.from(-6)))), 1e-5)
    end)

    it("know the scales", function()
        assert.same({ 62, 64, 65, 67, 69, 71, 72 }, { table.unpack(ll.scale("dorian", "D4")) })
        assert.same({ 0, 1, 3, 5, 6, 8, 10 }, { table.unpack(ll.scale("locrian", 0)) })
        local minor = ll.scale("minor", 57)
        assert.same({ 55, 57, 60, 69 }, { minor(0), minor(1), minor(3), minor(8) })
    end)

    it("wrap, step and choose", function()
        assert.same({ "c", "a" }, { ll.wrap({ "a", "b", "c" }, 0), ll.wrap({ "a", "b", "c" }, 4) })
        local hit = ll.pattern("x.x")
        assert.same({ true, false, true, true, false }, { hit(), hit(), hit(), hit(), hit(7) })
        local function choices(seed)
            local counts = { 0, 0, 0 }
            ll.seed(seed)
            for _ = 1, 3000 do
                local choice = ll.choose { 1, 2, 3 }
                counts[choice] = counts[choice] + 1
            end
            return counts
        end
        assert.same(choices(1), choices(1))
        assert.not_same(choices(1), choices(2))
        audio.matches(choices(3), { 1000, 1000, 1000 }, 100)
    end)
end)
