local ll = require "libline"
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
