local ll = require "libline"

local abs, cos, max, pi, sin = math.abs, math.cos, math.max, math.pi, math.sin
local SR = 24000

local function peak_of(samples, from)
    local peak = 0
    for i = from or 1, #samples do
        peak = max(peak, abs(samples[i]))
    end
    return peak
end

-- The strongest frequency within a semitone, in cents from `freq`.
local function cents_off(samples, freq)
    local best, most = nil, 0
    for cents = -100, 100, 4 do
        local step, re, im = 2 * pi * freq * 2 ^ (cents / 1200) / SR, 0, 0
        for i = 1, #samples, 4 do
            local sample = samples[i] * sin(pi * i / #samples)
            re, im = re + sample * cos(step * i), im + sample * sin(step * i)
        end
        if re * re + im * im > most then
            best, most = cents, re * re + im * im
        end
    end
    return best
end

local function assert_heard_and_over(script, seconds)
    local piece = ll.load(script, { sr = SR, channels = 1 })
    local samples = piece:render(seconds)
    local peak = peak_of(samples)
    assert.is_true(peak > 0.05 and peak < 0.7, peak)
    assert.is_true(abs(samples[1]) < 0.01)
    assert.is_true(piece:finished())
    assert.same({}, piece.warnings)
    return samples
end

describe("the preset", function()
    for name, drum in pairs(ll.drums) do
        it(name .. " is heard, ends, and rings for longer with a longer decay", function()
            local short = assert_heard_and_over(function() ll.play(drum()) end, 0.7)
            local long = assert_heard_and_over(function() ll.play(drum { decay = ll.from(1.5) }) end, 1.8)
            assert.is_true(peak_of(long, SR // 4) > 3 * peak_of(short, SR // 4))
        end)
    end

    for name, synth in pairs(ll.synths) do
        it(name .. " is in tune, and ends after its note", function()
            for _, note in ipairs { 45, 81 } do
                local samples = assert_heard_and_over(function() ll.voices(synth):play(note, 0.8) end, 5)
                assert.near(0, cents_off(table.move(samples, 1, SR // 2, 1, {}), 440 * 2 ^ ((note - 69) / 12)),
                    ({ pad = 12, supersaw = 25 })[name] or 4)
            end
        end)
    end

    it("refuses a time below 0, by its own name", function()
        assert.error_matches(function() ll.drums.kick { decay = -1 } end, "'decay'")
        assert.error_matches(function() ll.synths.pluck(60, 1, { decay = -1 }) end, "'decay'")
        assert.error_matches(function() ll.synths.pad(60, 1, { attack = -1 }) end, "'attack'")
    end)

    it("says where the settings go, and that a drum takes no note", function()
        for _, synth in pairs(ll.synths) do
            assert.error_matches(function() synth(60, { decay = 1 }) end, "'velocity'.*settings come after")
        end
        assert.error_matches(function() ll.drums.kick(60) end, "a drum takes no note")
    end)

    it("names a setting that it does not have, at the caller's line", function()
        assert.error_matches(function() ll.drums.kick { dekay = 1 } end, "dekay")
        local _, problem = pcall(function() ll.synths.pad(60, 1, { cutoff = "low" }) end)
        assert.matches("presets_spec.lua:%d+: .*'cutoff'", problem)
    end)
end)
