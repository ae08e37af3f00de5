local audio = require "support.audio"
local session = require "support.session"

local SR = session.SR
-- hit(v) is one sample of v. A beat is half a second.
local KIT = [[
local function on(c, x) return ll.channels(c == 1 and x or 0, c == 2 and x or 0, c == 3 and x or 0) end
local function hit(v, c) ll.play(on(c or 1, ll.line():add_tick(0.01) * v)) end
]]

local function edited(script, old, new)
    local first, last = script:find(old, 1, true)
    return script:sub(1, first - 1) .. new .. script:sub(last + 1)
end

-- Plays a script with one edit, and gives the session.
local function with_edit(script, old, new, when, seconds, quantize)
    local live <close> = session.open(KIT .. script)
    live:play_until(when):save(KIT .. edited(script, old, new), quantize)
    return live:play_until(seconds)
end

describe("a task that is unchanged", function()
    local OTHER = "\nll.live_loop('other', function() hit(ll.random() + 1, 2) ll.sleep_beats(1) end)"

    for name, script in pairs {
        ["a live loop"] = "ll.live_loop('a', function(k) hit(k + ll.random()) ll.sleep(0.07) end)",
        ["an ll.every"] = "local n = 0 ll.every(0.25, function() n = n + 1 hit(n + ll.random()) end)",
        ["a long phrase"] = [[ll.run(function() while true do
            for _, v in ipairs { 1, 2, 3, 4, 5, 6, 7 } do hit(v) ll.sleep_beats(0.75) end end end)]],
        ["a pattern"] = "local step = ll.pattern { 1, 2, 3, 4, 5 } ll.every(0.5, function() hit(step()) end)",
        ["a global counter"] = "count = 0 ll.every(0.5, function() count = count + 1 hit(count) end)",
        ["a table that it changes"] = "local s = { n = 1 } ll.every(0.5, function() s.n = s.n * 2 hit(s.n) end)",
        ["a generator"] = [[local next_one = coroutine.wrap(function() for i = 1, 99 do coroutine.yield(i) end end)
            ll.every(0.5, function() hit(next_one()) end)]],
        ["a score"] = "for i = 1, 9 do ll.at(i * 0.3, hit, i) end",
        ["an instrument"] = [[local v = ll.voices(function(n) return on(1, ll.sine(n) * ll.adsr(0.1, 0, 1, 0.3)) end)
            ll.every(1, function(k) v:play(50 + k, 0.6) end)]],
        ["a line that it triggers"] = [[local e = ll.ar(0.05, 0.3) ll.play(on(1, ll.keep(ll.sine(90) * e)))
            ll.every(0.5, function() e:trigger() end)]],
        ["a control that it sets"] = [[local c = ll.control("c", 0) ll.play(on(1, c))
            ll.every(0.5, function(k) c:set(k) end)]],
        ["noise that it starts"] = "ll.every(0.5, function() ll.play(on(1, ll.noise() * ll.ar(0, 0.4))) end)",
    } do
        it("goes on sample for sample: " .. name, function()
            local expected = session.render(KIT .. script .. OTHER, 3)
            local live <close> = session.open(KIT .. script .. OTHER)
            for i = 1, 8 do
                local other = edited(OTHER, "+ 1", "+ " .. i + 1)
                local moved = i % 2 == 0 and script .. other or other .. "\n\n-- moved\n" .. script
                assert.matches("^reloaded.*changed other", live:play_until(i * 0.31):save(KIT .. moved))
            end
            assert.is_true(audio.peak(expected[1]) > 0.5)
            audio.matches(live:play_until(3)[1], expected[1], 0)
        end)
    end

    it("keeps its place if a beat passes while the script loads", function()
        local script = "if lag then lag() end local step = ll.pattern { 1, 2, 3, 4, 5 }\n"
            .. "ll.every(1, function() hit(step()) end)"
        local live <close> = session.open(KIT .. script)
        -- As the host does while a script computes.
        rawset(_G, "lag", function()
            live.player:pump(math.floor(1.1 * SR))
        end)
        assert.matches("kept line", live:play_until(0.9):save(KIT .. script))
        assert.equal("0=1 0.5=2 1=3 1.5=4 2=5", live:play_until(2.2):ticks())
    end)

    it("goes on if it is the script itself, in a loop at its end", function()
        local live = with_edit("ll.play(on(2, 1))\nlocal n = 0\nwhile true do n = n + 1 hit(n) ll.sleep(0.4) end",
            "on(2, 1)", "on(2, 2)", 0.5, 1.5)
        assert.equal("0=1 0.4=2 0.8=3 1.2=4", live:ticks())
        assert.equal(2, live:at(1, 2))
    end)

    it("shares a variable with a task that has changed", function()
        local live = with_edit([[local n = 0
            ll.every(1, function() n = n + 1 end)
            ll.live_loop("b", function() hit(n) ll.sleep_beats(1) end)]], "hit(n)", "hit(-n)", 0.7, 2)
        assert.equal("0=1 0.5=2 1=-3 1.5=-4", live:ticks())
    end)
end)

describe("a task that has changed", function()
    it("finishes its pass if it is a live loop, and the count goes on", function()
        local live = with_edit([[ll.live_loop("a", function(k)
            hit(k + 10) ll.sleep_beats(1) hit(k + 10) ll.sleep_beats(1) end)]], "hit(k + 10)", "hit(k + 20)", 1.2, 3)
        assert.equal("0=10 0.5=10 1=11 1.5=11 2=22 2.5=12", live:ticks())
    end)

    it("keeps the count and the grid if it is an ll.every", function()
        local script = "ll.every(1, function(k) hit(k + 10) end)"
        assert.equal("0=10 0.5=11 1=22 1.5=23", with_edit(script, "10", "20", 0.7, 2):ticks())
        assert.equal("0=10 0.5=11 0.75=13 1=14", with_edit(script, "(1,", "(0.5,", 0.7, 1.1):ticks())
    end)

    for name, uses in pairs {
        ["a local"] = "local v = 1 local function value() return v end",
        ["a global"] = "v = 1 local function value() return v end",
        ["a table's item"] = "local t = { { v = 1 } } local function value() return t[1].v end",
        ["a function"] = "local function value() local v = 1 return v end",
        ["a global function"] = "function value() local v = 1 return v end",
        ["a line"] = "local l = ll.from((function() local v = 1 return v end)()):wait(1) "
            .. "local function value() return l:at(0) end",
    } do
        it("counts as changed when what it uses has: " .. name, function()
            local script = uses .. " ll.live_loop('a', function() hit(value()) ll.sleep_beats(1) end)"
            assert.equal("0=1 0.5=1 1=2 1.5=2", with_edit(script, "v = 1", "v = 2", 0.7, 2):ticks())
        end)
    end

    it("counts as changed when a file that it uses has", function()
        local script = KIT .. "local part = require 'part' ll.every(1, function() hit(part.v) end)"
        local live <close> = session.open { script, ["part.lua"] = "return { v = 1 }" }
        live:play_until(0.7).folder:write("part.lua", "return { v = 2 }")
        live:save(script)
        assert.equal("0=1 0.5=1 1=2", live:play_until(1.2):ticks())
    end)

    it("otherwise starts again: on the next beat if it counted in beats, or else at once", function()
        local script = "ll.run(function() for i = 1, 99 do hit(i * 1) ll.sleep_beats(0.5) end end)"
        assert.equal("0=1 0.25=2 0.5=3 0.75=4 1=10 1.25=20", with_edit(script, "* 1", "* 10", 0.6, 1.3):ticks())
        assert.equal("0=1 0.25=2 0.5=3 0.6=10 0.85=20",
            with_edit(edited(script, "sleep_beats(0.5)", "sleep(0.25)"), "* 1", "* 10", 0.6 - 1 / SR, 1):ticks())
    end)

    it("keeps its steps in place if it begins with a rest", function()
        local live = with_edit([[ll.run(function() while true do for i = 1, 4 do
            if i == 2 then hit(1) end
            ll.sync(1)
        end end end)]], "hit(1)", "hit(2)", 1.2, 5, 4)
        assert.equal("0.5=1 2.5=2 4.5=2", live:ticks())
    end)

    it("stops when it is gone", function()
        local script = "ll.live_loop('a', function() hit(1) ll.sleep(0.5) end) ll.every(1, function() hit(2, 2) end)"
        local live = with_edit(script, "ll.live_loop", "rawequal", 0.7, 2)
        assert.equal("0=1 0.5=1", live:ticks())
        assert.equal("0=2 0.5=2 1=2 1.5=2", live:ticks(2))
    end)
end)

describe("a sound that has changed", function()
    for name, signal in pairs {
        ["a sweep and its echo"] = "ll.echo(ll.sine(ll.from(99):to(900, 120)) * ll.from(1):to(0, 0.5), 0.21, 0.8)",
        ["a sampler"] = "ll.sampler(ll.render(ll.noise(3), 3), { speed = 0.7 })",
        ["a slice"] = "ll.sampler(ll.render(ll.noise(3), 3), { start = 0.5, stop = 2.9, speed = -0.7 })",
        ["a sampler in its loop"] = "ll.sampler(ll.render(ll.noise(3), 3), { loop_start = 0.2, loop_end = 0.45 })",
        ["a sampler before its loop"] = "ll.sampler(ll.render(ll.noise(3), 3), { loop_start = 1, loop_end = 1.2 })",
        ["a reverb"] = "ll.mono(ll.reverb(ll.noise(3) * ll.ar(0, 0.3), 9, 0.2))",
        ["a delay"] = "ll.delay(ll.saw(31), 0.4)",
        ["filters"] = "ll.biquad_lpf(ll.lpf(ll.noise(), 3), 2, 9) * 99",
        ["a loop"] = "ll.lfo('sine', 0.37) + ll.rline { rate = 7 }",
        ["a transition"] = "ll.transition(ll.steps({ 1, 9 }, 0.6), 1.5)",
        ["the time"] = "ll.time()",
    } do
        it("is where it was, if none of its play-once lines has: " .. name, function()
            local script = ("ll.play(ll.keep(%s) * 1.0)"):format(signal)
            local expected = audio.slice(session.render(edited(script, "* 1.0", "* 2.0"), 2)[1], 0.72 * SR // 1)
            assert.is_true(audio.peak(expected) > 0.1)
            audio.matches(audio.slice(with_edit(script, "* 1.0", "* 2.0", 0.7, 2)[1], 0.72 * SR // 1), expected, 1e-5)
        end)
    end

    it("keeps a sampler's place when its points move, unless they leave it outside", function()
        local script = "ll.play(ll.sampler(ll.render(ll.time(), 3), { start = 0.5, stop = 2.5 }))"
        assert.near(1.5, with_edit(script, "0.5", "0.9", 0.7, 2):at(1), 1e-6)
        assert.near(2.3, with_edit(script, "0.5", "2.0", 0.7 - 1 / SR, 2):at(1), 1e-3)
    end)

    it("starts again if one has, while its loops keep their place", function()
        local live = with_edit("ll.play(ll.channels(ll.from(0):to(10, 10), ll.lfo('up', 1), 0))", "(10,", "(20,",
            0.7 - 1 / SR, 2)
        assert.near(2 * (1.5 - 0.7), live:at(1.5), 1e-6)
        assert.near(0.5, live:at(1.5, 2), 1e-6)
    end)

    it("starts a new follow loop on the grid", function()
        local added = "ll.play(on(1, ll.rhythm('x...', 0.5, { bpm = 'follow' }):loop()))"
        local live = with_edit("ll.play(on(2, 1)) --", "--", added, 0.7, 2.1)
        assert.equal("1=1 2=1", live:ticks())
    end)

    it("may be a named signal with other channels", function()
        local script = "ll.define('x', 1) ll.play(ll.named('x'))"
        local live <close> = session.open(script)
        live:play_until(0.1):save(edited(script, "1", "ll.channels(2, 3, 4)"))
        live:play_until(0.2):save(edited(script, "1", "5"))
        live:play_until(0.3):send("ll.define('x', ll.channels(6, 6, 6))")
        live:play_until(0.4):save(edited(script, "1", "5"))
        assert.same({ 6, 5 }, { live:play_until(0.5):at(0.35), live:at(0.45) })
        assert.same({ 1, 2, 3, 4, 5, 5 }, { live:at(0.05, 2), live:at(0.15), live:at(0.15, 2), live:at(0.15, 3),
            live:at(0.25), live:at(0.25, 3) })
    end)
end)

describe("what is not in the script", function()
    it("stays: a sound that has finished or was stopped is silent, until the whole script has ended", function()
        local script = KIT .. "hit(1) ll.play('drone', on(2, 1)) ll.play('other', on(3, 1))"
        local live <close> = session.open(script)
        live:play_until(0.1):send("ll.stop('drone')")
        live:play_until(0.2):save(script .. " local _ = 1")
        live:play_until(0.3):send("ll.stop('other')")
        live:play_until(0.5 - 1 / SR):save(script)
        assert.equal("0=1 0.5=1", live:play_until(0.6):ticks())
        assert.same({ 0, 1 }, { live:at(0.4, 2), live:at(0.55, 2) })
    end)

    it("stays: a tempo from the prompt, until the script's changes", function()
        local script = "ll.bpm(100) ll.play(0.1)"
        local live <close> = session.open(script)
        live:play_until(0.1):send("ll.bpm(90)")
        live:play_until(0.2):save(edited(script, "0.1", "0.2"))
        assert.equal("90.0", live:play_until(0.3):send("ll.bpm()"))
        live:save(edited(script, "100", "110"))
        assert.equal("110.0", live:play_until(0.4):send("ll.bpm()"))
    end)

    it("stays: the pedal, the bend and the controllers", function()
        local script = KIT .. [[ll.midi.play(ll.voices(function() return on(1, ll.adsr(0, 0, 1, 0) * 1) end))
            ll.play(on(2, ll.midi.bend() * 1)) ll.play(on(3, ll.midi.cc(7, { initial = 0.5 }) * 1))]]
        local live <close> = session.open(script)
        live:send([[ll.midi.receive(0xB0, 64, 127) ll.midi.receive(0x90, 60, 99) ll.midi.receive(0x80, 60, 0)
            ll.midi.receive(0xE0, 0, 0) ll.midi.receive(0xB0, 7, 127)]])
        live:play_until(0.1):save((script:gsub("%* 1", "* 2")))
        live:play_until(0.2):send("ll.midi.receive(0x90, 62, 99) ll.midi.receive(0x80, 62, 0)")
        live:play_until(0.3):send("ll.midi.receive(0xB0, 64, 0)")
        live:play_until(0.4)
        assert.same({ 1, 3, 0 }, { live:at(0.15), live:at(0.25), live:at(0.35) })
        assert.same({ -2, 2 }, { live:at(0.15, 2), live:at(0.15, 3) })
    end)
end)

describe("a quantized save", function()
    it("sees the boundary's time and beat, and the globals as they are then", function()
        local live <close> = session.open("ll.play(0.1)")
        live:play_until(0.3):save("seen = ('%g %g %s'):format(ll.now(), ll.beat(), word)", 4)
        live:play_until(1):send("word = 'late'")
        assert.matches("2 4 late", live:play_until(2.1):send("seen"))
    end)

    for name, script in pairs {
        ["a live loop"] = "ll.live_loop('a', function() hit(1) ll.sleep_beats(1) end)",
        ["an ll.every"] = "ll.every(1, function() hit(1) end)",
        ["a task that plays first"] = "ll.run(function() while true do hit(1) ll.sync(1) end end)",
        ["a task that waits first"] = "ll.run(function() while true do ll.sync(1) hit(1) end end)",
        ["the script itself"] = "while true do hit(1) ll.sync(1) end",
    } do
        it("neither doubles nor loses the note at the boundary: " .. name, function()
            local live = with_edit(script, "hit(1)", "hit(3)", 0.2, 2, 2)
            assert.equal("0.5=1 1=3 1.5=3", (live:ticks():gsub("^0=1 ", "")))
        end)
    end
end)

describe("ll.live_loop", function()
    local LOOP = "ll.live_loop('a', function(k) hit(k + 1) ll.sleep_beats(1) end)"

    it("starts on the next beat, plays once however often it is sent, and stops by name", function()
        local live <close> = session.open(KIT)
        for i = 1, 3 do
            live:play_until(i * 0.3):send(LOOP)
        end
        live:play_until(1.7):send("ll.stop('a')")
        assert.equal("0.5=1 1=2 1.5=3", live:play_until(3):ticks())
    end)

    it("keeps a body that was sent through a save that leaves the loop alone", function()
        local live <close> = session.open(KIT .. LOOP)
        live:play_until(0.2):send(edited(LOOP, "k + 1", "9"))
        live:play_until(0.7):save(KIT .. LOOP .. " local _ = 1")
        live:play_until(1.2):save(KIT .. edited(LOOP, "k + 1", "7"))
        assert.equal("0=1 0.5=9 1=9 1.5=7", live:play_until(2):ticks())
    end)

    local TWO = "ll.live_loop('a', function() hit(1) ll.sleep_beats(1) hit(2) ll.sleep_beats(1) end)"
    for name, mistake in pairs {
        ["at once"] = { "hit(1)", "hit(5) error 'oops'", "oops", "1=1 1.5=2" },
        ["after a wait"] = { "hit(2)", "hit(5) error 'oops'", "oops", "1=1 1.5=2" },
        ["by never waiting"] = { "hit(1)", "hit(5) do return end", "must wait", "1=1 1.5=2" },
        ["by never ending"] = { "hit(1)", "while true do end", "stopped after", "1=1 1.5=2" },
    } do
        for _, way in ipairs { "save", "send" } do
            it(("goes on with its last good body after a %s that fails %s"):format(way, name), function()
                local live <close> = session.open(KIT .. TWO)
                live[way](live:play_until(0.7), (way == "save" and KIT or "") .. edited(TWO, mistake[1], mistake[2]))
                assert.equal("0=1 0.5=2 " .. mistake[4] .. " 2=1 2.5=2", live:play_until(3):ticks())
                assert.matches(mistake[3] .. ".*last good body", live.said[#live.said])
            end)
        end
    end

    it("goes back from a body that fails only in a later pass, or before the first has finished one", function()
        local live = with_edit(LOOP, "hit(k + 1)", "assert(k ~= 3) hit(9)", 0.7, 2.2)
        assert.equal("0=1 0.5=2 1=9 1.5=4 2=5", live:ticks())
        assert.equal("0=1 0.5=2 1=3", with_edit(LOOP, "hit(k + 1)", "error()", 0.2, 1.2):ticks())
    end)

    it("keeps the globals that its last good body had", function()
        local script = "root = 1 function play() hit(root) end "
            .. "ll.live_loop('a', function() play() ll.sleep_beats(1) play() ll.sleep_beats(1) end)"
        assert.equal("0=1 0.5=1 1=1 1.5=1", with_edit(script, "root = 1", "root = {}", 0.2, 2):ticks())
        assert.equal("0=1 0.5=1 1=1 1.5=1", with_edit(script, "hit(root)", "oops()", 0.2, 2):ticks())
        assert.equal("0=1 0.5=1 1=2 1.5=2", with_edit(script, "root = 1", "root = 2", 0.2, 2):ticks())
    end)

    it("leaves out a pass that no body gets through, and says so once", function()
        local live = with_edit(edited(LOOP, "hit", "assert(k % 3 ~= 2) hit"), "k + 1", "k + 10", 0.7, 4)
        assert.equal("0=1 0.5=2 1.5=13 2=14 3=16 3.5=17", live:ticks())
        assert.equal(1, select(2, table.concat(live.said):gsub('"a" leaves out', "")))
    end)

    it("takes its drones with it when it is stopped", function()
        local live <close> = session.open("ll.live_loop('a', function(k) ll.play(1) ll.sync(1) end)")
        live:play_until(0.7):send("ll.stop('a')")
        assert.same({ 2, 0 }, { live:play_until(1):at(0.6), live:at(0.8) })
    end)

    it("warns of two with one name", function()
        local live <close> = session.open(KIT .. LOOP .. "\n" .. LOOP)
        assert.matches('a.lua:4: .*"a" replaces the one on line 3', live.said[1])
    end)

    it("comes back when a body that never worked is mended", function()
        local live = with_edit("ll.play(on(2, 1)) " .. edited(LOOP, "ll.sleep_beats(1)", "ll.sleep(0.1) oops()"),
            "oops()", "ll.sync(1)", 0.3, 1.2)
        assert.equal("0=1 0.5=1 1=2", live:ticks())
    end)

    it("has random numbers of its own", function()
        local loop = "ll.live_loop('a', function() hit(ll.random()) ll.sleep(0.1) end) "
        local other = "ll.live_loop('b', function() hit(ll.random(), 2) ll.sleep(0.1) end) "
        local both = session.render(KIT .. "ll.random() " .. other .. loop, 1)
        assert.equal(session.render(KIT .. loop, 1):ticks(), both:ticks())
        assert.not_equal(both:ticks(2), both:ticks())
    end)
end)

describe("the prompt", function()
    local SET = KIT .. [[
local level, sweep = 1, ll.from(0):to(1, 8)
ll.play("pad", on(2, sweep * ll.control("gain", 0.5)))
ll.live_loop("kick", function() hit(level) ll.sleep_beats(1) end)
ll.every(2, function() end)]]

    it("reads, calls and sets the script's locals, before and after a save", function()
        local live <close> = session.open(SET)
        assert.equal("1", live:send("level"))
        live:play_until(0.2):send("level = 5 hit(7)")
        live:play_until(0.7):save(SET .. " local late = 8")
        assert.equal("13", live:send("level + late"))
        assert.equal("0=1 0.2=7 0.5=5 1=5", live:play_until(1.2):ticks())
    end)

    it("lists the sounds, loops and controls", function()
        local live <close> = session.open(SET)
        assert.equal([[
sounds:
  pad, from a.lua:4
    sweep: at 1.02 of 8 s
loops:
  every 2 beats, from a.lua:6: pass 1
  kick, from a.lua:5: pass 2
controls:
  gain = 0.5]], (require "libline.live.listing"(live:play_until(1.025).player.stage):gsub("/%S*/", "")))
    end)

    it("is told in one line what a save kept, changed, added and removed", function()
        local live <close> = session.open(SET)
        local script = edited(edited(SET, "hit(level)", "hit(2)"), "ll.every(2, function() end)", "ll.play('new', 0)")
        assert.equal("reloaded a.lua: kept pad; changed kick; added new; removed line 6",
            live:play_until(1):save(script))
    end)

    it("stops everything with ll.panic, and a save brings it back", function()
        local script = SET .. " ll.midi.on('cc', print)"
        local live <close> = session.open(script)
        live:play_until(0.7):send("ll.panic()")
        live:play_until(1.7):save(script)
        assert.equal("0=1 0.5=1 2=1", live:play_until(2.2):ticks())
        assert.equal(0, live:at(1.5, 2))
    end)
end)
