local ll = require "libline"
local mido = require "support.mido"
local session = require "support.session"
local shell = require "support.shell"

local folder = shell.for_each_test()

local function hex(text)
    return (text:gsub("[%s,]", ""):gsub("..", function(pair) return string.char(tonumber(pair, 16)) end))
end

local function chunk(name, bytes)
    return name .. (">s4"):pack(bytes)
end

local function header(format, tracks, division)
    return chunk("MThd", (">I2I2I2"):pack(format, tracks, division))
end

-- A file of tracks in hexadecimal. At 120 bpm, a tick is 0.1 s.
local function file(...)
    local bytes = header(1, select("#", ...), 5)
    for _, track in ipairs { ... } do
        bytes = bytes .. chunk("MTrk", hex(track))
    end
    return bytes
end

local function read(bytes)
    return ll.midi.read(folder:write("a.mid", bytes))
end

-- As "note@time+duration".
local function notes_in(bytes)
    local words = {}
    for i, note in ipairs(read(bytes).notes) do
        words[i] = ("%d@%g+%g"):format(note.note, note.time, note.duration)
    end
    return table.concat(words, " ")
end

local function assert_refused(cause, bytes)
    local ok, problem = pcall(read, bytes)
    assert.is_false(ok)
    assert.matches("a.mid: " .. cause, problem, 1, true)
end

describe("a file of format 2", function()
    it("has one sequence after another, each with its own tempo and notes", function()
        local slow = chunk("MTrk", hex "00 FF5103 0F4240, 00 903C40, 05 803C00, 00 903E40, 05 FF2F00")
        local plain = chunk("MTrk", hex "00 904040, 02 803E00, 03 804000, 00 FF2F00")
        local bytes = header(2, 3, 5) .. slow .. plain .. slow
        assert.equal("60@0+1 62@1+1 64@2+0.5 60@2.5+1 62@3.5+1", notes_in(bytes))
        assert.equal(4.5, read(bytes).duration)
        assert.near(3, read(bytes).tempo:beats(2.5), 1e-9)
    end)
end)

describe("a file that mido wrote", function()
    local function assert_notes(messages, notes)
        local expected, held = {}, {}
        for _, message in ipairs(messages) do
            if message.type == "note_on" or message.type == "note_off" then
                local key = message.channel * 128 + message.note
                held[key] = held[key] or {}
                if message.type == "note_on" and message.velocity > 0 then
                    table.insert(expected, message)
                    table.insert(held[key], message)
                else
                    table.remove(held[key], 1).ends = message.time
                end
            end
        end
        assert.equal(#expected, #notes)
        for i, on in ipairs(expected) do
            local note = notes[i]
            assert.same({ on.note, on.velocity / 127, on.channel + 1 }, { note.note, note.velocity, note.channel })
            assert.near(on.time, note.time, 1e-9)
            assert.near((on.ends or messages[#messages].time) - on.time, note.duration, 1e-9)
        end
        return #notes
    end

    local function assert_lane(messages, line, value_of)
        local expected = { { time = 0, value = 0 } }
        for _, message in ipairs(messages) do
            if value_of(message) then
                local is_later = message.time > expected[#expected].time
                expected[#expected + (is_later and 1 or 0)] = { time = message.time, value = value_of(message) }
            end
        end
        local points = line:points()
        assert.equal(#expected, #points)
        for i, point in ipairs(points) do
            assert.equal("step", point.shape)
            assert.near(expected[i].time, point.time, 1e-9)
            assert.near(expected[i].value, point.value, 1e-7)
        end
        assert.near(messages[#messages].time, line:duration(), 1e-9)
    end

    it("has the notes, tempo, controllers and bend that mido plays", function()
        local names, notes = mido.invent(folder, 40), 0
        for i, messages in ipairs(mido.list(folder, names)) do
            local song = ll.midi.read(folder:file(names[i]))
            local channel = song.notes[1] and song.notes[1].channel or 1
            notes = notes + assert_notes(messages, song.notes)
            assert.near(messages[#messages].time, song.duration, 1e-9)
            for _, message in ipairs(messages) do
                assert.near(message.time, song.tempo:seconds(message.beat), 1e-9)
            end
            assert_lane(messages, song:cc(74), function(m) return m.control == 74 and m.value / 127 end)
            assert_lane(messages, song:cc(1, channel), function(m)
                return m.control == 1 and m.channel + 1 == channel and m.value / 127
            end)
            assert_lane(messages, song:bend(channel), function(m)
                return m.pitch and m.channel + 1 == channel and m.pitch / (m.pitch > 0 and 8191 or 8192)
            end)
        end
        assert.is_true(notes > 2000)
    end)

    it("gives sound notes or a named cause when it is damaged at random", function()
        math.randomseed(15)
        local read_ones, refused = 0, 0
        for _, name in ipairs(mido.invent(folder, 10)) do
            for _ = 1, 100 do
                local bytes = folder:read(name)
                for _ = 1, math.random(3) do
                    local at = math.random(math.random(2) == 1 and #bytes or math.min(#bytes, 40))
                    local put = string.char(math.random(0, 255)):rep(math.random(0, 2))
                    bytes = bytes:sub(1, at - 1) .. put .. bytes:sub(at + (math.random(4) == 1 and 1 or #put))
                end
                local ok, song = pcall(read, bytes)
                if ok then
                    local last = 0
                    for _, note in ipairs(song.notes) do
                        assert(note.time >= last and note.duration >= 0 and note.velocity > 0 and note.velocity <= 1)
                        last = note.time
                    end
                    assert(last <= song.duration and song.tempo:beats(last) >= 0)
                    assert(math.abs(song:bend():at(last)) <= 1 and song:cc(1):at(last) <= 1)
                    read_ones = read_ones + 1
                else
                    assert.matches("bad argument 'path' .*cannot read .*a%.mid: %l", song)
                    refused = refused + 1
                end
            end
        end
        assert.is_true(read_ones > 100 and refused > 100)
    end)
end)

describe("ll.midi.read", function()
    for what, case in pairs {
        ["running status"] = { "60@0+0.1 62@0.1+0.2", "00 90 3C 40, 01 3C 00, 00 3E 40, 02 3E 00" },
        ["running status past a meta event"] = { "60@0+0.2", "00 90 3C 40, 01 FF 6E 02 90 FF, 01 3C 00" },
        ["sysex in packets"] = { "60@0.3+0", "01 F0 02 43 12, 01 F7 02 00 F7, 01 90 3C 40" },
        ["overlaps, oldest first"] = { "60@0+0.2 60@0.1+0.4", "00 90 3C 40, 01 3C 40, 01 3C 00, 03 3C 00" },
        ["an on, then an off, at once"] = { "60@0+0.1 60@0.1+0.3", "00 90 3C 40, 01 3C 40, 00 3C 00, 03 3C 00" },
        ["a stray note-off"] = { "60@0.1+0.1", "00 80 3C 40, 01 90 3C 40, 01 3C 00" },
        ["an unended note"] = { "60@0.1+0.8", "01 90 3C 40, 01 FF 2F 00", "09 FF 2F 00" },
        ["tracks on one channel"] = { "60@0+0.9 60@0.1+0.1", "00 90 3C 40, 09 3C 00", "01 90 3C 40, 01 3C 00" },
        ["a note that another track ends"] = { "60@0.1+0.2", "03 80 3C 00, 05 FF 2F 00", "01 90 3C 40" },
        ["a tempo on a later track"] = { "60@0.1+0.5", "01 90 3C 40, 03 3C 00", "02 FF 51 03 0F 42 40" },
        ["padding after a track's end"] = { "60@0+0.1", "00 90 3C 40, 01 FF 2F 00, 00 00 00" },
    } do
        it("takes " .. what, function()
            assert.equal(case[1], notes_in(file(table.unpack(case, 2))))
        end)
    end

    local TRACK = chunk("MTrk", hex "05 90 3C 40, 05 3C 00, 00 FF 2F 00")

    it("passes over unknown chunks, a longer header, and what follows the tracks", function()
        local long_header = chunk("MThd", hex "0000 0001 0005 ABCD")
        assert.equal("60@0.5+0.5", notes_in(long_header .. chunk("XFIH", "MTrk") .. TRACK .. "\26\26"))
    end)

    it("unwraps an RMID file", function()
        local body = "RMID" .. "DISP" .. ("<s4x"):pack("odd") .. "data" .. ("<s4"):pack(header(0, 1, 5) .. TRACK)
        assert.equal("60@0.5+0.5", notes_in("RIFF" .. ("<s4"):pack(body)))
    end)

    it("counts SMPTE time, which a tempo does not change", function()
        local track = chunk("MTrk", hex "00 FF 51 03 0F 42 40, 87 68 90 3C 40")
        for frames, seconds in pairs { [24] = 25 / 24, [25] = 1, [29] = 25 * 1001 / 30000, [30] = 25 / 30 } do
            local song = read(header(0, 1, (256 - frames) << 8 | 40) .. track)
            assert.same({ seconds, 60 }, { song.notes[1].time, song.tempo:bpm(0) })
        end
    end)

    it("does not drift through 20,000 tempos, nor does the clock that takes them", function()
        local pair = hex "00 FF 51 03 06 8A 1B, 03 FF 51 03 07 A1 21, 03 90 3C 40"
        local song = read(header(0, 1, 3) .. chunk("MTrk", pair:rep(10000)))
        for k, note in ipairs(song.notes) do
            assert(note.time == k * (428571 + 500001) / 1e6)
        end
        local piece = ll.load(function() ll.bpm(song.tempo) end, { sr = 10 })
        piece:render(9000)
        piece:call(function()
            assert.near(19384 + (9000 - 9692 * 0.928572) / 0.428571, ll.beat(), 1e-9)
        end)
    end)

    it("gives 120 bpm, and lanes at 0, where the file says nothing", function()
        local song = read(file "05 B0 07 7F")
        assert.same({ {}, 120, 0, 0 }, { song.notes, song.tempo:bpm(9), song:bend():at(0), song:cc(7, 2):at(1) })
        assert.same({ 0, 1 }, { song:cc(7):at(0.499), song:cc(7):at(0.5) })
    end)

    for cause, bytes in pairs {
        ["it is empty"] = "",
        ["it is not a Standard MIDI File"] = "RIFF\0\0\0\0WAVEfmt ",
        ["it is an RMID file with no data chunk"] = "RIFF\4\0\0\0RMID",
        ["it has format 3; only formats 0, 1 and 2"] = header(3, 1, 5) .. TRACK,
        ["its header says that it has no tracks"] = header(1, 0, 5),
        ["its header is damaged: it has 0 ticks to a beat"] = header(0, 1, 0) .. TRACK,
        ["its header is damaged: 26 is not an SMPTE frame rate"] = header(0, 1, 0xE604) .. TRACK,
        ["it is cut short, before track 2 of 2"] = header(1, 2, 5) .. TRACK,
        ["it is cut short: track 1 has 3 of its 11 bytes"] = header(0, 1, 5) .. TRACK:sub(1, 11),
        ["it is damaged at byte 14, where track 1 should start"] = header(0, 1, 5) .. "\0" .. TRACK,
        ["track 2 is damaged at byte 34: a data byte has no status"] = file("00 90 3C 40", "00 3C 00"),
        ["track 1 is damaged at byte 22: a status byte stands where"] = file "00 90 3C 90 3C 40",
        ["track 1 is damaged at byte 22: the status byte 0xF4"] = file "00 F4",
        ["track 1 is damaged at byte 22: a time or a length has more than 4"] = file "80 80 80 80 00 C0 00",
        ["track 1 is damaged at byte 25: an event runs past the end"] = file("00 C0 00, 00 F0 7F 00", ""),
        ["track 1 is damaged at byte 22: a tempo gives a beat no length"] = file "00 FF 51 03 00 00 00",
        ["track 1 is damaged at byte 22: a tempo has fewer than 3 bytes"] = file "00 FF 51 02 07 A1",
        ["a MIDI file can last at most 4,294,967,295 ticks"] = file(("FF FF FF 7F C0 00"):rep(17)),
    } do
        it("says: " .. cause, function()
            assert_refused(cause, bytes)
        end)
    end

    it("refuses a file that is cut anywhere", function()
        local bytes = header(1, 2, 5) .. TRACK .. TRACK
        for length = 4, #bytes - 1 do
            assert_refused("it is cut short", bytes:sub(1, length))
        end
    end)

    it("keeps to its limits of size and events", function()
        local function programs(count)
            return header(0, 1, 5) .. chunk("MTrk", "\0\xC0\0" .. ("\1\0"):rep(count - 1))
        end
        assert.equal(99999.9, read(programs(1000000)).duration)
        assert_refused("a MIDI file can have at most 1,000,000 events", programs(1000001))
        assert_refused("a MIDI file can be at most 16 MiB", file "" .. ("\0"):rep(16 << 20))
    end)

    it("names a bad path or argument", function()
        local song = read(file "")
        assert.error_matches(function() ll.midi.read(folder:file("b.mid")) end, "cannot open .*b%.mid")
        assert.error_matches(function() ll.midi.read(folder.path) end, "Is a directory")
        assert.error_matches(function() ll.midi.read() end, "bad argument 'path'")
        assert.error_matches(function() song:cc(128) end, "bad argument 'number'")
        assert.error_matches(function() song:bend(0) end, "bad argument 'channel'")
        assert.error_matches(function() song.cc(1) end, "call methods with a colon")
    end)

    it("finds a file beside the script, and a reload restarts its task only if it has changed", function()
        local script = [[local song = ll.midi.read "a.mid"
            ll.run(function() for _, note in ipairs(song.notes) do
                ll.sleep(0.5) ll.play(ll.line():add_tick(0.01) * note.note)
            end end)]]
        local live <close> = session.open { script, ["a.mid"] = file "00 90 01 40, 00 02 40, 00 03 40" }
        live:play_until(0.7):save(script .. " local other = 1")
        live:play_until(1.2).folder:write("a.mid", file "00 90 07 40")
        live:save(script)
        assert.matches("^0%.5=1 1=2 1%.7%d*=7$", live:play_until(2):ticks())
    end)
end)
