local audio = require "support.audio"
local card = require "support.card"
local desktop = require "support.desktop"
local needs = require "support.needs"
local shell = require "support.shell"

local folder

local function realtime_threads(process)
    local policies = shell.must("chrt -a -p " .. process.pid)
    return select(2, policies:gsub("SCHED_FIFO", ""))
end

describe("on PulseAudio, libline play", function()
    local it = needs("pulseaudio desktop").it
    local RECORDER = "parec -d speakers.monitor --format=float32le --rate=48000 --latency-msec=20"
    before_each(function() folder = desktop.pulseaudio() end)
    after_each(function() folder:close() end)

    it("waits quietly for an idle sink", function()
        local host = folder:play_level("--seconds 0.3")
        assert.same({ 0, "" }, { host:wait(), host:err() })
    end)

    it("plays at the desktop's 48000 Hz, unless it is asked for another rate", function()
        assert.matches("default %(ALSA[^\n]* 48000 Hz", folder:libline("devices").out)
        for options, rate in pairs { [""] = "48000", ["--sr 44100"] = "44100" } do
            local host = folder:play_level(options)
            assert.equal(rate, folder:await_match("pactl list short sink-inputs", "(%d+)Hz"))
            host:stop()
        end
    end)

    it("has one real-time thread where that is allowed", function()
        if shell.run("chrt -f 1 true").status ~= 0 then
            pending("this user may not have real-time priority")
        end
        local host = folder:play_level()
        desktop.hear(folder, RECORDER)
        assert.equal(1, realtime_threads(host))
    end)

    it("plays where real-time priority is not allowed", function()
        local as_a_user = shell.must("id -u") == "0\n" and "setpriv --bounding-set -sys_nice" or ""
        local host = folder:play_level("", "prlimit --rtprio=0 " .. as_a_user)
        desktop.hear(folder, RECORDER)
        assert.same({ 0, "" }, { realtime_threads(host), host:err() })
    end)

    it("rides out a hold-up that is shorter than --latency", function()
        local recorder = folder:start(RECORDER)
        local function listen(seconds)
            local goal = #card.trimmed(recorder:out()) + seconds * 48000 * 8
            shell.await("sound", function() return #card.trimmed(recorder:out()) >= goal end)
        end
        shell.await("the sink to wake", function() return #recorder:out() > 0 end)
        local host = folder:play_level("--latency 1000")
        listen(0.5)
        os.execute(("kill -STOP %d; sleep 0.15; kill -CONT %d"):format(host.pid, host.pid))
        listen(1.2)
        audio.follows(audio.floats(card.trimmed(recorder:out()), 2), function() return 0.5 end)
    end)

    -- After 19.7, PortAudio lists the server's sinks beside ALSA's default device.
    it("plays one channel to its end on both sides of each output, with --latency 500", function()
        folder:write("a.lua", 'local ll = require "libline" ll.play(ll.from(0.25):wait(0.9):to(0.5, 0):wait(0.05))')
        local outputs, tried = folder:libline("devices").out:match("^(.-)MIDI"), 0
        for index in outputs:gmatch("\n +(%d+)") do
            local recorder = folder:start(RECORDER)
            shell.await("the sink to wake", function() return #recorder:out() > 0 end)
            local host = folder:start('"$libline" play a.lua --latency 500 --channels 1 --sr 48000 --device ' .. index)
            assert.equal(0, host:wait(), host:err())
            assert.not_matches("stalled", host:err())
            shell.await("the last 50 ms", function()
                return recorder:out():find(("<ff"):pack(0.5, 0.5):rep(2400), 1, true)
            end)
            recorder:stop()
            tried = tried + 1
        end
        assert.is_true(tried > 0)
    end)

    needs("pulseaudio desktop", "pacat").it("is an effect on the default source, also after a restart", function()
        local function add_room()
            folder:must("pactl load-module module-null-sink sink_name=room rate=48000 format=float32le")
            folder:must("pactl set-default-sink speakers && pactl set-default-source room.monitor")
        end
        local function hear_effect()
            folder:start("pacat -d room --format=float32le --rate=48000 --latency-msec=100 level.raw")
            desktop.hear(folder, RECORDER)
        end
        add_room()
        local host = desktop.start_effect(folder)
        hear_effect()
        folder.daemon:stop()
        host:says("lost or stalled")
        -- Until the room is back, the default source is the speakers' monitor.
        host:signal("STOP")
        desktop.start_pulseaudio(folder)
        add_room()
        host:signal("CONT")
        hear_effect()
    end)

    it("sounds again after the server restarts", function()
        local host = folder:play_level("--repl")
        desktop.hear(folder, RECORDER)
        folder.daemon:stop()
        host:says("lost or stalled")
        desktop.start_pulseaudio(folder)
        desktop.hear(folder, RECORDER)
        host:says("is back")
    end)
end)
