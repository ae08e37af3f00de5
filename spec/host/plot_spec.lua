-- libline plot, of a script's signals and sounds.
local needs = require "support.needs"
local picture = require "support.picture"
local shell = require "support.shell"

describe("libline plot", function()
    local it = needs("xmllint").it
    local folder = shell.for_each_test()

    local function plot(script, options)
        folder:write("a.lua", 'local ll = require "libline"\n' .. script)
        local result = folder:libline("plot a.lua -o a.svg " .. (options or ""))
        assert.equal(0, result.status, result.err)
        folder:must("xmllint --noout a.svg")
        return picture.panels(folder:read("a.svg")), result.err
    end

    -- The panel is 4 s wide.
    local function assert_levels(panel, levels)
        for time, level in pairs(levels) do
            assert.near(level, panel.lanes[1].top(time * 155), 2 * panel.lanes[1].pixel)
        end
    end

    it("draws a signal as its sound plays it, with its controls and gates", function()
        local panels = plot [[
            local depth = ll.control("depth", 1)
            local gate = ll.adsr(ll.time() * 0, 0, 1, 1)
            local sound = ll.play("tone", ll.sine(440) * depth * gate)
            ll.sleep(1) depth:set(0.5) ll.sleep(2) sound:release()]]
        assert.same({ "depth", "gate", "sound tone" }, panels.titles)
        assert_levels(panels.depth, { [0.5] = 1, [1.5] = 0.5 })
        assert_levels(panels.gate, { [2.5] = 1, [3.5] = 0.5 })
        assert_levels(panels["sound tone"], { [0.5] = 1, [1.5] = 0.5, [3.5] = 0.25 })
    end)

    it("draws an envelope that is played 200 times once, and its notes in one panel", function()
        local panels = plot [[
            local keys = ll.voices(function(_, velocity)
                local level = ll.from(velocity):wait(0.01)
                return ll.sine(1000) * ll.ar(0, 1e9) * level
            end)
            for k = 1, 200 do
                keys:play(k % 100, 0.01, k / 200)
                ll.sleep(0.02)
            end]]
        assert.same({ "level", "line at a.lua:4", "voices keys" }, panels.titles)
        assert.same({ "first of 200, which vary", "made 200 times", "played 200 times" },
            { panels[1].note, panels[2].note, panels[3].note })
    end)

    it("sums the sounds from one place, and follows a stop, a send and an effect on the output", function()
        local panels = plot([[
            local function play() return (ll.play(ll.keep(0.25), { into = "send" })) end
            ll.play("wet", ll.named("send") * 2)
            ll.output(function(mix) return mix * 3 end)
            local first = play() ll.sleep(1) play() ll.sleep(1) first:stop() ll.sleep(1) ll.hush() ll.sleep(2)]])
        assert.same({ "sound wet", "sound at a.lua:2", "output" }, panels.titles)
        for i, gain in ipairs { 2, 1, 6 } do
            assert_levels(panels[i], { [0.5] = gain / 4, [1.5] = gain / 2, [2.5] = gain / 4, [3.5] = 0 })
        end
    end)

    it("starts a late sound's panel at 0, in line with the others", function()
        local panels = plot 'll.at(2, ll.play, "late", ll.keep(1))'
        assert_levels(panels["sound late"], { [1.9] = 0, [2.1] = 1 })
    end)

    it("draws a defined signal once, though a variable holds it and nothing is heard", function()
        local panels = plot 'local clock = ll.define("clock", ll.time())'
        assert.same({ "signal clock" }, panels.titles)
        assert_levels(panels[1], { [1] = 1, [3] = 3 })
    end)

    it("leaves out the lines inside the library's drums", function()
        local panels = plot 'll.play("hit", ll.drums.tom() * ll.from(1):to(0, 1))'
        assert.same({ "line in hit", "sound hit" }, panels.titles)
    end)

    it("draws random lines, and signals that nothing plays", function()
        local panels = plot [[
            local drift = ll.rline { min = 3, max = 3 }
            ll.play("<wind>", ll.noise() * ll.rline { min = 2, max = 2 })]]
        assert.same({ "random line in &lt;wind&gt;", "drift", "sound &lt;wind&gt;" }, panels.titles)
        assert_levels(panels[1], { [1] = 2 })
        assert_levels(panels.drift, { [1] = 3 })
    end)

    it("gives each panel its own title, by which --only and export find it", function()
        local script = 'll.play("bass", ll.from(0, { bpm = 120 }):to(1, 6) * ll.from(7):to(9, 1))'
        assert.same({ "line in bass", "line in bass #2", "sound bass" }, plot(script).titles)
        local panels = plot(script, "--only 'line in bass' --bar 3")
        assert.same({ { "line in bass" }, { 0, 310, 620 } }, { panels.titles, panels[1].bars })
        for name, last in pairs { bass = "3,1", ["line in bass #2"] = "1,9" } do
            folder:must('"$libline" export a.lua -o a.csv --line ' .. shell.quote(name))
            assert.equal(last, folder:read("a.csv"):match("(%S+)%s*$"))
        end
        local result = folder:libline("plot a.lua --only treble")
        assert.equal(1, result.status)
        assert.matches("its panels are line in bass, line in bass #2, sound bass", result.err, 1, true)
    end)

    it("plays to the end of the last sound, or for four seconds if there is none", function()
        for script, ending in pairs { ["ll.from(1):to(0, 9)"] = " 9.005 s\n$", ["ll.from(1):to(0, 99)"] = " 60 s\n$",
            ["0.5"] = " 4 s\n$" } do
            plot(("ll.play(ll.sine(9) * %s)"):format(script), "--sr 1000")
            assert.matches(ending, folder:libline("plot a.lua --sr 1000").out)
        end
        assert.matches(" 2 s\n$", folder:libline("plot a.lua --seconds 2").out)
    end)

    it("keeps to its limits, and says what it leaves out", function()
        local panels, said = plot([[
            for k = 1, 70 do ll.play("s" .. k, ll.sine(k) * ll.from(k, { name = "l" .. k }):to(0, 0.1)) end]])
        assert.equal(64 + 16 + 1, #panels)
        assert.matches("first 64 of 70 lines.*leaving out 54", said)
    end)

    it("draws a sound that turns NaN up to there", function()
        local panel = plot("ll.play((1 - ll.time()) ^ 0.5)", "--seconds 4")[1]
        assert.near(math.sqrt(0.5), panel.lanes[1].top(310), 0.02)
        assert.is_nil(folder:read("a.svg"):find("nan"))
    end)
end)
