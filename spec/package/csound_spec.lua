-- Renders orchestras with the csound program, and compares them with the formulas.
local audio = require "support.audio"
local shell = require "support.shell"

local SR = 8000
local PLUGIN = shell.ROOT .. "/build/lib/csound/liblibline.so"
local ramp = audio.ramp
local CSD = [[
<CsoundSynthesizer>
<CsInstruments>
sr = 8000
ksmps = %d
nchnls = 1
0dbfs = 1
%s
</CsInstruments>
<CsScore>
%s
</CsScore>
</CsoundSynthesizer>
]]

local function instrument(body)
    return "instr 1\n" .. body .. "\nout a1\nendin\n"
end

describe("the Csound plugin", function()
    local folder = shell.for_each_test()

    local function csound(orchestra, score, ksmps, flags, launcher, plugin)
        folder:write("test.csd", CSD:format(ksmps or 10, orchestra, score))
        return folder:run(("%s csound --opcode-lib=%s -d -m0 -W --format=double -o out.wav %s %s")
            :format(launcher or "", shell.quote(plugin or PLUGIN), flags or "", "test.csd"))
    end

    local function render(count, ...)
        local result = csound(...)
        assert.equal(0, result.status, result.err)
        local samples = audio.wav(folder:read("out.wav"))[1]
        assert.is_true(#samples >= count, #samples .. " samples")
        return audio.slice(samples, 0, count)
    end

    local function at_any_ksmps(count, orchestra, score, formula)
        local first
        for _, ksmps in ipairs { 1, 7, 64, 500 } do
            local samples = render(count, orchestra, score, ksmps, "--sample-accurate")
            audio.follows(samples, formula, 1e-9)
            first = first or samples
            audio.matches(samples, first, 0)
        end
    end

    describe("rampt", function()
        local orchestra = instrument "a1 rampt p4, p5, p6, p7"

        it("moves, holds, and starts and ends on the sample", function()
            at_any_ksmps(4000, orchestra, "i1 0.015625 0.375 0.25 2 0.2 0\nf0 1", function(n)
                return n >= 125 and n < 3125 and ramp(n, 125, 1600, 0.25, 0.65) or 0
            end)
        end)

        it("continues from the last note only when asked", function()
            local score = "i1 0 0.25 0 1 0.1 0\ni1 0.25 0.25 9 -1 0.05 1\ni1 0.5 0.25 0.5 0 1 0\nf0 1"
            at_any_ksmps(6000, orchestra, score, function(n)
                return n < 2000 and ramp(n, 0, 800, 0, 0.1)
                    or n < 4000 and ramp(n, 2000, 400, 0.1, 0.05) or 0.5
            end)
        end)

        it("continues from the last sample of a note that was cut short", function()
            local score = "i1 0 0.25 0 1 1 0\ni1 0.25 0.25 9 0 1 1\nf0 1"
            at_any_ksmps(4000, orchestra, score, function(n)
                return math.min(n, 1999) / SR
            end)
        end)

        it("starts at istart in the first note, and by default", function()
            local samples = render(1600, instrument "a1 rampt 0.5, 1, 1", "i1 0 0.1\ni1 0.1 0.1")
            audio.follows(samples, function(n)
                return 0.5 + n % 800 / SR
            end)
            assert.equal(0.5, render(1, orchestra, "i1 0 0.1 0.5 1 1 1")[1])
        end)

        it("keeps its slope when the time falls between samples", function()
            audio.matches(render(4, orchestra, "i1 0 0.1 0 8000 0.0002 0"), { 0, 1, 1.6, 1.6 })
        end)

        it("continues each call of a user's opcode from its own last value", function()
            local wrapped = "opcode R, a, i\ni1 xin\nxout rampt:a(i1, 1, 0.05, 1)\nendop\n"
                .. instrument "a1 R 1\na2 R 100"
            local score = "i1 0 0.1\ni1 0.2 0.1\ni1 0.4 0.1"
            audio.follows(render(4000, wrapped, score), function(n)
                return n % 1600 < 800 and 1 + 0.05 * (n // 1600) + ramp(n % 1600, 0, 400, 0, 0.05) or 0
            end)
        end)

        it("keeps 200 notes apart", function()
            local notes = {}
            for i = 1, 200 do
                notes[i] = ("i1 0 0.1 0 %d 1 0"):format(i)
            end
            audio.follows(render(800, orchestra, table.concat(notes, "\n")), function(n)
                return 20100 * n / SR
            end)
        end)

        it("starts again at a reinit", function()
            local body = "again:\ntimout 0, 0.1, go\nreinit again\ngo:\na1 rampt 0, 1, 1\nrireturn"
            local samples = render(2400, instrument(body), "i1 0 0.3", 1)
            local restarts = 0
            audio.follows(samples, function(n)
                restarts = restarts + (samples[n + 1] == 0 and 1 or 0)
                return samples[n + 1] == 0 and 0 or samples[n] + 1 / SR
            end)
            assert.equal(3, restarts)
        end)
    end)

    describe("llseg", function()
        local N = 800
        -- With control points a third of the way along, a cubic's t is x.
        local shapes = {
            ['"linear"'] = function(x) return 1 + 3 * x end,
            ["0"] = function(x) return 1 + 3 * x end,
            ['"step"'] = function() return 1 end,
            ['"tick"'] = function(x) return x == 0 and 1 or 0 end,
            ["-3"] = function(x)
                return 1 + 3 * (1 - math.exp(-3 * x * N / (N - 1))) / (1 - math.exp(-3))
            end,
            ['"geometric"'] = function(x) return 4 ^ x end,
            ['"sine"'] = function(x) return 1 + 3 * (1 - math.cos(math.pi * x)) / 2 end,
            ['"bezier", 0.5, 7'] = function(x)
                return (1 - x) ^ 2 + 14 * (1 - x) * x + 4 * x * x
            end,
            ['"cubic", 1/3, 0, 2/3, 1'] = function(x) return 1 + 3 * x * x * (3 - 2 * x) end,
            ['"table", 1'] = function(x) return x < 0.5 and 1 + 8 * x or 5 - 2 * (x - 0.5) end,
            ['"easing", 2'] = function(x) return 1 + 3 * math.min(1, 2 * x) end,
            ['"curve", -3'] = function(x)
                return 1 + 3 * (1 - math.exp(-3 * x)) / (1 - math.exp(-3))
            end,
            ['"welch"'] = function(x) return 1 + 3 * math.sin(math.pi * x / 2) end,
            ['"squared"'] = function(x) return (1 + x) ^ 2 end,
            ['"cubed"'] = function(x) return (1 + (4 ^ (1 / 3) - 1) * x) ^ 3 end,
        }
        local tables = "f1 0 -3 -2 1 5 4\nf2 0 -3 -2 0 1 1\n"
        for shape, formula in pairs(shapes) do
            it("draws the shape " .. shape, function()
                local orchestra = instrument("a1 llseg 1, 0.1, " .. shape .. ", 4")
                at_any_ksmps(1000, orchestra, tables .. "i1 0 0.5", function(n)
                    return n < N and formula(n / N) or 4
                end)
            end)
        end

        it("approaches a target, and goes on from where that got to", function()
            local orchestra = instrument 'a1 llseg 1, 0.1, "approach", 0.05, 4, 0.1, 0, 0'
            at_any_ksmps(2000, orchestra, "i1 0 0.5", function(n)
                return n < N and 4 - 3 * math.exp(-n / 400) or ramp(n, N, N, 4 - 3 * math.exp(-2), 0)
            end)
        end)

        it("gives each period's first sample at control rate", function()
            local orchestra = instrument "k1 llseg 0, 0.1, 0, 1\na1 = k1"
            audio.follows(render(1600, orchestra, "i1 0 0.2", 32), function(n)
                return ramp(n - n % 32, 0, 800, 0, 1)
            end)
        end)

        local adsr = instrument 'a1 llseg 0, 0.5, 0, 1, 0.1, 0, 0.8, "sustain", 0.25, 0, 0'

        it("releases from where it is, on the note's last sample", function()
            at_any_ksmps(4400, adsr, "i1 0.000375 0.2\nf0 1", function(n)
                return n < 1603 and ramp(n, 3, 4000, 0, 1) or ramp(n, 1603, 2000, 0.4, 0)
            end)
        end)

        it("sustains a held note until it is turned off", function()
            audio.follows(render(10400, adsr, "i1 0 -1\ni-1 1 0\nf0 2"), function(n)
                return n < 4000 and n / 4000 or n < 8000 and ramp(n, 4000, 800, 1, 0.8)
                    or ramp(n, 8000, 2000, 0.8, 0)
            end)
        end)

        it("goes on from the current value in a tied note", function()
            local orchestra = instrument "a1 llseg 0, 0.1, 0, p4"
            audio.follows(render(1600, orchestra, "i1 0 -1 1\ni1 0.05 0.15 -1"), function(n)
                return n < 400 and n / 800 or ramp(n, 400, 800, 0.5, -1)
            end)
        end)

        it("releases a tied note on its sample", function()
            local orchestra = instrument 'a1 llseg 1, "sustain", 0.05, 0, 0'
            at_any_ksmps(3000, orchestra, "i1 0 -1\ni1 0.140625 0.125\nf0 1", function(n)
                return ramp(n, 2125, 400, 1, 0)
            end)
        end)

        it("loops with no drift", function()
            local orchestra = instrument 'a1 llseg 0, 0.0013, "tick", 0, "loop", 0'
            local ticks = audio.nonzero(render(80000, orchestra, "i1 0 10", 64))
            assert.equal(7693, #ticks)
            audio.follows(ticks, function(k)
                return math.floor(k * 10.4 + 0.5)
            end, 0)
        end)

        it("is rebuilt at a reinit", function()
            local body = "kn init 0\nif kn == 80 then\nreinit again\nendif\nagain:\n"
                .. "a1 llseg i(kn), 0.1, 0, i(kn) + 1\nrireturn\nkn += 1"
            audio.follows(render(1600, instrument(body), "i1 0 0.2"), function(n)
                return n < 800 and n / 800 or 80 + (n - 800) / 800
            end)
        end)
    end)

    describe("llrline", function()
        it("gives sndkit's samples", function()
            local samples = render(48001, instrument "a1 llrline 0, 1, 1 / 6, 1", "i1 0 6.1", 13)
            for n, value in pairs { [0] = 0.0006391257, [1000] = 0.01688883, [48000] = 0.7806247 } do
                assert.near(value, samples[n + 1], 1e-6)
            end
        end)

        it("follows audio-rate settings, the same at any ksmps", function()
            local plain = render(4000, instrument "a1 llrline 0, 1, 30, 7", "i1 0 1", 1)
            local orchestra = instrument "a2 rampt 0, 1, 1\na1 llrline a2, a2 + 2, 30, 7"
            at_any_ksmps(4000, orchestra, "i1 0.001375 1", function(n)
                return n < 11 and 0 or (n - 11) / SR + 2 * plain[n - 10]
            end)
        end)

        it("differs from note to note with no seed", function()
            local samples = render(1600, instrument "a1 llrline 0, 1, 5", "i1 0 0.1\ni1 0.1 0.1")
            assert.is_true(math.abs(samples[1] - samples[801]) > 1e-3)
        end)
    end)

    local SCRIPT = [[
        local ll = require "libline"
        print "the script runs"
        local swell = ll.from(0):to(1, 0.1, "sine"):sustain():to(0, 0.1)
        ll.play(ll.sine(440) * swell)
    ]]

    describe("llgesture", function()
        it("plays and releases a line from a script", function()
            folder:write("g.lua", SCRIPT)
            local orchestra = instrument 'a1 llgesture "g.lua", "swell"'
            at_any_ksmps(3000, orchestra, "i1 0 0.2\nf0 1", function(n)
                return n < 800 and (1 - math.cos(math.pi * n / 800)) / 2 or ramp(n, 1600, 800, 1, 0)
            end)
        end)

        it("gives overlapping notes a playhead each, at the line's tempo", function()
            folder:write("g.lua", [[
                local ll = require "libline"
                local swell = ll.from(0, { bpm = 120 }):to(1, 0.2):sustain():to(0, 0.2)
                ll.play(ll.sine(440) * swell)
            ]])
            local orchestra = instrument 'a1 llgesture "g.lua", "swell"'
            at_any_ksmps(3000, orchestra, "i1 0 0.25\ni1 0.0625 0.0625\nf0 1", function(n)
                return (n < 2000 and ramp(n, 0, 800, 0, 1) or ramp(n, 2000, 800, 1, 0))
                    + (n < 1000 and ramp(n, 500, 800, 0, 1) or ramp(n, 1000, 800, 0.625, 0))
            end)
        end)

        it("plays and releases the line in a .line file, and reads a table", function()
            folder:write("g.line", "libline 1\ntimescale 0.5\n0 for 0.2\n1 for 0\nsustain\n1 for 0.2\n0 for 0\nend")
            folder:write("g.csv", "time;value\n0;0\n0,1;2\n")
            local orchestra = 'llload "g.line"\n' .. instrument 'a1 = llgesture:a("g.line") + llgesture:a("g.csv", "")'
            at_any_ksmps(2400, orchestra, "i1 0 0.2\nf0 1", function(n)
                return (n < 1600 and ramp(n, 0, 800, 0, 1) or ramp(n, 1600, 800, 1, 0)) + ramp(n, 0, 800, 0, 2)
            end)
        end)

        it("takes no memory for a long line's points in each note", function()
            folder:write("g.lua", [[
                local ll = require "libline"
                local lane = ll.from(0)
                for i = 1, 20000 do lane:to(i % 2, 0.1) end
                return { lane = lane }
            ]])
            -- A copy in each note would take 2 GB.
            local score = "{ 1000 N\ni1 0 0.05\n}"
            local samples = render(400, instrument 'a1 llgesture "g.lua", "lane"', score, 100, "",
                "ulimit -d 500000 &&")
            audio.follows(samples, function(n)
                return 1000 * n / 800
            end)
        end)

        it("runs the script once, in the header with llload", function()
            folder:write("g.lua", SCRIPT)
            local orchestra = 'llload "g.lua", "swell"\n' .. instrument 'a1 llgesture "g.lua", "swell"'
            assert.equal("the script runs\n", csound(orchestra, "f0 0.1").out)
            assert.equal("the script runs\n", csound(orchestra, "i1 0 0.1\ni1 0.5 0.1").out)
        end)
    end)

    for call, cause in pairs {
        ["rampt 0, 1, -1"] = "rampt: itime: .*duration",
        ["rampt 0, 1e308, 1e9"] = "rampt: islope: .*finite",
        ["llseg 0, -1, 0, 1"] = "argument 2: .*duration",
        ['llseg 0, 1, "wobble", 1'] = "argument 3: unknown shape",
        ['llseg 0, 1, "user", 1'] = "argument 3: unknown shape",
        ['llseg 0, 1, "approach", 0, 1'] = "argument 4: .*time constant",
        ['llseg 0, 1, "geometric", 1'] = "argument 4: .*curve",
        ['llseg 0, 1, "bezier", 2, 0, 1'] = "argument 5: .*control point",
        ['llseg 0, 1, "table", 9, 1'] = "no such function table",
        ["llseg 0, 1, 0"] = "target is expected",
        ['llseg 0, 1, 0, 1, "loop", 1.5'] = "whole number",
        ["llrline 0, 1, 1, 0.5"] = "iseed",
        ['llgesture "missing.lua", "x"'] = "missing.lua",
        ['llgesture "g.lua", "swel"'] = '"swel".*swell',
        ['llgesture "bad.line"'] = "bad.line, row 2: .*'oh'",
        ['llgesture "g.lua"'] = "choices are swell",
        ['llgesture "bad.lua", "x"'] = "bad.lua:1: oh no",
        ['llgesture "exit.lua", "x"'] = "exit.lua:1: .*os.exit",
    } do
        it("gives an init error for " .. call, function()
            folder:write("g.lua", SCRIPT)
            folder:write("bad.lua", "error 'oh no'")
            folder:write("bad.line", "libline 1\noh no")
            folder:write("exit.lua", "os.exit(0)")
            local result = csound(instrument("a1 " .. call), "i1 0 0.1")
            assert.matches("INIT ERROR[^\n]*" .. cause, result.err)
            assert.equal(1, result.status)
        end)
    end

    it("frees what it takes, under AddressSanitizer", function()
        folder:write("g.lua", SCRIPT)
        local orchestra = instrument [[
            again:
            timout 0, 0.02, go
            reinit again
            go:
            a1 = rampt:a(0, 1, 1, 1) + llseg:a(0, 0.1, "table", 1, 1, "sustain", 0.1, -4, 0)
            a1 += llrline:a(0, 1, a1) + llgesture:a("g.lua", "swell")
            rireturn]]
        local score = "f1 0 64 10 1\n{ 50 N\ni1 [$N / 100] 0.05\n}\ni1 1 -1\ni1 1.1 0.1"
        local launcher = ("%s env ASAN_OPTIONS=fast_unwind_on_malloc=0 LD_PRELOAD=%s")
            :format(shell.FIXED_ADDRESSES, shell.ASAN)
        local plugin = shell.ROOT .. "/build/sanitize/lib/csound/liblibline.so"
        local result = csound(orchestra, score, 16, "--sample-accurate", launcher, plugin)
        assert.matches("0 errors in performance", result.err)
        assert.not_matches("ERROR: AddressSanitizer", result.err)
        assert.not_matches("runtime error", result.err)
        -- Csound's own plugins leak a little as it starts, before ours is loaded.
        for leak in result.err:gmatch("irect leak of.-\n\n") do
            assert.matches("csoundCreate", leak)
        end
    end)
end)
