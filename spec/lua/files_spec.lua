-- ll.read and line:write.
local ll = require "libline"
local shell = require "support.shell"

local folder = shell.for_each_test()

local function read(name, bytes, options)
    return ll.read(folder:write(name, bytes), options)
end

local function rows_of(line)
    local list = {}
    for i, point in ipairs(line:points()) do
        list[i] = { point.time, point.value }
    end
    return list
end

local function utf16(text, format)
    return (text:gsub(utf8.charpattern, function(character)
        return format:pack(utf8.codepoint(character))
    end))
end

local function through(line, name, options)
    line:write(folder:file(name), options)
    return ll.read(folder:file(name), { sr = line.sr })
end

local function every_shape(options)
    local line = ll.from(1, options)
    for i, shape in ipairs { "linear", "geometric", "sine", "step", "welch", "squared", "cubed", -4, 300, ll.curve(3),
        ll.bezier(0.1, 9), ll.bezier(1, 0, 0, 1), ll.approach(0.02), { 0, 2, -1, 0.5 }, function(x)
            return math.sin(40 * x)
        end } do
        line:to(1 + i % 2 * 4, 0.1 + i / 77, shape)
    end
    return line:add_tick(0.1):add_values({ 3, 0, 8 }, 0.1):to(2, 0.3, 2)
end

describe("a .line file", function()
    local timings = { seconds = false, ["a steady tempo"] = 97, ["the stage's tempo"] = "follow",
        ["a tempo line"] = ll.from(60, { bpm = 30 }):to(200, 0.5, "sine"):loop() }
    for name, bpm in pairs(timings) do
        it("keeps every shape, mark and edit of a line in " .. name, function()
            local line = every_shape { bpm = bpm or nil, sr = 4000 }
            line:cut(line:duration() - 0.1):drop(0.15):insert(0.7, 2, "sine"):loop(2):sustain():to(0, 0.1)
            local copy = through(line, "a.line")
            assert.equal(line:key(), copy:key())
            assert.same(line:render(30000), copy:render(30000))
            assert.same(line:release():render(500), copy:release():render(500))
        end)
    end

    it("keeps the tempo as it was when the line took it", function()
        local bpm = ll.from(120)
        local line = ll.from(0, { bpm = bpm }):to(1, 2)
        bpm:move(1, 0, 60)
        assert.equal(48000, through(line, "a.line"):end_sample())
        assert.equal(64000, through(line:set_bpm(ll.tempo(90)), "a.line"):end_sample())
    end)

    it("takes a line's options, and UTF-16", function()
        local text = utf16("\u{FEFF}libline 1\r\ntimescale 3\r\n0 for 2\r\n1 for 0\r\nend", "<I2")
        local line = read("A.LINE", text, { sr = 100, bpm = 120, name = "rise" })
        assert.same({ 100, "rise" }, { line:end_sample(), line.name })
    end)

    it("is refused with its name, the row and the cause", function()
        for text, message in pairs {
            ["libline 2\n"] = "a.line, row 1: the text is in version 2",
            ["libline 1\n\n0 for x\nend"] = "a.line, row 3: a duration expected, got 'x'",
            ["libline 1\ntempo\n0 for 1\nend"] = "a.line: a tempo must stay above 0",
        } do
            assert.error_matches(function() read("a.line", text) end, message, 1, true)
        end
    end)
end)

describe("a table", function()
    local CLEAN = "time,value\n0,220\n0.25,1880.5\n1.5,-0.125\n"
    for name, text in pairs {
        ["as it is"] = CLEAN,
        ["with no header or last line ending"] = "0,220\n0.25,1880.5\n1.5,-0.125",
        ["with a byte-order mark and CR LF"] = "\u{FEFF}" .. CLEAN:gsub("\n", "\r\n"),
        ["with CR"] = CLEAN:gsub("\n", "\r"),
        ["in UTF-16"] = utf16("\u{FEFF}" .. CLEAN:gsub(",", "\t"), "<I2"),
        ["in big-endian UTF-16 with no mark"] = utf16(CLEAN, ">I2"),
        ["in Latin-1"] = "Zeit;H\xF6he\n0;220\n0,25;1\xA0880,5\n1,5;-0,125\n",
        ["with points between thousands"] = "sep=;\n0;220\n0,25;1.880,5\n1,5;\u{2212}0,125\n",
        ["with quoted decimal commas"] = '"a ""b""","c\nd"\n"0","220"\n"0,25","1880,5"\n"1,5","-0,125"\n',
        ["formatted for accounts"] = '0,220.00\n25%,"1,880.50"\n1.5E+00,(0.125)\n',
        ["with titles, units and empty rows"] = "Take 2\nRate,48000\n\ntime,value\ns,Hz\n,\n0,220\n\n"
            .. "# up\n0.25,1880.5\ntime,value\n1.5,-0.125\n,\n",
        ["in aligned columns"] = "The time line\n  0     220\n  0,25  1880,5\n  1,5\t-0,125\n",
        ["with an index, notes, and its columns swapped"] = ",Value,Time,note\n0,220,0,a\n1,1880.5,0.25\n2,-0.125,1.5",
        ["away from the sheet's corner"] = ";;\n;0;220;\n;0.25;1880.5;\n;1.5;-0.125;\n",
        ["as Pd saves it"] = "0 220;\n0.25 1880.5;\n1.5 -0.125;\n",
        ["as Max saves it"] = "0, 220;\r0.25, 1880.5; \r1.5, -0.125;",
        ["with a note on each row"] = "0\t220\tlow\n0.25\t1880.5\thigh\n1.5\t-0.125\toff\n",
        ["with a unit after a word that is one too"] = "frame time (ms),pitch\n0,220\n250,1880.5\n1500,-0.125\n",
        ["as Praat's long text"] = 'File type = "ooTextFile"\nObject class = "PitchTier"\n\nxmin = 0 \nxmax = 2 \n'
            .. "points: size = 3 \npoints [1]:\n    number = 0 \n    value = 220 \npoints [2]:\n    number = 0.25 \n"
            .. "    value = 1880.5 \npoints [3]:\n    number = 1.5 \n    value = -0.125 \n",
        ["as Praat's short text"] = 'File type = "ooTextFile"\nObject class = "PitchTier"\n\n0\n2\n3 ! of 4\n'
            .. "0\n220\n0.25\n1880.5\n1.5\n-0.125\n",
        ["as Praat's spreadsheet"] = '"ooTextFile"\n"PitchTier"\n0 2 3\n0\t220\n0.25\t1880.5\n1.5\t-0.125\n',
        ["with its unit in full-width brackets"] = "time\u{FF08}ms\u{FF09},value\n0,220\n250,1880.5\n1500,-0.125\n",
        ["in milliseconds"] = "# time (ms) pitch (Hz)\n0 220\n250 1880.5\n1500 -0.125\n",
        ["with microseconds in a row of units"] = "time,pitch\n\xB5s,Hz\n0,220\n250000,1880.5\n1500000,-0.125\n",
        ["with a heading that only begins like time"] = CLEAN:gsub("time,value", "x,time constant"),
    } do
        it("is read " .. name, function()
            assert.same({ { 0, 220 }, { 0.25, 1880.5 }, { 1.5, -0.125 } }, rows_of(read("a.csv", text)))
        end)
    end

    it("is joined by straight lines, and jumps where two rows have one time", function()
        assert.same({ 1, 1, 1, 2, 7, 6, 5, 5 }, read("a.txt", "1 1\n2 3\n2 7\n3 5", { sr = 2 }):render(8))
    end)

    for text, message in pairs {
        ["0;1,250\n1;2,500"] = "row 1: '1,250' could be 1250 or 1.25",
        ["0;1\n1;1.250"] = "row 2: '1.250' could be 1.25 or 1250",
        ["0;0,5\n1;0.5"] = "row 2: the value '0.5' is not a number with a decimal comma",
        ["t,v\n0,1\n0,5,2"] = "row 3: it has 3 cells, where the rows above have 2; a decimal comma",
        ["0 1\n1 2\n2 1 000"] = "row 3: it has 3 cells",
        ["0,1,2\n1,2,3"] = "row 1: there are 3 columns of numbers",
        ["0,1O\n1,2"] = "row 1: the value '1O' is not a number",
        ["about 0\t1\n1\t2\n2\t3"] = "row 1: the time 'about 0' is not a number",
        ["0,1\n#N/A,2"] = "row 2: the time '#N/A' is not a number",
        ["0,1\n\n1,\n2,3"] = "row 3: the value is missing",
        ["0,1\n1,2\nTotal,3"] = "row 3: the time 'Total'",
        ["0,1\n2,2\n1,3"] = "row 3: the time '1' is before the last row's, '2'",
        ["-1,1"] = "row 1: the time '-1' is not from 0",
        ["0,1e39"] = "row 1: the value '1e39' is not from",
        ["0,1\n1,0x10"] = "row 2: the value '0x10' is not a number",
        ["time (samples),value\n0,1"] = "the time 'time (samples)' is in samples, which need their rate",
        ["sample,value\n0,1"] = "the time 'sample' is in samples",
        ["Time (beats),value\n0,1"] = "the time 'Time (beats)' is in beats, which need a tempo",
        ["time_ticks,value\n0,1"] = "the time 'time_ticks' is in no unit that can be converted",
        ["time [jiffies],value\n0,1"] = "the time 'time [jiffies]' is in no unit",
        ["time in blocks,value\n0,1"] = "the time 'time in blocks' is in no unit",
        ["time (10 ms),value\n0,1"] = "the time 'time (10 ms)' is in no unit",
        ["time,value\ncs,Hz\n0,1"] = "the time 'cs' is in no unit",
        ["0.500000\t2.000000\tverse, 1\n\\\t100.000000\t900.000000\n1.000000\t1.000000\t\n"] = "it holds labels",
        ["0.0 2.6 N\n2.6 4.1 E:min\n"] = "holds labels, each with a start and an end",
        ["start,end,label\n0,3,a\n1,2,b"] = "a start and an end, and no values",
        ["0, 1 100;\n1, 2 200;\n"] = "there are 3 columns of numbers",
        ['"ooTextFile"\n"PitchTier"\n0 2 3\n0\t220\n'] = "it states 3 points, and holds 1",
        ['File type = "ooTextFile"\nObject class = "TextGrid"\n0\n1\n'] = "it is a Praat TextGrid",
        ["time,value\n"] = "no row with two numbers",
        ["PK\3\4\20\0"] = "it is not text",
    } do
        it("is refused: " .. message, function()
            assert.error_matches(function() read("a.csv", text) end, message, 1, true)
        end)
    end

    it("is settled by options", function()
        assert.same({ { 0, 1.25 } }, rows_of(read("a.csv", "0;1,250", { decimal = "," })))
        assert.same({ { 0, 1250 } }, rows_of(read("a.csv", "0;1,250", { decimal = "." })))
        assert.same({ { 1, 3 } }, rows_of(read("a.csv", "a,b,c\n1,2,3", { value = "C" })))
        assert.same({ { 3, 2 } }, rows_of(read("a.csv", "1,2,3", { time = 3, value = 2 })))
        assert.error_matches(function() read("a.csv", "a,b\n1,2", { value = "c" }) end, "no column is headed 'c'")
    end)

    it("has times in samples or beats, given their rate or tempo", function()
        assert.same({ { 0.5, 1 } }, rows_of(read("a.csv", "time (samples),value\n22050,1", { sr = 44100 })))
        assert.same({ 0, 1, 2, 2 }, read("a.csv", "Time (beats),value\n0,0\n2,2", { sr = 2, bpm = 120 }):render(4))
        assert.error_matches(function() read("a.csv", "time (ms),value\n0,1", { bpm = 90 }) end, "is not in beats")
    end)

    it("that looks like labels is read once its values are chosen", function()
        assert.same({ { 0, 1 } }, rows_of(read("a.txt", "0.000000\t1.000000\ta\n", { value = 2 })))
    end)

    it("may be named as other programs name theirs", function()
        for _, name in ipairs { "a.lab", "a.brk", "a.PitchTier" } do
            assert.same({ { 0, 1 }, { 2, 3 } }, rows_of(read(name, "0\t1\n2\t3\n")))
        end
    end)

    it("is refused beyond the limits", function()
        assert.error_matches(function() read("a.csv", ("0,1\n"):rep((1 << 21) + 1)) end, "at most 2097152 rows")
        assert.error_matches(function() read("a.csv", ("a,b\n"):rep(30000) .. "0,1") end, "first 50000 cells")
        folder:must("truncate -s 257M b.csv")
        assert.error_matches(function() ll.read(folder:file("b.csv")) end, "at most 256 MiB")
    end)

    it("is read, or refused by name, however it is damaged", function()
        local pieces, state = { ",", ";", "\t", " ", "\n", '"', ".", "#", "time", "e", "-", "\xFF", "1", "%" }, 1
        local function below(limit)
            state = (state * 1103515245 + 12345) % (1 << 31)
            return (state >> 8) % limit
        end
        for _ = 1, 1500 do
            local text = CLEAN
            for _ = 0, below(5) do
                local at = below(#text)
                text = text:sub(1, at) .. pieces[below(#pieces) + 1] .. text:sub(at + 1 + below(3))
            end
            local ok, result = pcall(read, "a.csv", text)
            assert.matches(ok and "^line: [1-9]" or "a%.csv[,:] ", tostring(result))
        end
    end)
end)

describe("a written table", function()
    local function text_of(line, options)
        line:write(folder:file("a.csv"), options)
        return (folder:read("a.csv"):gsub("\n", " "))
    end

    local function worst(line, copy, count)
        local a, b, miss = line:render(count), copy:render(count), 0
        for i = 1, count do
            miss = math.max(miss, math.abs(a[i] - b[i]))
        end
        return miss
    end

    it("has a row for each corner, in seconds", function()
        local line = ll.from(0, { bpm = 120 }):to(0.1, 0.2):sustain():to(3, 2, "step")
        assert.equal("time,value 0,0 0.1,0.1 1.1,0.1 1.1,3 ", text_of(line))
        assert.equal("time,value 0,7 ", text_of(ll.from(7)))
    end)

    it("has every point of a long line that starts late", function()
        local list, expected = {}, { { 0, 1 } }
        for i = 1, 2100 do
            list[i], expected[i + 1] = { i / 8, i % 5 }, { i / 8, i % 5 }
        end
        assert.same(expected, rows_of(through(ll.points(list), "a.csv")))
    end)

    it("is made, as a plot is, with no table in memory for each point", function()
        local line, COUNT = ll.from(0), 50000
        for i = 1, COUNT do
            line:to(i % 7, 0.001)
        end
        collectgarbage()
        local before, most, hook = collectgarbage("count"), 0, table.pack(debug.gethook())
        debug.sethook(function()
            collectgarbage()
            most = math.max(most, collectgarbage("count"))
        end, "", 1000000)
        finally(function() debug.sethook(table.unpack(hook, 1, hook.n)) end)
        line:write(folder:file("a.csv"))
        line:plot { print = false }
        assert.is_true(most > 0 and (most - before) * 1024 / COUNT < 50)
    end)

    it("writes out a counted loop, and fills `seconds` with an endless one", function()
        assert.equal("time,value 0,0 1,1 1,0 2,1 3,5 ", text_of(ll.from(0):to(1, 1):loop(2):sustain():to(5, 1)))
        assert.equal("time,value 0,0 1,1 ", text_of(ll.from(0):to(1, 1):loop()))
        assert.equal("time,value 0,0 1,1 1,0 1.5,0.5 ", text_of(ll.from(0):to(1, 1):loop(), { seconds = 1.5 }))
        assert.equal("time,value 0,0 1,1 4,1 ", text_of(ll.from(0):to(1, 1), { seconds = 4 }))
    end)

    for name, bpm in pairs { seconds = false, ["a moving tempo"] = ll.from(40):to(200, 3) } do
        it("is within the tolerance at every sample, in " .. name, function()
            for _, tolerance in ipairs { 0.1, 0.001 } do
                local line = every_shape({ bpm = bpm or nil, sr = 8000 }):drop(0.2):loop(2)
                local count = line:end_sample() + 10
                local copy = through(line, "a.tsv", { tolerance = tolerance })
                assert.is_true(worst(line, copy, count) <= tolerance)
                assert.is_true(#copy:points() < count / 8)
            end
        end)
    end

    it("is within 0.01% of the range by default, in few rows", function()
        local line = ll.from(220):to(880, 1, "geometric")
        local copy = through(line, "a.csv")
        assert.is_true(worst(line, copy, 48001) <= 660e-4)
        assert.is_true(#copy:points() < 100)
    end)

    it("is refused if it would be too long", function()
        assert.error_matches(function() text_of(ll.from(0):to(1, 1):loop(1e9)) end, "more than 2097152 rows")
    end)
end)

describe("a line's file", function()
    it("is found beside the script", function()
        folder:write("s.lua", [[local ll = require "libline"
            ll.from(3):write("a.line")
            return ll.read("a.line"):at(0)]])
        assert.equal(3, ll.load(folder:file("s.lua")).result)
        assert.equal("libline 1\n3 for 0 step\nend\n", folder:read("a.line"))
    end)

    it("stays as it was when a write fails", function()
        folder:write("a.csv", "old")
        assert.error_matches(function() ll.line():write(folder:file("a.csv")) end, "no points")
        local code = ('require "libline".from(0):to(1, 1, 9):write(%q, { tolerance = 0 })'):format(folder:file("a.csv"))
        local result = shell.run("trap '' XFSZ; ulimit -f 1; LUA_PATH='lua/?.lua' "
            .. "LUA_CPATH='build/lib/lua/5.4/?.so' lua5.4 -e " .. shell.quote(code))
        assert.matches("cannot write .*a.csv: File too large", result.err)
        assert.same({ "old", "a.csv\n" }, { folder:read("a.csv"), folder:must("ls -A") })
    end)

    it("has a name that says its format, in a folder that exists", function()
        assert.error_matches(function() ll.read("a.xlsx") end, "must end in .*.csv, .*.line, .*.tsv or .txt")
        assert.error_matches(function() ll.from(0):write("a") end, "must end in")
        assert.error_matches(function() ll.read(folder:file("a.line")) end, "cannot open .*a.line: No such file")
        assert.error_matches(function() ll.from(0):write(folder:file("no/a.line")) end, "no/a.line: No such file")
    end)
end)
