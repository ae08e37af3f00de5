local audio = require "support.audio"
local ll = require "libline"

local SR = 4000
local OPTIONS = { sr = SR, channels = 1 }

local function note()
    return ll.sine(200) * ll.ar(0.005, 0.1) * 0.5
end

local function comb(x, gain, seconds)
    return ll.feedback(function(y) return x + gain * ll.delay(y, seconds) end)
end

-- A ring at 200 Hz that falls by a factor of e in `seconds`, and passes that tone at its own level.
local function resonator(x, seconds)
    local r, w = math.exp(-1 / (seconds * SR)), 2 * math.pi * 200 / SR
    return ll.feedback(function(y)
        return x * (2 * (1 - r) * math.sin(w)) + 2 * r * math.cos(w) * y - r * r * ll.delay(y, 1 / SR)
    end)
end

-- The seconds until the piece is over, or nil if it is foreseen to be endless.
local function length_of(score)
    local piece = ll.load(score, OPTIONS)
    for tenths = 1, 2000 do
        if piece:skip(0.1):finished() then
            return tenths / 10
        elseif piece.stage.scheduler.count == 0 and select(2, piece.stage.roster:longest()) > 1e15 then
            return nil
        end
    end
    error "it neither ends nor is known to be endless"
end

local function last_heard(samples)
    for i = #samples, 1, -1 do
        if math.abs(samples[i]) > 1e-5 then
            return i / SR
        end
    end
end

describe("a feedback loop rings out", function()
    for name, make in pairs {
        ["after a delay"] = function() return comb(ll.delay(note(), 1.5), 0.9, 0.3) end,
        ["when more comes after a pause"] = function() return comb(note() * 0.1 + ll.delay(note(), 4), 0.8, 0.3) end,
        ["after a slow echo"] = function() return comb(ll.echo(note(), 3, 0.3), 0.5, 0.1) end,
        ["after a slow loop"] = function() return comb(comb(note(), 0.3, 3), 0.5, 0.1) end,
        ["inside a slow loop"] = function()
            return ll.feedback(function(y) return comb(note() + 0.15 * ll.delay(y, 3), 0.5, 0.1) end)
        end,
        ["around a slow loop that it does not feed"] = function()
            return ll.feedback(function(y) return 0.5 * ll.delay(y, 0.1) + comb(note(), 0.3, 3) end)
        end,
        ["when it builds slowly"] = function()
            return ll.feedback(function(y) return resonator(resonator(note() * 50 + 0 * y, 4), 4) end)
        end,
        ["when its tones beat slowly"] = function()
            return ll.feedback(function(y)
                local x = note() + 0 * y
                return comb(x, 0.98, 0.1) - comb(x, 0.98, 0.1 + 1 / SR / 3)
            end)
        end,
    } do
        it(name, function()
            local expected = ll.render(ll.keep(make()), 70, { sr = SR })
            local function score() ll.play(make()) end
            audio.matches(ll.load(score, OPTIONS):render(70), expected, 1e-5)
            assert.is_true(length_of(score) < 1.5 * last_heard(expected))
        end)
    end

    it("for about as long as an echo does", function()
        local x = ll.delay(note(), 1.5)
        assert.near(1.5 + 0.3 * math.log(1e-5 / 0.5, 0.9), length_of(function() ll.play(comb(x, 0.9, 0.3)) end), 2)
    end)

    it("as an effect, though louder and louder notes are sent between its checks", function()
        local length = length_of(function()
            ll.play(comb(ll.named "send", 0.9, 0.3))
            for k = 1, 5 do
                ll.at(k, function() ll.play(ll.ar(0, 0.002) * 2 ^ (k - 5), { into = "send" }) end)
            end
        end)
        assert.is_true(length > 5 + 0.3 * math.log(1e-5, 0.9))
    end)
end)

describe("a feedback loop that never dies away", function()
    it("ends soon, though it grows", function()
        assert.is_true(length_of(function() ll.play(comb(note(), 1.05, 0.1)) end) < 6)
        assert.is_true(length_of(function()
            ll.play(ll.feedback(function(y) return ll.tanh(note() + 1.2 * ll.delay(y, 0.1)) end))
        end) < 10)
    end)

    it("ends once its delayed input has come", function()
        local length = length_of(function() ll.play(comb(ll.delay(note(), 5), 1, 0.1)) end)
        assert.is_true(length > 5 and length < 9, length)
    end)

    it("makes an effect endless", function()
        assert.is_nil(length_of(function()
            ll.play(comb(ll.named "send", 1, 0.1))
            ll.play(note(), { into = "send" })
        end))
    end)
end)

describe("an effect that is routed through names", function()
    local function echo(x)
        return ll.echo(x, 0.5, 0.5)
    end
    local ROUTES = {
        ["a definition"] = function() ll.play(ll.define("wet", echo(ll.named "send"))) end,
        ["definitions, made last to first"] = function()
            ll.play(ll.named "c")
            ll.define("c", ll.named "b")
            ll.define("b", echo(ll.named "a"))
            ll.define("a", ll.named "send")
        end,
        ["a definition, and a send"] = function()
            ll.play(echo(ll.define("dry", ll.named "send")), { into = "wet" })
            ll.play(ll.define("out", ll.named "wet"))
        end,
        ["a definition, and the output's effect"] = function()
            ll.output(echo)
            ll.play(ll.define("dry", ll.named "send"))
        end,
        ["a definition that is widened"] = function()
            ll.play(ll.named "wet")
            ll.define("wet", echo(ll.named "send") * ll.channels(1, 1))
        end,
    }
    for name, route in pairs(ROUTES) do
        it("rings out: " .. name, function()
            -- The note peaks near 0.5, and so is below -100 dB after 15 echoes.
            assert.near(8, length_of(function()
                route()
                ll.play(note(), { into = "send" })
            end), 0.6)
        end)

        it("is endless while a drone feeds it: " .. name, function()
            assert.is_nil(length_of(function()
                ll.play(ll.sine(200), { into = "send" })
                route()
            end))
        end)
    end

    it("is endless if the definition sounds by itself, or is kept", function()
        for _, make in ipairs { ll.keep, function(x) return x + ll.sine(200) end } do
            assert.is_nil(length_of(function()
                ll.play(ll.define("wet", make(ll.named "send")))
                ll.play(note(), { into = "send" })
            end))
        end
    end)

    it("does not wait for a definition that only steers it", function()
        assert.near(0.2, length_of(function()
            ll.play(ll.sine(3), { into = "side" })
            ll.play(ll.named "send" * ll.define("gain", 1 + ll.named "side"))
            ll.play(note(), { into = "send" })
        end), 0.11)
    end)

    it("may be a definition of the input", function()
        assert.near(0.1, length_of(function() ll.play(ll.define("wet", echo(ll.input()))) end), 0.01)
    end)
end)

describe("what a runaway has fed", function()
    local function room(x)
        return ll.mono(ll.reverb(x, 3))
    end
    -- At 1.5 times in each 10 ms, it passes 1e30 before 1.8 s.
    local function run_away(options)
        ll.play(ll.echo(note(), 0.01, 1.5), options)
    end

    for name, effect in pairs {
        ["a reverb"] = room,
        ["a reverb with gain"] = function(x) return room(x * 100) end,
        ["an echo"] = function(x) return ll.echo(x, 0.3, 0.8) end,
        ["a filter"] = function(x) return ll.biquad_lpf(x, 200, 500) end,
        ["a loop"] = function(x) return comb(x, 0.8, 0.3) end,
        ["a delay, and then a reverb"] = function(x) return room(ll.define("late", ll.delay(x, 1))) end,
    } do
        for _, route in ipairs { "a send", "the output" } do
            it(("recovers with it, and goes on: %s on %s"):format(name, route), function()
                local function heard(runs_away)
                    local options = route == "a send" and { into = "send" } or nil
                    local piece = ll.load(function()
                        if options then
                            ll.play(effect(ll.named "send"))
                        else
                            ll.output(effect)
                        end
                        if runs_away then
                            run_away(options)
                        end
                        ll.at(2, function() ll.play(note(), options) end)
                    end, OPTIONS)
                    return piece:skip(1.9):render(2), piece.warnings
                end
                local samples, warnings = heard(true)
                audio.matches(samples, (heard(false)), 1e-6)
                assert.equal(1, #warnings)
            end)
        end
    end

    it("recovers at the same sample, wherever blocks are cut", function()
        local function score()
            ll.play(ll.tanh(room(ll.named "send")))
            run_away { into = "send" }
        end
        local piece, samples = ll.load(score, OPTIONS), {}
        for _ = 1, 200 do
            local part = piece:render(0.01)
            table.move(part, 1, #part, #samples + 1, samples)
        end
        audio.matches(samples, ll.load(score, OPTIONS):render(2), 0)
    end)

    it("is all that is emptied, and a sound that only turns NaN empties nothing", function()
        local function heard(fault)
            return ll.load(function()
                ll.play(room(ll.named "send") + room(ll.named "other"))
                ll.play(note(), { into = "send" })
                fault()
            end, OPTIONS):skip(1.9):render(0.5)
        end
        local expected = heard(function() end)
        audio.matches(heard(function() run_away { into = "other" } end), expected, 0)
        audio.matches(heard(function() ll.play(ll.log(1 - ll.time()) * 0, { into = "send" }) end), expected, 0)
    end)
end)
