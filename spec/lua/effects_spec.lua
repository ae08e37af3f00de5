local audio = require "support.audio"
local ll = require "libline"
local session = require "support.session"

local SR = 8000

local function piece(script, channels)
    return ll.load(script, { sr = SR, channels = channels or 1 })
end

local function tick(value)
    return ll.line():add_tick(0.01) * value
end

-- The seconds until a piece is finished, to 10 ms.
local function length_of(played)
    for step = 1, 2000 do
        if played:skip(0.01):finished() then
            return step / 100
        end
    end
    return math.huge
end

-- An echo of 0.1 s that halves is below -100 dB after 17 repeats.
local RING = 1.7

describe("ll.play into a name", function()
    it("is heard only through what reads the name, summed with the others", function()
        local out = piece(function()
            ll.play(0.25, { into = "a" })
            ll.play("named", 0.5, { into = "a" })
            ll.play(64, { into = "unread" })
            ll.play(ll.named("a") * 2)
            ll.sleep(0.1)
            ll.stop("named")
        end):render(0.2)
        assert.same({ 1.5, 0.5 }, { out[1], out[#out] })
    end)

    it("leaves an echo ringing, ready after a long silence, and then finished", function()
        local function script()
            ll.play(ll.echo(ll.named("send"), 0.1, 0.5))
            ll.play(tick(1), { into = "send" })
            ll.sleep(5)
            ll.play(tick(1), { into = "send" })
        end
        local out = piece(script):render(7)
        for repeats = 0, 16 do
            assert.near(0.5 ^ repeats, out[1 + repeats * 800], 1e-9)
            assert.near(0.5 ^ repeats, out[1 + 5 * SR + repeats * 800], 1e-9)
        end
        assert.near(5 + RING + 0.1, length_of(piece(script)), 0.15)
    end)

    it("rings out through a chain of effects, whatever else they read", function()
        assert.near(1 + RING + 0.1, length_of(piece(function()
            local gain = ll.define("gain", ll.sine(1) * 0.1 + 0.5) * ll.control("level", 0.25)
            ll.play(ll.delay(ll.named("first"), 1), { into = "second" })
            ll.play(ll.echo(ll.named("second") + ll.named("never fed"), 0.1, 0.5) * gain)
            ll.play(tick(1), { into = "first" })
        end)), 0.45)
    end)

    it("is not finished while an effect makes sound of its own, or is kept", function()
        for _, effect in ipairs { ll.keep, function(x) return x + ll.sine(100) end } do
            assert.is_false(piece(function()
                ll.play(effect(ll.named("send")))
                ll.play(tick(1), { into = "send" })
            end):skip(3):finished())
        end
    end)

    it("is stopped by ll.hush, which leaves definitions", function()
        local out = piece(function()
            ll.define("a", 1)
            ll.play(2, { into = "a" })
            ll.play(ll.named("a"))
            ll.sleep(0.1)
            ll.hush()
            ll.play(ll.named("a"))
        end):render(0.2)
        assert.same({ 3, 1 }, { out[1], out[#out] })
    end)

    it("gives a new name the sound's channels", function()
        local left, right = piece(function()
            ll.play(ll.channels(1, 2), { into = "a" })
            ll.play(ll.named("a"))
        end, 2):render(0.01)
        assert.same({ 1, 2 }, { left[1], right[1] })
    end)

    it("refuses a circle only while it would be one", function()
        piece(function()
            local first = ll.play(ll.named("a"), { into = "b" })
            ll.play(1, { into = "b" })
            assert.error_matches(function() ll.play(ll.named("b"), { into = "a" }) end, "cannot depend on itself")
            first:stop()
            ll.play(ll.named("b"), { into = "a" })
            assert.error_matches(function() ll.play(1, { into = 3 }) end, "into")
            assert.error_matches(function() ll.play(1, { onto = "a" }) end, "onto")
        end)
    end)
end)

describe("ll.output", function()
    it("passes every sound through the effect, until nil removes it", function()
        local out = piece(function()
            ll.play(0.5)
            ll.output(function(mix) return mix * mix end)
            ll.voices(function(note) return ll.keep(note) end):on(2.5)
            ll.sleep(0.1)
            ll.output(nil)
        end):render(0.2)
        assert.same({ 9, 6, 3 }, { out[1], out[841], out[881] })
    end)

    it("fades in over what is sounding, and outlasts its lines", function()
        local out = piece(function()
            ll.play(1)
            ll.sleep(0.1)
            ll.output(function(mix) return mix * ll.from(3):wait(0.1):to(0, 0.1) end)
        end):render(1)
        assert.same({ 1, 2, 3, 0 }, { out[801], out[841], out[881], out[SR] })
    end)

    it("spreads and folds its result as ll.play does", function()
        local function first_frame(result, channels)
            local frame = { piece(function()
                ll.play(100)
                ll.output(function() return result end)
            end, channels):render(0.01) }
            for c, samples in ipairs(frame) do
                frame[c] = samples[1]
            end
            return frame
        end
        assert.same({ 1, 1 }, first_frame(1, 2))
        assert.same({ 2 }, first_frame(ll.channels(1, 3), 1))
        assert.same({ 1, 3, 0 }, first_frame(ll.channels(1, 3), 3))
    end)

    it("rings out, and is then finished", function()
        assert.near(RING + 0.1, length_of(piece(function()
            ll.output(function(mix) return ll.echo(mix, 0.1, 0.5) end)
            ll.play(tick(1))
        end)), 0.15)
    end)

    it("gives the same samples wherever blocks are cut", function()
        local function script()
            ll.play(ll.echo(ll.named("send"), 0.013, 0.7))
            for i = 1, 9 do
                ll.play(ll.saw(100 * i) * ll.ar(0.001, 0.03), { into = i % 2 == 0 and "send" or nil })
                ll.sleep(0.0171)
                ll.output(i % 3 > 0 and function(mix) return ll.echo(mix, 0.007 * i, 0.5) end or nil)
            end
        end
        local whole, cut, pieces = piece(script):render(0.5), piece(script), {}
        while #pieces < #whole do
            local part = cut:render(5 / SR)
            table.move(part, 1, #part, #pieces + 1, pieces)
        end
        assert.is_true(audio.peak(whole) > 0.5)
        audio.matches(pieces, whole, 0)
    end)

    it("is emptied by ll.panic, and stays", function()
        local out = piece(function()
            ll.output(function(mix) return ll.echo(mix, 0.1, 1) * 2 end)
            ll.play(tick(1))
            ll.sleep(0.25)
            ll.panic()
            ll.sleep(0.1)
            ll.play(tick(3))
        end):render(0.5)
        assert.same({ 2, 0, 6, 6 }, { out[1601], out[2401], out[2801], out[3601] })
    end)

    it("keeps the old effect when the new one is refused", function()
        local out = piece(function()
            ll.play(1)
            ll.output(function(mix) return mix * 2 end)
            assert.error_matches(function() ll.output(function() end) end, "must return a signal, not nil")
            assert.error_matches(function() ll.output(ll.play) end, "cannot be played into itself")
            assert.error_matches(function() ll.output(ll.sine(1)) end, "effect")
        end):render(0.1)
        assert.equal(2, out[#out])
    end)
end)

describe("a save", function()
    local TICK = "ll.play(ll.line():add_tick(0.01), %s) ll.live_loop('on', function() ll.sleep(1) end) "

    for name, script in pairs {
        send = TICK:format "{ into = 's' }" .. "ll.play(ll.echo(ll.named 's', 0.25, 0.5) * GAIN)",
        output = TICK:format "nil" .. "ll.output(function(mix) return ll.echo(mix, 0.25, 0.5) * GAIN end)",
    } do
        it("keeps an effect's memory until it is removed: " .. name, function()
            local live <close> = session.open((script:gsub("GAIN", "2")))
            assert.not_matches("changed", live:play_until(0.1):save("-- moved\n" .. script:gsub("GAIN", "2")))
            assert.matches("changed", live:play_until(0.3):save((script:gsub("GAIN", "12"))))
            assert.matches("removed", live:play_until(0.8):save(script:match("^.* end%) ")))
            assert.equal("0=2 0.25=1 0.5=3 0.75=1.5", live:play_until(2):ticks())
        end)

        it("plays the script again once its effect has rung out: " .. name, function()
            local once = script:gsub("ll.live_loop.- end%) ", ""):gsub("GAIN", "1")
            local live <close> = session.open(once)
            assert.matches("started", live:play_until(6):save(once))
            assert.matches(" 6.25025=0.5 ", live:play_until(7):ticks())
        end)
    end

    it("removes an output effect that ll.hush has emptied", function()
        local live <close> = session.open("ll.output(function(mix) return mix * 2 end)")
        live:play_until(0.1):send "ll.hush() ll.play(1)"
        live:play_until(0.2):save "local nothing"
        live:play_until(0.3)
        assert.same({ 2, 1 }, { live:at(0.15), live:at(0.25) })
    end)

    it("mends an output effect that has turned NaN, and been bypassed meanwhile", function()
        local script = "ll.play(1) ll.output(function(mix) return mix * 2 + 0 * (0.1 - ll.time()) ^ 0.5 end)"
        local live <close> = session.open(script)
        assert.matches("effect on the output from a.lua:1 turned NaN .* bypassed", live:play_until(0.2).said[1])
        live:save "ll.play(1) ll.output(function(mix) return mix * 3 end)"
        live:play_until(0.3)
        assert.same({ 2, 1, 3 }, { live:at(0.05), live:at(0.15), live:at(0.25) })
    end)

    it("gives a name the channels that a first run would", function()
        local script = "ll.play(%s, { into = 'a' }) ll.play(ll.named 'a')"
        local live <close> = session.open(script:format "1")
        live:play_until(0.1):save(script:format "ll.channels(2, 4)")
        live:play_until(0.2)
        assert.same({ 2, 4 }, { live:at(0.15, 1), live:at(0.15, 2) })
    end)

    it("may turn a route round", function()
        local live <close> = session.open("ll.play(ll.named 'a', { into = 'b' })")
        assert.matches("^reloaded", live:play_until(0.1):save "ll.play(ll.named 'b', { into = 'a' })")
    end)
end)
