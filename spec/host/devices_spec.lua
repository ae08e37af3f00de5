local audio = require "support.audio"
local card = require "support.card"
local desktop = require "support.desktop"
local shell = require "support.shell"
local unpacked = require "support.unpacked"

local LEVEL = 'require "libline".play(0.5)'

local folder

local function play(options, prefix)
    folder:write("a.lua", LEVEL)
    return folder:start((prefix or "") .. ' "$libline" play a.lua ' .. (options or ""))
end

local function await_match(command, pattern)
    return shell.await(pattern .. " from " .. command, function()
        return folder:run(command, 5).out:match(pattern)
    end)
end

-- Runs a recorder of stereo floats until it has heard the script on both sides.
local function hear(recorder)
    local process = folder:start(recorder)
    shell.await("the sound in " .. recorder, function()
        return process:out():find(("<ff"):pack(0.5, 0.5):rep(1000), 1, true)
    end)
    process:stop()
end

local function processor_seconds(process)
    local user, system = shell.read("/proc/" .. process.pid .. "/stat"):match("%) %S+" .. (" %S+"):rep(10)
        .. " (%d+) (%d+)")
    return (user + system) / tonumber(shell.must("getconf CLK_TCK"))
end

local function realtime_threads(process)
    local policies = shell.must("chrt -a -p " .. process.pid)
    return select(2, policies:gsub("SCHED_FIFO", ""))
end

describe("on PulseAudio, libline play", function()
    local RECORDER = "parec -d speakers.monitor --format=float32le --rate=48000 --latency-msec=20"
    before_each(function() folder = desktop.pulseaudio() end)
    after_each(function() folder:close() end)

    it("waits quietly for an idle sink", function()
        local host = play("--seconds 0.3")
        assert.same({ 0, "" }, { host:wait(), host:err() })
    end)

    it("plays at the desktop's 48000 Hz, unless it is asked for another rate", function()
        assert.matches("default %(ALSA[^\n]* 48000 Hz", folder:libline("devices").out)
        for options, rate in pairs { [""] = "48000", ["--sr 44100"] = "44100" } do
            local host = play(options)
            assert.equal(rate, await_match("pactl list short sink-inputs", "(%d+)Hz"))
            host:stop()
        end
    end)

    it("has one real-time thread where that is allowed", function()
        if shell.run("chrt -f 1 true").status ~= 0 then
            pending("this user may not have real-time priority")
        end
        local host = play()
        hear(RECORDER)
        assert.equal(1, realtime_threads(host))
    end)

    it("plays where real-time priority is not allowed", function()
        local as_a_user = shell.must("id -u") == "0\n" and "setpriv --bounding-set -sys_nice" or ""
        local host = play("", "prlimit --rtprio=0 " .. as_a_user)
        hear(RECORDER)
        assert.same({ 0, "" }, { realtime_threads(host), host:err() })
    end)

    it("rides out a hold-up that is shorter than --latency", function()
        local recorder = folder:start(RECORDER)
        local function listen(seconds)
            local goal = #card.trimmed(recorder:out()) + seconds * 48000 * 8
            shell.await("sound", function() return #card.trimmed(recorder:out()) >= goal end)
        end
        shell.await("the sink to wake", function() return #recorder:out() > 0 end)
        local host = play("--latency 1000")
        listen(0.5)
        os.execute(("kill -STOP %d; sleep 0.15; kill -CONT %d"):format(host.pid, host.pid))
        listen(1.2)
        audio.follows(audio.floats(card.trimmed(recorder:out()), 2), function() return 0.5 end)
    end)

    it("sounds again after the server restarts", function()
        local host = play("--repl")
        hear(RECORDER)
        folder.daemon:stop()
        host:says("lost or stalled")
        desktop.start_pulseaudio(folder)
        hear(RECORDER)
        host:says("is back")
    end)
end)

describe("on PipeWire, libline play", function()
    local RECORDER = "pw-record --target speakers -P stream.capture.sink=true --format f32 --rate 48000 -"
    before_each(function() folder = desktop.pipewire() end)
    after_each(function() folder:close() end)

    -- The graph's quantum, from the profiler's fourth column in microseconds; and the rate asked of it.
    local function graph()
        await_match("pw-link -l", "speakers:playback_FR")
        local profiler = folder:start("pw-profiler -o cycles.log")
        local cycle = shell.await("some cycles", function()
            local log = folder:read("cycles.log") or ""
            return log:match("^" .. ("[^\n]*\n"):rep(10) .. "%S+\t%S+\t%S+\t(%d+)\t")
        end)
        profiler:stop()
        return math.floor(cycle * 48000 / 1e6 + 0.5), tonumber(await_match("pw-dump", '"node.rate": "1/(%d+)"'))
    end

    it("leaves the graph's quantum and rate alone", function()
        play()
        assert.same({ desktop.QUANTUM, 48000 }, { graph() })
    end)

    -- A quarter of the latency, rounded down to a power of 2.
    for options, quantum in pairs { ["--repl"] = 256, ["--midi"] = 128, ["--repl --latency 50"] = 512 } do
        it("asks for a shorter quantum with " .. options, function()
            play(options)
            assert.equal(quantum, (graph()))
        end)
    end

    it("plays to a null sink through libjack, and ends", function()
        assert.equal(0, play("--device speakers --seconds 0.2", desktop.PW_JACK):wait(10))
        local host = play("--device speakers", desktop.PW_JACK)
        hear(RECORDER)
        host:signal("TERM")
        assert.equal(0, host:wait(10))
    end)

    for route, how in pairs { ALSA = { "", "" }, libjack = { "--device speakers", desktop.PW_JACK } } do
        it("rests while the server is gone, and sounds again after it, through " .. route, function()
            local host = play("--repl " .. how[1], how[2])
            hear(RECORDER)
            local before = processor_seconds(host)
            folder.daemon:stop()
            folder.policy:stop()
            host:says("lost or stalled")
            assert.is_true(processor_seconds(host) - before < 0.6)
            desktop.start_pipewire(folder)
            host:says("is back")
            hear(RECORDER)
            host:end_input()
            assert.equal(0, host:wait())
        end)
    end
end)

describe("on JACK, libline play", function()
    before_each(function() folder = card.folder() end)
    after_each(function() folder:close() end)

    it("plays to another client, and ends", function()
        folder:start("jack_thru effect")
        await_match("jack_lsp", "effect:input_2")
        assert.equal(0, play("--device effect --seconds 0.2"):wait(10))
        local host = play("--device effect")
        await_match("jack_lsp -c effect:input_2", "libline:out_1")
        host:signal("TERM")
        assert.equal(0, host:wait(10))
    end)

    it("takes a client's name as it is, not as a pattern", function()
        for _, name in ipairs { "my-fx", "fx", "Card (USB)" } do
            folder:start("jack_thru " .. shell.quote(name))
            await_match("jack_lsp", "\n" .. name:gsub("%p", "%%%0") .. ":input_2")
        end
        for _, name in ipairs { "fx", "Card (USB)" } do
            local host = play("--device " .. shell.quote(name))
            assert.equal(name, await_match("jack_lsp -c libline:out_1", "\n +([^\n]*):input_2"))
            host:stop()
        end
    end)

    it("is called libline, and gives one channel to both speakers", function()
        folder:write("a.lua", 'local ll = require "libline" ll.play(ll.sine(480) / 2)')
        folder:start('"$libline" play a.lua --device system --channels 1')
        await_match("jack_lsp -c system:playback_1", "libline:out_0")
        await_match("jack_lsp -c system:playback_2", "libline:out_1")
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

    it("leaves the name libline to its MIDI port", function()
        play("--device system --midi")
        await_match("jack_lsp", "libline:in")
        await_match("jack_lsp", "libline%-audio:out_0")
    end)

    it("says that --latency is the server's to set", function()
        local host = play("--device system --latency 5 --seconds 0.1")
        assert.equal(0, host:wait())
        assert.matches(("no effect on JACK[^\n]* %.0f ms"):format(card.PERIOD / 48), host:err())
    end)

    it("needs no ALSA device", function()
        folder:write("alsa.conf", "")
        assert.equal(0, play("--seconds 0.1"):wait())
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

    it("keeps 44100 Hz where ALSA would have to convert 48000", function()
        card.start_server(folder, 44100)
        folder:write("alsa.conf", unpacked.alsa_plugin("jack") .. [[
            pcm.!default { type plug; slave.pcm { type jack; playback_ports { 0 system:playback_1 } } }]])
        assert.matches("default %(ALSA[^\n]* 44100 Hz", folder:libline("devices").out)
    end)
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
