local audio = require "support.audio"
local ll = require "libline"

local function s(line, n)
    return line:at(n / line.sr)
end

describe("a line", function()
    it("starts on its first value, and holds its last", function()
        audio.matches(ll.from(0, { sr = 5 }):to(7, 1):render(7), { 0, 1.4, 2.8, 4.2, 5.6, 7, 7 })
    end)

    it("has the published shapes", function()
        local function four(add, ...)
            local line = ll.line { sr = 4 }
            return line[add](line, ...):add_step(1, 1):render(5)
        end
        audio.matches(four("add_linpoint", 0, 1), { 0, 0.25, 0.5, 0.75, 1 })
        audio.matches(four("add_exppoint", 0, 1, 2), { 0, 0.1483371, 0.4372583, 1, 1 })
        audio.matches(four("add_bezier", 0, 1, 0.5, 1), { 0, 0.4375, 0.75, 0.9375, 1 })
        audio.matches(four("add_step", 3, 1), { 3, 3, 3, 3, 1 })
        audio.matches(four("add_tick", 1), { 1, 0, 0, 0, 1 })
        audio.matches(four("add_values", { 2, 4, 0 }, 1), { 2, 3, 4, 2, 1 })
    end)

    it("takes every shape in `to`", function()
        local function cube(x)
            return x ^ 3
        end
        for how, fraction in pairs {
            linear = function(x) return x end,
            step = function() return 0 end,
            sine = function(x) return (1 - math.cos(math.pi * x)) / 2 end,
            geometric = function(x) return (3 ^ x - 1) / 2 end,
            [-4] = function(x) return (1 - math.exp(-4 * x * 100 / 99)) / (1 - math.exp(-4)) end,
            [ll.bezier(0.5, 3)] = function(x) return 1 - (1 - x) ^ 2 end,
            [ll.bezier(1 / 3, 0, 2 / 3, 0)] = cube,
            [cube] = cube,
            [{ 0, 1, 1 }] = function(x) return math.min(2 * x, 1) end,
        } do
            local line = ll.from(1, { sr = 100 }):to(3, 1, how)
            audio.follows(line:render(100), function(n)
                return 1 + 2 * fraction(n / 100)
            end, 3e-6)
            assert.equal(3, line:step())
        end
    end)

    it("gives the values of the known hard cases", function()
        assert.equal(440.5, s(ll.from(440):to(441, 600), 14400000))
        assert.near(0.5000104, s(ll.from(0):to(1, 1, 1e-20), 24000), 1e-6)
        assert.near(0.3756163, s(ll.from(0):to(1, 1, 1000), 47952), 1e-6)
        assert.near(0.6321282, s(ll.from(0):to(1, 1, -1000), 48), 1e-6)
        assert.near(0.75, s(ll.from(0):to(1, 1, ll.bezier(0, 1)), 12000), 1e-6)
        assert.near(-2, s(ll.from(-1):to(-4, 1, "geometric"), 24000), 2e-6)
        audio.matches(ll.line { sr = 4 }:add_step(5, 0.5):add_step(7, 0):add_step(9, 0.5):render(5),
            { 5, 5, 9, 9, 9 })
    end)

    it("keeps an hour of sixteenths on the grid", function()
        local line = ll.line { sr = 44100, bpm = 133 }
        for _ = 1, 31920 do
            line:add_tick(0.25)
        end
        assert.equal(158755026, line:seek(31919 / 4):position())
        assert.same({ 1, 0 }, line:render(2))
    end)

    it("seeks and reads in its own units", function()
        local line = ll.from(0, { bpm = 120 }):to(1, 4)
        assert.near(0.5, line:at(2), 1e-6)
        assert.equal(0, line:position())
        assert.near(0.75, line:seek(3):step(), 1e-6)
        assert.is_false(line:finished())
        assert.is_true(line:seek(4):finished())
        assert.equal(0, line:reset():step())
    end)

    it("loops, whole or in part", function()
        local ramp = ll.from(0, { sr = 2 }):to(1, 1)
        audio.matches(ramp:loop(2):render(6), { 0, 0.5, 0, 0.5, 1, 1 })
        assert.equal(4, ramp:end_sample())
        assert.is_nil(ramp:loop():end_sample())
        local part = ll.from(4, { sr = 1 }):to(0, 1):loop_start():to(2, 2):loop_end():to(8, 2):loop()
        audio.matches(part:render(6), { 4, 0, 1, 0, 1, 0 })
        audio.matches(part:release():render(3), { 1, 4.5, 8 })
        assert.equal(3, ll.from(3):loop():render(10)[10])
    end)

    it("is released, triggered, held and glided from its current value", function()
        local envelope = ll.adsr(0.5, 0.1, 0.8, 0.5)
        envelope:render(9600)
        local tail = envelope:release():render(24001)
        audio.matches({ tail[1], tail[12001], tail[24001] }, { 0.4, 0.2, 0 })
        assert.equal(33600, envelope:end_sample())

        local line = ll.from(0):to(1, 1)
        line:render(24000)
        tail = line:glide(0, 0.25):render(6000)
        audio.matches({ tail[1], line:hold():step(), line:render(99)[99] }, { 0.5, 0.25, 0.25 })
        assert.near(0.625, line:trigger():render(24001)[24001], 1e-6)
    end)

    it("changes tempo with no jump", function()
        local line = ll.from(0, { bpm = 120 }):to(1, 4)
        line:render(48000)
        local rest = line:set_bpm(60):render(96001)
        audio.matches({ rest[1], rest[48001], rest[96001] }, { 0.5, 0.75, 1 })
    end)

    it("follows a tempo that is a line", function()
        local tempo = ll.tempo(ll.from(60):to(120, 4))
        assert.near(4, tempo:seconds(6), 1e-9)
        assert.near(2.5, tempo:beats(2), 1e-9)
        assert.near(90, tempo:bpm(2), 1e-6)
        local ticks = ll.line { bpm = tempo }:add_tick(2.5):add_tick(3.5):add_tick(1)
        assert.same({ 0, 96000, 192000 }, audio.nonzero(ticks:render(200000)))
    end)
end)

describe("a group", function()
    it("mirrors the C API", function()
        local group = ll.lines(4)
        local first = group:append("first")
        assert.equal(group, group:add_linpoint(0, 1):add_step(4, 1):done())
        group:timescale_bpm(120):append()
        group:add_tick(1):add_exppoint(2, 1, 0):add_bezier(3, 1, 0.5, 3):done()
        assert.same({ 0, 1 }, { group:step() })
        assert.same({ { 1, 2, 3 }, { 0, 2, 3 } }, { group:render(3) })
        assert.equal(2, first:at(0.5))
        assert.equal(2, group:timescale(0.5):append():add_step(1, 1):end_sample())
    end)
end)

describe("the random line", function()
    it("gives the values measured from sndkit", function()
        local samples = ll.rline { sr = 44100, seed = 1234, min = 200, max = 800, rate = 7.5 }
            :render(480001)
        audio.matches({ samples[1], samples[1001], samples[10001], samples[48001], samples[480001] },
            { 237.2468, 282.2602, 372.2761, 550.9006, 444.8055 }, 2e-4)
        local line = ll.rline { seed = 1 }
        assert.near(0.0006391257, line:step(), 1e-9)
        assert.near(0.01688883, line:render(1000)[1000], 1e-8)
        assert.near(0.0006391257, line:reset():step(), 1e-9)
    end)

    it("takes lines as its settings", function()
        local plain = ll.rline { seed = 5, rate = 100 }:render(4800)
        local opening = ll.rline { seed = 5, rate = 100, max = ll.from(0):to(1, 0.1) }
        audio.follows(ll.render(opening, 0.1), function(n)
            return plain[n + 1] * n / 4800
        end)
    end)

    it("keeps to a fixed range, or a fixed end of one, while its rate moves", function()
        local plain = ll.rline { seed = 5, rate = 1000 }:render(2400)
        local every_other_ten = ll.steps({ 1000, 0 }, 10 / 48000):loop()
        for max, rise in pairs { [0.5] = 0, [ll.from(0.5):to(1.5, 0.1)] = 1 } do
            local halting = ll.rline { seed = 5, min = -1, max = max, rate = every_other_ten }
            audio.follows(ll.render(ll.keep(halting), 0.09), function(n)
                local moved = n // 20 * 10 + math.min(n % 20, 10)
                return -1 + (1.5 + rise * n / 4800) * plain[moved + 1]
            end)
        end
    end)
end)

describe("a ready-made gesture", function()
    it("follows its formula", function()
        audio.matches(ll.ar(1, 2, { sr = 2 }):render(7), { 0, 0.5, 1, 0.75, 0.5, 0.25, 0 })
        audio.matches(ll.ramp(3, -2, 1, { sr = 2 }):render(4), { 3, 2, 1, 1 })
        audio.matches(ll.steps({ 5, 7 }, 1, { sr = 2 }):render(5), { 5, 5, 7, 7, 7 })
        audio.follows(ll.impulse(0.01):render(12000), function(n)
            return n / 480 * math.exp(1 - n / 480)
        end)
        for wave, cycle in pairs {
            sine = { 0, 0.5, 1, 0.5 },
            triangle = { 0, 0.5, 1, 0.5 },
            square = { 1, 1, 0, 0 },
            saw = { 0, 0.25, 0.5, 0.75 },
            down = { 1, 0.75, 0.5, 0.25 },
        } do
            audio.matches(audio.slice(ll.lfo(wave, 2, { sr = 2 }):render(12), 8), cycle)
        end
    end)

    it("ticks a pattern", function()
        assert.same({ 0, 30, 50, 80 }, audio.nonzero(ll.rhythm("x..x | .", 1, { sr = 10 }):loop(2):render(200)))
        assert.same({ 1 }, audio.nonzero(ll.rhythm({ 0, 1, false }, 1, { sr = 1 }):render(9)))
    end)
end)

describe("composing", function()
    local function ramp(from, to)
        return ll.from(from, { sr = 2 }):to(to, 1)
    end

    it("copies, leaving the original alone", function()
        local original = ramp(0, 1)
        audio.matches(original:copy():to(3, 1):render(5), { 0, 0.5, 1, 2, 3 })
        assert.equal(1, original:duration())
    end)

    it("joins parts as each one plays", function()
        local open_ended = ll.line { sr = 2 }:add_linpoint(9, 1)
        local in_beats = ll.from(0, { bpm = 120 }):to(4, 2)
        audio.matches(ramp(0, 1):loop(2):join(open_ended, in_beats):render(9),
            { 0, 0.5, 0, 0.5, 9, 9, 0, 2, 4 })
        audio.matches(ramp(5, 7):join(ramp(0, 1):loop()):render(6), { 5, 6, 0, 0.5, 0, 0.5 })
        local gated = ramp(5, 7):join(ramp(0, 2):sustain():to(0, 1), ramp(8, 9))
        audio.matches(gated:render(7), { 5, 6, 0, 1, 2, 2, 2 })
        audio.matches(gated:release():render(5), { 2, 1, 8, 8.5, 9 })
        audio.matches(ramp(0, 2):sustain():join(ramp(8, 9)):render(4), { 0, 1, 2, 2 })
    end)

    it("repeats, stretches and maps", function()
        audio.matches(ramp(0, 1):rep(2):render(5), { 0, 0.5, 0, 0.5, 1 })
        audio.matches(ramp(0, 1):loop():stretch(2):render(6), { 0, 0.25, 0.5, 0.75, 0, 0.25 })
        for _, how in ipairs { "sine", -3, ll.bezier(0.2, 5), { 0, 2, 1 }, "geometric" } do
            local line = ll.from(1):to(2, 1, how):add_values({ 2, 0 }, 0.1)
            local mapped = line:map(100, 300, 1, 2):render(53000)
            local plain = line:render(53000)
            audio.follows(mapped, function(n)
                return 200 * plain[n + 1] - 100
            end, how == "geometric" and 0.01 or 1e-3)
        end
    end)
end)
