-- song:play. Each voice is a level, so a sample says which notes sound.
local audio = require "support.audio"
local ll = require "libline"
local mido = require "support.mido"
local session = require "support.session"
local shell = require "support.shell"

-- A file of one track in hexadecimal, in which a tick is 0.1 s.
local function file(track)
    return "MThd\0\0\0\6\0\0\0\1\0\5MTrk" .. (">s4"):pack((track:gsub("[%s,]", ""):gsub("..", function(pair)
        return string.char(tonumber(pair, 16))
    end)))
end

local function script(rest, voice, options)
    return ([[local song = ll.midi.read("a.mid")
        local v = ll.voices(function(n) return ll.adsr(0.001, 0, 1, 0.001) * (%s) end, %s)
        %s]]):format(voice or "n", options or "{}", rest or "song:play(v)")
end

local function open(track, ...)
    return session.open { script(...), ["a.mid"] = file(track) }
end

-- Compares the middle of each tick.
local function assert_levels(expected, live)
    live:play_until(#expected / 10)
    for i, level in ipairs(expected) do
        assert.near(level, live:at(i / 10 - 0.05), 1e-3, "tick " .. i - 1)
    end
end

describe("song:play", function()
    local RANGE_12 = "00 B06500, 00 B06400, 00 B0060C, "
    for name, case in pairs {
        ["keeps a unison between channels"] = { "00 903C40, 01 913C40, 01 803C00, 01 813C00", { 60, 120, 60, 0 } },
        ["holds a key until its last note ends"] = { "00 903C40, 01 903C40, 01 803C00, 01 803C00", { 60, 60, 60, 0 } },
        ["keeps a note that starts before the last one's end on a tick"] =
            { "00 903C40, 01 903C40, 00 803C00, 01 803C00", { 60, 60, 0 } },
        ["ends a note that was struck twice and let go once"] =
            { "00 903C40, 01 903C40, 01 803C00, 05 FF2F00", { 60, 60, 0 } },
        ["has a pedal for each channel"] =
            { "00 B0407F, 00 903C40, 00 910A40, 01 803C00, 00 810A00, 01 B04000, 01 FF2F00", { 70, 60, 0 } },
        ["has a sostenuto pedal"] =
            { "00 903C40, 00 B0427F, 00 900A40, 01 803C00, 00 800A00, 01 B04200, 01 FF2F00", { 70, 60, 0 } },
        ["releases at the end what is still down"] = { "00 B0407F, 00 903C40, 00 900A40, 02 800A00", { 70, 70, 0 } },
        ["bends one channel, over its range"] =
            { "00 903C40, 00 910A40, 01 E07F7F, 01 E00000, " .. RANGE_12 .. "01 FF2F00", { 70, 72, 58, 0 } },
        ["gives the bend once to a voice that asks for it"] =
            { RANGE_12 .. "00 903C40, 01 E07F7F, 01 803C00", { 60, 72 }, voice = "n + ll.midi.expression().bend" },
        ["gives a number to a voice that needs one"] =
            { "00 903C40, 01 E07F7F, 01 803C00", { 5, 5 }, voice = "({ [60] = 5 })[n] + 0" },
        ["gives a voice its pressure"] =
            { "00 903C40, 01 D07F, 01 803C00", { 1, 2 }, voice = "1 + ll.midi.expression().pressure" },
        ["has volume and expression from 1, and a reset leaves the volume"] =
            { "00 903C40, 01 B00740, 01 B00B20, 01 B07900, 01 803C00",
                { 60, 60 * (64 / 127) ^ 2, 60 * (64 * 32 / 127 ^ 2) ^ 2, 60 * (64 / 127) ^ 2, 0 } },
        ["is heard again after a volume of 0"] = { "00 B00700, 00 903C40, 02 B0077F, 01 803C00", { 0, 0, 60, 0 } },
        ["follows the file's tempo, and not the clock's"] =
            { "00 FF5103 0F4240, 01 903C40, 01 803C00", { 0, 0, 60, 60, 0 }, rest = "ll.bpm(33) song:play(v)" },
        ["plays only the channels that have an instrument"] =
            { "00 903C40, 00 910A40, 01 FF2F00", { 10, 0 }, rest = "song:play { [2] = v }" },
        ["plays beside itself"] =
            { "00 903C40, 02 803C00", { 60, 120, 60, 0 }, rest = "song:play(v) ll.sleep(0.1) song:play(v)" },
        ["releases its notes when it is cancelled"] = { "00 B0407F, 00 903C40, 05 900A40, 09 FF2F00",
            { 60, 0, 0, 0, 0, 0 }, rest = "local task = song:play(v) ll.sleep(0.1) task:cancel()" },
        ["returns a legato instrument to the key that is still down"] =
            { "00 903C40, 01 900A40, 01 800A00, 01 803C00", { 60, 10, 60, 0 }, options = "{ legato = true }" },
        ["keeps the volume of a mono instrument's earlier key"] =
            { "00 B00700, 00 903C40, 01 910A40, 01 810A00, 01 803C00",
                { 0, 10, 0, 0 }, options = "{ mono = true }" },
    } do
        it(name, function()
            local live <close> = open(case[1], case.rest, case.voice, case.options)
            assert_levels(case[2], live)
            assert.same({}, live.said)
            live:play_until(2)
            assert.is_true(live.player.stage:is_idle())
        end)
    end

    it("and the live keyboard leave each other alone", function()
        local live <close> = open("00 903C40, 01 E07F7F, 00 B0017F, 00 B07800, 01 900A40, 02 800A00", [[
            ll.midi.play(v)
            for _, event in ipairs { "note_on", "cc", "bend" } do
                ll.midi.on(event, function() calls = (calls or 0) + 1 end)
            end
            ll.play(1000 * (ll.midi.cc(1) + ll.midi.bend()))
            ll.midi.receive(0x90, 60, 64)
            song:play(v)
            ll.sleep(0.3)
            ll.midi.receive(0xB0, 120, 0)]])
        assert_levels({ 120, 60, 72, 12, 0 }, live)
        assert.equal("2", live:send "calls")
    end)

    it("stops at a voice's error, which it gives once", function()
        local live <close> = open("00 903C40, 01 900A40, 01 900A40, 05 FF2F00", nil, "n > 10 and n or error 'low'")
        assert_levels({ 60, 0, 0 }, live)
        assert.equal(1, #live.said)
        assert.matches("a.lua:2: low", live.said[1])
    end)

    for _, options in ipairs { "{}", "{ mono = true }", "{ legato = true }" } do
        local TRACK = "00 B00750, 00 903C40, 00 903040, 03 E07F7F, 02 803C00, 00 803000, 00 900A40, 02 800A00"

        it("goes on through a save that leaves it alone: " .. options, function()
            local plain <close> = open(TRACK, nil, nil, options)
            local expected = plain:play_until(1)[1]
            local live <close> = open(TRACK, nil, nil, options)
            live:play_until(0.2):save(script(nil, nil, options) .. " -- again")
            audio.matches(live:play_until(1)[1], expected, 0)
        end)

        it("starts again with a new instrument, and ends with its line: " .. options, function()
            local live <close> = open("00 903C40, 09 803C00", nil, nil, options)
            live:play_until(0.2):save(script(nil, "2 * n", options))
            live:play_until(0.4):save(script("", "2 * n", options))
            assert_levels({ 60, 60, 120, 120, 0 }, live)
        end)
    end

    describe("of a file", function()
        local folder = shell.for_each_test()

        it("that mido wrote starts each of its notes on its sample", function()
            local names = mido.invent(folder, 4)
            for i, messages in ipairs(mido.list(folder, names)) do
                local song, heard, expected = ll.midi.read(folder:file(names[i])), {}, {}
                local piece = ll.load(function()
                    song:play(ll.voices(function(_, velocity)
                        heard[#heard + 1] = { ll.now(), velocity }
                        return ll.ar(0.01, 0.01)
                    end))
                end, { sr = 100 })
                piece:skip(song.duration + 1)
                for _, message in ipairs(messages) do
                    expected[#expected + 1] = message.type == "note_on" and message.velocity > 0 and message or nil
                end
                assert.equal(#expected, #heard)
                for n, message in ipairs(expected) do
                    assert.near(message.time, heard[n][1], 1e-6)
                    assert.equal(message.velocity / 127, heard[n][2])
                end
                assert.is_true(piece:finished())
            end
        end)

        it("refuses what is not an instrument", function()
            local song, v = ll.midi.read(folder:write("a.mid", file "00 903C40")), ll.voices(ll.synths.keys)
            for cause, wrong in pairs { ["function"] = ll.synths.keys, ["got table"] = {}, ["16"] = { [17] = v } } do
                assert.error_matches(function() song:play(wrong) end, cause)
            end
        end)
    end)
end)
