local ll = require "libline"
local Player = require "libline.player"
local session = require "support.session"

-- Each voice is a level equal to its note, so the output tells which notes sound.
local function instrument(options)
    options = options or {}
    local rig = {}
    local piece = ll.load(function()
        rig.voices = ll.voices(function(note) return ll.adsr(0, 0, 1, options.release or 0) * note end,
            { limit = options.limit })
        ll.midi.play(rig.voices, { channel = options.channel })
    end, { sr = 1000, channels = 1 })
    -- Sends messages written in hexadecimal, and gives the level 50 ms later.
    return function(text)
        for status, first, second in text:gmatch("(%x%x) (%x%x) (%x%x)") do
            piece:call(ll.midi.receive, tonumber(status, 16), tonumber(first, 16), tonumber(second, 16))
        end
        return piece:render(0.05)[50]
    end, piece, rig.voices
end

describe("MIDI channels", function()
    it("have their own notes", function()
        local send = instrument()
        assert.equal(100, send "91 32 5A, 92 32 5A")
        assert.equal(50, send "82 32 00")
        assert.equal(0, send "81 32 00")
    end)

    it("have their own pedals", function()
        local send = instrument()
        assert.equal(1, send "B0 40 40, 90 01 7F, 91 02 7F, 80 01 00, 81 02 00")
        assert.equal(1, send "B1 40 00")
        assert.equal(0, send "B0 40 3F")
    end)

    it("can be listened to singly", function()
        assert.equal(2, instrument { channel = 2 } "90 01 7F, 91 02 7F")
    end)

    it("leave the script able to release their notes", function()
        local send, piece, voices = instrument()
        send "90 01 7F, 91 01 7F, 92 04 7F"
        piece:call(voices.off, voices, 1)
        assert.equal(4, send "")
        piece:call(voices.all_off, voices)
        assert.equal(0, send "")
    end)
end)

describe("the sustain pedal", function()
    it("gives a key that is struck again one voice, which outlasts the pedal", function()
        local send = instrument()
        assert.equal(1, send "B0 40 7F, 90 01 7F, 80 01 00, 90 01 7F")
        assert.equal(1, send "B0 40 00")
        assert.equal(0, send "80 01 00")
    end)

    it("has its notes stolen before a key that is down", function()
        local send = instrument()
        local level = send "90 64 7F, B0 40 7F"
        for note = 1, 16 do
            level = send(("90 %02X 7F, 80 %02X 00"):format(note, note))
        end
        assert.equal(100 + (2 + 16) * 15 / 2, level)
    end)

    it("holds its notes through a reload, and then lets them go", function()
        local path, player = os.tmpname(), Player.open(1000, 1, { steered = true, report = function() end })
        finally(function()
            player:close()
            os.remove(path)
        end)
        local function save(gain)
            assert(io.open(path, "w")):write(([[local ll = require "libline"
                ll.midi.play(ll.voices(function(note) return ll.adsr(0, 0, 1, 0) * note * %d end))]]):format(gain))
                :close()
        end
        local function level_after(...)
            for _, bytes in ipairs { ... } do
                ll.midi.receive(table.unpack(bytes))
            end
            return player.stage:render(50)[50]
        end
        save(1)
        player:start(path)
        assert.equal(1, level_after({ 0xB0, 64, 127 }, { 0x90, 1, 127 }, { 0x80, 1, 0 }))
        save(10)
        player:reload(path, nil, function() end)
        assert.equal(21, level_after({ 0x90, 2, 127 }, { 0x80, 2, 0 }))
        assert.equal(0, level_after { 0xB0, 64, 0 })
    end)

    it("is known to an instrument that is played later", function()
        local send, piece, voices = instrument()
        send "B0 40 7F"
        piece:call(ll.midi.play, voices)
        assert.equal(1, send "90 01 7F, 80 01 00")
    end)
end)

describe("the sostenuto pedal", function()
    it("holds the keys that were down, and no later one, however often it is sent", function()
        local send = instrument()
        assert.equal(1, send "90 01 7F, 91 04 7F, B0 42 40, 90 02 7F, B0 42 7F, 80 01 00, 80 02 00, 81 04 00")
        assert.equal(1, send "90 01 7F, 80 01 00")
        assert.equal(0, send "B0 42 3F")
    end)

    it("shares notes with the sustain pedal, and catches none that only that holds", function()
        local send = instrument()
        assert.equal(3, send "B0 40 7F, 90 02 7F, 80 02 00, 90 01 7F, B0 42 7F, 80 01 00")
        assert.equal(1, send "B0 40 00")
        assert.equal(1, send "B0 40 7F, B0 42 00")
        assert.equal(0, send "B0 40 00")
    end)

    it("outlasts all notes off, but not a reset", function()
        local send = instrument()
        assert.equal(1, send "90 01 7F, B0 42 7F, 90 02 7F, B0 7B 00")
        assert.equal(0, send "B0 79 00")
    end)

    it("reaches a zone from its master", function()
        local send, piece = instrument()
        piece:call(ll.midi.mpe)
        assert.equal(1, send "91 01 7F, B0 42 7F, 92 02 7F, 81 01 00, 82 02 00")
        assert.equal(0, send "B0 42 00")
    end)

    it("comes up when the port goes", function()
        local live <close> = session.open "ll.midi.play(ll.voices(function() return ll.adsr(0, 0, 1, 0) end))"
        live:send "ll.midi.receive(0x90, 1, 127) ll.midi.receive(0xB0, 66, 127) ll.midi.receive(0x80, 1, 0)"
        live:play_until(0.5).player:release_keys()
        live:play_until(1)
        assert.same({ 1, 0 }, { live:at(0.4), live:at(0.9) })
    end)
end)

describe("a change of MPE zones", function()
    local LOWER, UPPER = "B0 65 00, B0 64 06, B0 06 %02X,", "BF 65 00, BF 64 06, BF 06 %02X,"

    it("stops the notes of the channels that come or go, pedalled or not, and no others", function()
        local send = instrument { release = 10 }
        assert.equal(8, send("90 01 7F, B1 40 7F, 91 02 7F, 81 02 00, 92 04 7F, 93 08 7F," .. LOWER:format(2)))
        assert.equal(8, send("91 01 7F, 92 02 7F," .. LOWER:format(0)))
    end)

    it("stops a zone that changes its size or gives way, but none that stays as it is", function()
        local send = instrument()
        assert.equal(3, send(LOWER:format(4) .. UPPER:format(4) .. "91 01 7F, 9E 02 7F," .. LOWER:format(4)))
        assert.equal(2, send(LOWER:format(3)))
        assert.equal(0, send(LOWER:format(12)))
    end)

    it("resets the controls that have moved, and goes on hearing the parameter", function()
        local send, piece = instrument()
        local heard = {}
        send "91 05 7F, B1 40 7F, B1 4A 00, B1 07 10, E1 00 00, A1 05 7F"
        for _, event in ipairs { "note_off", "cc", "bend", "key_pressure" } do
            piece:call(ll.midi.on, event, function(...) table.insert(heard, { event, ... }) end)
        end
        send(LOWER:format(2))
        assert.same({ { "note_off", 5, 0, 2 }, { "bend", 0, 2 }, { "cc", 64, 0, 2 }, { "cc", 74, 0.5, 2 },
            { "key_pressure", 5, 0, 2 } }, { table.unpack(heard, 4) })
        assert.equal(0, send "91 01 7F, B0 06 00")
    end)

    it("may be the script's, though a save that keeps the zone keeps its notes", function()
        local script = "ll.midi.play(ll.voices(function() return ll.adsr(0, 0, 1, 0) end))\nll.midi.mpe"
        local live <close> = session.open(script .. "()")
        local found = {}
        for i, options in ipairs { "{ range = 12 }", "{ members = 3 }", "(false)" } do
            live:send "ll.midi.receive(0x91, 60, 127)"
            live:play_until(i - 0.9):save(script .. options)
            found[i] = live:play_until(i):at(i - 0.1)
        end
        assert.same({ 1, 0, 0 }, found)
    end)
end)

describe("a channel-mode message", function()
    for number = 123, 127 do
        it(number .. " lifts its channel's keys, and the pedal still holds them", function()
            local send = instrument()
            assert.equal(6, send(("90 01 7F, 91 02 7F, B2 40 7F, 92 04 7F, B0 %X 00, B2 %X 00"):format(number, number)))
            assert.equal(2, send "B2 40 00")
        end)
    end

    it("120 silences its channel, through the pedal and any release", function()
        local send = instrument { release = 10 }
        assert.equal(4, send "90 01 7F, 80 01 00, B0 40 7F, 90 02 7F, 91 04 7F, 90 08 7F, 80 08 00, B0 78 00")
    end)

    it("121 lifts the pedal but no key, and 122 does nothing", function()
        local send = instrument()
        assert.equal(3, send "B0 40 7F, 90 01 7F, 80 01 00, 90 02 7F, B0 7A 00, B1 79 00")
        assert.equal(2, send "B0 79 00")
    end)

    it("121 resets the controllers that RP-015 lists, on its own channel", function()
        local send, piece = instrument()
        local function reads(controller, channel)
            piece:call(function()
                local options = { channel = channel, smooth = 0 }
                ll.play("probe", controller == "bend" and ll.midi.bend(options) or ll.midi.cc(controller, options))
            end)
            return send ""
        end
        send "B0 01 7F, B0 07 7F, B0 0B 00, B0 43 7F, E0 00 00, B1 01 7F, B0 79 00"
        assert.same({ 0, 1, 1, 0, 0 }, { reads(1, 1), reads(7, 1), reads(11, 1), reads(67, 1), reads("bend", 1) })
        assert.same({ 1, 1, 0 }, { reads(1, 2), reads(1), reads("bend") })
    end)

    it("126 makes its channel play one note at a time, until 127", function()
        local send = instrument()
        assert.equal(14, send "B0 7E 01, 90 01 7F, 90 02 7F, 91 04 7F, 91 08 7F")
        assert.equal(15, send "B0 7F 00, 90 01 7F, 90 02 7F")
    end)

    it("tells handlers of the keys and controllers that it changes", function()
        local send, piece = instrument()
        local heard = {}
        send "90 05 7F, 91 06 7F, B0 40 7F, E0 00 00"
        for _, event in ipairs { "note_off", "cc", "bend" } do
            piece:call(ll.midi.on, event, function(...) table.insert(heard, { event, ... }) end)
        end
        send "B0 7B 00, B0 79 00"
        assert.same({ { "note_off", 5, 0, 1 }, { "cc", 123, 0, 1 }, { "bend", 0, 1 }, { "cc", 64, 0, 1 },
            { "cc", 121, 0, 1 } }, heard)
    end)
end)
