-- libline render -o FILE.mid, as mido reads it.
local mido = require "support.mido"
local shell = require "support.shell"

local HEAD = [[local ll = require "libline"
local function voices(options) return ll.voices(function() return ll.adsr(0.001, 0, 1, 0.01) end, options) end
]]

describe("libline render to a MIDI file", function()
    local folder = shell.for_each_test()

    local function run(script, options)
        folder:write("a.lua", HEAD .. script)
        return folder:libline("render a.lua -o a.mid " .. (options or ""))
    end

    -- Gives the notes as "track/channel key@beat+beats", mido's messages, and the warnings. No key may be down twice.
    local function render(script, options)
        local result = run(script, options)
        assert.equal(0, result.status, result.err)
        local messages, names, down, notes = mido.list(folder, { "a.mid" })[1], {}, {}, {}
        for _, message in ipairs(messages) do
            local id = ("%s/%d %s"):format(names[message.track], (message.channel or 0) + 1, message.note)
            if message.type == "track_name" then
                names[message.track] = message.name
            elseif message.type == "note_on" then
                assert.is_nil(down[id])
                notes[#notes + 1], down[id] = id, { #notes + 1, message.beat }
            elseif message.type == "note_off" then
                notes[down[id][1]] = ("%s@%.4g+%.4g"):format(id, down[id][2], message.beat - down[id][2])
                down[id] = nil
            end
        end
        assert.same({}, down)
        return table.concat(notes, ", "), messages, result.err
    end

    local function only(kind, messages, field)
        local found = {}
        for _, message in ipairs(messages) do
            found[#found + 1] = message.type == kind and message[field] or nil
        end
        return found
    end

    for name, case in pairs {
        ["has a track for each layer, and one for the rest"] = { [[
            local v, pad = voices(), voices { name = "pad" }
            v:play(60, 1) pad:play({ 50, 53 }, ll.beats(3))
            ll.live_loop("bass", function() v:play(36, 0.25) ll.midi.note(40, 0.1) ll.sleep(9) end)]], "--seconds 2",
            "rest/2 60@0+2, pad/3 50@0+3, pad/3 53@0+3, bass/4 36@0+0.5, bass/1 40@0+0.2" },
        ["keeps two instruments' unison"] = { "voices():play(60, 1) voices():play(60, 2)", "",
            "rest/1 60@0+2, rest/2 60@0+4" },
        ["ends a note that is struck again"] = { "local v = voices() v:play(60, 2) ll.sleep(0.5) v:play(60, 0.5)", "",
            "rest/1 60@0+1, rest/1 60@1+1" },
        ["joins notes that round to one key"] =
            { "local v = voices() v:play({ 60, 60.2 }, 2) ll.sleep(0.5) v:play(59.6, 0.5)", "",
                "rest/1 60@0+1, rest/1 60@1+3" },
        ["gives a short voice its note's length, or with none its own"] = { [[
            local v = ll.voices(function() return ll.from(1):to(0, 0.25) end)
            v:play(60, 1) v:on(62) v:play(64, 0)]], "", "rest/1 60@0+2, rest/1 62@0+0.5, rest/1 64@0+0.001042" },
        ["leaves out what is muted"] = { [[
            local a, b = voices { name = "a" }, voices { name = "b" }
            ll.mute("a") a:play(50, 1) b:play(60, 1) ll.sleep(1) ll.unmute("a") a:play(51, 1)]], "",
            "b/1 60@0+2, a/2 51@2+2" },
        ["ends a note where it is muted"] = { [[
            local a, b = voices { name = "a" }, voices { name = "b" }
            a:play(50, 1) b:play(60, 1) ll.mute("a") ll.sleep(0.5) ll.mute("b")]], "", "b/1 60@0+1" },
        ["puts swing in the notes"] = { [[
            local v = voices() ll.swing(0.75)
            for i = 1, 3 do v:play(i, ll.beats(0.5)) ll.sleep_beats(0.5) end]], "",
            "rest/1 1@0+0.75, rest/1 2@0.75+0.25, rest/1 3@1+0.75" },
        ["cuts notes to a region"] = { [[
            local v = voices() v:on(40)
            for i = 1, 9 do v:play(i, ll.beats(2)) ll.sleep_beats(2) ll.bpm(100 + 7 * i) end]],
            "--from bar:2 --to beat:7", "rest/1 40@0+3, rest/1 3@0+2, rest/1 4@2+1" },
        ["ends notes at a panic"] = { "voices():on(60) ll.midi.note(61) ll.sleep(1) ll.panic() ll.sleep(1)", "",
            "rest/2 60@0+2, rest/1 61@0+2" },
    } do
        it(name, function()
            assert.equal(case[3], (render(case[1], case[2])))
        end)
    end

    for _, option in ipairs { "mono", "legato" } do
        it("has what a " .. option .. " instrument sounds", function()
            assert.equal("rest/1 60@0+1, rest/1 64@1+1, rest/1 60@2+2", (render(
                ("local v = voices { %s = true } v:play(60, 2) ll.sleep(0.5) v:play(64, 0.5)"):format(option))))
        end)
    end

    it("keeps velocities in range, and warns of notes that are not", function()
        local _, messages, warnings = render [[local v = voices()
            v:play({ -1, 128 }, 1) v:play(1, 1, 0) v:play(2, 1, 0.001) v:play(3, 1, 0.5) v:play(4, 1, 2)]]
        assert.same({ 1, 64, 127 }, only("note_on", messages, "velocity"))
        assert.matches("2 note(s) outside", warnings, 1, true)
    end)

    it("keeps both beats and seconds under a tempo line", function()
        local _, messages = render([[local v = voices() ll.bpm(ll.from(60):to(180, 10))
            for _ = 0, 19 do v:play(60, 0.1) ll.sleep_beats(1) end]], "--bar 3.5")
        local beats, times = only("note_on", messages, "beat"), only("note_on", messages, "time")
        for beat = 0, 19 do
            -- The beat is t + t^2 / 10.
            assert.equal(beat, beats[beat + 1])
            assert.near(math.sqrt(25 + 10 * beat) - 5, times[beat + 1], 1e-4)
        end
        assert.same({ 7 }, only("time_signature", messages, "numerator"))
    end)

    it("has one event for each steady tempo", function()
        local _, messages = render "ll.bpm(100) voices():play(60, 3) ll.sleep_beats(2) ll.bpm(150)"
        assert.same({ 600000, 400000 }, only("set_tempo", messages, "tempo"))
        assert.same({ 0, 2 }, only("set_tempo", messages, "beat"))
    end)

    it("starts a region with the last controllers and program, and lifts the pedal at its end", function()
        local _, messages = render([[ll.midi.clock() ll.midi.send(0xC0, 5) ll.midi.control(64, 1)
            ll.midi.control(1, ll.from(0):to(1, 0.5)) ll.sleep(9)]], "--from 1 --seconds 1")
        assert.same({ 5 }, only("program_change", messages, "program"))
        assert.same({ 127, 127, 0 }, only("control_change", messages, "value"))
        assert.same({ 0, 0, 2 }, only("control_change", messages, "beat"))
    end)

    it("keeps a pedal before the note that it catches", function()
        local _, messages = render([[local note = ll.midi.note(60) ll.sleep(1)
            ll.midi.control(64, 1) note:release() ll.sleep(9)]], "--seconds 2")
        assert.same({ "note_on", "control_change", "note_off" },
            { messages[4].type, messages[5].type, messages[6].type })
    end)

    it("writes a song again, on its own channels", function()
        local notes = render [[ll.bpm(90) ll.midi.note(60, ll.beats(2), 1, { channel = 3 }) ll.sleep_beats(1)
            ll.bpm(70) ll.midi.note(60, ll.beats(2), 1, { channel = 10 })]]
        assert.equal("rest/3 60@0+2, rest/10 60@1+2", notes)
        assert.equal(notes, (render "local song = ll.midi.read('a.mid') ll.bpm(song.tempo) song:play(voices())"))
    end)

    it("says so if there are no notes", function()
        assert.matches("has only the tempo", select(3, render "ll.play(ll.drums.kick())"))
    end)

    for cause, case in pairs {
        oops = { "voices():play(60, 1) ll.sleep(0.5) error 'oops'" },
        endless = { "voices():on(60)" },
        ["tempos from 3.58"] = { "ll.bpm(2) voices():play(60, 1)" },
        ["250,000 beats"] = { "ll.bpm(1e8) voices():play(60, 1)" },
        ["--stems does not go"] = { "voices():play(60, 1)", "--stems parts" },
        ["--input does not go"] = { "voices():play(60, 1)", "--input a.wav" },
    } do
        it("keeps the old file after: " .. cause, function()
            folder:write("a.mid", "old")
            local result = run(case[1], case[2])
            assert.is_true(result.status > 0)
            assert.matches(cause, result.err, 1, true)
            assert.equal("old", folder:read "a.mid")
            assert.not_matches("libline", folder:must "ls -A")
        end)
    end
end)
