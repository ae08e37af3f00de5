local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local CLICK = 'll.play(ll.rhythm("x", 0.001) / 2)'

local function median(values)
    table.sort(values)
    return values[(#values + 1) // 2]
end

describe("through JACK,", function()
    local it = needs("card").it
    local folder = shell.for_each_test(card.folder)

    local function start_probe(has_score)
        local probe = folder:start(shell.quote(shell.compiled("jack_probe", "jack")))
        probe:says("ready")
        if not has_score then
            probe:end_input()
        end
        return probe
    end

    local function play(script, options)
        folder:write("a.lua", HEAD .. script)
        return folder:start('"$libline" play a.lua ' .. options)
    end

    -- The frames at which the probe has heard that: "click", or a pattern of bytes in hex.
    local function frames_of(probe, what)
        local frames = {}
        for frame in probe:out():gmatch("(%d+) " .. what .. "%f[\n]") do
            frames[#frames + 1] = tonumber(frame)
        end
        return frames
    end

    -- How far each of `frames` is after the nearest of `others`.
    local function offsets(frames, others)
        local found = {}
        for i, frame in ipairs(frames) do
            for _, other in ipairs(others) do
                found[i] = math.abs(frame - other) < math.abs(found[i] or math.huge) and frame - other or found[i]
            end
        end
        return found
    end

    describe("MIDI output", function()
        local BEATS = [[
            ll.bpm(293)
            ll.midi.clock()
            ll.midi.control(1, ll.steps({ 0, 1 }, 0.5, { bpm = "follow" }):loop())
            ll.every(1, function() ll.midi.note(60, 0.05) ]] .. CLICK .. " end)"

        it("is on the very frame of the sound", function()
            local probe = start_probe()
            assert.equal(0, play(BEATS, "--device probe --midi-out probe --seconds 2"):wait())
            probe:says("fc")
            local clicks = frames_of(probe, "click")
            assert.is_true(#clicks >= 7, probe:out())
            -- On a busy machine a task may be late, and the probe may miss a cycle.
            for _, message in ipairs { "903c7f", "b00100", "f8" } do
                assert.equal(0, median(offsets(clicks, frames_of(probe, message))), message)
            end
            assert.near(24 * 2 * 293 / 60, #frames_of(probe, "f8"), 24)
        end)

        needs("card", "jack tools").it("is close to the sound of a device that is not JACK's own", function()
            local probe = start_probe()
            folder:must("jack_bufsize 256; sed -i s/system:playback_1/probe:audio/ alsa.conf")
            assert.equal(0, play(BEATS, "--midi-out probe --seconds 2"):wait())
            probe:says("fc")
            local found = offsets(frames_of(probe, "903c7f"), frames_of(probe, "click"))
            assert.is_true(#found >= 7 and math.abs(median(found)) < 0.03 * 48000, table.concat(found, " "))
        end)

        local HELD = "ll.midi.note(60, 100) ll.midi.control(64, 1) ll.midi.clock() ll.sleep(0.4) "
        for _, case in ipairs {
            { "Ctrl-C", "", "--device probe", "INT" },
            { "Ctrl-C, on another device", "", "", "INT" },
            { "an error", "error()", "--device probe" },
            { "a signal, while the script is stuck", "print('stuck') io.read()", "--device probe", "TERM" },
        } do
            it("leaves nothing on after " .. case[1], function()
                local probe = start_probe()
                local host = play(HELD .. case[2], "--midi-out probe --lookahead 50 " .. case[3])
                probe:says("f8", 3)
                if case[2]:find("stuck") then
                    host:says("stuck")
                end
                if case[4] then
                    host:signal(case[4])
                end
                host:wait()
                for _, message in ipairs { " fc", " 803c40", " b04000" } do
                    probe:says(message)
                end
            end)
        end

        it("is listed, is refused under another name, and is found again when it or its server returns", function()
            local probe = start_probe()
            assert.matches("MIDI outputs:\n.*probe:in %(jack%)", folder:libline("devices").out)
            local host = play(BEATS, "--device system --midi-out nothing")
            assert.equal(1, host:wait())
            assert.matches('no MIDI output matches "nothing"; there are: .*"probe:in"', host:err())
            host = play(BEATS, "--device system --midi-out probe")
            probe:says("903c7f")
            probe:stop()
            host:says("is gone")
            probe = start_probe()
            probe:says("903c7f")
            probe:stop()
            folder.jack:stop()
            card.start_server(folder)
            host:says("the audio device is back")
            start_probe():says("903c7f")
        end)
    end)

    it("--sync midi keeps tasks and lines on a ragged clock's beats, through a stop and a jump", function()
        local probe, beats, frame = start_probe(true), {}, 4800
        local host = play([[
            ll.bpm(77)
            ll.play(ll.rhythm("x", 1, { bpm = "follow" }):loop() / 2)
            ll.every(1, function(k) print(k, ll.bpm()) ll.midi.note(k, 0.01) end)]],
            "--device probe --midi probe --sync midi --midi-out probe")
        host:says("waiting for MIDI clock")
        math.randomseed(1)
        -- 200 beats a minute, each tick up to half a millisecond out. It stops halfway through a beat.
        local function run(count)
            for tick = 0, count * 24 - 13 do
                beats[#beats + 1] = tick % 24 == 0 and frame or nil
                probe:type(("%d f8"):format(frame + math.random(-24, 24)))
                frame = frame + 600
            end
        end
        probe:type("2400 fa")
        run(8)
        probe:type(("%d fc\n%d f2 00 02\n%d fb"):format(frame, frame + 12000, frame + 23000))
        frame = frame + 24000
        run(6)
        probe:end_input()
        host:says("the MIDI clock has gone")
        host:says("\n71\t")
        local counts, tempos = {}, {}
        for k, bpm in host:out():gmatch("(%d+)\t(%S+)") do
            counts[#counts + 1], tempos[#counts + 1] = k, tonumber(bpm)
        end
        assert.matches("^0 1 2 3 4 5 6 7 64 65 66 67 68 69 70 71", table.concat(counts, " "))
        assert.near(200, median(tempos), 4)
        assert.matches("ll.bpm is ignored", host:err())
        for _, what in ipairs { "click", "90%x+" } do
            local found = offsets(beats, frames_of(probe, what))
            assert.is_true(math.abs(median(found)) < 0.005 * 48000, what .. " " .. table.concat(found, " "))
        end
    end)
end)
