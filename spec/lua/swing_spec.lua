local audio = require "support.audio"
local ll = require "libline"
local session = require "support.session"

-- The straight beat at which a beat is played, and the reverse.
local function straight(beat, amount, step)
    local pair, part = beat // (2 * step), beat / (2 * step) % 1
    return 2 * step * (pair + (part <= 0.5 and 2 * part * amount or amount + (2 * part - 1) * (1 - amount)))
end

local function swung(beat, amount, step)
    local pair, part = beat // (2 * step), beat / (2 * step) % 1
    return step * (2 * pair + (part <= amount and part / amount or 1 + (part - amount) / (1 - amount)))
end

local function sample_of(seconds, sr)
    return math.floor(seconds * sr + 0.5 + 1e-6)
end

-- From 60 to 180 bpm in 8 s, so the beat is t + t^2 / 8.
local function ramp() return ll.from(60):to(180, 8) end
local tempos = {
    ["a steady tempo"] = { make = function() return 133 end,
        seconds = function(beat) return beat * 60 / 133 end, beats = function(t) return t * 133 / 60 end },
    ["a tempo ramp"] = { make = ramp,
        seconds = function(beat) return math.sqrt(16 + 8 * beat) - 4 end,
        beats = function(t) return t + t * t / 8 end },
}

local function channels_of(seconds, sr, count, fn)
    return ll.load(fn, { sr = sr, channels = count }):render(seconds)
end

local function tick_every(beats)
    return ll.rhythm("x", beats, { bpm = "follow" }):loop()
end

describe("ll.swing", function()
    for name, tempo in pairs(tempos) do
        for _, swing in ipairs { { 2 / 3, 0.5 }, { 0.55, 0.25 }, { 0.1, 1 } } do
            local amount, step = table.unpack(swing)
            local function time_of(beat) return tempo.seconds(straight(beat, amount, step)) end

            it(("of %.2f moves every kind of wait under %s"):format(amount, name), function()
                local woken = 0
                local function note(k)
                    assert.equal(k / 8, ll.beat())
                    assert.near(time_of(k / 8), ll.now(), 1e-9)
                    woken = woken + 1
                end
                ll.load(function()
                    ll.bpm(tempo.make())
                    ll.swing(amount, step)
                    ll.every(1 / 8, note)
                    ll.live_loop("beats", function(k) note(k) ll.sleep_beats(1 / 8) end)
                    ll.live_loop("sync", function(k) note(k) ll.sync(1 / 8) end)
                    for _ = 1, 70 do
                        ll.sleep(0.1)
                        assert.near(swung(tempo.beats(ll.now()), amount, step), ll.beat(), 1e-9)
                        woken = woken + 1
                    end
                end, { sr = 1000 }):skip(7.001)
                assert.equal(70 + 3 * (swung(tempo.beats(7), amount, step) * 8 // 1 + 1), woken)
            end)

            it(("of %.2f moves lines under %s, whenever they start"):format(amount, name), function()
                local sr, expected = 44100, {}
                local first, late, grid, slope = channels_of(4, sr, 4, function()
                    ll.bpm(tempo.make())
                    ll.play(ll.channels(tick_every(0.25), 0, 0, ll.from(0, { bpm = "follow" }):to(1, 16)))
                    ll.swing(amount, step)
                    ll.sleep_beats(1.75)
                    ll.play(ll.channels(0, tick_every(0.25), ll.metronome(0.25), 0))
                end)
                while time_of(#expected / 4) < 4 - 1 / sr do
                    table.insert(expected, sample_of(time_of(#expected / 4), sr))
                end
                assert.same(expected, audio.nonzero(first))
                assert.same(audio.slice(expected, 7), audio.nonzero(late))
                assert.same(audio.slice(expected, 7), audio.nonzero(grid))
                -- The segment ends on a whole sample, which stretches it by up to half of one.
                audio.follows(slope, function(n) return swung(tempo.beats(n / sr), amount, step) / 16 end, 4e-6)
            end)
        end
    end

    it("takes over in mid-bar with no jump, and leaves a tempo line where it is", function()
        local times, seconds = {}, tempos["a tempo ramp"].seconds
        ll.load(function()
            ll.bpm(ramp())
            ll.every(0.5, function(k) times[k] = ll.now() end)
            for _, change in ipairs { { 1.25, 0.75 }, { 1.25, 0.6 }, { 1.75, 0.5 } } do
                ll.sleep_beats(change[1])
                local beat, bpm = ll.beat(), ll.bpm()
                ll.swing(change[2])
                assert.same({ beat, bpm, change[2], 0.5 }, { ll.beat(), ll.bpm(), ll.swing() })
            end
        end, { sr = 1000 }):skip(5)
        for k, beat in ipairs { 0.5, 1, 1.75, 2, 2.75, 3, 3.6, 4, 4.5, 5, 5.5 } do
            assert.near(seconds(beat), times[k], 1e-9)
        end
    end)

    it("keeps lines and tasks on the same samples through any changes of swing and tempo", function()
        local sr, woken = 8000, {}
        local ticks = channels_of(120, sr, 1, function()
            ll.swing(0.6)
            ll.play(tick_every(0.25))
            ll.every(0.25, function() table.insert(woken, sample_of(ll.now(), sr)) end)
            while true do
                ll.sleep_beats(ll.choose { 0.125, 0.375, 1, 1 / 3 })
                if ll.random() < 0.5 then
                    ll.swing(ll.choose { 0.5, ll.random(0.3, 0.8) }, ll.choose { 0.25, 0.5, 1 })
                else
                    ll.bpm(ll.random(80, 160))
                end
            end
        end)
        assert.is_true(#woken > 800)
        assert.same(woken, audio.nonzero(ticks))
    end)

    it("gives the same samples wherever blocks are cut", function()
        local function script()
            ll.bpm(ramp())
            ll.swing(0.7, 0.25)
            ll.play(ll.lfo("sine", 1.5, { bpm = "follow" }) + ll.beats(1))
            ll.at(1.0001, ll.swing, 0.4)
        end
        local whole, piece = channels_of(2, 8000, 1, script), ll.load(script, { sr = 8000, channels = 1 })
        for from = 0, 15900, 37 do
            audio.matches(piece:render(37 / 8000), audio.slice(whole, from, 37), 0)
        end
    end)

    it("does not drift in six hours", function()
        local sr, last = 100, nil
        local piece = ll.load(function()
            ll.bpm(133)
            ll.swing(0.62)
            ll.play(tick_every(0.5))
            ll.live_loop("steps", function(k)
                last = { k, ll.now() }
                ll.bpm(133)
                ll.sleep_beats(4.5)
            end)
        end, { sr = sr, channels = 1 }):skip(6 * 3600)
        assert.near(straight(last[1] * 4.5, 0.62, 0.5) * 60 / 133, last[2], 1e-9)
        local expected = {}
        for k = 0, 8 do
            expected[k + 1] = sample_of(straight(k / 2, 0.62, 0.5) * 60 / 133, sr)
        end
        assert.same(expected, audio.nonzero((piece:render(2))))
    end)

    it("leaves ll.bpm, ll.beats and the MIDI clock straight, but not a note's length", function()
        local piece = ll.load(function()
            ll.bpm(125)
            ll.swing(0.75)
            ll.midi.clock()
            ll.midi.note(60, ll.beats(0.5))
            ll.play(ll.beats(1))
            ll.sleep_beats(0.625)
            ll.bpm(ll.bpm())
        end, { sr = 1000, channels = 1 })
        audio.follows(piece:render(2), function() return 0.48 end)
        local ticks, off = 0, nil
        for _, message in ipairs(piece:midi()) do
            if message.status == 0xF8 then
                assert.near(ticks * 0.02, message.time, 1e-9)
                ticks = ticks + 1
            end
            off = message.status == 0x80 and message.time or off
        end
        assert.same({ 100, 0.36 }, { ticks, off })
    end)

    it("reaches ll.render and a line's own playhead, from where the clock stands", function()
        local rendered, own
        ll.load(function()
            ll.swing(0.75)
            ll.sleep_beats(0.5)
            rendered, own = ll.render(tick_every(0.5), 0.7), tick_every(0.5):render(700)
        end, { sr = 1000 }):skip(1)
        assert.same({ 0, 125, 500, 625 }, audio.nonzero(rendered))
        assert.same({ 0, 125, 500, 625 }, audio.nonzero(own))
    end)

    it("refuses an amount or a step that is out of range", function()
        assert.error_matches(function() ll.swing(66) end, "'amount' to 'swing' %(finite number from 0.01 to 0.99")
        assert.error_matches(function() ll.swing(0.6, 0) end, "'step' to 'swing' %(finite number from 0.015625 to 64")
    end)
end)

describe("a swing and a save", function()
    local PLAYS = [[ ll.bpm(60) ll.play(ll.channels(ll.metronome(0.5), 0, 0))
        ll.live_loop("hat", function() ll.play(ll.channels(0, ll.rhythm("x", 0.01), 0)) ll.sync(0.5) end) ]]

    -- The times of the ticks after a save at 1.1 s, on which the line and the loop must agree.
    local function after_save(before, after, sent)
        local live <close> = session.open(before .. PLAYS)
        live:play_until(1):send(sent or "")
        local said = live:play_until(1.1):save(after .. PLAYS)
        live:play_until(3)
        assert.equal(live:ticks(1), live:ticks(2))
        return live:ticks(1):gsub("=1", ""):match(" 1 (.*)"), said
    end

    it("carries on when unchanged, and when the save fails", function()
        local ticks, said = after_save("ll.swing(0.75)", "\nll.swing(0.75)")
        assert.equal("1.75 2 2.75", ticks)
        assert.is_nil(said:find("changed"))
        assert.equal("1.75 2 2.75", (after_save("ll.swing(0.75)", "ll.swing(0.6) error('no')")))
        assert.equal("1.75 2 2.75", (after_save("ll.swing(0.75)", "error('no')")))
    end)

    it("takes over when changed or added, and goes straight when removed", function()
        local ticks, said = after_save("ll.swing(0.75)", "ll.swing(0.6)")
        assert.equal("1.6 2 2.6", ticks)
        assert.matches("changed the tempo", said)
        assert.equal("1.6 2 2.6", (after_save("", "ll.swing(0.6)")))
        assert.equal("1.5 2 2.5", (after_save("ll.swing(0.75)", "")))
    end)

    it("leaves what the prompt has set, unless the script's call changes", function()
        assert.equal("1.7 2 2.7", (after_save("ll.swing(0.75)", "ll.swing(0.75)", "ll.swing(0.7)")))
        assert.equal("1.7 2 2.7", (after_save("ll.swing(0.75)", "", "ll.swing(0.7)")))
        assert.equal("1.6 2 2.6", (after_save("ll.swing(0.75)", "ll.swing(0.6)", "ll.swing(0.7)")))
        assert.equal("1.375 1.5 1.875 2 2.375 2.5 2.875",
            (after_save("ll.swing(0.6)", "ll.swing(0.75)", "ll.bpm(120)")))
    end)

    it("swings against an outside clock, whose position is straight", function()
        local live <close> = session.open("ll.swing(0.75)" .. PLAYS)
        live:play_until(0.9).player:follow(function(_, beat)
            assert.near(0.9, beat, 1e-9)
            return 60, 60, 8.6
        end)
        live:play_until(2.2)
        assert.equal("0=1 0.75=1 1.05=1 1.3=1 2.05=1", live:ticks(1))
        assert.equal(live:ticks(1), live:ticks(2))
    end)
end)
