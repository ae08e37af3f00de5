local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local PIECE = HEAD .. [[
    ll.bpm(ll.from(200):to(333, 1))
    local keys = ll.voices(function(note)
        return ll.pan(ll.biquad_lpf(ll.saw(ll.mtof(note)), 2000, 2) * ll.adsr(0.01, 0, 1, 0.1), 0.3) / 9
    end, { limit = 3 })
    ll.play(ll.echo(ll.noise() * ll.from(0.1):to(0, 0.05), 0.03, 0.4))
    for _ = 1, 20 do
        keys:play(ll.choose(ll.scale("minor")), 0.1)
        ll.sync(1 / 3)
    end]]

describe("libline play", function()
    local folder
    after_each(function() folder:close() end)

    local function play(script, options)
        folder:write("a.lua", script)
        return folder:start('"$libline" play a.lua ' .. (options or ""))
    end

    it("says once that there is no sound card, and nothing else", function()
        folder = card.absent()
        local host = play(PIECE)
        assert.equal(1, host:wait())
        assert.matches("^libline: no audio output device[^\n]*render[^\n]*\n$", host:err())
    end)

    local it, it_with_tools = needs("card").it, needs("card", "jack tools").it

    it("gives PortAudio, and --record, the same samples as a render", function()
        folder = card.folder()
        local host = play(PIECE, "--record take.wav --lookahead 1000")
        assert.same({ 0, "" }, { host:wait(), host:err() })
        folder:must('"$libline" render a.lua -o a.wav')
        local rendered = audio.wav(folder:read("a.wav")).bytes
        assert.is_true(#rendered > 48000 * 8)
        for _, live in ipairs { card.heard(folder), audio.wav(folder:read("take.wav")).bytes } do
            assert.is_true(rendered == live:sub(1, #rendered))
            assert.is_nil(live:find("[^\0]", #rendered + 1))
        end
        assert.matches("it exists", folder:libline("play a.lua --record a.wav").err)
    end)

    it("plays sends, an output effect and a legato voice as a render does, and ends by itself", function()
        folder = card.folder()
        local host = play(HEAD .. [[
            ll.play(ll.echo(ll.named("send"), 0.03, 0.4))
            local lead = ll.voices(function(note) return ll.saw(ll.mtof(note)) * ll.adsr(0.01, 0, 0.2, 0.1) end,
                { legato = true, glide = 0.03, into = "send" })
            for i = 1, 6 do
                lead:play(50 + i, i % 3 == 0 and 0.05 or 0.15)
                ll.sleep(0.1)
                ll.output(function(mix) return ll.tanh(ll.echo(mix, 0.01 * i, 0.3)) end)
            end]], "--record take.wav --lookahead 1000")
        assert.same({ 0, "" }, { host:wait(), host:err() })
        folder:must('"$libline" render a.lua -o a.wav')
        local rendered = audio.wav(folder:read("a.wav")).bytes
        assert.is_true(#rendered > 48000 * 8)
        assert.is_true(rendered == audio.wav(folder:read("take.wav")).bytes:sub(1, #rendered))
    end)

    it("keeps time and pitch on a device with another rate", function()
        folder = card.folder(44100)
        local host = play(HEAD .. "ll.play(ll.cosine(440) * ll.from(0.5):wait(1))", "--sr 48000")
        assert.equal(0, host:wait())
        assert.matches("playing at 44100 Hz", host:err())
        local heard = audio.floats(card.heard(folder), 2)
        audio.follows(heard, function(n)
            local fade = math.max(0, math.min(1, 1 - (n - 44100) / 221))
            return 0.5 * math.cos(2 * math.pi * 440 * n / 44100) * fade
        end)
        assert.is_true(#heard > 44100)
    end)

    it("limits the output, with one warning, and never sends NaN", function()
        folder = card.folder()
        local host = play(HEAD .. "ll.play(ll.cosine(50) * 3); ll.play(ll.log(0.2 - ll.time()) * 0)",
            "--seconds 0.5")
        assert.equal(0, host:wait())
        assert.equal(1, select(2, host:err():gsub("limited to", "")))
        audio.follows(audio.slice(audio.floats(card.heard(folder), 2), 0, 24000), function(n)
            return math.max(-1, math.min(1, 3 * math.cos(2 * math.pi * 50 * n / 48000)))
        end)
    end)

    for _, signal in ipairs { "INT", "TERM", "HUP" } do
        it("fades out on SIG" .. signal, function()
            folder = card.folder()
            local host = play(HEAD .. "ll.play(0.5)")
            card.listen(folder, 0.3)
            host:signal(signal)
            assert.equal(0, host:wait())
            assert.equal(signal == "INT", host:err() == "")
            local heard = audio.floats(card.heard(folder), 2)
            assert.same({ 0.5, 0 }, { heard[1], heard[#heard] })
            assert.is_true(audio.largest_step(heard) < 0.001)
        end)
    end

    it("leaves out the notes that a blocking call has made it miss, and goes on in step", function()
        folder = card.folder()
        local host = play(HEAD .. [[
            ll.bpm(60)
            ll.every(0.05, function() ll.play(ll.from(0.01):to(0, 0.02)) end)
            ll.sleep(0.61)
            os.execute "sleep 1.5"]], "--seconds 2.6 --lookahead 100")
        assert.equal(0, host:wait())
        assert.matches("events were late", host:err())
        local heard, notes = audio.floats(card.heard(folder), 2), 0
        for first = 0, 51 * 2400, 2400 do
            local step = audio.slice(heard, first, 2400)
            -- No sample is above that of the one note that is due; one that joins midway fades in.
            audio.follows(step, function(n)
                return math.min(step[n + 1], audio.ramp(n, 0, 960, 0.01, 0))
            end)
            notes = notes + (step[1] > 0.0099 and 1 or 0)
        end
        assert.is_true(notes >= 14 and notes <= 32, notes)
        assert.near(0.01, heard[51 * 2400 + 1], 1e-6)
    end)

    it("lists devices, and takes one by name", function()
        folder = card.folder()
        assert.matches("system %(JACK[^\n]* 48000 Hz", folder:libline("devices").out)
        assert.equal(0, play(HEAD .. "ll.play(0.5)", "--device SYST --seconds 0.1"):wait())
        assert.equal("", card.heard(folder))
        local host = play("", "--device nothing")
        assert.equal(1, host:wait())
        assert.matches('matches "nothing".*"system"', host:err())
    end)

    needs("card", "sox").it("leaves a readable recording when it is killed", function()
        folder = card.folder()
        local host = play(HEAD .. "ll.play(0.25)", "--record take.wav")
        card.listen(folder, 1)
        host:signal("KILL")
        host:wait()
        local samples = audio.floats(folder:must("sox take.wav -t f32 -"), 2)
        assert.is_true(#samples > 12000)
        audio.follows(samples, function() return 0.25 end)
    end)

    it("plays on when the recording's disk is full", function()
        folder = card.folder()
        folder:write("a.lua", HEAD .. 'll.sleep(1) print "still playing"')
        local result = folder:run('ulimit -f 64; "$libline" play a.lua --device system --record t.wav')
        assert.same({ 1, "still playing\n" }, { result.status, result.out })
        assert.matches("recording to t.wav has stopped", result.err)
    end)

    it_with_tools("plays notes from a MIDI port, by name or virtual", function()
        folder = card.folder()
        folder:start("jack_midiseq keys 12000 0 60 6000")
        local script = HEAD .. [[
            ll.midi.play(ll.voices(function(note) return ll.adsr(0, 0, 1, 0) * note / 120 end))
            ll.midi.on("note_on", function(note) print("on", note) end)
            ll.midi.on("note_off", function(note) print("off", note) end)]]
        folder:must("until jack_lsp | grep -q keys; do sleep 0.1; done")
        assert.matches("MIDI inputs:.*keys:out", folder:libline("devices").out)
        local host = play(script, "--midi keys")
        host:says("on\t60\noff\t60\non\t60\noff\t60\n")
        host:stop()
        assert.equal(0.5, audio.floats(card.heard(folder), 2)[1])

        host = play(script, "--midi")
        folder:must("until jack_connect keys:out libline:in; do sleep 0.1; done")
        host:says("on\t60\noff\t60\n")
        host = play(script, "--midi nothing")
        assert.equal(1, host:wait())
        assert.matches('matches "nothing".*keys:out', host:err())
    end)

    it_with_tools("lets go of the keys of a MIDI port that goes away, and opens it again", function()
        folder = card.folder()
        local keys = folder:start("jack_midiseq keys 48000 0 60 47900")
        folder:must("until jack_lsp | grep -q keys; do sleep 0.1; done")
        local host = play(HEAD .. [[
            ll.midi.on("note_on", function() print "down" end)
            ll.midi.on("note_off", function() print "up" end)]], "--midi keys")
        host:says("down")
        keys:stop()
        host:says("is gone")
        shell.await("the key's release", function() return host:out():find("up\n$") end)
        local _, presses = host:out():gsub("down", "")
        folder:start("jack_midiseq keys 48000 0 60 47900")
        host:says("down", presses + 1)
    end)
end)
