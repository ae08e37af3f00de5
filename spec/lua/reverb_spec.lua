local acoustics = require "support.acoustics"
local audio = require "support.audio"
local ll = require "libline"
local session = require "support.session"

local SR = 48000

local function assert_within(share, expected, got)
    assert.near(expected, got, share * expected)
end

describe("the measuring of a room", function()
    local noise = ll.render(ll.noise(1) * math.sqrt(3), 1)

    it("finds a known decay, and the statistics of noise", function()
        assert_within(0.01, 0.7, acoustics.decay_time(ll.render(ll.noise(1) * 0.001 ^ (ll.time() / 0.7), 1), SR))
        assert.near(5.57, acoustics.ripple(acoustics.powers(noise)), 0.1)
        assert.near(1, acoustics.correlation(noise, audio.slice(noise, 20), SR), 1e-3)
    end)

    it("finds the faults of a plain echo", function()
        local echoes = ll.render(ll.echo(ll.sampler { 1 }, 0.004, 0.97), 1)
        assert.is_true(acoustics.echo_density(echoes, 0.1, SR) < 0.1)
        assert.is_true(acoustics.unevenness(acoustics.powers(echoes), SR) > 10)
    end)
end)

describe("a reverb", function()
    it("falls 60 dB in its time, and gives back an impulse's energy, at any rate", function()
        for _, sr in ipairs { 8000, 44100, 48000, 96000 } do
            for _, seconds in ipairs { 0.3, 1, 3, sr == 8000 and 10 or nil } do
                for _, channel in ipairs { acoustics.response(seconds, 0, sr) } do
                    assert_within(0.01, seconds, acoustics.decay_time(channel, sr))
                    assert.near(0, 10 * math.log(acoustics.energy(channel), 10), 0.3)
                end
            end
        end
    end)

    it("falls at that rate in every band", function()
        for _, seconds in ipairs { 1, 3 } do
            for _, channel in ipairs { acoustics.response(seconds, 0, SR) } do
                for _, freq in ipairs { 125, 500, 2000, 8000 } do
                    assert_within(0.05, seconds, acoustics.decay_time(acoustics.band(channel, freq, SR), SR))
                end
            end
        end
    end)

    it("is damped at 5 kHz by 1 + 4 * damping, and hardly at all in the lows", function()
        for _, sr in ipairs { 32000, 96000 } do
            for _, damping in ipairs { 0.25, 0.5, 1 } do
                local left = acoustics.response(3, damping, sr)
                assert_within(0.2, 3 / (1 + 4 * damping), acoustics.decay_time(acoustics.band(left, 5000, sr), sr))
                assert_within(0.05, 3, acoustics.decay_time(acoustics.band(left, 250, sr), sr))
            end
        end
    end)

    it("is flat, dense and wide", function()
        for _, seconds in ipairs { 0.3, 1, 3 } do
            local left, right = acoustics.response(seconds, 0, SR)
            for _, channel in ipairs { left, right } do
                local powers = acoustics.powers(channel)
                assert.is_true(acoustics.unevenness(powers, SR) < 3)
                assert.near(5.57, acoustics.ripple(powers), 1)
                assert.near(1, acoustics.echo_density(channel, 0.1, SR), 0.15)
                assert.near(1, acoustics.echo_density(channel, 0.2, SR), 0.1)
            end
            assert.is_true(acoustics.correlation(left, right, SR) < 0.15)
        end
    end)

    it("takes each side of a stereo input to both of its own", function()
        local impulse = ll.sampler { 1 }
        local from_left = { ll.render(ll.reverb(ll.channels(impulse, 0), 1), 1) }
        local from_right = { ll.render(ll.reverb(ll.channels(0, impulse), 1), 1) }
        for c, both in ipairs { acoustics.response(1, 0, SR, 1) } do
            audio.follows(both, function(n) return from_left[c][n + 1] + from_right[c][n + 1] end)
            assert_within(0.1, 0.5, acoustics.energy(from_left[c]))
            assert.is_true(acoustics.correlation(from_left[c], from_right[c], SR) < 0.15)
        end
    end)

    it("follows a time that is a signal, with no click", function()
        local seconds = ll.from(100):wait(0.5):to(0.5, 0)
        local tail = ll.render(ll.reverb(ll.sampler { 1 }, seconds), 1.5)
        assert_within(0.02, 0.5, acoustics.decay_time(audio.slice(tail, 0.7 * SR // 1), SR))
        local wet = ll.reverb(ll.sine(200) * ll.from(0):to(1, 0.1, "sine"), seconds, ll.from(0):wait(0.7):to(1, 0))
        local highs = ll.biquad_hpf(ll.biquad_hpf(wet, 4000), 4000)
        assert.is_true(audio.peak((ll.render(highs, 1))) < 0.001 * audio.peak((ll.render(wet, 1))))
    end)

    it("keeps its level while its time changes", function()
        for _, times in ipairs { { 0.3, 10 }, { 10, 0.3 } } do
            local wet = ll.render(ll.reverb(ll.noise(1) * math.sqrt(3), ll.from(times[1]):wait(8):to(times[2], 0)), 9)
            for first = 8 * SR, 8.9 * SR, SR // 10 do
                assert.near(0, 10 * math.log(acoustics.energy(audio.slice(wet, first, SR // 10)) / (SR // 10), 10), 1)
            end
        end
    end)

    it("glides to the time and damping of a save, as it would to a signal's", function()
        local script = "ll.play('a', ll.mono(ll.reverb(ll.sine(31), %s, %s)))"
        local live <close> = session.open(script:format(0.3, 0))
        -- The save is heard from the next sample, at which a signal would be read too.
        live:play_until(4095 / session.SR):save(script:format(10, 1))
        local moved = session.render(script:format("ll.keep(ll.from(0.3):wait(1.02):to(10, 0))",
            "ll.from(0):wait(1.02):to(1, 0)"), 2)
        local after = 1.04 * session.SR // 1
        audio.matches(audio.slice(live:play_until(2)[1], after), audio.slice(moved[1], after), 1e-4)
    end)

    it("keeps a signal's settings within their limits", function()
        local function heard(seconds, damping)
            return (ll.render(ll.reverb(ll.noise(1), seconds, damping), 0.3))
        end
        audio.matches(heard(ll.from(-3), ll.from(7)), heard(0.05, 1), 0)
        audio.matches(heard(ll.from(1e9), ll.from(-1)), heard(1000, 0), 0)
    end)

    it("is stable at its longest, and falls to exact silence", function()
        local held = ll.render(ll.reverb(ll.sampler({ 1 }, { sr = 8000 }), 1000), 60, { sr = 8000 })
        local ratio = acoustics.energy(audio.slice(held, 55 * 8000)) / acoustics.energy(audio.slice(held, 40000, 40000))
        assert.near(-60 * 50 / 1000, 10 * math.log(ratio, 10), 0.3)
        for _, sr in ipairs { 100, SR } do
            assert.equal(0, audio.peak(audio.slice(acoustics.response(0.1, 0.5, sr, 2), 1.5 * sr // 1)))
        end
    end)

    it("ends its sound soon after its tail is below -100 dB", function()
        local function note() return ll.reverb(ll.noise(1) * ll.ar(0.001, 0.05), 1.5) end
        local tail, last = ll.render(note(), 4), 0
        for i, sample in ipairs(tail) do
            last = math.abs(sample) > 1e-5 and i / SR or last
        end
        local piece = ll.load(function() ll.play(note()) end)
        assert.is_false(piece:skip(last):finished())
        assert.is_true(piece:skip(0.6):finished())
    end)

    it("gives both channels from inside a feedback loop", function()
        local expected = { ll.render(ll.reverb(ll.noise(1), 1, 0.3), 0.2) }
        local wet
        local looped = ll.feedback(function(y)
            wet = ll.reverb(ll.noise(1) + y * 0, 1, 0.3)
            return ll.channel(wet, 1)
        end)
        for c, channel in ipairs { ll.render(ll.channels(looped, ll.channel(wet, 2)), 0.2) } do
            audio.matches(channel, expected[c], 0)
        end
    end)

    it("refuses what it cannot do", function()
        assert.error_matches(function() ll.reverb(0) end, "'seconds'")
        assert.error_matches(function() ll.reverb(0, 0) end, "'seconds'.*0.05 to 1000")
        assert.error_matches(function() ll.reverb(0, 1, 2) end, "'damping'.*0 to 1")
        assert.error_matches(function() ll.reverb(ll.channels(1, 2, 3), 1) end, "1 or 2 channels, got 3")
    end)

    it("is reported when its time is not a number", function()
        local piece = ll.load(function() ll.play(ll.reverb(ll.noise(), ll.log(0.01 - ll.time()) * 0 + 1)) end)
        piece:render(0.2)
        assert.matches("NaN", piece.warnings[1])
    end)
end)
