local audio = require "support.audio"
local ll = require "libline"
local session = require "support.session"

local function heard(seconds, fn, sr)
    return (ll.load(fn, { sr = sr or 1000, channels = 1 }):render(seconds))
end

describe("ll.beats", function()
    it("is a wait for ll.sleep, however the tempo changes", function()
        local woke
        ll.load(function()
            ll.at(0.5, ll.bpm, 60)
            ll.sleep(ll.beats(3))
            woke = ll.now()
        end, { sr = 1000 }):skip(3)
        assert.near(2.5, woke, 1e-9)
    end)

    it("is the seconds of its beats, at a steady tempo and under a ramp", function()
        assert.equal(0.75, ll.beats(0.75).beats)
        audio.follows(ll.render(ll.beats(0.75), 1, { sr = 1000, bpm = 90 }), function() return 0.5 end, 0)
        audio.follows(ll.render(ll.beats(1), 5, { sr = 1000, bpm = ll.from(60):to(120, 4) }), function(n)
            return 60 / audio.ramp(n, 0, 4000, 60, 120)
        end)
    end)

    it("glides at half a second a second where the tempo jumps, by a call or inside a line", function()
        local function glide(n)
            return audio.ramp(n, 999, 1000, 1, 0.5)
        end
        audio.follows(heard(3, function()
            ll.bpm(60)
            ll.play(ll.beats(1))
            ll.at(1, ll.bpm, 120)
        end), glide)
        audio.follows(ll.render(ll.beats(1), 3, { sr = 1000, bpm = ll.steps({ 60, 120 }, 1) }), glide)
    end)

    it("times an echo, with room for a slower tempo", function()
        assert.same({ 0, 3000, 6000 }, audio.nonzero(heard(7, function()
            local echo = ll.echo(ll.rhythm("x", 1), ll.beats(2), 0.5)
            ll.bpm(40)
            ll.play(echo)
        end)))
        assert.same({ 6000 }, audio.nonzero(heard(7, function()
            ll.bpm(10)
            ll.play(ll.delay(ll.rhythm("x", 1), ll.beats(1)))
        end)))
        assert.error_matches(function() ll.delay(0, ll.beats(1000)) end, "1000 beats at 120 bpm are more than 60")
    end)

    it("leaves no click in a delay when the tempo steps", function()
        local samples = heard(2, function()
            ll.play(ll.delay(ll.sine(101), ll.beats(1)))
            ll.at(1, ll.bpm, 173)
        end, 48000)
        assert.is_true(audio.largest_step(samples) < 1.501 * 2 * math.pi * 101 / 48000)
    end)

    it("lets a sound with an echo end", function()
        assert.is_true(ll.load(function()
            ll.play(ll.echo(ll.sine(100) * ll.ar(0.01, 0.1), ll.beats(0.5), 0.3))
        end, { sr = 1000 }):skip(8):finished())
    end)

    it("takes up a tempo and a swing that changed while its sound rested", function()
        local samples = heard(3, function()
            local gate = ll.from(0, { bpm = "follow" }):to(1, 0):to(0, 0.5, "step")
            ll.bpm(100)
            local sound = ll.play(gate * (ll.beats(1) + 0 * ll.lfo("up", 1)))
            ll.sleep(1.2)
            assert.is_false(sound:playing())
            ll.bpm(60)
            ll.swing(0.75)
            ll.sleep_beats(1)
            collectgarbage()
            gate:trigger()
        end)
        assert.equal(1, samples[2301])
        assert.same({ 1, 0 }, { samples[2950], samples[2951] })
    end)

    it("holds while an outside clock stands", function()
        local live <close> = session.open("ll.bpm(60) ll.play(ll.beats(1))")
        live:play_until(0.5).player:follow(function() return 0, 60 end)
        audio.follows(live:play_until(1)[1], function() return 1 end, 0)
    end)

    it("is not scaled again by an envelope that counts in beats", function()
        for _, bpm in ipairs { "follow", 30 } do
            local played = ll.render(ll.ar(0, ll.beats(1), { bpm = bpm }), 1, { sr = 1000, bpm = 120 })
            audio.follows(played, function(n) return math.max(0, 1 - n / 500) end, 1e-6)
            played = ll.render(ll.impulse(ll.beats(1), { bpm = bpm }), 1, { sr = 1000, bpm = 120 })
            audio.follows(played, function(n) return n / 500 * math.exp(1 - n / 500) end, 2e-6)
        end
    end)

    it("gives an envelope the tempo at which each stage starts", function()
        for _, make in ipairs {
            function() return ll.ar(ll.beats(1), ll.beats(2)) end,
            function() return ll.ar(ll.control("attack", 1), 2, { bpm = "follow" }) end,
        } do
            audio.follows(heard(2.5, function()
                ll.play(make())
                ll.at(0.49, ll.bpm, 60)
            end), function(n)
                return n < 500 and n / 500 or 1 - (n - 500) / 2000
            end)
        end
    end)

    it("is a MIDI note's length, however the tempo changes", function()
        local messages = ll.load(function()
            ll.midi.note(60, ll.beats(2))
            ll.midi.note(62, ll.beats(0))
            ll.at(0.5, ll.bpm, 30)
        end, { sr = 1000 }):skip(4):midi()
        assert.equal(4, #messages)
        assert.same({ 0.001, 0x80, 62 }, { messages[3].time, messages[3].status, messages[3].first })
        assert.same({ 2.5, 0x80, 60 }, { messages[4].time, messages[4].status, messages[4].first })
    end)

    it("refuses what is no count of beats", function()
        assert.error_matches(function() ll.beats(-1) end, "bad argument 'n' to 'beats'")
        assert.error_matches(function() ll.beats(ll.sine(1)) end, "got signal")
    end)
end)
