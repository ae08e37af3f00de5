local audio = require "support.audio"
local ll = require "libline"
local shell = require "support.shell"

local SR = 48000

-- The size and phase of a partial, through a Hann window.
local function partial(samples, freq, first, count)
    local re, im = 0, 0
    for i = 0, count - 1 do
        local sample = samples[first + i + 1] * math.sin(math.pi * i / count) ^ 2
        local angle = 2 * math.pi * freq * (first + i) / SR
        re, im = re + sample * math.cos(angle), im - sample * math.sin(angle)
    end
    return math.sqrt(re * re + im * im), math.atan(im, re)
end

local function cents_off(samples, freq)
    local period = math.floor(SR / freq)
    local _, early = partial(samples, freq, 4 * period, 30 * period)
    local _, late = partial(samples, freq, 12 * period, 30 * period)
    local turns = ((late - early) / (2 * math.pi) + 0.5) % 1 - 0.5
    return 1200 * math.log(1 + turns * SR / (8 * period) / freq, 2)
end

describe("a band-limited wave", function()
    local function settled(wave)
        return audio.slice(ll.render(wave, 0.11), 480)
    end

    for name, wave in pairs {
        saw = ll.saw, square = ll.square, triangle = ll.triangle,
        pulse = function(freq, phase) return ll.pulse(freq, 0.3, phase) end,
    } do
        it("is the same whether its frequency or its phase drives it: " .. name, function()
            local plain = settled(wave(1760))
            audio.matches(settled(wave(0, 1760 * ll.time())), plain)
            audio.matches(settled(wave(3000, -1240 * ll.time())), plain)
            audio.matches(settled(wave(0, ll.phasor(1760))), plain)
        end)
    end

    it("has no false tone from its phase or its width", function()
        assert.is_true(audio.amplitude(settled(ll.saw(0, 1760 * ll.time())), 9280) < 10 ^ (-75 / 20))
        -- The falling edge goes round at 1760 Hz, and the rising one stands still.
        local width = ll.phasor(1760)
        local edge = ll.pulse(0, width, 0.5) - (2 * width - 1)
        assert.is_true(audio.amplitude(settled(edge), 9280) < 10 ^ (-75 / 20))
    end)

    it("does not take a jump of its phase or width for speed", function()
        local jump = ll.gt(ll.time(), 0.01)
        audio.follows(ll.render(ll.pulse(1, 0.3 + 0.45 * jump, 0.1), 0.02), function() return 1 end)
        audio.follows(ll.render(ll.square(1, 0.02 + 0.42 * jump), 0.02), function() return 1 end)
    end)
end)

describe("a plucked string", function()
    local function decay_of(samples, freq)
        return 0.5 * 3 / math.log(partial(samples, freq, 4800, 4800) / partial(samples, freq, 28800, 4800), 10)
    end

    it("falls 60 dB in its decay, and is in tune, at any pitch", function()
        for note = 36, 120, 6 do
            for _, decay in ipairs { 0.7, 2 } do
                local samples, freq = ll.render(ll.synths.pluck(note, 1, { decay = decay }), 1.2), ll.mtof(note)
                assert.near(1, decay_of(samples, freq) / decay, note <= 108 and 0.02 or 0.06, note)
                assert.near(0, cents_off(samples, freq), 2, note)
            end
        end
    end)

    it("does so when its note is a signal", function()
        assert.near(2, decay_of(ll.render(ll.synths.pluck(ll.from(96)), 1), ll.mtof(96)), 0.1)
    end)

    it("never grows, however long its decay", function()
        for _, sr in ipairs { 22050, 48000 } do
            for note = 90, 127 do
                local samples = ll.render(ll.synths.pluck(note, 1, { decay = 100 }), 0.5, { sr = sr })
                local early, late = audio.slice(samples, 0, sr // 6), audio.slice(samples, sr // 3)
                assert.is_true(audio.peak(late) <= audio.peak(early), ("note %d at %d Hz"):format(note, sr))
            end
        end
    end)

    it("is in tune as the manual writes it", function()
        local code = shell.read("docs/lua.md"):match("### Feedback.-```lua\n(.-)ll%.play")
        local pluck = assert(load(code .. "return pluck"))()
        for _, freq in ipairs { 220, 880, 1760 } do
            assert.near(0, cents_off(ll.render(pluck(freq), 0.5), freq), 2, freq)
        end
    end)
end)
