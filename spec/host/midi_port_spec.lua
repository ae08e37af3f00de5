local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'

describe("a JACK MIDI port", function()
    local it = needs("card", "jack tools").it
    local folder = shell.for_each_test(card.folder)

    local function start_keys(pattern)
        local keys = folder:start("jack_midiseq keys " .. pattern)
        folder:must("until jack_lsp | grep -q keys; do sleep 0.02; done")
        return keys
    end

    local function play(script, options)
        folder:write("a.lua", HEAD .. script)
        return folder:start('"$libline" play a.lua ' .. options)
    end

    for _, device in ipairs { "default", "system" } do
        it("keeps the spacing of its notes, on the " .. device .. " device", function()
            start_keys("4800 0 60 100")
            local host = play([[ll.midi.on("note_on", function() ll.play(ll.rhythm("x", 0.001) / 2) end)]],
                "--midi keys --seconds 2.5 --record take.wav --device " .. device)
            assert.equal(0, host:wait())
            local onsets, exact = audio.nonzero(audio.wav(folder:read("take.wav"))[1]), 0
            for i = 2, #onsets do
                exact = exact + (onsets[i] - onsets[i - 1] == 4800 and 1 or 0)
            end
            -- A busy machine makes some late. By whole periods, none would be exact.
            assert.is_true(exact >= 5, table.concat(onsets, " "))
        end)
    end

    it("can be closed while messages arrive", function()
        -- With so short a period, one is likely to come during the close.
        folder:must("jack_bufsize 16")
        start_keys("16 0 60 8")
        for _ = 1, 8 do
            assert.equal(0, play("", "--midi keys --seconds 0.05 --device system"):wait())
        end
    end)

    local KEYS = [[
        ll.midi.on("note_on", function(note) print("down", note) end)
        ll.midi.on("note_off", function(note) print("up", note) end)]]

    it("that is replaced between two looks has its keys released, and is opened again", function()
        local keys = start_keys("24000 0 60 23999")
        local host = play(KEYS .. [[
            -- The host cannot look while this waits.
            ll.midi.on("note_on", function(note)
                print("down", note)
                if note == 60 then io.read() end
            end)]], "--midi keys --device system --timeout 60")
        host:says("down\t60")
        keys:stop()
        start_keys("4800 0 72 100")
        host:end_input()
        host:says("down\t72")
        assert.matches("up\t60\ndown\t72", host:out())
        assert.matches("is gone.*is back", host:err())
    end)

    it("that is virtual has its keys released when its source goes", function()
        local keys = start_keys("24000 0 60 23999")
        local host = play(KEYS, "--midi")
        folder:must([[until jack_connect keys:out "$(jack_lsp | grep 'libline.*:in$')"; do sleep 0.05; done]])
        host:says("down", 2)
        keys:stop()
        shell.await("the key's release", function() return host:out():find("up\t60\n$") end)
    end)
end)

describe("ALSA's MIDI, on a stand-in for its sequencer,", function()
    local it = needs("card").it
    local folder = shell.for_each_test(card.folder)

    local function play(script, options)
        folder:preload("alsa_sequencer")
        folder:write("a.lua", HEAD .. script)
        return folder:start('"$libline" play a.lua ' .. options)
    end

    it("gives every message of a parameter or a 14-bit controller", function()
        local host = play('ll.midi.on("cc", function(n, value) print(("%d=%.0f"):format(n, value * 127)) end)',
            "--midi Box")
        host:says("39=")
        assert.equal("101=0 100=0 6=12 38=50 99=3 98=4 6=5 38=6 7=8 39=9 ",
            (host:out():gsub("port .-\n", ""):gsub("\n", " ")))
    end)

    it("connects an output again that has lost only its connection", function()
        local host = play([[ll.every(0.1, function() ll.midi.note(io.open("cut") and 72 or 60, 0.01) end)]],
            "--midi Box --midi-out Box")
        host:says("Box plays 60", 5)
        folder:must("rm cable && touch cut")
        host:says("Box plays 72")
        host:says("is back")
        assert.matches('output "Box:Box MIDI 1 24:0" is gone', host:err())
        assert.not_matches("MIDI input", host:err())
    end)

    it("has a name for each client", function()
        local host = play("", "--midi --midi-out --seconds 0.05")
        assert.equal(0, host:wait())
        assert.matches("port libline:in\n.*port libline%-midi:midi_out\n", host:out())
    end)
end)

-- A test cannot count on ALSA's sequencer, which is in the kernel. These run the host's own Lua on a
-- stand-in for RtMidi, with names in the form that RtMidi gives them.
describe("a stand-in for an ALSA MIDI port", function()
    local present, linked, opened, releases, now, port

    local function host_module(name)
        local function noop() end
        local stand_ins = {
            ["libline.player"] = { class = require("libline.base.check").class, clock = function() return now end },
            ["libline.host.process.console"] = { say = noop },
            ["libline.native"] = {
                midi_systems = function() return { { id = 2, name = "alsa", table.unpack(present) } } end,
                visible_midi = function() return present, linked end,
                open_midi = function(_, index) opened, linked = present[index], true return true end,
                reopen_midi = function(index) opened, linked = present[index], true return true end,
            },
        }
        local function find(module)
            local file = module:match("^libline%.host%.midi%.(.*)")
            return file and host_module(file) or stand_ins[module] or {}
        end
        return assert(loadfile("src/host/midi/" .. name .. ".lua", "t",
            setmetatable({ require = find }, { __index = _G })))()
    end

    local function look()
        now = now + 0.2
        port:supervise { release_keys = function() releases = releases + 1 end }
    end

    local function open(wanted, ...)
        present, releases, now = { ... }, 0, 0
        port = host_module("port").new(wanted, { system = "ALSA", sr = 48000 })
        assert.is_nil(port:connect())
        look()
    end

    local function replug(...)
        present, linked, opened = { ... }, false, nil
        look()
    end

    for _, wanted in ipairs { "Keys:Keys MIDI 2 24:1", "midi 2", "24:1" } do
        it("is found under a new client number, as " .. wanted, function()
            open(wanted, "Keys:Keys MIDI 1 24:0", "Keys:Keys MIDI 2 24:1")
            replug("Keys:Keys MIDI 1 28:0", "Keys:Keys MIDI 2 28:1")
            look()
            assert.same({ "Keys:Keys MIDI 2 28:1", 1 }, { opened, releases })
        end)
    end

    it("is opened by a name that has yesterday's number", function()
        open("Keys:Keys MIDI 1 24:0", "Pads:Pads MIDI 1 24:0", "Keys:Keys MIDI 1 28:0")
        assert.same({ "Keys:Keys MIDI 1 28:0", 0 }, { opened, releases })
    end)

    it("is opened again when only its connection has gone", function()
        open("Keys", "Keys:Keys MIDI 1 24:0")
        replug("Keys:Keys MIDI 1 24:0")
        assert.same({ "Keys:Keys MIDI 1 24:0", 1 }, { opened, releases })
    end)

    it("is not confused with its twin", function()
        open("Keys", "Keys:Keys MIDI 1 24:0", "Keys:Keys MIDI 1 28:0")
        replug("Keys:Keys MIDI 1 28:0")
        assert.same({ nil, 1 }, { opened, releases })
        replug("Keys:Keys MIDI 1 28:0", "Keys:Keys MIDI 1 32:0")
        assert.same({ "Keys:Keys MIDI 1 32:0", 1 }, { opened, releases })
    end)

    it("has a steady delay on a device whose clock drifts, and that stalls", function()
        local timing, changes, last = host_module("timing").new(48000), 0, nil
        for step = 1, 60000 do
            local seconds = step * 0.0021
            local played = (seconds < 60 and seconds or math.max(60, seconds - 3)) * 48000 * 1.0001
            local frames = math.floor(played / 1024) * 1024
            timing:observe(seconds, frames, 1024)
            if seconds % 60 > 5 then
                local ahead = timing:frame_at(seconds) - played
                assert(math.abs(ahead - 96) < 110, ahead)
                changes, last = changes + (timing:frame_at(0) ~= last and 1 or 0), timing:frame_at(0)
            end
        end
        -- 100 parts in a million, for two minutes, are six steps of 2 ms.
        assert.is_true(changes <= 10, changes)
    end)
end)
