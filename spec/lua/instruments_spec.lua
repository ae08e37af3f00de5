local ll = require "libline"
local session = require "support.session"

local SR = 1000

local function gate()
    return ll.adsr(0, 0, 1, 0)
end

-- A voice is a level equal to its note, so the output tells what sounds.
local function level_of_note(note)
    return gate() * note
end

-- Gives the level at each of the times.
local function levels(script, ...)
    local out, found = ll.load(script, { sr = SR, channels = 1 }):render(4), {}
    for i, time in ipairs { ... } do
        found[i] = math.floor(out[math.floor(time * SR + 0.5) + 1] * 1000 + 0.5) / 1000
    end
    return found
end

-- Gives a function that sends messages written in hexadecimal, and gives the level 50 ms later.
local function keyboard(make, options, setup)
    local piece = ll.load(function()
        ll.midi.play(ll.voices(make, options))
        return setup and setup()
    end, { sr = SR, channels = 1 })
    return function(text)
        for status, first, second in text:gmatch("(%x%x) (%x%x) ?(%x?%x?)") do
            piece:call(ll.midi.receive, tonumber(status, 16), tonumber(first, 16), tonumber(second, 16))
        end
        return math.floor(piece:render(0.05)[50] * 1000 + 0.5) / 1000
    end, piece
end

describe("an instrument", function()
    it("hands a note's table to its function, and nothing where there is none", function()
        local got, params = {}, { cutoff = 1 }
        ll.load(function()
            local voices = ll.voices(function(...)
                table.insert(got, table.pack(...))
                return gate()
            end)
            voices:on(60)
            voices:on("C5", 0.5, params)
            voices:play(62, 1, nil, params)
            assert.error_matches(function() voices:on(60, 1, 3) end, "params")
        end)
        assert.same({ { 60, 1, n = 2 }, { 72, 0.5, params, n = 3 }, { 62, 1, params, n = 3 } }, got)
    end)

    it("plays and releases chords", function()
        assert.same({ 67, 4, 28, 4 }, levels(function()
            local voices = ll.voices(level_of_note)
            assert.equal(3, #voices:on { 3, 4, "C4" })
            assert.same({}, voices:on {})
            ll.sleep(1)
            voices:off { 3, 60 }
            ll.sleep(1)
            voices:play({ 8, 16 }, 1)
        end, 0, 1.5, 2.5, 3.5))
    end)

    it("starts none of a chord that has a bad note", function()
        assert.same({ 1 }, levels(function()
            local voices = ll.voices(function(note) return level_of_note(assert(note < 8 and note, "too high")) end)
            voices:on(1)
            assert.error_matches(function() voices:on { 1, 2, "H4" } end, "H4")
            assert.error_matches(function() voices:on { 1, 2, 8 } end, "too high")
            assert.error_matches(function() voices:on { note = 2 } end, "array")
        end, 0.5))
    end)

    it("counts a length in beats through a change of tempo", function()
        assert.same({ 1, 0 }, levels(function()
            ll.bpm(120)
            ll.voices(level_of_note):play(1, ll.beats(3))
            ll.sleep_beats(1)
            ll.bpm(60)
        end, 2.499, 2.5))
    end)
end)

describe("a mono instrument", function()
    -- The hundreds count the voices that have been made.
    local function counting()
        local count = 0
        return function(note)
            count = count + 1
            return gate() * (note + 100 * count)
        end
    end

    local function overlapping(options)
        return levels(function()
            local voices = ll.voices(counting(), options)
            voices:play(1, 2)
            ll.sleep(0.25)
            voices:on(2)
            ll.sleep(0.25)
            voices:play(3, 0.5)
            ll.sleep(0.25)
            voices:off(2)
            ll.sleep(1.75)
            voices:play({ 4, 5 }, 0.5)
        end, 0.1, 0.4, 0.6, 0.9, 1.5, 2.2, 2.7, 3.2)
    end

    it("plays the latest note, and returns to one that is still down", function()
        assert.same({ 101, 202, 303, 303, 401, 0, 505, 0 }, overlapping { mono = true })
    end)

    it("keeps its voice through notes that overlap, if it is legato", function()
        assert.same({ 101, 102, 103, 103, 101, 0, 205, 0 }, overlapping { legato = true })
    end)

    it("glides in a straight line, from wherever it has got to", function()
        for _, legato in ipairs { false, true } do
            assert.same({ 10, 15, 17.5, 15, 10, legato and 50 or 30 }, levels(function()
                local voices = ll.voices(level_of_note, { legato = legato, glide = 0.4 })
                voices:play(10, 2)
                ll.sleep(1)
                voices:play(30, 0.2)
                ll.sleep(2)
                voices:on(50)
            end, 0.5, 1.1, 1.3, 1.4, 1.7, 3.2))
        end
    end)

    it("starts a new voice if the legato one has died away", function()
        assert.same({ 0, 2 }, levels(function()
            local voices = ll.voices(function(note) return ll.from(1):wait(0.2) * note end, { legato = true })
            voices:on(1)
            ll.sleep(1)
            voices:on(2)
        end, 0.9, 1.1))
    end)

    it("does not return to a note from before ll.hush", function()
        assert.same({ 3, 0 }, levels(function()
            local voices = ll.voices(level_of_note, { legato = true })
            voices:on { 1, 2 }
            ll.sleep(1)
            ll.hush()
            voices:play(3, 1)
        end, 1.5, 2.5))
    end)

    it("follows the keys, and the pedal holds only the last", function()
        for _, options in ipairs { { mono = true }, { legato = true } } do
            local send = keyboard(level_of_note, options)
            assert.equal(2, send "90 01 7F, 90 02 7F")
            assert.equal(1, send "B0 40 7F, 80 02 00")
            assert.equal(1, send "80 01 00")
            assert.equal(4, send "90 04 7F")
            assert.equal(4, send "B0 40 00")
            assert.equal(0, send "80 04 00")
            assert.equal(8, send "B0 40 7F, 90 08 7F, 80 08 00")
            assert.equal(0, send "B0 40 00")
            assert.equal(0, send "90 01 7F, 90 02 7F, B0 7B 00")
        end
    end)

    it("leaves no note stuck after a save, or a step that fails", function()
        local script = [[local v = ll.voices(function(n) return ll.adsr(0, 0, 1, 0) * n end, { legato = true })
            ll.midi.play(v) ll.live_loop("a", function() v:play(1, 0.25) ll.sleep(0.5) end)]]
        local live <close> = session.open(script)
        live:play_until(0.1):save((script:gsub("v:play%(1, 0.25%)", "v:on(7) error('no')")))
        live:play_until(0.9)
        assert.same({ 1, 0 }, { live:at(0.6), live:at(0.85) })
        live:send "ll.midi.receive(0x90, 2, 127) ll.midi.receive(0x90, 3, 127)"
        live:play_until(0.95):save(script:gsub("legato", "mono"):gsub("ll.live_loop.*", "") .. "")
        live:play_until(1.1):send "ll.midi.receive(0x80, 3, 0)"
        live:play_until(1.2):send "ll.midi.receive(0x80, 2, 0)"
        live:play_until(1.3)
        assert.same({ 3, 2, 0 }, { live:at(1.05), live:at(1.15), live:at(1.25) })
    end)

    it("refuses options that contradict it", function()
        assert.error_matches(function() ll.voices(gate, { glide = 0.1, limit = 4 }) end, "one voice")
        assert.error_matches(function() ll.voices(gate, { legato = true, mono = false }) end, "one voice")
        assert.error_matches(function() ll.voices(gate, { glide = -1 }) end, "glide")
        assert.error_matches(function() ll.voices(gate, { mono = 1 }) end, "mono")
    end)
end)

describe("aftertouch", function()
    it("reaches handlers and signals, and is reset with the controllers", function()
        local heard = {}
        local send = keyboard(gate, nil, function()
            ll.play(ll.midi.pressure { channel = 2 } + 10 * ll.midi.pressure { note = "C4" })
            for _, event in ipairs { "pressure", "key_pressure" } do
                ll.midi.on(event, function(...) table.insert(heard, { ... }) end)
            end
        end)
        assert.same({ 0, 1, 11, 0 }, { send "D0 7F", send "D1 7F", send "A1 3C 7F", send "B1 79 00" })
        assert.same({ { 1, 1 }, { 1, 2 }, { 60, 1, 2 }, { 0, 2 }, { 60, 0, 2 } }, heard)
    end)
end)

describe("a voice's expression", function()
    -- A voice is one of its signals times its note, and stays for 100 s once it is released.
    local function reading(name, setup, options)
        return keyboard(function(note)
            return ll.midi.expression()[name] * note * ll.adsr(0, 0, 1, 1e7)
        end, options, setup)
    end
    local function parameter(channel, number, value)
        return ("B%X 65 00, B%X 64 %02X, B%X 06 %02X,"):format(channel - 1, channel - 1, number, channel - 1, value)
    end

    it("is the wheel and either aftertouch on an ordinary keyboard", function()
        local send = reading "bend"
        assert.same({ 2, -2, -12 }, { send "90 01 7F, E0 7F 7F", send "80 01 00, E0 00 00", send(parameter(1, 0, 12)) })
        assert.equal(-12.5, send "B0 26 32")
        assert.equal(-12.5, send "B0 63 00, B0 06 01")
        send = reading "pressure"
        assert.same({ 10, 11 }, { send "90 01 7F, 90 0A 7F, A0 0A 7F", send "D0 7F" })
    end)

    it("is at rest for a note of the script's", function()
        ll.load(function()
            assert.same({ bend = 0, pressure = 0, timbre = 0.5 }, ll.midi.expression())
        end)
    end)

    it("starts from what came before the note-on, with no glide", function()
        for name, case in pairs { bend = { 0xE1, 0, 0, -48 }, pressure = { 0xD1, 127, 0, 1 },
            timbre = { 0xB1, 74, 127, 1 } } do
            local _, piece = reading(name, ll.midi.mpe)
            piece:call(ll.midi.receive, table.unpack(case, 1, 3)):call(ll.midi.receive, 0x91, 1, 127)
            assert.near(case[4], piece:render(0.01)[1], 1e-4)
        end
    end)

    it("is its own under MPE, with the master's bend added, even once it is released", function()
        local send = reading("bend", ll.midi.mpe)
        assert.equal(48 - 10 * 24, send "91 01 7F, 92 0A 7F, E1 7F 7F, E2 00 20")
        assert.equal(48 - 10 * 24, send "81 01 00, E1 00 40, 91 02 7F")
        assert.equal(48 - 10 * 24 - 2 * 48, send "E1 00 00")
        assert.equal(50 - 10 * 22 - 2 * 46, send "E0 7F 7F")
    end)

    it("takes its ranges from the script, and then from the controller", function()
        local send = reading("bend", function() ll.midi.mpe { master = 16, range = 24, master_range = 7 } end)
        assert.equal(31, send "90 01 7F, E0 7F 7F, EF 7F 7F")
        assert.equal(19, send(parameter(5, 0, 12)))
        assert.equal(13, send(parameter(16, 0, 1)))
    end)

    it("follows the zones that a controller announces", function()
        local send = reading "bend"
        assert.equal(48 + 10 * 2, send(parameter(1, 6, 3) .. "93 01 7F, 94 0A 7F, E3 7F 7F, E4 7F 7F"))
        -- The upper zone takes channels 4 to 15.
        send = reading "bend"
        assert.equal(2 - 10 * 2, send(parameter(1, 6, 15) .. parameter(16, 6, 12)
            .. "92 01 7F, 93 0A 7F, E0 7F 7F, EF 00 00"))
    end)

    it("moves with a legato voice from finger to finger", function()
        local send = keyboard(function() return ll.midi.expression().bend * gate() end, { legato = true }, ll.midi.mpe)
        assert.same({ 48, -24, -24, -48 },
            { send "E1 7F 7F, 91 01 7F", send "E2 00 20, 92 02 7F", send "E1 00 00", send "82 02 00" })
    end)
end)

describe("an MPE zone", function()
    it("has its notes held by the master's pedal, and ended by its mode messages", function()
        local send = keyboard(level_of_note, nil, function() ll.midi.mpe { members = 2 } end)
        assert.equal(3, send "B0 40 7F, 91 01 7F, 92 02 7F, 93 04 7F, 81 01 00, 82 02 00, 83 04 00")
        assert.equal(0, send "B0 40 00")
        assert.equal(4, send "91 01 7F, 92 02 7F, 93 04 7F, B0 7B 00")
    end)

    it("is heard by an instrument on its master channel", function()
        assert.equal(1, keyboard(function() return 0 end, nil, function()
            ll.midi.mpe { members = 2 }
            ll.midi.play(ll.voices(level_of_note), { channel = 1 })
        end) "92 01 7F, 93 02 7F")
    end)

    it("comes and goes with its line of the script", function()
        local script = "ll.midi.play(ll.voices(function() return ll.midi.expression().bend * ll.adsr(0, 0, 1, 0) end)) "
        local live <close> = session.open(script)
        local found = {}
        for i, line in ipairs { "ll.midi.mpe()", "ll.midi.mpe { range = 12 }", "" } do
            live:save(script .. line)
            live:send "ll.midi.receive(0xE1, 0, 0) ll.midi.receive(0x91, 60, 127)"
            found[i] = live:play_until(i):at(i - 0.5)
        end
        assert.same({ -48, -12, -2 }, found)
    end)
end)

describe("a note that a loop holds from one pass to the next", function()
    local function script(options, gain, repeats)
        return ([[local keys = ll.voices(function(note) return note * ll.adsr(0, 0, 1, 0) * %d end, { %s })
            %s function(k) keys:on(k + 1) keys:off(k - 1) %s end)]])
            :format(gain, options, repeats or "ll.live_loop('keys',", repeats and "" or "ll.sync(1)")
    end

    for options, newest in pairs { [""] = 6 + 7, ["mono = true"] = 7, ["legato = true"] = 7 } do
        for _, repeats in ipairs { false, "ll.every(1," } do
            it(("ends with the pass in which its instrument is edited: {%s} %s"):format(options, repeats), function()
                local live <close> = session.open(script(options, 1, repeats))
                live:play_until(1.1):save(script(options, 10, repeats))
                live:play_until(1.2):save(script(options, 100, repeats))
                live:play_until(3.3)
                assert.equal(live:at(1.05), live:at(1.45))
                assert.equal(400, live:at(1.75))
                assert.equal(100 * newest, live:at(3.25))
            end)
        end
    end

    for _, scope in ipairs { "local keys", "keys" } do
        it("stays down when only the loop is edited, with " .. scope, function()
            local text = script("", 1):gsub("local keys", scope)
            local live <close> = session.open(text)
            assert.matches("changed keys", live:play_until(1.1):save((text:gsub("k %+ 1", "k + 101"))))
            assert.equal(3 + 104, live:play_until(1.8):at(1.75))
        end)
    end
end)
