local audio = require "support.audio"
local ll = require "libline"

local SR = 1000

local function as_signal(number)
    return ll.time() * 0 + number
end

local function perform(script, seconds)
    return ll.load(script, { sr = SR, channels = 1 }):render(seconds)
end

describe("an envelope's curves", function()
    it("follow their formulas, each stage's own before the common one", function()
        local played = ll.render(ll.adsr(1, 1, 0.5, 1, { curve = ll.curve(-4), attack = "sine" }), 2, { sr = SR })
        audio.follows(played, function(n)
            local t = n / SR
            return t < 1 and (1 - math.cos(math.pi * t)) / 2
                or 1 - 0.5 * (1 - math.exp(-4 * (t - 1))) / (1 - math.exp(-4))
        end, 1e-6)
        assert.near(0.25, ll.ar(1, 1, { release = "squared" }):at(1.5), 1e-6)
        assert.error_matches(function() ll.ar(1, 1, { decay = -4 }) end, "decay")
    end)
end)

describe("an envelope of signals", function()
    it("equals the line of the same numbers, under random gates", function()
        math.randomseed(16)
        for round = 1, 60 do
            local numbers, gates = {}, {}
            for i = 1, 4 do
                numbers[i] = math.random(5) == 1 and 0 or math.random() * (i == 3 and 0.9 or 0.1)
            end
            numbers[1], numbers[4] = numbers[1] + 0.002, numbers[4] + 0.002
            for i = 1, 8 do
                gates[i] = { math.random(100) / SR, ({ "trigger", "release", "release", "hold" })[math.random(4)] }
            end
            local function play(as)
                return perform(function()
                    local options = { curve = round % 3 == 0 and -3 or nil }
                    local envelope = round % 2 == 0 and ll.ar(as(numbers[1]), numbers[4], options)
                        or ll.adsr(numbers[1], as(numbers[2]), numbers[3], numbers[4], options)
                    ll.play(ll.keep(envelope))
                    for _, gate in ipairs(gates) do
                        ll.sleep(gate[1])
                        envelope[gate[2]](envelope)
                    end
                end, 1)
            end
            audio.matches(play(as_signal), play(function(number) return number end), 2e-6)
        end
    end)

    it("reads each time as its stage starts", function()
        local time = 0.1 + ll.time()
        audio.follows(ll.render(ll.ar(time, time), 0.5, { sr = SR }), function(n)
            return n < 100 and n / 100 or math.max(0, 1 - (n - 100) / 200)
        end, 1e-6)
        audio.follows(ll.render(ll.impulse(time), 1, { sr = SR }), function(n)
            return n / 100 * math.exp(1 - n / 100)
        end, 2e-6)
    end)

    it("follows its sustain level, and takes 10 ms over a jump of 1", function()
        local ramp = ll.render(ll.adsr(0, 0, ll.time(), 1), 1, { sr = SR })
        audio.follows(ramp, function(n) return n / SR end, 1e-7)
        local stepped = ll.render(ll.adsr(0, 0, ll.steps({ 0.2, 0.7 }, 0.1), 1), 0.2, { sr = SR })
        audio.follows(stepped, function(n) return math.min(0.7, 0.2 + 0.1 * math.max(0, n - 99)) end, 1e-7)
    end)

    it("can be driven by a signal", function()
        local by = ll.steps({ 0, 1, 0, 1, 1, 0, 0, 0 }, 0.05)
        for _, drive in ipairs { ll.triggered, ll.gated, ll.restarted } do
            audio.matches(ll.render(drive(ll.adsr(as_signal(0.03), 0.04, 0.5, 0.08), by), 0.5, { sr = SR }),
                ll.render(drive(ll.adsr(0.03, 0.04, 0.5, 0.08), by), 0.5, { sr = SR }), 2e-6)
        end
    end)

    it("is released with its voice, which then ends", function()
        local voice
        local piece = ll.load(function()
            local release = ll.control("release", 9)
            voice = ll.voices(function() return ll.adsr(0.01, 0.01, 0.5, release) end):play(60, 0.2)
            ll.sleep(0.1)
            release:set(0.3)
        end, { sr = SR, channels = 1 })
        assert.near(0.25, piece:render(0.49)[351], 1e-6)
        assert.is_true(voice:playing())
        piece:skip(0.03)
        assert.is_false(voice:playing())
    end)

    it("counts in beats of a tempo", function()
        assert.near(0.5, ll.render(ll.ar(as_signal(1), 1, { bpm = 240 }), 1, { sr = SR })[126], 1e-6)
    end)
end)
