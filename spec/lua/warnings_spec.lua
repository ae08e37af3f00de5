local ll = require "libline"

-- Plays a script whose first line is line 1. Gives its warnings, and its error if it has one.
local function run(text)
    local path = os.tmpname()
    local file = assert(io.open(path, "w"))
    file:write('local ll = require "libline"; ', text):close()
    local ok, result = pcall(function() return ll.load(path, { sr = 1000 }):skip(3) end)
    os.remove(path)
    local told = ok and table.concat(result.warnings, "\n") or "error " .. result
    return (told:gsub(path:gsub("%p", "%%%0"), ""))
end

describe("an extra argument", function()
    it("is warned of once for each place, with its line", function()
        assert.equal(":2: 'sine' takes at most 2 arguments, but got 3; the extra is ignored\n"
            .. ":3: 'lpf' takes at most 2 arguments, but got 3; the extra is ignored\n"
            .. ":4: 'sync' takes at most 1 argument, but got 2; the extra is ignored", run [[for _ = 1, 3 do
            local x = ll.sine(440, 0, 0.2)
            ll.lpf(x, 800, 8)
            ll.sync(1, 0.5) end]])
    end)

    for call, name in pairs {
        ["ll.from(0):to(1, 1, 'sine', 2)"] = "to", ["ll.midi.bend({}, 1)"] = "bend",
        ["local g = ll.lines(); g:append(); g:add_step(1, 1, 1)"] = "add_step",
        ["ll.play(1):stop(2)"] = "stop", ["ll.tempo(60):beats(1, 2)"] = "beats",
        ["ll.control('a'):set(1, 0.5, 'sine', 2)"] = "set", ["ll.rline():step(4)"] = "step",
        ["ll.window(1, 1):rms(1)"] = "rms", ["ll.at(1, print):cancel(1)"] = "cancel",
        ["ll.voices(ll.sine):off(60, 1)"] = "off", ["ll.load(function() end):skip(0, 1)"] = "skip",
        ["ll.hush(nil, false)"] = "hush", ["ll.every(1, function() return ll.now(1) end)"] = "now",
    } do
        it("is noticed in " .. call, function()
            assert.matches("^:1: '" .. name .. "' takes [^\n]*$", run(call))
        end)
    end

    it("is not one when it is nil, or is meant for a function, or comes from the library", function()
        assert.equal("", run [[
            ll.every(1, ll.hush)
            silence = ll.hush
            ll.every(1, "silence")
            ll.at(1, function() end, 1, 2, 3)
            ll.sine(440, 0, nil, nil)
            ll.mix(1, 2, 3, 4)
            ll.voices(ll.mtof):play(60, 0.1)
            ll.midi.on("cc", ll.hush)
            ll.midi.receive(0xB0, 1, 1)]])
    end)
end)

describe("a name", function()
    it("that is set but never read is warned of, even while the script plays on", function()
        assert.equal(':2: nothing reads the control "cutt"', run [[ll.play(ll.sine(ll.control("cut", 1)))
            ll.every(1, function() ll.set("cutt", 300) end) -- "cutt"]])
    end)

    it("that is stopped but never played is warned of", function()
        assert.equal(':2: no sound named "led" has been played', run 'll.play("lead", 1)\nll.stop "led"')
        assert.equal(':2: no sound named "led" has been played', run 'll.play("lead", 1)\nll.at(1, ll.stop, "led")')
    end)

    it("that is played into but never read is warned of", function()
        local script = 'll.play(ll.named("verb"))\nll.every(1, function() ll.play(ll.ar(0, 0.1), { into = "%s" }) end)'
        assert.equal(':2: nothing reads "vreb", so what is played into it is not heard', run(script:format("vreb")))
        assert.equal("", run(script:format("verb")))
        assert.equal("", run 'll.play(1, { into = "late" }) ll.sleep(1) ll.play(ll.named("late"))')
    end)

    it("is left alone if it is used earlier or later", function()
        assert.equal("", run [[
            ll.set("a", 1) ll.set("b", 1) ll.set("c1", 1) ll.set("d2", 1) ll.stop("e")
            ll.voices(function() return ll.control("b") end)
            local _ = "a \" inside"
            ll.sleep(1)
            ll.play("e", ll.named("a") + ll.named("c" .. 1) + ll.named(("d%d"):format(2)))
            ll.stop("e") ll.sleep(1) ll.stop("e")]])
    end)

    it("in a script that is a function is judged when that has run", function()
        local warnings = ll.load(function()
            ll.set("early", 1)
            ll.set("never", 1)
            ll.sleep(0.01)
            ll.control("early")
        end):skip(0.02).warnings
        assert.matches('^[^\n]*warnings_spec.lua:%d+: nothing reads the control "never"$', table.concat(warnings, "\n"))
    end)

    it("that has too few channels for its voices is warned of", function()
        local script = [[
            local v = ll.voices(function() return ll.pan(1, 0) end, { into = "bus", channels = %s })
            v:on(1) v:on(2)]]
        assert.equal(':1: a voice of 2 channels is folded into the 1 of "bus"; give ll.voices channels = 2',
            run(script:format("nil")))
        assert.equal("", run(script:format(2)))
    end)
end)

describe("a habit from another program", function()
    it("of playing a note's number or name is pointed to instruments", function()
        assert.matches("^:1: 60 is played as a constant level; for a note, use an instrument", run "ll.play(60)")
        assert.matches('^error :1: .*"C4" is taken for the sound\'s name.*use an instrument', run 'll.play("C4")')
        assert.equal("", run 'll.play(1) ll.play(60, { into = "pitch" }) ll.play(ll.named("pitch"))')
    end)

    it("of playing a drum without calling it is told so", function()
        assert.matches("^error :1: .*got function; call it", run "ll.play(ll.drums.kick)")
    end)

    it("of velocities up to 127 is warned of once", function()
        local script = "local v = ll.voices(ll.sine)\nfor n = 1, 3 do v:play(n, 0.1, %g) end"
        assert.matches("^:2: a velocity runs from 0 to 1, so 100 may be very loud[^\n]*$", run(script:format(100)))
        assert.equal("", run(script:format(1.5)))
    end)
end)

describe("a signal in place of an array", function()
    for _, call in ipairs { "fit(%s, 0.1)", "choose(%s)", "wrap(%s, 1)", "overtones(1, %s)", "steps(%s, 1)" } do
        it("is refused by " .. call, function()
            assert.matches("^error :1: bad argument .*got signal", run("ll." .. call:format("ll.sine(1)")))
        end)
    end
end)

describe("an error in a tail call", function()
    it("names the function and its line, then the caller's", function()
        assert.matches("^error :3: bad argument 'position' to 'pan' .*called from :5$", run [[
            local v = ll.voices(function(note)
                local tone = ll.sine(note)
                return ll.pan(tone, nil)
            end)
            v:play(60, 1)]])
    end)

    it("does so in a task, a metronome and the script itself", function()
        for _, script in ipairs { "ll.at(1, function()\n%s\nend)", "ll.every(1, function()\n%s\nend)", "\n%s" } do
            assert.matches("^error :2: bad argument 'dur' to 'to'", run(script:format("return ll.from(0):to(1, -1)")))
        end
    end)

    it("has the line of ll.at, when that is given a function of the library's", function()
        assert.matches("^error :2: bad argument 'note' to 'on'", run "local v = ll.voices(print)\nll.at(1, v.on, v)")
    end)

    it("falls back on the line of the function, or of its call", function()
        assert.matches("^error :1: bad argument 'freq' to 'sine'",
            run "ll.run(function(x)\nif x then return ll.sine(1) end\nreturn ll.sine(x) end)")
        assert.matches("^error :2: bad argument 'freq' to 'sine'", run "local function f() return ll.sine() end\nf()")
    end)
end)
