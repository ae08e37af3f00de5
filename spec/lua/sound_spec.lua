local audio = require "support.audio"
local ll = require "libline"
local perform = require "support.perform"

local function fade(n, from, length)
    return audio.ramp(n, from, length, 1, 0)
end

describe("a sound", function()
    it("starts with no fade, and fades for 5 ms after its last line", function()
        local samples, piece = perform(0.1, function()
            ll.play(ll.from(1):wait(0.01) + ll.from(1):wait(0.02))
        end)
        audio.follows(samples, function(n) return 2 * fade(n, 20, 5) end)
        assert.is_true(piece:finished())
    end)

    it("lasts until stopped if it has no line, a loop, or ll.keep", function()
        for _, make in ipairs {
            function() return 1 end,
            function() return ll.from(1):wait(0.002):loop() end,
            function() return ll.keep(ll.from(1)) end,
        } do
            audio.follows(perform(0.1, function()
                ll.play("a", make())
                ll.at(0.05, ll.stop, "a")
            end), function(n) return fade(n, 50, 10) end)
        end
    end)

    it("is replaced by name with a 10 ms crossfade, and hushed", function()
        audio.follows(perform(0.1, function()
            ll.play("a", 1)
            ll.at(0.02, ll.play, "a", 3)
            ll.at(0.05, ll.hush)
        end), function(n) return (3 - 2 * fade(n, 20, 10)) * fade(n, 50, 10) end)
    end)

    it("waits for its echoes", function()
        local samples, piece = perform(3, function()
            ll.play(ll.echo(ll.rhythm("x", 0.01), 0.1, 0.5))
        end)
        assert.equal(0.5 ^ 16, samples[1601])
        assert.is_true(piece:finished())
    end)

    it("goes unchanged to every channel if it is mono", function()
        local a, b, c = ll.load(function()
            ll.play(0.25)
            ll.play(ll.channels(1, 2))
        end, { channels = 3 }):render(0.001)
        assert.same({ 1.25, 2.25, 0.25 }, { a[1], b[1], c[1] })
    end)

    it("takes a line's events at the caller's logical time", function()
        local samples = perform(0.1, function()
            local line = ll.adsr(0.04, 0, 1, 0.01)
            ll.play(ll.keep(line))
            ll.at(0.0204, line.release, line)
            ll.at(0.05, line.glide, line, 2, 0.02)
            ll.at(0.06, line.hold, line)
            ll.at(0.07, line.trigger, line)
        end)
        audio.matches({ samples[21], samples[26], samples[31], samples[56], samples[70], samples[99] },
            { 0.5, 0.25, 0, 0.5, 1, 1 })
    end)

    it("is silenced and named if it turns NaN, while the others go on", function()
        local samples, piece = perform(0.1, function()
            ll.play("good", 1)
            ll.play("bad", 0 / ll.lt(ll.time(), 0.05) + 1)
        end)
        audio.follows(samples, function(n) return n < 50 and 2 or 1 end)
        assert.matches('sound "bad" from .*sound_spec.lua:%d+ turned NaN', piece.warnings[1])
    end)
end)

describe("a name", function()
    it("is a control that can be set while it sounds", function()
        audio.follows(perform(0.05, function()
            local level = ll.control("level", 2)
            ll.play(level)
            ll.at(0.01, level.set, level, 3)
            ll.at(0.02, function() ll.set("level", level:get() + 1) end)
        end), function(n) return 2 + math.min(n // 10, 2) end)
    end)

    it("is a signal that can be replaced while others use it", function()
        audio.follows(perform(0.1, function()
            ll.play(ll.named("source") * 2)
            ll.at(0.01, ll.define, "source", 1)
            ll.at(0.05, ll.define, "source", ll.from(5))
        end), function(n) return n < 10 and 0 or 10 - 8 * fade(n, 50, 10) end)
    end)

    it("can be rendered on its own", function()
        ll.define("outer", ll.define("inner", ll.control("gain", 3) * 2) + 1)
        assert.equal(7, ll.render(ll.named("outer"), 0.001)[1])
    end)

    it("cannot depend on itself", function()
        assert.error_matches(function()
            perform(0, function()
                ll.define("a", ll.named("b"))
                ll.define("b", ll.named("a"))
            end)
        end, '"b" cannot depend on itself')
    end)

    it("has a window on recent samples", function()
        local window
        perform(0.1, function()
            window = ll.window(ll.time() * -1000, 0.003)
            ll.play(window)
        end)
        assert.same({ -97, -98, -99 }, window:samples())
        assert.equal(99, window:peak())
        assert.near(math.sqrt((97 ^ 2 + 98 ^ 2 + 99 ^ 2) / 3), window:rms(), 1e-9)
    end)
end)

describe("voices", function()
    local function organ(options)
        return ll.voices(function(note, velocity)
            return ll.adsr(0, 0, 1, 0.02) * note * velocity
        end, options)
    end

    it("sound together, each with its release tail", function()
        local samples, piece = perform(0.1, function()
            local keys = organ()
            keys:on(1)
            keys:play(4, 0.05, 0.5)
            ll.at(0.01, keys.off, keys, 1)
        end)
        audio.follows(samples, function(n) return fade(n, 10, 20) + 2 * fade(n, 50, 20) end)
        assert.is_true(piece:finished())
    end)

    it("steal the oldest with a fade, and a released one first", function()
        audio.follows(perform(0.1, function()
            local keys = organ { limit = 2 }
            keys:on(1)
            keys:on(10)
            ll.at(0.02, keys.on, keys, 100)
            ll.at(0.05, keys.off, keys, 100)
            ll.at(0.05, keys.on, keys, 0)
        end), function(n)
            return fade(n, 20, 10) + 10 + (n >= 20 and 100 or 0) * fade(n, 50, 20) * fade(n, 50, 10)
        end, 1e-5)
    end)

    it("can play into a name", function()
        assert.equal(6, perform(0.01, function()
            local keys = organ { into = "keys" }
            ll.play(keys.output * 2)
            keys:on(1)
            keys:on(2)
        end)[1])
    end)

    it("follow MIDI keys and the pedal", function()
        audio.follows(perform(0.1, function()
            ll.midi.play(organ())
            for _, event in ipairs { { 0, 0x90, 3, 127 }, { 0.01, 0xB0, 64, 127 },
                { 0.02, 0x80, 3, 0 }, { 0.05, 0xB0, 64, 0 } } do
                ll.at(event[1], ll.midi.receive, table.unpack(event, 2))
            end
        end), function(n) return 3 * fade(n, 50, 20) end)
    end)
end)

describe("MIDI", function()
    it("calls a handler once for each event, and takes velocity 0 as a note off", function()
        local heard = {}
        perform(0, function()
            for _, event in ipairs { "note_on", "note_off", "cc", "bend" } do
                ll.midi.on(event, function(...) table.insert(heard, { event, ... }) end)
            end
            for _, bytes in ipairs { { 0x90, 0x3C, 0x64 }, { 0x90, 0x3C, 0 }, { 0xB1, 7, 127 },
                { 0xEF, 0, 0 }, { 0xF8 } } do
                ll.midi.receive(table.unpack(bytes))
            end
        end)
        assert.same({ { "note_on", 60, 100 / 127, 1 }, { "note_off", 60, 0, 1 }, { "cc", 7, 1, 2 },
            { "bend", -1, 16 } }, heard)
    end)

    it("smooths a controller into a signal", function()
        audio.follows(perform(0.1, function()
            ll.play(ll.midi.cc(1, { channel = 2 }))
            ll.at(0.01, ll.midi.receive, 0xB0, 1, 64)
            ll.at(0.05, ll.midi.receive, 0xB1, 1, 127)
        end), function(n) return 1 - fade(n, 50, 20) end)
    end)
end)
