local ll = require "libline"

describe("ll.fit", function()
    it("stays within its tolerance, at the samples' own rate", function()
        local samples = {}
        for i = 1, 2000 do
            samples[i] = math.exp(-i / 700) * math.cos(i / 30)
        end
        local line = ll.fit(samples, 0.002, { sr = 1000, name = "ring" })
        assert.equal(2000, line:end_sample())
        assert.is_true(#line:points() < 60)
        for i, sample in ipairs(line:render(2000)) do
            assert.near(samples[i], sample, 0.002)
        end
        assert.near(samples[501], ll.render(line, 1, { sr = 8000 })[4001], 0.002)
    end)

    it("names a bad argument", function()
        assert.error_matches(function() ll.fit({}, 0.1) end, "'samples'")
        assert.error_matches(function() ll.fit({ 1, "x" }, 0.1) end, "samples%[2%]")
        assert.error_matches(function() ll.fit({ 1 }, -1) end, "'tolerance'")
    end)
end)

describe("ll.midi.record", function()
    local function hand(t)
        return 0.5 - 0.5 * math.cos(math.pi * t)
    end

    -- A knob sends a message every 10 ms in which it has moved a step.
    local function turn(status, seconds)
        local last
        for k = 0, seconds * 100 do
            local value = math.floor(hand(k / 100) * 127 + 0.5)
            if value ~= last then
                ll.midi.receive(status, 74, value)
            end
            last = value
            ll.sleep(0.01)
        end
    end

    it("gives a short line that follows the hand, and loops at its own length", function()
        local take
        ll.load(function()
            ll.run(turn, 0xB2, 5)
            take = ll.midi.record(74, 4)
        end, { sr = 1000 }):render(5)
        assert.near(4, take:duration(), 1e-12)
        assert.is_true(#take:points() <= 12)
        local played = ll.render(take:loop(), 8, { sr = 1000 })
        for i = 1, 8000 do
            assert.near(hand((i - 1) / 1000), played[i], 0.03)
        end
    end)

    it("records in beats, under a tempo that moves", function()
        local take, ended
        ll.load(function()
            ll.bpm(ll.from(60):to(180, 2))
            ll.midi.receive(0xB0, 74, 0)
            ll.run(function()
                ll.sleep_beats(3)
                ll.midi.receive(0xB0, 74, 127)
            end)
            take = ll.midi.record(74, 4, { bpm = "follow" })
            ended = ll.beat()
        end, { sr = 1000 }):render(3)
        assert.near(4, ended, 1e-9)
        local played = ll.render(take, 4, { sr = 1000, bpm = 60 })
        assert.near(0, played[2980], 0.01)
        assert.near(1, played[3010], 0.01)
    end)

    it("warns of a knob that never moved", function()
        local piece = ll.load(function() ll.midi.record(75, 0.1) end, { sr = 1000 }):skip(1)
        assert.matches("fit_spec.lua:%d+: no MIDI message has moved controller 75", piece.warnings[1])
    end)

    it("hears only its channel, and starts where the first message puts the knob", function()
        local take
        ll.load(function()
            ll.run(turn, 0xB0, 1)
            ll.at(0.5, ll.midi.receive, 0xB1, 74, 127)
            take = ll.midi.record(74, 1, { channel = 2 })
        end, { sr = 1000 }):render(2)
        assert.equal(1, take:at(0))
        assert.equal(1, take:at(0.9))
    end)
end)
