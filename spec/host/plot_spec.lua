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

    it("rules sounds in bars, through changes of tempo", function()
        local tone = 'll.play("tone", ll.keep(1)) '
        assert.same({}, plot(tone)[1].bars)
        assert.same({ 0, 232.5, 465 }, plot(tone, "--bar 3")[1].bars)
        assert.same({ 0, 310, 465, 620 }, plot(tone .. "ll.sleep_beats(4) ll.bpm(240) ll.sleep(9)")[1].bars)
        -- The beat is t + t * t / 2.
        local bars = plot(tone .. "ll.bpm(ll.from(60):to(300, 4)) ll.swing(0.6)")["sound tone"].bars
        assert.equal(4, #bars)
        for i, x in ipairs(bars) do
            assert.near(155 * (math.sqrt(1 + 8 * (i - 1)) - 1), x, 0.11)
        end
    end)

    local SECTIONS = [[
        print("loaded")
        local early, again, unplayed = ll.from(1):wait(1), ll.from(2):wait(1), ll.from(3):wait(1)
        local swell = ll.from(0):to(40, 40)
        ll.play("long", swell * 1)
        ll.play("early", early * again)
        ll.sleep_beats(32)
        print("bar " .. ll.bar())
        ll.play("again", again * 1)
        ll.sleep_beats(6)
        local late = ll.from(0, { bpm = "follow" }):to(1, 8)
        ll.play("late", late * 1)]]

    it("draws a region, with what plays there, and says from which bar", function()
        for _, region in ipairs { "--from bar:9 --to bar:11", "--from 16 --seconds 4", "--from beat:32 --to 0:20" } do
            local panels = plot(SECTIONS, region)
            assert.same({ "again", "swell", "late", "sound long", "sound again", "sound late", "output" },
                panels.titles)
            assert.same({ "from bar 9", "from bar 1", "from bar 10; 4 s", "16 to 20 s" },
                { panels[1].note, panels[2].note, panels[3].note, panels[4].note })
            assert.same({ { 155, 465 }, { 0, 310, 620 } }, { panels.late.bars, panels.output.bars })
            assert_levels(panels["sound long"], { [0.5] = 16.5, [3] = 19 })
            assert_levels(panels["sound again"], { [0.5] = 2, [1.5] = 0 })
            assert_levels(panels.output, { [0.5] = 18.5, [3.5] = 19.625 })
        end
        local text = folder:libline("plot a.lua --from bar:9 --to bar:11 --only output").out
        assert.matches("^bar 9\noutput\n.*bar └9[^\n]*10[^\n]*\n +16 +20 s\n$", text)
        assert.matches("^loaded\n", folder:libline("plot a.lua --from bar:1 --to 1").out)
    end)

    it("spends none of its limits on what is over before the region", function()
        local panels, said = plot([[
            for k = 1, 5000 do
                ll.play("s" .. k, ll.from(1, { name = "l" .. k }):wait(0.01) * 1)
                ll.sleep(0.02)
            end]], "--sr 1000 --from 99.98")
        assert.same({ { "l5000", "sound s5000" }, "" }, { panels.titles, said })
    end)

    it("says why a region has nothing to draw", function()
        plot(SECTIONS .. " ll.sleep(40) ll.play(again * 1)")
        for region, why in pairs { ["--from 99"] = "ends at 60.005 s, before --from",
            ["--from bar:9 --to 3"] = "--to must come after --from", ["--from 45 --to 50"] = "plays nothing" } do
            local result = folder:libline("plot a.lua " .. region)
            assert.equal(1, result.status)
            assert.matches(why, result.err, 1, true)
        end
    end)

    it("draws a sound that turns NaN up to there", function()
        local panel = plot("ll.play((1 - ll.time()) ^ 0.5)", "--seconds 4")[1]
        assert.near(math.sqrt(0.5), panel.lanes[1].top(310), 0.02)
        assert.is_nil(folder:read("a.svg"):find("nan"))
    end)
end)
