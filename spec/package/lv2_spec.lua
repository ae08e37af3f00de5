-- The LV2 bundle, in a lilv host and in jalv. The host is a module of this very Lua, which exports its own names.
local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

if not shell.read("build/lib/lv2/libline.lv2/manifest.ttl") or shell.run("pkg-config lilv-0").status ~= 0 then
    pending("the LV2 plugin: needs LV2's and lilv's headers, and Lua's source")
    return
end
local lv2 = require "support.lv2"

local ROOT, BUNDLE, SR = shell.quote(shell.ROOT), shell.quote(lv2.BUNDLE), 48000
local BEAT, LATENCY = SR // 2, 256 + SR // 100
local UNEVEN = { 1, 255, 37, 256, 2, 101 }
local LL = 'local ll = require "libline"\n'
-- On each beat, one sample: how many beats the script has played, and on the right its bar.
local CLICKS = [[local count = 0
    ll.every(1, function()
        count = count + 1
        ll.play(ll.sampler { 1 } * ll.channels(count, ll.bar()))
    end)]]
local KEYS = "ll.midi.on('note_on', function(note) ll.play(ll.sampler { note }) end)"

local folder, opened = shell.for_each_test(), {}
after_each(function()
    while opened[1] do
        table.remove(opened).host:close()
    end
end)

local function open(kind, options)
    table.insert(opened, (assert(lv2.open(kind, options or {}))))
    return opened[#opened]
end

-- An instance that has loaded the script, with the song stopped at its start.
local function playing(script, options, kind)
    return open(kind or "instrument", options):position(0, 0, 0):choose(folder:write("a.lua", LL .. script)):settle()
end

local function heard(plugin, channel)
    return audio.floats(plugin:bytes(plugin.host:port("latency") // 1), 2, channel)
end

-- Asserts that all that was heard is these pairs of a frame and a value, once the latency is taken off.
local function assert_clicks(plugin, expected, slack, channel)
    local samples, found = heard(plugin, channel), {}
    for _, frame in ipairs(audio.nonzero(samples)) do
        local wanted = expected[#found + 1] or {}
        local is_close = wanted[1] and math.abs(frame - wanted[1]) <= (slack or 0)
        table.insert(found, { is_close and wanted[1] or frame, math.floor(samples[frame + 1] * 1e3 + 0.5) / 1e3 })
    end
    assert.same(expected, found)
end

local function stereo(frames, formula)
    local bytes = {}
    for n = 0, frames - 1 do
        bytes[n + 1] = ("ff"):pack(formula(n))
    end
    return table.concat(bytes)
end

local function two_tones(n)
    return 0.5 * audio.sine(441, n), 0.25 * audio.sine(1234, n)
end

local function write_wav(name, bytes)
    return folder:write(name, ("<c4I4c8I4I2I2I4I4I2I2c4s4")
        :pack("RIFF", 36 + #bytes, "WAVEfmt ", 16, 3, 2, SR, 8 * SR, 8, 32, "data", bytes))
end

describe("the bundle", function()
    needs("lv2_validate", "sord_validate").it("is valid", function()
        local result = shell.run("lv2_validate " .. BUNDLE .. "*.ttl 2>&1")
        assert.matches("Found 0 errors", result.out)
        assert.equal(0, result.status)
    end)

    it("exports only its entry, and asks for no Lua", function()
        assert.matches("^%x+ T lv2_descriptor\n$", shell.must("nm -D --defined-only " .. BUNDLE .. "*.so"))
        assert.not_matches("lua", shell.must(("cd %s && nm -D -u *.so && readelf -d *.so"):format(BUNDLE)))
    end)

    it("is installed in lib/lv2, plays from there, and is uninstalled", function()
        -- An install writes into build/, which other specs are reading.
        local install = 'cd from && sh tools/install %s "" "$PWD/../my tree" 1.1.0'
        folder:must(("mkdir -p from/build && for name in tools src lua docs examples build/bin build/lib "
            .. "build/generated; do ln -s %s/$name from/$name; done && "):format(ROOT) .. install:format("install"))
        assert.equal(shell.must("ls " .. BUNDLE), folder:must("ls 'my tree/lib/lv2/libline.lv2'"))
        playing("ll.play(0.5)", { bundle = folder:file("my tree/lib/lv2/libline.lv2/") }):await_level(0.5)
        folder:must(install:format("uninstall"))
        assert.equal("", folder:must("find 'my tree' -name libline.lv2"))
    end)
end)

describe("a host", function()
    for _, feature in ipairs { "urid#map", "worker#schedule" } do
        it("that lacks " .. feature .. " is refused, and told why", function()
            local plugin, log = lv2.open("effect", { without = feature })
            assert.is_nil(plugin)
            assert.matches(lv2.uri(feature), log, 1, true)
        end)
    end

    for name, case in pairs {
        ["of uneven blocks"] = { blocks = UNEVEN, latency = LATENCY },
        ["of uneven blocks and a worker thread"] = { blocks = UNEVEN, threaded = true, latency = LATENCY },
        ["of 37 frames at 44100 Hz"] = { block = 37, sr = 44100, threaded = true, latency = 37 + 441 },
        ["that gives only its longest block"] = { block = 4096, option = "maxBlockLength", latency = 4096 + 480 },
        ["with no options"] = { without = "options#options", threaded = true },
        ["with no log"] = { without = "log#log", latency = LATENCY },
    } do
        it(name .. " hears notes on their samples, after the latency", function()
            local plugin, notes = playing(KEYS, case), {}
            assert.equal(case.latency or plugin.host:port("latency"), plugin.host:port("latency"))
            for i, frame in ipairs { 0, 1, 255, 256, 293, 4095, 4096, 9999 } do
                notes[i] = { frame, 60 + i }
                plugin:send(frame, 0x90, 60 + i, 100)
            end
            assert_clicks(plugin:run(20000), notes)
        end)
    end

    it("hears a parameter move on its sample, after the latency", function()
        local plugin = playing("ll.play(ll.control('level', 0, { min = 0, max = 4 }))", { threaded = true })
        plugin:run(1001).host:port("p1", 0.25)
        audio.follows(heard(plugin:run(5000)), function(n)
            return n < 1001 and 0 or 1
        end, 0)
    end)

    it("that bypasses it with a key down is left with no stuck note", function()
        local plugin = playing("ll.midi.play(ll.voices(function() return ll.adsr(0, 0, 1, 0.01) end))")
        plugin:send(0, 0xB2, 64, 127):send(0, 0x92, 60, 100):await_level(1).host:activate(false)
        plugin.host:activate(true)
        plugin:await_level(0)
    end)

    it("runs 32 instances, each with its own script and notes", function()
        for i = 1, 32 do
            open(i % 2 == 0 and "effect" or "instrument", { threaded = true })
                :choose(folder:write(i .. ".lua", LL .. KEYS:gsub("{ note }", "{ note + 100 * " .. i .. " }"))):settle()
                :send(100 * i, 0x90, i, 100)
        end
        for frame = 256, 5120, 256 do
            for _, plugin in ipairs(opened) do
                plugin:run(frame)
            end
        end
        for i, plugin in ipairs(opened) do
            assert_clicks(plugin, { { 100 * i, 101 * i } })
        end
    end)

    it("sees no allocation, lock, file or log on its audio thread", function()
        folder:preload("unsafe_calls")
        folder:write("b.lua", LL .. "ll.play(ll.input() * ll.control('gain', 1, { min = 0, max = 2 }))\n" .. KEYS
            .. "\nll.every(0.25, function(k) print(k, {}) ll.midi.note(60, 0.1) ll.play(ll.drums.hat()) end)")
        folder:write("host.lua", ("package.path = %q"):format(shell.ROOT .. "/spec/?.lua") .. [[
            local script = arg[1] .. "/b.lua"
            local plugin = require "support.lv2".open("effect", { threaded = true, blocks = { 256, 37 } })
            plugin:choose(script):position(0, 1, 0):send(9000, 0x90, 60, 100):position(20000, 1, 64):run(40000)
            plugin.host:port("p1", 0.25)
            plugin:position(50000, 1, 64):position(70000, 0, 3, 90):position(80000, 1, 3, 90):run(100000)
            require "support.shell".write(script, "\nerror 'oh no'", "a")
            plugin:await_error("oh no"):ask("controls")
            print(plugin.unsafe, #plugin.midi > 20)
            plugin.host:port("freewheel", 1)
            print(plugin:run(plugin.now + 24000).unsafe > 0)]])
        -- A bounce does run Lua there, which shows that the calls are counted.
        assert.equal("0\ttrue\ntrue\n", folder:must(("cd %s && lua5.4 %s/host.lua %s")
            :format(ROOT, folder.path, folder.path)))
    end)
end)

for worker, threaded in pairs { ["at once"] = false, ["on a thread"] = true } do
    describe("with a worker that runs " .. worker .. ", the script", function()
        local plugin
        before_each(function()
            plugin = playing(CLICKS, { threaded = threaded, blocks = UNEVEN })
        end)

        it("waits for play, stops, and goes on", function()
            plugin:position(1001, 1, 0):position(1001 + 36000, 0, 1.5):position(70000, 1, 1.5):run(110000)
            assert_clicks(plugin, { { 1001, 1 }, { 1001 + BEAT, 2 }, { 82000, 3 }, { 82000 + BEAT, 4 } })
        end)

        it("follows a locate while stopped", function()
            plugin:position(0, 0, 32):position(20000, 1, 32):run(50000)
            assert_clicks(plugin, { { 20000, 33 }, { 20000 + BEAT, 34 } })
        end)

        it("follows locates while it plays", function()
            plugin:position(0, 1, 0):position(5000, 1, 100.5):position(30001, 1, 7.5):run(50000)
            assert_clicks(plugin, { { 0, 1 }, { 17000, 102 }, { 42001, 9 } })
        end)

        it("follows a loop", function()
            plugin:position(0, 0, 4):settle()
            for turn = 0, 3 do
                plugin:position(2 * BEAT * turn, 1, 4)
            end
            local clicks = {}
            for k = 0, 7 do
                clicks[k + 1] = { k * BEAT, 5 + k % 2 }
            end
            assert_clicks(plugin:run(8 * BEAT), clicks)
        end)

        it("takes Ardour's position for that of its output, which stands until the song's start", function()
            plugin.is_ardour = true
            for frame = 0, 1024, 256 do
                plugin:position(frame, frame + 256 > 1000 and 1 or 0, (frame - 1000) / BEAT)
            end
            assert_clicks(plugin:run(30000), { { 1000 - LATENCY, 1 }, { 1000 - LATENCY + BEAT, 2 } })
        end)

        it("follows the tempo", function()
            plugin:position(0, 1, 0, 240):position(18000, 1, 1.5, 90):run(70000)
            assert_clicks(plugin, { { 0, 1 }, { 12000, 2 }, { 34000, 3 }, { 66000, 4 } })
        end)

        it("counts the bars of 3/4 and of 6/8 as three quarter notes", function()
            for _, meter in ipairs { { 3, 4 }, { 6, 8 } } do
                plugin:position(0, 0, 29, 120, table.unpack(meter)):settle()
                plugin:position(0, 1, 29, 120, table.unpack(meter)):position(36000, 0, 30.5, 120, table.unpack(meter))
                assert_clicks(plugin:run(40000), { { 0, 30 }, { BEAT, 31 } })
                assert_clicks(plugin, { { 0, 10 }, { BEAT, 11 } }, 0, 2)
                plugin:rewind()
            end
        end)

        it("keeps to a position that is rounded to ticks, and sent with each block", function()
            local clicks, beat = {}, SR * 60 / 133
            plugin.blocks = { 256 }
            for frame = 0, 100000, 256 do
                plugin:position(frame, 1, frame / beat, 133)
            end
            for k = 0, 4 do
                clicks[k + 1] = { math.floor(k * beat + 0.5), k + 1 }
            end
            assert_clicks(plugin:run(100000), clicks, 1)
        end)

        for how, restarts in pairs { ["is not run"] = false, ["is deactivated"] = true } do
            it("finds its place after a bypass, in which it " .. how, function()
                plugin:position(0, 1, 0):run(30000):rewind()
                if restarts then
                    plugin.host:activate(false)
                    plugin.host:activate(true)
                end
                assert_clicks(plugin:position(0, 1, 9.5):run(40000), { { 12000, 11 }, { 36000, 12 } })
            end)
        end
    end)
end

describe("a bounce", function()
    local PIECE = [[local keys = ll.voices(ll.synths.pluck)
        ll.play(ll.sine(110) * ll.control("drone", 0.1, { min = 0, max = 1 }))
        ll.live_loop("tune", function()
            keys:play(ll.random_int(50, 80), 0.2, 0.5)
            ll.play(ll.reverb(ll.drums.hat(), 0.5))
            ll.sync(0.25)
        end)]]

    local function assert_bounce(plugin, script, input, wait)
        folder:must('"$libline" render --seconds 2 -o a.wav ' .. (script or "a.lua"))
        -- A render that is cut short fades at its end.
        local expected = audio.wav(folder:read("a.wav")).bytes:sub(1, 8 * 72000)
        assert.is_true(audio.peak(audio.floats(expected)) > 0.1)
        plugin.host:port("freewheel", 1)
        plugin:rewind():position(0, 0, 0):run(wait or 1000):rewind().input = input or ""
        local bytes = plugin:position(0, 1, 0):run(72000 + LATENCY):bytes(LATENCY)
        audio.matches(audio.floats(bytes), audio.floats(expected), 0)
        plugin.host:port("freewheel", 0)
    end

    it("equals the render, bit for bit, each time", function()
        local plugin = playing(PIECE, { blocks = UNEVEN })
        assert_bounce(plugin)
        assert_bounce(plugin)
    end)

    it("equals the render after playing in real time, which then goes on", function()
        local plugin = playing(PIECE, { threaded = true })
        assert_bounce(plugin:position(0, 1, 0):position(30000, 1, 17.3):run(50000))
        assert.is_true(audio.peak(heard(plugin:settle():run(BEAT))) > 0.15)
    end)

    it("that rolls in its first block equals the render", function()
        assert_bounce(playing(PIECE, { threaded = true }):position(0, 1, 5):run(9000), nil, nil, 0)
    end)

    it("keeps a parameter that the host has moved", function()
        local plugin = playing(PIECE, { threaded = true })
        plugin.host:port("p1", 0.25)
        folder:write("b.lua", LL .. PIECE:gsub('"drone", 0.1', '"drone", 0.25'))
        assert_bounce(plugin:settle(), "b.lua")
    end)

    it("of an effect equals the render of its input", function()
        local input, effect = stereo(2 * SR, two_tones), "ll.play(ll.echo(ll.lpf(%s, 900), ll.beats(0.25), 0.5))"
        local plugin = playing(effect:format("ll.input()"), { threaded = true, in_place = true }, "effect")
        plugin.input = input
        plugin:position(0, 1, 0):run(30000)
        write_wav("in.wav", input)
        folder:write("b.lua", LL .. effect:format("ll.sampler 'in.wav'"))
        assert_bounce(plugin, "b.lua", input)
    end)
end)

describe("with no script,", function()
    for _, in_place in ipairs { false, true } do
        it("the effect passes audio and MIDI" .. (in_place and ", in place" or ""), function()
            local plugin = open("effect", { threaded = true, blocks = UNEVEN, in_place = in_place })
            plugin.input = stereo(5000, two_tones)
            plugin:send(3, 0x90, 60, 100):send(700, 0xC1, 5):send(2000, 0x80, 60, 0):run(5000 + LATENCY)
            audio.matches(audio.floats(plugin:bytes(LATENCY)), audio.floats(plugin.input), 0)
            assert.same({ { 3 + LATENCY, 0x90, 60, 100 }, { 700 + LATENCY, 0xC1, 5 }, { 2000 + LATENCY, 0x80, 60, 0 } },
                plugin.midi)
        end)
    end

    it("the instrument is silent", function()
        assert_clicks(open("instrument"):send(0, 0x90, 60, 100):position(0, 1, 0):run(5000), {})
    end)
end)

describe("editing", function()
    local function level(value)
        return LL .. ("ll.play('level', %s)"):format(value)
    end

    it("a script or its module is heard", function()
        folder:write("b.lua", "return 0.25")
        local plugin = playing("ll.play('level', (require 'b'))", { threaded = true }):await_level(0.25)
        folder:write("b.lua", "return 0.75")
        plugin:await_level(0.75)
        folder:write("new.lua", level("require 'b' / 2"))
        folder:must("mv new.lua a.lua")
        assert.equal(folder:file("a.lua"), plugin:await_level(0.375):ask("script"))
    end)

    it("a sound's file is heard", function()
        write_wav("b.wav", ("ff"):pack(0.5, 0.5):rep(100))
        local plugin = playing("ll.play('level', ll.sampler('b.wav', { loop = true }))"):await_level(0.5)
        write_wav("b.wav", ("ff"):pack(0.25, 0.25):rep(100))
        plugin:await_level(0.25)
    end)

    it("shows a mistake, while the old sound goes on, until it is mended", function()
        local plugin = playing("ll.play('level', 0.25)", { threaded = true })
        folder:write("a.lua", level("0.5") .. "\nerror '100%s wrong'")
        audio.follows(heard(plugin:await_error("a.lua:3: 100%%s wrong"):run(plugin.now + 5000)), function()
            return 0.25
        end, 0)
        assert.matches("Error: [^\n]*a.lua:3: 100%%s wrong", plugin.host:log())
        folder:write("a.lua", level("0.5"))
        assert.equal("", plugin:await_level(0.5):ask("error"))
    end)

    it("shows the error of a later task", function()
        playing("ll.midi.on('note_on', function() error 'late' end)"):send(0, 0x90, 60, 1):await_error("a.lua:2: late")
    end)

    it("follows a script that was chosen while the song played, from its place", function()
        local plugin = open("instrument", { threaded = true }):position(0, 1, 16):run(1000)
        assert_clicks(plugin:choose(folder:write("a.lua", LL .. CLICKS)):run(2 * BEAT + 1000),
            { { BEAT, 18 }, { 2 * BEAT, 19 } })
    end)

    it("plays on when the chosen file is missing, and changes to one that is there", function()
        local plugin = playing("ll.play(0.25)", { threaded = true })
        plugin:choose(folder:file("none.lua")):await_error("none.lua"):settle():await_level(0.25)
        plugin:choose(folder:write("b.lua", level("0.5"))):await_level(0.5)
    end)

    it("starts another script from the first slot", function()
        local plugin = playing("ll.play(ll.control('old', 1))")
        plugin:choose(folder:write("b.lua", LL .. "ll.play(ll.control('new', 2))")):await_level(2)
        assert.matches("^1: new", plugin:ask("controls"))
    end)

    it("keeps each control in its slot", function()
        local GAIN, PITCH = "ll.control('gain', 1, { min = 0, max = 8 })",
            "ll.control('pitch', 200, { min = 100, max = 1600, unit = 'Hz' })"
        local plugin = playing(("ll.play('level', %s + %s)"):format(GAIN, PITCH), { threaded = true })
        plugin:await_level(1 + 200).host:port("p1", 0.25)
        plugin:await_level(2 + 200).host:port("p2", 0.75)
        plugin:await_level(2 + 800)
        folder:write("a.lua", level(("ll.control('new', 3000, { min = 0, max = 4000 }) + %s"):format(PITCH)))
        plugin:await_level(3000 + 800).host:port("p2", 0.5)
        plugin:await_level(3000 + 400)
        folder:write("a.lua", level(("ll.control('new', 3000, { min = 0, max = 4000 }) + %s + %s"):format(PITCH, GAIN)))
        plugin:await_level(3000 + 400 + 2).host:port("p3", 1)
        local listed = plugin:await_level(4000 + 400 + 2):ask("controls")
        for _, slot in ipairs { "1: gain, 0 to 8", "2: pitch, 100 to 1600 Hz", "3: new, 0 to 4000" } do
            assert.matches(slot, listed)
        end
    end)
end)

describe("a script is contained:", function()
    for name, code in pairs {
        ["it opens no file"] = "io.open(%q, 'w')",
        ["it runs no command"] = "os.execute('touch ' .. %q)",
        ["it reads nothing above its folder"] = "dofile '../outside.lua'",
        ["it reads nothing by an absolute path"] = "dofile((%q):gsub('made', 'outside.lua'))",
        ["its memory is limited"] = "local _ = ('x'):rep(1 << 30)",
    } do
        it(name, function()
            folder:must("mkdir song && echo 'return 1' > outside.lua")
            local path = folder:write("song/a.lua", LL .. "ll.play(0.5)\n" .. code:format(folder:file("made")))
            assert_clicks(open("instrument"):choose(path):await_error("a.lua:3: "):run(5000), {})
            assert.is_nil(folder:read("made"))
        end)
    end
end)

describe("a song", function()
    -- Its level is a module's 100 and a control's 1 to 5. A key plays a sound.
    local function saved()
        folder:must("mkdir -p first/parts first/sounds")
        folder:write("first/parts/b.lua", "return 100")
        write_wav("first/sounds/hit.wav", ("ff"):pack(0.5, 0.5))
        local plugin = open("instrument", { threaded = true }):choose(folder:write("first/a.lua", LL .. [[
            ll.play("level", require "parts.b" + ll.control("gain", 1, { min = 1, max = 5 }))
            ll.midi.on("note_on", function() ll.play(ll.sampler "sounds/hit.wav") end)]])):await_level(101)
        plugin.host:port("p1", 0.75)
        assert.is_true(plugin:await_level(104):send(plugin.now, 0x90, 60, 1):settle().host:save(folder:file("song")))
        return plugin
    end

    local function reopened(path, plugin)
        plugin = plugin or open("instrument", { threaded = true })
        plugin.host:restore(path)
        return plugin:settle()
    end

    local function assert_whole(plugin)
        audio.follows(heard(plugin:send(100, 0x90, 60, 1):run(2000)), function(n)
            return n == 100 and 104.5 or 104
        end)
        assert.equal("", plugin:ask("error"))
    end

    it("opens whole after its files have gone, and so does a song saved from that", function()
        saved()
        -- As a DAW archives it: with what the links lead to.
        folder:must("cp -rL song moved && rm -rf song first moved/a.lua")
        local plugin = reopened(folder:file("moved/state.ttl"))
        assert_whole(plugin)
        assert.is_true(plugin.host:save(folder:file("again")))
        folder:must("rm -f again/a.lua && cp -rL again last && rm -r again moved")
        plugin = reopened(folder:file("last/state.ttl"))
        assert_whole(plugin)
        plugin.host:port("p1", 0)
        plugin:await_level(101)
    end)

    it("follows its file again, where that is still there", function()
        saved()
        local plugin = reopened(folder:file("song/state.ttl"))
        assert_whole(plugin)
        folder:write("first/parts/b.lua", "return 200")
        plugin:await_level(204)
    end)

    it("takes the place of another script", function()
        saved()
        assert_whole(reopened(folder:file("song/state.ttl"), playing("ll.play(0.5)", { threaded = true })))
    end)

    it("with no script passes its input again", function()
        assert.is_true(open("effect").host:save(folder:file("song")))
        local plugin = reopened(folder:file("song/state.ttl"), playing("ll.play(0.5)", {}, "effect"))
        plugin.input = ("ff"):pack(1, 1)
        assert_clicks(plugin:run(2000), { { 0, 1 } })
    end)

    -- As `saved` left it, when that version was new.
    local function version_1(pattern, replacement)
        local text, count = shell.read("spec/package/lv2_state_1.ttl"):gsub(pattern or "^", replacement or "", 1)
        assert.equal(1, count)
        write_wav("hit.wav", ("ff"):pack(0.5, 0.5))
        return folder:write("state.ttl", text)
    end

    it("whose sound is missing says so, and is not lost by being saved again", function()
        write_wav("b.wav", ("ff"):pack(0.5, 0.5):rep(100))
        assert.is_true(playing("ll.play(ll.sampler('b.wav', { loop = true }))").host:save(folder:file("song")))
        folder:must("mv b.wav away.wav && rm a.lua")
        local plugin = reopened(folder:file("song/state.ttl"))
        assert.matches("b.wav", plugin:ask("error"))
        assert.is_true(plugin.host:save(folder:file("again")))
        folder:must("mv away.wav b.wav")
        reopened(folder:file("again/state.ttl")):await_level(0.5)
    end)

    it("of state version 1 opens", function()
        assert_whole(reopened(version_1()))
    end)

    for name, case in pairs {
        ["from a later version"] = { '(libline:version>%s+"?)1', "%12", "version 2" },
        ["that is cut short"] = { '(libline:player>%s+"+' .. ("[%w+/]"):rep(40) .. ')[^"]+', "%1", "state" },
        ["with other bytes for its script"] = { '(libline:player>%s+"+)....', "%1AAAA", "state" },
        ["with a number for its script"] = { '(libline:player>%s+)"+[^"]+"[^;]+', "%17 ", "state" },
        ["that lacks its script's name"] = { "libline:name>", "libline:other>", "state" },
    } do
        it(name .. " is refused, and what was playing goes on", function()
            local plugin = playing("ll.play('level', ll.control('level', 0.25))", { threaded = true })
            reopened(version_1(case[1], case[2]), plugin)
            assert.matches(case[3], plugin:ask("error"))
            assert.matches("Error: [^\n]*" .. case[3], plugin.host:log())
            plugin.host:port("p1", 0.125)
            plugin:await_level(0.125)
        end)
    end
end)

describe("the preset", function()
    local function preset(kind, name, beat, input)
        local plugin = open(kind, { threaded = true })
        plugin.host:restore("urn:libline:preset:" .. name)
        plugin:position(0, 0, beat):settle():position(0, 1, beat).input = input or ""
        assert.equal("", plugin:property("error"))
        return plugin
    end

    it("shaper ducks each beat by its depth, along its curve", function()
        local plugin = preset("effect", "shaper", 6.5, ("ff"):pack(1, 1):rep(3 * BEAT))
        local gain = heard(plugin:run(3 * BEAT))
        -- Half way along it, the Bézier curve is at (0.425, 0.5).
        for beat, expected in pairs { [0.01] = 0.6, [0.06] = 0.2, [0.1 + 0.6 * 0.425] = 0.6, [0.9] = 1 } do
            for start = 0.5, 1.5 do
                assert.near(expected, gain[math.floor((start + beat) * BEAT + 1.5)], 1e-3)
            end
        end
    end)

    it("sweep opens from 150 Hz to 12 kHz, every eight bars", function()
        for start, freq in pairs { [0] = 300, [32] = 6000 } do
            local beat = start + 31 * math.log(freq / 150, 12000 / 150)
            local plugin = preset("effect", "sweep", beat - 0.25, stereo(BEAT, function(n)
                return audio.sine(freq, n), 0
            end))
            -- At its corner, the filter's gain is its Q.
            assert.near(2, audio.amplitude(audio.slice(heard(plugin:run(BEAT)), BEAT // 4 - 480, 960), freq), 0.03)
        end
    end)

    it("synth plays a key, brighter on each half beat, until it is released", function()
        local plugin = preset("instrument", "synth", 0):send(0, 0x90, 69, 127):send(2 * BEAT, 0x80, 69, 0)
        local left = heard(plugin:run(3 * BEAT))
        local function partial(k, beat)
            return audio.amplitude(audio.slice(left, math.floor(beat * BEAT) - 545, 1091), 440 * k)
        end
        assert.is_true(partial(1, 1) > 0.03 and partial(1.5, 1) < partial(1, 1) / 10)
        assert.is_true(partial(4, 1) > 3 * math.max(partial(4, 0.75), partial(4, 1.25)))
        assert.equal(0, audio.peak(audio.slice(left, 2 * BEAT + SR * 4 // 10)))
    end)

    it("lane sends controller 74 along its curve, and passes notes on", function()
        local notes, last = {}, 0
        for _, message in ipairs(preset("effect", "lane", 9):send(100, 0x90, 60, 99):run(4 * BEAT).midi) do
            local beat = 1 + (message[1] - LATENCY) / BEAT
            if message[2] ~= 0xB0 then
                table.insert(notes, message)
            elseif beat >= 1 then
                assert.equal(74, message[3])
                assert.near(127 * (0.1 + 0.45 * (1 - math.cos(math.pi * beat / 6))), message[4], 0.51)
                last = message[4]
            end
        end
        assert.is_true(last > 115)
        assert.same({ { 100 + LATENCY, 0x90, 60, 99 } }, notes)
    end)
end)

describe("jalv", function()
    local server = shell.for_each_test(card.absent)

    needs("jalv", "jackd", "jack tools").it("opens a song, and plays its notes in real time", function()
        assert.is_true(playing(KEYS).host:save(folder:file("song")))
        card.start_server(server)
        local jalv = server:start(("env LV2_PATH=%s/.. jalv -n song -l %s"):format(BUNDLE, folder:file("song")))
        local probe = server:start(shell.quote(shell.compiled("jack_probe", "jack")))
        probe:says("ready")
        server:await_match("jack_connect probe:out song:midi_in && jack_connect song:out_left probe:audio && echo ok",
            "ok")
        for i = 1, 20 do
            probe:type(("%d 90 3c 40"):format(5001 * i))
        end
        probe:end_input()
        probe:says("click", 20)
        -- The way back to the probe takes a period. On a busy machine, the worker is late for some.
        local on_time, i = 0, 0
        for frame in probe:out():gmatch("(%d+) click") do
            i = i + 1
            on_time = on_time + (frame - 5001 * i == 2 * card.PERIOD + 480 and 1 or 0)
        end
        assert.is_true(i == 20 and on_time > 0, probe:out())
        assert.is_nil(jalv:status(), jalv:err())
    end)
end)
