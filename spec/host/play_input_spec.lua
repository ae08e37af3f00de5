local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"
local unpacked = require "support.unpacked"

local HEAD = 'local ll = require "libline"\n'
local THROUGH = "ll.play(ll.input())"

local folder

local function play(script, options)
    folder:write("a.lua", HEAD .. script)
    return folder:start('"$libline" play a.lua ' .. options)
end

local function complaint(options)
    local host = play(THROUGH, options)
    assert.equal(1, host:wait())
    return host:err()
end

describe("on JACK, libline play --input", function()
    local it = needs("card", "jack tools").it
    before_each(function() folder = card.folder() end)
    after_each(function() folder:close() end)

    -- Another host is the client "libline-audio", and plays this on its two outputs.
    local function start_source(signal)
        folder:write("source.lua", HEAD .. "ll.play(" .. signal .. ")")
        local source = folder:start('"$libline" play source.lua --device system --midi')
        folder:await_match("jack_lsp -c system:playback_2", "libline%-audio:out_1")
        return source
    end

    -- A period holds a whole number of cycles, so one that a busy machine loses changes nothing.
    local TONES = ("ll.channels(ll.cosine(%.17g) / 2, ll.sine(%.17g) / 4)")
        :format(8 * 48000 / card.PERIOD, 48000 / card.PERIOD)

    it("makes a script an effect on each channel", function()
        start_source(TONES)
        local host = play("ll.play(ll.channels(ll.input(2) * 3, ll.tanh(ll.input(1) * 2)))",
            "--device system --input LINE-AUD --seconds 0.5 --record take.wav")
        assert.same({ 0, "" }, { host:wait(), host:err() })
        local take = audio.wav(folder:read("take.wav"))
        local first = 8 * card.PERIOD
        audio.follows(audio.slice(take[1], first), function(n) return 0.75 * audio.sine(1, n, card.PERIOD) end, 1e-5)
        audio.follows(audio.slice(take[2], first), function(n)
            local grown = math.exp(2 * math.cos(2 * math.pi * 8 * n / card.PERIOD))
            return (grown - 1) / (grown + 1)
        end, 1e-5)
    end)

    it("adds no delay to the one period that a loop through JACK takes", function()
        local host = play([[
            ll.play(ll.channels(0, ll.input(1)))
            ll.bpm(60)
            ll.every(0.1, function() ll.play(ll.channels(ll.sampler { 0.5, 0 }, 0)) end)]],
            "--device system --input --record take.wav --lookahead 500")
        folder:must("until jack_connect libline:out_0 libline:in_0; do sleep 0.05; done")
        shell.await("some clicks", function() return #(folder:read("take.wav") or "") > 48000 * 8 end)
        host:stop()
        local clicks = audio.nonzero(audio.wav(folder:read("take.wav"))[2])
        assert.equal(card.PERIOD, clicks[#clicks - 1] % 4800)
    end)

    it("takes the system's capture ports by default, goes on in silence, and has them again after a restart", function()
        local host = play("local _ = ll.input()", "--device system --input")
        for _, restarts in ipairs { true, false } do
            folder:await_match("jack_lsp -c libline:in_0", "system:capture_1")
            folder:await_match("jack_lsp -c libline:in_1", "system:capture_2")
            if restarts then
                shell.sleep(0.3)
                folder.jack:stop()
                host:says("lost or stalled")
                card.start_server(folder)
                host:says("is back")
            end
        end
        assert.is_nil(host:status())
    end)

    it("opens no input without the flag, and gives one hint", function()
        local host = play(THROUGH .. "ll.play(0.1) ll.every(0.01, function() ll.input() end)", "--device system")
        host:says("silent")
        assert.not_matches("libline:in_", folder:await_match("jack_lsp", ".*libline:out_1.*"))
        host:stop()
        assert.matches("^libline: ll.input is silent without %-%-input\n[^\n]*fading out\n$", host:err())
        assert.equal(0, play(THROUGH, "--device system"):wait())
    end)

    it("lists inputs after the rest, and takes one by its number", function()
        local listed = folder:libline("devices").out
        local index = listed:match("MIDI outputs:.*\nAudio inputs:.-\n +(%d+)  system %(JACK[^\n]* 2 channels")
        local host = play(THROUGH, "--device system --seconds 0.1 --input " .. index)
        assert.same({ 0, "" }, { host:wait(), host:err() })
    end)

    it("names an input that is missing, or on another system", function()
        assert.matches('no audio input matches "nothing"; there are: .*"system"', complaint("--input nothing"))
        assert.matches('the input "system" is on JACK.* "default" on ALSA', complaint("--input system"))
    end)
end)

describe("on ALSA, libline play --input", function()
    before_each(function() folder = card.absent() end)
    after_each(function() folder:close() end)

    local SPEAKERS = "pcm.!default { type asym; playback.pcm { type null } }"

    it("says when there is none", function()
        folder:write("alsa.conf", SPEAKERS)
        assert.matches("Audio inputs:\n  none\n$", folder:libline("devices").out)
        assert.matches("^libline: there is no audio input on ALSA[^\n]*\n$", complaint("--input"))
    end)

    -- The input has only the JACK server's rate, and the output takes any.
    needs("card").it("takes the input's rate if the output can, and otherwise gives both", function()
        card.start_server(folder, 32000)
        local jack = unpacked.alsa_plugin("jack")
            .. "pcm.mic { type jack; capture_ports { 0 system:capture_1 } }\n"
        folder:write("alsa.conf", jack .. SPEAKERS)
        local host = play(THROUGH .. "print(ll.sr)", "--input mic --sr 96000 --seconds 0.1")
        assert.same({ 0, "32000\n" }, { host:wait(), host:out() })
        assert.matches('with the input "mic" does not run at 96000 Hz; playing at 32000 Hz', host:err())

        folder:preload("portaudio_fails")
        folder.env = folder.env .. " FAILING=input"
        assert.matches('^libline: cannot open the audio input "mic" %(32000 Hz%) with the output "default" '
            .. "%(48000 Hz%): Invalid sample rate\n$", complaint("--input mic"))
    end)
end)
