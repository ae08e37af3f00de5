local desktop = require "support.desktop"
local needs = require "support.needs"
local shell = require "support.shell"

local folder

local function processor_seconds(process)
    local user, system = shell.read("/proc/" .. process.pid .. "/stat"):match("%) %S+" .. (" %S+"):rep(10)
        .. " (%d+) (%d+)")
    return (user + system) / tonumber(shell.must("getconf CLK_TCK"))
end

describe("on PipeWire, libline play", function()
    local RECORDER = "pw-record --target speakers -P stream.capture.sink=true --format f32 --rate 48000 -"
    before_each(function() folder = desktop.pipewire() end)
    after_each(function() folder:close() end)

    -- The graph's quantum, from the profiler's fourth column in microseconds; and the rate asked of it.
    local function graph()
        folder:await_match("pw-link -l", "speakers:playback_FR")
        local profiler = folder:start("pw-profiler -o cycles.log")
        local cycle = shell.await("some cycles", function()
            local log = folder:read("cycles.log") or ""
            return log:match("^" .. ("[^\n]*\n"):rep(10) .. "%S+\t%S+\t%S+\t(%d+)\t")
        end)
        profiler:stop()
        return math.floor(cycle * 48000 / 1e6 + 0.5), tonumber(folder:await_match("pw-dump", '"node.rate": "1/(%d+)"'))
    end

    local it_with_profiler = needs("pipewire desktop", "pw-profiler", "pw-dump").it
    local it_with_libjack = needs("pipewire desktop", "pw-jack").it

    it_with_profiler("leaves the graph's quantum and rate alone", function()
        folder:play_level()
        assert.same({ desktop.QUANTUM, 48000 }, { graph() })
    end)

    -- A quarter of the latency, rounded down to a power of 2.
    for options, quantum in pairs { ["--repl"] = 256, ["--midi"] = 128, ["--repl --latency 50"] = 512 } do
        it_with_profiler("asks for a shorter quantum with " .. options, function()
            folder:play_level(options)
            assert.equal(quantum, (graph()))
        end)
    end

    it_with_libjack("plays to a null sink through libjack, and ends", function()
        assert.equal(0, folder:play_level("--device speakers --seconds 0.2", desktop.PW_JACK):wait(10))
        local host = folder:play_level("--device speakers", desktop.PW_JACK)
        desktop.hear(folder, RECORDER)
        host:signal("TERM")
        assert.equal(0, host:wait(10))
    end)

    needs("pipewire desktop", "pw-play").it("is an effect on the default source", function()
        folder:must("pw-cli create-node adapter '{ factory.name = support.null-audio-sink, node.name = microphone, "
            .. [[media.class = Audio/Source/Virtual, audio.position = "FL,FR", object.linger = true }']])
        folder:must([[pw-metadata 0 default.audio.source '{"name": "microphone"}' Spa:String:JSON]])
        folder:await_match("pw-link -o", "microphone:capture_FR")
        desktop.start_effect(folder)
        folder:start("pw-play --target 0 --format f32 --rate 48000 - < level.raw")
        for _, side in ipairs { "FL", "FR" } do
            local link = ("pw-link pw-play:output_%s microphone:input_%s"):format(side, side)
            folder:must("until " .. link .. "; do sleep 0.05; done", 20)
        end
        desktop.hear(folder, RECORDER)
    end)

    it_with_libjack("does not take a sink's monitor for its input through libjack", function()
        local host = folder:play_level("--device speakers --input", desktop.PW_JACK)
        assert.equal(1, host:wait(10))
        assert.matches("there is no audio input on JACK", host:err())
    end)

    for route, how in pairs { ALSA = { "", "" }, libjack = { "--device speakers", desktop.PW_JACK } } do
        local it = route == "libjack" and it_with_libjack or needs("pipewire desktop").it
        it("rests while the server is gone, and sounds again after it, through " .. route, function()
            local host = folder:play_level("--repl " .. how[1], how[2])
            desktop.hear(folder, RECORDER)
            local before = processor_seconds(host)
            folder.daemon:stop()
            folder.policy:stop()
            host:says("lost or stalled")
            assert.is_true(processor_seconds(host) - before < 0.6)
            desktop.start_pipewire(folder)
            host:says("is back")
            desktop.hear(folder, RECORDER)
            host:end_input()
            assert.equal(0, host:wait())
        end)
    end
end)
