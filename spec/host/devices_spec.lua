local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"
local unpacked = require "support.unpacked"

local folder

describe("on JACK, libline play", function()
    local it = needs("card").it
    before_each(function() folder = card.folder() end)
    after_each(function() folder:close() end)

    local it_with_thru = needs("card", "jack tools", "jack_thru").it

    local function start_thru(name)
        folder:start(shell.quote(unpacked.program("jack_thru jack_thru_client")) .. " " .. shell.quote(name))
    end

    it_with_thru("plays to another client, and ends", function()
        start_thru("effect")
        folder:await_match("jack_lsp", "effect:input_2")
        assert.equal(0, folder:play_level("--device effect --seconds 0.2"):wait(10))
        local host = folder:play_level("--device effect")
        folder:await_match("jack_lsp -c effect:input_2", "libline:out_1")
        host:signal("TERM")
        assert.equal(0, host:wait(10))
    end)

    it_with_thru("takes a client's name as it is, not as a pattern", function()
        for _, name in ipairs { "my-fx", "fx", "Card (USB)" } do
            start_thru(name)
            folder:await_match("jack_lsp", "\n" .. name:gsub("%p", "%%%0") .. ":input_2")
        end
        for _, name in ipairs { "fx", "Card (USB)" } do
            local host = folder:play_level("--device " .. shell.quote(name))
            assert.equal(name, folder:await_match("jack_lsp -c libline:out_1", "\n +([^\n]*):input_2"))
            host:stop()
        end
    end)

    local it_with_rec = needs("card", "jack tools", "jack_rec", "sox").it
    it_with_rec("is called libline, and gives one channel to both speakers", function()
        folder:write("a.lua", 'local ll = require "libline" ll.play(ll.sine(480) / 2)')
        folder:start('"$libline" play a.lua --device system --channels 1')
        folder:await_match("jack_lsp -c system:playback_1", "libline:out_0")
        folder:await_match("jack_lsp -c system:playback_2", "libline:out_1")
        folder:must("jack_rec -f both.wav -d 1 -b 32 -B 65536 libline:out_0 libline:out_1")
        local bytes = folder:must("sox both.wav -t f32 -")
        local left, right = audio.floats(bytes, 2, 1), audio.floats(bytes, 2, 2)
        audio.matches(right, left, 0)
        -- The best of ten stretches, since a busy machine may lose a period.
        local level = 0
        for i = 0, 9 do
            level = math.max(level, audio.amplitude(audio.slice(left, i * 1000, 1000), 480))
        end
        assert.near(0.5, level, 0.01)
    end)

    needs("card", "jack tools").it("leaves the name libline to its MIDI port", function()
        folder:play_level("--device system --midi")
        folder:await_match("jack_lsp", "libline:in")
        folder:await_match("jack_lsp", "libline%-audio:out_0")
    end)

    it("says that --latency is the server's to set", function()
        local host = folder:play_level("--device system --latency 5 --seconds 0.1")
        assert.equal(0, host:wait())
        assert.matches(("no effect on JACK[^\n]* %.0f ms"):format(card.PERIOD / 48), host:err())
    end)

    it("needs no ALSA device", function()
        folder:write("alsa.conf", "")
        assert.equal(0, folder:play_level("--seconds 0.1"):wait())
    end)
end)

describe("ALSA's configuration", function()
    before_each(function() folder = card.absent() end)
    after_each(function() folder:close() end)

    for text, cause in pairs { [""] = "defines no device", ["pcm.a { {"] = "cannot read", ["pcm 1"] = "no device" } do
        it(("is named as the fault when it is %q"):format(text), function()
            folder:write("alsa.conf", text)
            for _, command in ipairs { "devices", "play" } do
                local result = folder:libline(command)
                assert.equal(1, result.status)
                assert.matches("^libline: [^\n]*" .. cause .. "[^\n]*\n$", result.err)
            end
        end)
    end

    it("needs no default device", function()
        folder:write("alsa.conf", "pcm.only { type null }")
        assert.matches("outputs:\n +0  only [^\n]*\nMIDI", folder:libline("devices").out)
    end)

    needs("card").it("keeps 44100 Hz where ALSA would have to convert 48000", function()
        card.start_server(folder, 44100)
        folder:write("alsa.conf", unpacked.alsa_plugin("jack") .. [[
            pcm.!default { type plug; slave.pcm { type jack; playback_ports { 0 system:playback_1 } } }]])
        assert.matches("default %(ALSA[^\n]* 44100 Hz", folder:libline("devices").out)
    end)
end)

describe("a failure of the sound system", function()
    before_each(function()
        folder = card.absent()
        folder:write("alsa.conf", "pcm.!default { type null }")
        folder:preload("portaudio_fails")
    end)
    after_each(function() folder:close() end)

    local function complaint(call, cause)
        local host = folder:play_level("", ("env FAILING=%s CAUSE=%s"):format(call, shell.quote(cause)))
        assert.equal(1, host:wait())
        return host:err()
    end

    for _, call in ipairs { "Pa_Initialize", "Pa_OpenStream", "Pa_StartStream" } do
        it("in " .. call .. " is given with its cause, if it has one", function()
            assert.matches("^libline: [^\n]*the server is away[^\n]*\n$", complaint(call, "the server is away"))
            assert.matches("Unanticipated host error", complaint(call, ""))
        end)
    end

    it("is not blamed on ALSA's configuration when it is another system's", function()
        folder:write("alsa.conf", "")
        assert.matches("the server is away", complaint("Pa_Initialize", "the server is away"))
    end)
end)

describe("on a stand-in for PortAudio's own PulseAudio devices, libline play", function()
    local it = needs("card").it
    after_each(function() folder:close() end)

    for _, case in ipairs {
        { channels = 2, options = "--latency 500", says = "^libline: [^\n]*at most 169 ms[^\n]*\n$" },
        { channels = 2, options = "--latency 150", says = "^$" },
        { channels = 8, options = "--channels 8", says = "^$" },
    } do
        it("plays to the last sample with " .. case.options, function()
            folder = card.folder(48000, case.channels)
            folder:preload("portaudio_pulse")
            local host = folder:play_level("--seconds 0.5 " .. case.options)
            assert.equal(0, host:wait(10))
            assert.matches(case.says, host:err())
            local heard = audio.floats(card.heard(folder), case.channels)
            assert.same({ 0.5, 0.5, 0 }, { heard[1], heard[24000], heard[#heard] })
        end)
    end
end)

describe("--latency", function()
    it("is refused outside its range", function()
        for _, value in ipairs { "0", "1001", "low" } do
            local result = shell.run(shell.LIBLINE .. " play --latency " .. value)
            assert.equal(2, result.status)
            assert.matches("--latency takes a number from 1 to 1000", result.err, 1, true)
        end
    end)
end)
