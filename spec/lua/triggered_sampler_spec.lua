local audio = require "support.audio"
local ll = require "libline"
local session = require "support.session"

local SR = 48000

-- Each sample holds its own time, so the output tells where the sampler is.
local function clock()
    return ll.render(ll.time(), 1)
end

describe("a sampler whose points are signals", function()
    it("plays what their first values would as numbers", function()
        local sound = ll.render(ll.noise(1), 0.1)
        for _, speed in ipairs { 1, -1, 0.7, 2.3, ll.sine(9) + 0.5 } do
            for _, options in ipairs { {}, { loop = true }, { loop_start = 0.04 }, { loop_end = 0.05 },
                { loop_start = 0.04, loop_end = 0.05 }, { crossfade = 0 } } do
                options.speed, options.start, options.stop = speed, 0.02, 0.07
                local expected = ll.render(ll.sampler(sound, options), 0.2)
                options.start, options.stop = 0.02 + ll.time(), 0.07 - ll.time()
                audio.matches(ll.render(ll.sampler(sound, options), 0.2), expected, 1e-6)
            end
        end
    end)

    it("reads them again at each rise of its trigger, and is silent before the first", function()
        local sample = ll.floor(ll.time() * SR + 0.5)
        local options = { trigger = ll.ge(sample % 100, 70), start = sample * 3 / SR, crossfade = 0 }
        audio.follows(ll.render(ll.sampler(clock(), options), 0.1), function(n)
            local rise = n - (n - 70) % 100
            return n < 70 and 0 or (3 * rise + n - rise) / SR
        end, 1e-7)
    end)

    it("keeps them within the sound, and is silent if they leave nothing", function()
        local function played(start, stop)
            return ll.render(ll.sampler({ 1, 2, 3 }, { start = ll.time() + start, stop = ll.time() + stop }), 4 / SR)
        end
        assert.same({ 1, 2, 3, 0 }, played(-1e300, 1e300))
        assert.same({ 0, 0, 0, 0 }, played(5, 6))
        assert.same({ 0, 0, 0, 0 }, played(2 / SR, 1 / SR))
        assert.error_matches(function() ll.sampler({ 1 }, { beats = 1, start = ll.time() }) end, "must be numbers")
    end)

    it("ends after its last pass, unless its trigger goes on", function()
        local function length_of(options)
            local piece, seconds = ll.load(function() ll.play(ll.sampler(clock(), options())) end), 0
            while not piece:finished() and seconds < 5 do
                piece:skip(0.01)
                seconds = seconds + 0.01
            end
            return seconds
        end
        assert.near(0.26, length_of(function() return { start = ll.time() + 0.75 } end), 0.011)
        assert.near(0.26, length_of(function() return { start = ll.control("start", 0.75) } end), 0.011)
        assert.near(1.51, length_of(function() return { start = 0.5, trigger = ll.from(-1):to(0.1, 1.1) } end), 0.011)
        assert.is_true(length_of(function() return { start = 0.9, trigger = ll.sine(0.5) } end) >= 5)
    end)

    it("keeps its pass through a save", function()
        for _, source in ipairs { "ll.sampler(x, { start = 0.5 + ll.time() })", "ll.effects.grains(x, { spread = 0 })",
            "ll.sampler(x, { start = ll.time(), trigger = ll.sine(2), loop_start = 0.1, loop_end = 0.9 })" } do
            local script = "local x = ll.render(ll.noise(3), 3) ll.play(" .. source .. " * %d)"
            local live <close> = session.open(script:format(1))
            live:play_until(0.7):save(script:format(2))
            local first = math.floor(0.72 * session.SR)
            local expected = audio.slice(session.render(script:format(2), 1.5)[1], first)
            assert.is_true(audio.peak(expected) > 0.1)
            audio.matches(audio.slice(live:play_until(1.5)[1], first), expected, 1e-5)
        end
    end)
end)

describe("a sampler's note", function()
    it("is played from the root that it is given", function()
        for _, note in ipairs { "C3", 48, ll.from(48):wait(1) } do
            local heard = ll.render(ll.sampler(clock(), { note = note, root = "C4", speed = 0.5 }), 0.5)
            assert.near(0.1, heard[0.4 * SR + 1], 1e-4)
        end
        assert.error_matches(function() ll.sampler({ 1 }, { note = 60 }) end, "carries no root key")
        assert.error_matches(function() ll.sampler({ 1 }, { loop = "file" }) end, "carries no loop")
    end)

    it("refuses a misspelt loop", function()
        assert.error_matches(function() ll.sampler({ 1 }, { loop = "File" }) end, 'or "file" expected, got "File"')
    end)
end)

describe("ll.effects.grains", function()
    it("is a Hann window over the sound, from its position at each grain's beginning", function()
        for _, speed in ipairs { 1, -0.5 } do
            local settings = { position = 0.3 + ll.time() / 4, size = 0.05, density = 10, speed = speed, spread = 0 }
            audio.follows(ll.render(ll.effects.grains(clock(), settings), 2), function(n)
                local age = n % 4800 / SR
                return age < 0.05 and math.sin(math.pi * age / 0.05) ^ 2 * (0.3 + n // 4800 / 40 + speed * age) or 0
            end, 3e-3)
        end
    end)

    it("divides overlapping grains by the root of their number", function()
        local level = ll.render(ll.time() * 0 + 1, 1)
        local heard = ll.render(ll.effects.grains(level, { size = 0.1, density = 40 }), 1)
        audio.follows(audio.slice(heard, 4800), function() return 4 / 2 / math.sqrt(4) end, 2e-3)
    end)

    it("has no click while every setting moves, even through 0", function()
        local heard = ll.render(ll.effects.grains(ll.render(ll.sine(100), 1), { position = 0.5 + ll.sine(0.7) / 2,
            size = 0.1 + ll.sine(1.1) * 0.05, density = 100 + ll.sine(0.4) * 99, speed = ll.sine(0.9) * 2 }), 4)
        assert.is_true(audio.peak(heard) > 0.5)
        assert.is_true(audio.largest_step(heard) < 0.1)
        assert.is_true(audio.peak(ll.render(ll.effects.grains({ 1, 1 }, { density = 0 }), 0.1)) < 1e-9)
    end)
end)
