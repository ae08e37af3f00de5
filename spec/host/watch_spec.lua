local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local LOOP = HEAD .. [[
ll.play(ll.cosine(220) * ll.from(0.2):to(0, 1):loop() + ll.noise() / 99)
ll.run(function()
    while true do
        ll.play(ll.ar(0, 0.01) * ll.random(0.1, 0.2))
        ll.sleep(0.13)
    end
end)
]]

describe("libline play --watch", function()
    local it = needs("card").it
    local folder = shell.for_each_test(card.folder)
    local host

    -- The long lookahead keeps a busy machine from making a task late.
    local function watch(script, options)
        folder:write("a.lua", script)
        host = folder:start('"$libline" play a.lua --watch --lookahead 400 ' .. (options or ""))
        card.listen(folder, 0.1)
    end

    local function save(script, by_renaming)
        local _, saves = host:err():gsub("eloaded", "")
        folder:write(by_renaming and "new" or "a.lua", script)
        if by_renaming then
            os.rename(folder:file("new"), folder:file("a.lua"))
        end
        host:says("eloaded", saves + 1)
    end

    local function heard()
        card.listen(folder, 0.7)
        local bytes = card.heard(folder)
        return bytes:sub(1, #bytes - #bytes % 8)
    end

    local function assert_undisturbed(script)
        local live = heard()
        folder:write("plain.lua", script)
        folder:must(('"$libline" render plain.lua -o plain.wav --seconds %d'):format(#live // 384000 + 1))
        assert.is_true(live == audio.wav(folder:read("plain.wav")).bytes:sub(1, #live))
    end

    it("changes no sample, and keeps no memory, over 100 saves of a comment", function()
        local script = LOOP .. 'collectgarbage() print(collectgarbage "count")\n'
        watch(script)
        for i = 1, 100 do
            save(("-- take %d\n"):rep(i % 3):gsub("%%d", i) .. script .. "--[[ ]]", i % 2 == 0)
        end
        assert_undisturbed(LOOP)
        local kilobytes = {}
        for count in host:out():gmatch("%S+") do
            kilobytes[#kilobytes + 1] = tonumber(count)
        end
        assert.equal(101, #kilobytes)
        assert.near(kilobytes[10], kilobytes[101], 16)
    end)

    it("leaves the sound and tasks alone after each kind of failure", function()
        watch(LOOP, "--timeout 1 --memory 16")
        local partway = HEAD .. "ll.hush() ll.bpm(33) ll.play(0.5) ll.cancel_all() ll.every(1, print)\n"
        for _, failure in ipairs {
            { "ll.play(", "a.lua:3: unexpected symbol" },
            { "error 'halfway'", "a.lua:3: halfway" },
            { "ll.run(function() error 'in a task' end)", "a.lua:3: in a task" },
            { "while true do end", "a.lua:3: stopped after running" },
            { "local t = {} while true do t[#t + 1] = ('x'):rep(999) end", "a.lua:3: stopped after taking" },
            { "local s = 'x' while true do s = s .. s end", "a.lua:3: " },
            { "require 'missing'", "a.lua:3: module 'missing' not found" },
        } do
            local before = #host:err()
            save(partway .. failure[1])
            assert.matches(failure[2], host:err():sub(before), 1, true)
        end
        save("")
        assert.equal(8, select(2, host:err():gsub("Not reloaded", "")))
        assert_undisturbed(LOOP)
    end)

    it("waits for a writer to finish", function()
        watch(LOOP)
        local file = assert(io.open(folder:file("a.lua"), "w"))
        file:write(HEAD):flush()
        shell.sleep(0.5)
        file:write(LOOP:sub(#HEAD + 1)):close()
        host:says("reloaded")
        assert_undisturbed(LOOP)
    end)

    it("keeps an unchanged sound, and fires each beat once, as the code around them changes", function()
        local script = HEAD .. [[
            ll.play(ll.lpf(ll.noise() + 1, 900) * ll.control("level", 0.1))
            ll.play("named", ll.define("drone", ll.sine(ll.lfo("sine", 0.3) * 99)) / 9)
            ll.run(function() while true do ll.sync(0.1) ll.play(ll.ar(0, 0.2) / 20) end end)
        ]]
        watch(script)
        for i = 1, 20 do
            save(script .. "local take = " .. i)
        end
        assert.is_nil(host:err():find("code is the same"))
        local live = audio.floats(heard(), 2)
        folder:must('"$libline" render a.lua -o plain.wav --seconds ' .. #live / 48000)
        audio.matches(live, audio.wav(folder:read("plain.wav"))[1], 0)
    end)

    it("crossfades a changed sound, whose loop keeps its place, and fades one that is gone", function()
        local function swell(gain)
            return HEAD .. "ll.play(ll.lfo('sine', 0.7):map(0.1, 0.2) * " .. gain .. ")"
        end
        watch(swell(1))
        save(swell(3))
        card.listen(folder, 0.7)
        save(HEAD)
        local gains, live = {}, audio.floats(heard(), 2)
        for i, sample in ipairs(live) do
            gains[i] = sample / (0.15 - 0.05 * math.cos(2 * math.pi * (i - 1) / 33600))
        end
        assert.near(3, audio.peak(gains), 1e-4)
        assert.near(3 / 480, audio.largest_step(gains), 1e-4)
        assert.equal(0, gains[#gains])
    end)

    it("fades a control to its new initial value", function()
        watch(HEAD .. "ll.play(ll.control('level', 0.8))")
        save(HEAD .. "ll.play(ll.control('level', 0.2))")
        local live = audio.floats(heard(), 2)
        assert.near(0.6 / 480, audio.largest_step(live), 1e-6)
        assert.near(0.2, live[#live], 1e-6)
    end)

    it("keeps a held key and a timed note through an edit", function()
        local script = HEAD .. [[
            voices = ll.voices(function(note) return ll.adsr(0, 0, 1, 0) * note / 100 end)
            ll.midi.play(voices)
            ll.play(0.01)]]
        watch(script .. "ll.at(0.01, voices.play, voices, 10, 100)", "--repl")
        host:type("ll.midi.receive(0x90, 40, 127) return 'down'")
        host:says("down")
        save(script)
        local live = audio.floats(heard(), 2)
        assert.near(0.51, live[#live], 1e-6)
        host:type("ll.midi.receive(0x80, 40, 0) return 'up'")
        host:says("up")
        live = audio.floats(heard(), 2)
        assert.near(0.11, live[#live], 1e-6)
    end)

    it("keeps a sound that began after a wait, when only a comment changes", function()
        local script = HEAD .. "ll.play(ll.ar(0, 0.1) / 2) ll.sleep(0.05) ll.play(ll.sine(99) / 4)"
        watch(script)
        save(script .. "-- a comment")
        assert_undisturbed(script)
    end)

    it("can wait for the next bar", function()
        watch(HEAD .. "ll.bpm(480) ll.play(0.1)", "--quantize bar")
        save(HEAD .. "ll.bpm(480) ll.play(0.1) ll.run(function() ll.sync(1) ll.play(0.4) end)")
        for i, sample in ipairs(audio.floats(heard(), 2)) do
            if sample > 0.11 then
                return assert.equal(0, (i - 1) % 24000)
            end
        end
        error("the change was not heard")
    end)

    it("follows required files, shares globals only on success, and recovers from a bad start", function()
        watch("ll.play(", "--repl")
        host:says("a.lua:1:")
        folder:write("part.lua", "return 1")
        save("answer = 'part ' .. require 'part'; print(answer)")
        folder:write("part.lua", "return 2")
        host:says("part 2")
        save("answer = 'spoilt'; error()")
        host:type("answer .. '!'")
        host:says("part 2!")
    end)

    it("ends the old run's tasks and handlers, and starts a score again", function()
        local score = HEAD .. "ll.at(0.1, print, 'score')\n"
        watch(score .. "ll.midi.on('cc', print) ll.every(1, function() print 'old' end)", "--repl")
        host:says("score")
        save(score .. "print 'new'")
        host:type("ll.midi.receive(0xB0, 77, 0) ll.sleep(1) return 'done'")
        host:says("done")
        assert.matches("new\nscore\ndone\n$", host:out())
    end)
end)
