-- libline export, and plots of a line's file.
local needs = require "support.needs"
local shell = require "support.shell"

local folder = shell.for_each_test()

local SCRIPT = [[
local ll = require "libline"
local rise = ll.from(0):to(1, 2)
local pulse = ll.from(0, { bpm = "follow" }):to(1, 1):loop()
ll.bpm(240)
]]
local RISE = "libline 1\n0 for 2 linear\n1 for 0 step\nend\n"

describe("libline export", function()
    before_each(function()
        folder:write("s.lua", SCRIPT)
    end)

    it("writes the named line in the format of the extension, and converts a file", function()
        folder:must('"$libline" export s.lua --line rise -o a.line && "$libline" export a.line -o a.tsv')
        assert.equal(RISE, folder:read("a.line"))
        assert.equal("time\tvalue\n0\t0\n2\t1\n", folder:read("a.tsv"))
    end)

    it("gives a table the script's tempo, and a length", function()
        folder:must('"$libline" export s.lua --line pulse --seconds 0.5 -o a.csv')
        assert.equal("time,value\n0,0\n0.25,1\n0.25,0\n0.5,1\n", folder:read("a.csv"))
    end)

    it("takes a tolerance", function()
        folder:write("a.line", "libline 1\n0 for 1 sine\n1 for 0\nend")
        folder:must('"$libline" export a.line --tolerance 0.5 -o a.csv')
        assert.equal("time,value\n0,0\n1,1\n", folder:read("a.csv"))
    end)

    for arguments, expected in pairs {
        ["s.lua -o a.line"] = { 1, "needs %-%-line NAME; its lines are rise, pulse" },
        ["s.lua --line fall -o a.line"] = { 1, 'has no line "fall"; its lines are rise, pulse' },
        ["none.lua -o a.line"] = { 1, "none.lua" },
        ["s.lua --line rise -o no/a.line"] = { 1, "cannot write no/a.line" },
        ["s.lua --line rise -o a.wav"] = { 2, "must end in .csv, .line" },
        ["s.lua --line rise"] = { 2, "needs %-o FILE" },
    } do
        it("refuses " .. arguments .. ", and leaves the old file", function()
            folder:write("a.line", "old")
            local result = folder:libline("export " .. arguments)
            assert.matches(expected[2], result.err)
            assert.same({ expected[1], "old", "a.line\ns.lua\n" },
                { result.status, folder:read("a.line"), folder:must("ls -A") })
        end)
    end

    needs("locales").it("writes and reads points where the locale has decimal commas", function()
        folder:must("localedef -i de_DE -f ISO-8859-1 ./de_DE")
        folder:write("s.lua", [[
            local ll = require "libline"
            assert(os.setlocale("de_DE") and ("%.1f"):format(0.5) == "0,5")
            ll.from(0.25):to(1.5, 0.5):write("a.line")
            ll.read("a.line"):write("a.csv")
            local again = ll.read("a.csv")
        ]])
        folder:must('LOCPATH=. "$libline" export s.lua --line again -o b.csv')
        assert.equal("libline 1\n0.25 for 0.5 linear\n1.5 for 0 step\nend\n", folder:read("a.line"))
        assert.equal("time,value\n0,0.25\n0.5,1.5\n", folder:read("b.csv"))
    end)
end)

describe("libline plot", function()
    it("draws a .line file or a table as it does the script's line", function()
        folder:write("s.lua", 'local rise = require "libline".from(0):to(1, 2)')
        folder:write("rise.line", RISE)
        folder:write("rise.csv", "0;0\n2;1\n")
        local picture = folder:must('"$libline" plot s.lua')
        assert.equal(picture, folder:must('"$libline" plot rise.line'))
        assert.equal(picture, folder:must('"$libline" plot rise.csv'))
    end)

    it("names a bad file's row", function()
        folder:write("a.csv", "0,1\n1,x\n")
        assert.same({ status = 1, out = "", err = "libline: a.csv, row 2: the value 'x' is not a number\n" },
            folder:libline("plot a.csv"))
    end)
end)

describe("a long job", function()
    local HEAD = 'local ll = require "libline"\n'

    it("of exporting gives up when it is interrupted", function()
        -- The script sees each row's time being spelled, and so knows how far the export has come.
        folder:write("s.lua", HEAD .. [[
            local wave = ll.from(0)
            for i = 1, 5000 do wave:to(i % 2, 1, "sine") end
            local format = string.format
            function string.format(pattern, ...)
                if pattern == "%.15g" and ... == 1 then
                    os.execute("kill -INT $PPID")
                elseif pattern == "%.15g" and ... == 100 then
                    print("still writing")
                end
                return format(pattern, ...)
            end]])
        local result = folder:libline("export s.lua --tolerance 1e-5 -o a.csv")
        assert.same({ 130, "" }, { result.status, result.out })
        assert.matches("interrupted; a.csv is not written", result.err)
    end)

    it("that is killed leaves a file that the next render clears, but not while it runs", function()
        folder:write("s.lua", HEAD .. 'print("started") io.stdout:flush() io.read()')
        folder:write("quick.lua", HEAD)
        local function hidden_after_a_render()
            folder:must('"$libline" render quick.lua -o b.wav')
            return select(2, folder:must("ls -A"):gsub("%.libline%-", ""))
        end
        local host = folder:start('"$libline" render s.lua -o a.wav')
        host:says("started")
        assert.equal(1, hidden_after_a_render())
        host:signal("KILL")
        host:wait()
        assert.equal(0, hidden_after_a_render())
    end)
end)
