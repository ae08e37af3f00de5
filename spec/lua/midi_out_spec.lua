local ll = require "libline"
local session = require "support.session"

-- Each message as "milliseconds:bytes in hex".
local function text_of(messages)
    local words = {}
    for i, message in ipairs(messages) do
        local bytes = { message.status, message.first, message.second }
        words[i] = ("%g:" .. ("%02x"):rep(#bytes)):format(message.time * 1000, table.unpack(bytes))
    end
    return table.concat(words, " ")
end

local function messages_of(seconds, fn, sr)
    return ll.load(fn, { sr = sr or 1000 }):skip(seconds):midi()
end

local function sent(seconds, fn)
    return text_of(messages_of(seconds, fn))
end

-- A live session, and a function that gives what it has sent since the last call.
local function open(script)
    local live = session.open(script)
    local engine = live.player.engine
    engine:next_midi()
    return live, function()
        local messages = {}
        for sample, status, first, second in engine.next_midi, engine do
            messages[#messages + 1] = { time = sample / session.SR, status = status, first = first, second = second }
        end
        return text_of(messages)
    end
end

describe("a MIDI note", function()
    it("starts and ends on its samples, is not heard, and keeps the piece going", function()
        local piece = ll.load(function()
            ll.sleep(0.301)
            ll.midi.note("C4", 0.5, 0.5, { channel = 3 })
        end, { sr = 1000 })
        assert.equal(0, math.max(table.unpack((piece:render(0.7)))))
        assert.is_false(piece:finished())
        assert.equal("301:923c40 801:823c40", text_of(piece:skip(1):midi()))
        assert.is_true(piece:finished())
    end)

    it("ends before the next begins, even where its length is no whole number of samples", function()
        local messages = messages_of(2, function()
            for i = 1, 100 do
                ll.midi.note(60 + i // 3, 0.0137)
                ll.sleep(0.0137)
            end
        end)
        assert.equal(200, #messages)
        for i, message in ipairs(messages) do
            assert.same({ i % 2 == 1 and 0x90 or 0x80, (i // 2 * 137 + 5) // 10 / 1000 },
                { message.status, message.time })
        end
    end)

    it("is struck again by the same note, which the first one's end leaves alone", function()
        assert.equal("0:903c7f 100:803c40 100:903c7f 600:803c40", sent(1, function()
            ll.midi.note(60, 0.3)
            ll.sleep(0.1)
            ll.midi.note(60, 0.5)
        end))
    end)

    it("with no length lasts until it is released or stopped, and for at least a sample", function()
        assert.equal("0:903c7f 0:903d7f 0:903e7f 0:903f01 1:803e40 1:803f40 400:803c40 400:803d40", sent(1, function()
            local first, second = ll.midi.note(60), ll.midi.note(61)
            ll.midi.note(62):release()
            ll.midi.note(63, 0, 0.001)
            ll.sleep(0.4)
            first:release()
            second:stop()
        end))
    end)

    it("of velocity 0 is no note, and leaves the same key alone", function()
        assert.equal("0:903c7f 500:803c40", sent(1, function()
            ll.midi.note(60, 0.5)
            ll.sleep(0.1)
            ll.midi.note(60, 0.1, 0)
            ll.midi.note(61, ll.beats(1), 0):stop()
            local rest = ll.midi.note(62, nil, 0)
            assert.is_false(rest:playing())
            rest:release()
        end))
        assert.error_matches(function() ll.load(function() ll.midi.note(60, -1, 0) end) end, "seconds")
    end)

    it("comes after the other messages of its sample", function()
        assert.equal("5:c005 5:b00740 5:903c7f", sent(0.1, function()
            ll.sleep(0.005)
            ll.midi.note(60)
            ll.midi.control(7, 0.5)
            ll.midi.send(0xC0, 5)
        end))
    end)

    it("is stopped by ll.panic however it was sent, as are the pedal and the clock", function()
        local text = sent(1, function()
            ll.midi.note(60, 10)
            ll.midi.send(0x91, 61, 100)
            ll.midi.send(0xB0, 64, 127)
            ll.midi.clock()
            ll.sleep(0.01)
            ll.panic()
        end)
        assert.equal("0:b0407f 0:fa 0:f8 0:903c7f 0:913d64 10:803c40 10:813d40 10:b04000 10:fc", text)
    end)

    it("that was sent as bytes is ended by bytes", function()
        assert.equal("0:903c64 20:803c40 30:803d05", sent(1, function()
            ll.midi.send(0x90, 60, 100)
            ll.sleep(0.02)
            ll.midi.send(0x90, 60, 0)
            ll.sleep(0.01)
            ll.midi.send(0x80, 61, 5)
        end))
    end)

    it("that is held by a task ends when that is cancelled", function()
        assert.equal("0:903c7f 50:803c40", sent(1, function()
            local task = ll.run(function()
                ll.midi.note(60)
                ll.sleep(5)
            end)
            ll.sleep(0.05)
            task:cancel()
        end))
    end)

    it("is not left on by a flood that fills the queue", function()
        local messages = messages_of(1, function()
            ll.midi.note(60, 0.3)
            ll.sleep(0.3)
            for _ = 1, 20000 do
                ll.midi.send(0xC0, 1)
            end
            ll.midi.note(61, 0.001)
        end)
        assert.equal(2 + 8192, #messages)
        assert.equal("0:903c7f 300:803c40 300:c001", text_of { table.unpack(messages, 1, 3) })
    end)

    it("names what is wrong with it", function()
        for problem, call in pairs {
            note = function() ll.midi.note(128) end,
            velocity = function() ll.midi.note(60, 1, 100) end,
            channel = function() ll.midi.note(60, 1, 1, { channel = 0 }) end,
            seconds = function() ll.midi.note(60, -1) end,
            controller = function() ll.midi.control("volume", 1) end,
            rate = function() ll.midi.control(1, 1, { rate = 5000 }) end,
            status = function() ll.midi.send(0xF0, 0) end,
        } do
            assert.error_matches(function() ll.load(call) end, problem)
        end
    end)
end)

describe("a MIDI pedal, on one sample with notes,", function()
    local send = ll.midi.send

    -- What is sent 5 ms after notes 61 and 60 begin, once the first has reached its length.
    local function after_notes(fn, setup)
        return sent(0.1, function()
            ll.midi.note(61, 0.005)
            local note = ll.midi.note(60)
            ll.run(setup or function() end)
            ll.sleep(0.005)
            fn(note)
        end):match(" 5:803d40 (.*)")
    end

    it("holds a note that is let go after it, and not one that is let go before", function()
        assert.equal("5:b0407f 5:803c40", after_notes(function() send(0xB0, 64, 127) send(0x80, 60, 0) end))
        assert.equal("5:803c40 5:b0407f", after_notes(function() send(0x80, 60, 0) send(0xB0, 64, 127) end))
        assert.equal("5:b0427f 5:803c40", after_notes(function(note) ll.midi.control(66, 1) note:release() end))
        assert.equal("5:803e00 5:b0407f 5:803f00",
            after_notes(function() send(0x80, 62, 0) send(0xB0, 64, 127) send(0x80, 63, 0) end))
    end)

    it("comes up and goes down again", function()
        local function press() send(0xB0, 64, 127) end
        assert.equal("5:b04000 5:b0407f 5:803c40",
            after_notes(function(note) send(0xB0, 64, 0) press() note:release() end, press))
        assert.equal("5:b0401e", after_notes(function() send(0xB0, 64, 30) end, press))
    end)

    it("catches, as sostenuto, only the notes that began before it", function()
        assert.equal("5:903e7f 5:b0427f 5:903f7f",
            after_notes(function() send(0x90, 62, 127) send(0xB0, 66, 127) send(0x90, 63, 127) end))
    end)

    it("is not left down by a panic", function()
        assert.equal("", sent(0.1, function() send(0xB0, 64, 127) ll.panic() end))
    end)

    it("keeps that order in a loop, and is left alone by a save", function()
        local script = [[ll.midi.send(0xB1, 64, 0) ll.midi.send(0xB1, 64, 127)
            ll.live_loop("a", function()
                ll.midi.send(0x90, %d, 1) ll.sleep(0.25) ll.midi.send(0xB0, 64, 127) ll.midi.send(0x80, %d, 0)
                ll.sleep(0.125) ll.midi.send(0xB0, 64, 0) ll.sync(1)
            end)]]
        local live, heard = open(script:format(60, 60))
        local _ <close> = live
        live:play_until(0.4):save(script:format(61, 61))
        live:play_until(0.9)
        assert.equal("0:b1407f 0:903c01 250:b0407f 250:803c40 375:b04000 500:903d01 750:b0407f 750:803d40 875:b04000",
            heard())
    end)
end)

describe("a MIDI controller", function()
    it("is sent on each sample at which its value changes", function()
        local messages = messages_of(3, function() ll.midi.control(74, ll.from(0):to(1, 1.27)) end, 1100)
        assert.equal(128, #messages)
        for i, message in ipairs(messages) do
            -- Value v is nearest from (v - 0.5) / 100 s, which is halfway between two samples.
            assert.same({ 0xB0, 74, i - 1, math.max(0, 11 * (i - 1) - 5) },
                { message.status, message.first, message.second, math.floor(message.time * 1100 + 0.5) })
        end
    end)

    it("keeps to its rate, and still ends on its last value", function()
        assert.matches("^0:e00000 100:e0%x+ 1%d%d:e07f7f$",
            sent(1, function() ll.midi.control("bend", ll.from(-1):to(1, 0.15), { rate = 10 }) end))
    end)

    it("is scaled as it is on the way in, and limited", function()
        assert.equal("0:e10040 10:e10020 20:e17f7f 30:e10000", sent(1, function()
            ll.midi.control("bend", ll.steps({ 0, -0.5, 7, -7 }, 0.01), { channel = 2 })
        end))
        assert.equal("0:d07f", sent(1, function() ll.midi.control("pressure", 3) end))
    end)

    it("takes the place of the last on its number, and hears its line's events", function()
        assert.equal("0:b0017f 100:b00100 200:b00140", sent(1, function()
            local line = ll.from(1):wait(10)
            ll.midi.control(1, line)
            ll.sleep(0.1)
            line:glide(0, 0)
            ll.sleep(0.1)
            ll.midi.control(1, 0.5)
        end))
    end)

    it("is the same wherever blocks are cut", function()
        local function script()
            ll.midi.clock()
            ll.midi.control(1, ll.sine(3) / 2 + 0.5)
            ll.midi.control("bend", ll.sine(5) * ll.ar(0.1, 0.5))
            ll.every(0.25, function(k) ll.midi.note(60 + k % 2, 0.3) end)
        end
        local piece = ll.load(script, { sr = 48000 })
        for _ = 1, 48000 // 75 do
            piece:skip(75 / 48000)
        end
        assert.equal(text_of(messages_of(1, script, 48000)), text_of(piece:midi()))
    end)
end)

describe("MIDI clock", function()
    it("ticks 24 times a beat on the tasks' own samples, while the tempo moves", function()
        local due = {}
        local messages = messages_of(20, function()
            ll.bpm(ll.from(60):to(200, 8))
            ll.midi.clock()
            ll.every(1 / 24, function(k)
                due[k + 1] = math.floor(ll.now() * 44100 + 0.5 + 1e-6)
                if k == 500 then
                    ll.bpm(97.3)
                end
            end)
        end, 44100)
        assert.same({ time = 0, status = 0xFA }, table.remove(messages, 1))
        assert.is_true(#messages > 800 and #messages == #due)
        for i, message in ipairs(messages) do
            assert.same({ 0xF8, due[i] }, { message.status, math.floor(message.time * 44100 + 0.5) })
        end
    end)

    it("joins on the next beat, with its song position, and stops", function()
        assert.equal("20000:f22001 20000:fb 20000:f8 20021:f8 20030:fc", sent(21, function()
            ll.sleep(19.7)
            local clock = ll.midi.clock()
            ll.sleep(0.33)
            clock:stop()
        end))
    end)

    it("goes straight on when it is asked for again", function()
        assert.equal("0:fa 0:f8 21:f8 42:f8 63:f8", sent(0.07, function()
            ll.midi.clock()
            ll.sleep(0.03)
            ll.midi.clock()
        end))
    end)
end)

describe("MIDI output, over a save,", function()
    local LANES = "ll.midi.send(0xC0, 3) ll.midi.control(1, ll.from(0):to(1, 12.7)) ll.midi.clock() "

    it("carries on where it is unchanged", function()
        local plain, heard_plain = open(LANES)
        plain:play_until(2)
        local expected = heard_plain()
        plain:close()
        local live, heard = open(LANES)
        local _ <close> = live
        live:play_until(0.73)
        assert.matches("kept midi cc 1, midi clock", live:save("local x = 1\n" .. LANES))
        live:play_until(2)
        assert.equal(expected, heard())
    end)

    it("keeps a changed controller's place, and tells controllers and velocities apart", function()
        local live, heard = open("ll.midi.control(1, ll.steps({ 0, 0.5, 1 }, 1)) ll.midi.note(60)")
        local _ <close> = live
        live:play_until(1.5):save("ll.midi.control(1, ll.steps({ 0, 0.5, 1 }, 1) / 2) ll.midi.note(60, nil, 0.5)")
        live:play_until(2.5)
        assert.equal("0:b00100 0:903c7f 1000:b00140 1500.25:803c40 1500.25:b00120 1500.25:903c40 2000:b00140", heard())
    end)

    it("ends the notes of a loop that has gone: at once if they are held, and otherwise on time", function()
        local live, heard = open [[ll.live_loop("a", function()
            local note = ll.midi.note(60) ll.midi.note(61, 1) ll.sleep(4) note:release() end)]]
        local _ <close> = live
        live:play_until(0.5):save("local x")
        live:play_until(5)
        assert.equal("0:903c7f 0:903d7f 500.25:803c40 1000:803d40", heard())
    end)

    it("leaves an unchanged note on, though the rest of the script starts again", function()
        local live, heard = open "ll.midi.note(60)\nll.sleep(10)"
        local _ <close> = live
        live:play_until(0.5):save("ll.midi.note(60)\nll.sleep(11)")
        live:play_until(1)
        assert.equal("0:903c7f", heard())
    end)

    it("sends nothing for a script that fails", function()
        local live, heard = open "ll.midi.note(60)"
        local _ <close> = live
        live:play_until(0.5):save("ll.midi.note(61) ll.midi.send(0xC0, 1) ll.midi.control(1, 1) ll.panic() error()")
        live:play_until(1)
        assert.equal("0:903c7f", heard())
    end)

    local LOOP = 'll.live_loop("a", function() local note = ll.midi.note(%d) %s ll.sleep(0.25) %s '
        .. "note:release() ll.sync(1) end)"

    it("sends nothing for a pass that fails", function()
        local live, heard = open(LOOP:format(60, "", ""))
        local _ <close> = live
        live:play_until(0.7):save(LOOP:format(61, "ll.midi.send(0xC0, 1) error()", ""))
        live:play_until(1.4)
        assert.equal("0:903c7f 250:803c40 500:903c7f 750:803c40 1000:903c7f 1250:803c40", heard())
    end)

    it("ends a note that a pass held before it failed", function()
        local live, heard = open(LOOP:format(60, "", ""))
        local _ <close> = live
        live:play_until(0.7):save(LOOP:format(61, "", "error()"))
        live:play_until(1.6)
        assert.matches("1000:903d7f 1250:803d40 1500:903c7f$", heard())
    end)
end)
