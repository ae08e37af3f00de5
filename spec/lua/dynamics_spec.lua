local audio = require "support.audio"
local ll = require "libline"
local session = require "support.session"

local SR = 48000

local function render(seconds, make, channels)
    return ll.load(function() ll.play(make()) end, { channels = channels or 1 }):render(seconds)
end

local function peak(samples, from, to)
    local found = 0
    for i = from or 1, to or #samples do
        found = math.max(found, math.abs(samples[i]))
    end
    return found
end

local function db(level)
    return 20 * math.log(level, 10)
end

local function step(before, after, at)
    return ll.keep(ll.from(before):wait(at):to(after, 0))
end

describe("ll.amplitude", function()
    it("rises by its attack and falls by its release, as time constants", function()
        audio.follows(render(0.1, function() return ll.amplitude(-0.5, 0.02, 1) end), function(n)
            return 0.5 * (1 - math.exp(-(n + 1) / SR / 0.02))
        end)
        local release = ll.keep(ll.from(0.03))
        audio.follows(render(0.2, function() return ll.amplitude(step(1, 0, 0.05), 0, release) end), function(n)
            return n < 2400 and 1 or math.exp(-(n - 2399) / SR / 0.03)
        end)
    end)

    it("reads a tone's peak", function()
        assert.near(0.5, render(1, function() return ll.amplitude(ll.sine(440) * 0.5, 0.01, 0.2) end)[SR], 0.002)
    end)

    it("lets its sound end once it has fallen", function()
        local piece = ll.load(function() ll.play(ll.amplitude(ll.ar(0, 0.01), 0, 0.05)) end, { channels = 1 })
        local samples = piece:render(1)
        assert.is_true(samples[SR // 2] > 0)
        assert.equal(0, peak(samples, SR * 3 // 4))
    end)
end)

describe("ll.compressor", function()
    it("has its curve", function()
        for _, ratio in ipairs { 1, 2, 10, math.huge } do
            for level = -40, 10, 10 do
                local out = render(0.3, function()
                    return ll.compressor(ll.sine(1000) * 10 ^ (level / 20), { threshold = -25, ratio = ratio })
                end)
                assert.near(math.min(level, -25 + (level + 25) / ratio), db(peak(out, SR // 4)), 0.02)
            end
        end
    end)

    it("has its times, and moves all channels by its key", function()
        local left, right = render(0.6, function()
            return ll.compressor(ll.channels(1, 0.01), { threshold = ll.keep(ll.from(-20)), ratio = 2, attack = 0.01,
                release = 0.05, key = ll.channels(0, step(-1, 0, 0.2)) })
        end, 2)
        local function gain(n)
            local t = (n + 1) / SR - 0.2
            local level = t <= 0 and 1 - math.exp(-(t + 0.2) / 0.01)
                or (0.05 * math.exp(-t / 0.05) - 0.01 * math.exp(-t / 0.01)) / 0.04
            return math.max(level / 0.1, 1) ^ -0.5
        end
        audio.follows(left, gain, 3e-4)
        audio.follows(right, function(n) return gain(n) / 100 end, 3e-6)
    end)

    it("names a wrong option", function()
        assert.error_matches(function() ll.compressor(0, { ratio = 0.5 }) end, "ratio")
        assert.error_matches(function() ll.compressor(0, { attack = -1 }) end, "attack")
        assert.error_matches(function() ll.compressor(0, { knee = 1 }) end, "knee")
    end)
end)

describe("ll.limiter", function()
    it("only delays what is under the ceiling, by 2 ms, and its sound waits for that", function()
        local out = render(0.2, function() return ll.limiter(ll.sine(440) * ll.from(0.9):wait(0.1)) end)
        audio.follows(table.move(out, 1, 4896, 1, {}), function(n)
            return n < 96 and 0 or 0.9 * math.sin(2 * math.pi * 440 * (n - 96) / SR)
        end)
    end)

    -- A sample that was clipped would have a gain of its own, which the other channel shows.
    it("lets no random input past, by its gain alone", function()
        for seed = 1, 40 do
            math.randomseed(seed)
            local ceiling, sr, input = math.random() * 2 + 0.01, ({ 48000, 44100, 8000, 96000 })[seed % 4 + 1], {}
            for i = 1, 6000 do
                input[i] = (2 * math.random() - 1) * 10 ^ (math.random() < 0.003 and math.random(0, 5) or seed % 3 - 1)
            end
            local out, gain = ll.load(function()
                ll.play(ll.keep(ll.limiter(ll.channels(ll.sampler(input), ceiling / 2), ceiling)))
            end, { sr = sr }):render(6000 / sr)
            local delay = #gain - #audio.nonzero(gain)
            assert.near(0.002 * sr, delay, 3)
            assert.is_true(peak(out) <= ceiling)
            for i = delay + 1, #out do
                assert(math.abs(out[i] - input[i - delay] * gain[i] * 2 / ceiling) < 1e-5, seed)
            end
        end
    end)

    it("keeps to a ceiling that moves, also on the output", function()
        local out = ll.load(function()
            ll.output(function(mix) return ll.limiter(mix, ll.steps({ 0.8, 0.1 }, 0.05):loop()) end)
            ll.play(ll.noise() * 30)
        end, { channels = 1 }):render(0.2)
        for i = 0, 3 do
            assert.is_true(peak(out, 2400 * i + 1, 2400 * (i + 1)) <= ({ 0.8, 0.1 })[i % 2 + 1])
        end
    end)

    it("lets a piece end under a ceiling that is a control or an oscillator", function()
        for _, ceiling in ipairs { function() return ll.control("top", 0.5) end,
            function() return 0.5 + 0.1 * ll.sine(1) end } do
            local piece = ll.load(function()
                ll.output(function(mix) return ll.limiter(mix, ceiling()) end)
                ll.play(ll.sine(440) * ll.ar(0.01, 0.1))
            end)
            piece:skip(0.3)
            assert.is_true(piece:finished())
        end
    end)

    it("does not distort a low tone, and recovers", function()
        local out = render(2, function() return ll.limiter(ll.sine(50) * step(4, 0.5, 0.5)) end)
        audio.follows(table.move(out, 9697, 24000, 1, {}), function(n)
            return math.sin(2 * math.pi * 50 * n / SR)
        end, 1e-4)
        assert.near(0.5, peak(out, SR * 3 // 2), 1e-4)
    end)

    it("stays where it was through a save", function()
        local script = "ll.play('a', ll.limiter(ll.compressor(ll.sine(100) * 50)) * %g)"
        local live <close> = session.open(script:format(0.5))
        live:play_until(0.5):save(script:format(0.5001))
        local whole = session.render(script:format(0.5), 1)[1]
        audio.follows(live:play_until(1)[1], function(n) return whole[n + 1] end, 2e-4)
    end)
end)

describe("ll.effects.chorus", function()
    it("names a sound that is missing", function()
        assert.error_matches(function() ll.effects.chorus() end, "bad argument 'x'")
    end)

    it("is the sound and two wavering copies", function()
        local left, right = render(1, function() return ll.effects.chorus(ll.time(), { rate = 2, depth = 1 }) end, 2)
        for side, samples in ipairs { left, right } do
            audio.follows(table.move(samples, 2401, SR, 1, {}), function(n)
                local t = (n + 2400) / SR
                return t - (0.015 + 0.005 * math.sin(2 * math.pi * (2 * t + (side - 1) / 4))) / 2
            end)
        end
    end)
end)

describe("the manual's sidechains", function()
    local page = require("support.shell").read("docs/recipes.md"):match("## A sidechain(.-)\n## ")
    for code in page:gmatch("```lua\n(.-)```") do
        it("duck under a kick, and not before the first", function()
            local script = code:gsub('ll.play%("pad", [^\n]-ll.lpf%b()', function(text)
                return (text:gsub("ll.lpf%b()", "ll.channels(0, 1)"))
            end):gsub("ll.drums.kick%(%)", "ll.channels(%0, 0)"):gsub('named%("drums"', "%0, 2")
                :gsub("ll.live_loop", "ll.sleep_beats(1) %0")
            local _, pad = ll.load(assert(load(script))):render(0.6)
            assert.equal(pad[1], pad[SR // 2])
            assert.equal(pad[1], pad[SR // 50])
            assert.is_true(pad[SR * 53 // 100] < pad[1] / 2)
        end)
    end
end)
