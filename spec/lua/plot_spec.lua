local ll = require "libline"
local picture = require "support.picture"
local shell = require "support.shell"

local function rows_of(line)
    local rows = {}
    for row in line:plot { print = false, width = 32, height = 3 }:gmatch("[^\n]+") do
        rows[#rows + 1] = row
    end
    return rows
end

describe("a plot", function()
    it("of a random line shows its first four seconds", function()
        local rows = rows_of(ll.rline { min = 3, max = 3 })
        assert.matches("3 ┤.* 4 s$", table.concat(rows))
    end)

    it("shows the name, the range of values and the time", function()
        local rows = rows_of(ll.from(-2, { name = "rise", bpm = 30 }):to(6, 4))
        assert.equal("rise", rows[1])
        assert.matches("^ +6 ┤ +%S+$", rows[2])
        assert.matches("^ +%-2 ┤%S+$", rows[4])
        assert.matches("^ +0 +8 s$", rows[6])
    end)

    it("shows a one-sample tick in a ten-minute line", function()
        local line = ll.line():add_step(0, 451):add_tick(149)
        assert.matches("^ +1 ┤" .. (" "):rep(15) .. "%S+$", rows_of(line)[1])
        local x = line:plot { format = "svg" }:match('<polygon points=".- ([%d.]+),30 ')
        assert.near(76 + 620 * 451 / 600, tonumber(x), 1)
    end)

    it("marks the breakpoints, and goes through a sustain", function()
        local page, heights = ll.adsr(1, 1, 0.5, 2):plot { format = "svg" }, {}
        for x, y in page:gmatch('<circle cx="([%d.]+)" cy="([%d.]+)"') do
            heights[math.floor((x - 76) / 124 + 0.5)] = (126 - y) / 96
        end
        assert.same({ [0] = 0, 1, 0.5, 0.5, nil, 0 }, heights)
    end)

    local function panel_of(input, options)
        options = options or {}
        options.format = "svg"
        return picture.panels(input:plot(options))[1]
    end

    it("rules a line in beats in bars, which narrow as the tempo rises", function()
        local line = ll.from(0, { bpm = 90 }):to(1, 12)
        assert.same({ 0, 206.7, 413.3, 620 }, panel_of(line).bars)
        assert.same({ 0, 155, 310, 465, 620 }, panel_of(line, { bar = 3 }).bars)
        assert.matches("^ +bar └1[─┴]+2[─┴]+3[─┴]+$", (rows_of(line)[4]))
        -- From 60 bpm, gaining 30 each second, beat b falls at 2 (sqrt(1 + b) - 1) seconds.
        local bars = panel_of(ll.from(0, { bpm = ll.from(60):to(180, 4) }):to(1, 8)).bars
        assert.near(620 * 2 * (math.sqrt(5) - 1) / 4, bars[2], 0.1)
        assert.same({}, panel_of(ll.from(0):to(1, 12)).bars)
        assert.error_matches(function() line:plot { bar = 0 } end, "bad argument 'bar'")
    end)

    it("marks a rhythm's ticks and not its rests, for as many passes as can be read", function()
        local panel = panel_of(ll.rhythm("x..x..x. ........", 0.25, { bpm = 120 }):loop(100))
        assert.equal("4 of 100 passes; 8 s", panel.note)
        assert.equal(13, #panel.circles)
        for i, x in ipairs(panel.circles) do
            assert.near(620 * ((i - 1) // 3 * 16 + (i - 1) % 3 * 3) / 64, x, 0.1)
        end
    end)

    it("of a tone is the outline of its envelope, at any pitch", function()
        for _, freq in ipairs { 41, 55, 154, 155, 311, 1000, 9999 } do
            local lane = panel_of(ll.sine(freq) * ll.from(1):to(0, 4)).lanes[1]
            for x = 10, 610 do
                assert.near(1 - x / 620, lane.top(x), 0.03)
                assert.near(x / 620 - 1, lane.bottom(x), 0.03)
            end
        end
    end)

    it("of a slow signal is its curve, for as long as is asked", function()
        local lane = panel_of(ll.sine(3), { seconds = 1 }).lanes[1]
        for x = 0, 619 do
            assert.near(math.sin(2 * math.pi * 3 * (x + 0.5) / 620), lane.top(x), 0.03)
        end
        assert.error_matches(function() ll.sine(3):plot { seconds = 0 } end, "bad argument 'seconds'")
        assert.error_matches(function() ll.sine(3).plot() end, "bad argument 'self'")
    end)

    it("has a lane for each channel, unless they are alike", function()
        local lanes = panel_of(ll.channels(ll.time(), 4 - ll.time())).lanes
        assert.near(1, lanes[1].top(155), 0.05)
        assert.near(3, lanes[2].top(155), 0.05)
        assert.equal(1, #panel_of(ll.channels(ll.time(), ll.time())).lanes)
    end)

    it("takes an envelope of signals through its sustain and release", function()
        local envelope = ll.adsr(ll.time() * 0 + 1, 1, 0.5, 2)
        assert.matches(" 5 s$", envelope:plot { print = false })
        local lane = panel_of(envelope).lanes[1]
        for x, level in pairs { [62] = 0.5, [124] = 1, [310] = 0.5, [496] = 0.25 } do
            assert.near(level, lane.top(x), 0.02)
        end
    end)

    it("is valid SVG whatever the name or the line", function()
        local folder = shell.folder()
        finally(function() folder:close() end)
        local options = { name = '<script>&"\0\255\27é' }
        for _, line in ipairs { ll.line(options), ll.from(1e30, options):to(-3e38, 1e15),
            ll.lfo("sine", 1e-6, options), ll.from(440, options):to(440.001, 1):loop(1000) } do
            folder:write("plot.svg", line:plot { format = "svg" })
            local text = folder:must([[xmllint --xpath 'string(//*[@font-size=13])' plot.svg]])
            assert.equal('<script>&" \u{FFFD} é\n', text)
            assert.is_nil(folder:read("plot.svg"):find("nan"))
            assert.is_nil(rows_of(line)[1]:find("\27"))
        end
    end)
end)
