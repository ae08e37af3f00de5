-- Editing, starting a note, and the ways to read a line.
local measure = require "bench.measure"

-- In a render, os.clock moves only on the kernel's tick, because the guard has a profiling timer.
local NOTES = [[
local ll = require "libline"
local clock = require("libline.player").clock
local level = ll.from(0)
for i = 1, %d do level:to(i %% 2, 0.01) end
local best = math.huge
for _ = 1, 25 do
    collectgarbage()
    local began = clock()
    for i = 1, 20 do ll.play("note " .. i, ll.sine(440) * level * 0.01) end
    best = math.min(best, (clock() - began) / 20)
    ll.sleep(0.02)
end
print(best * 1e9)
]]

-- Two runs of the same work can differ by this much.
local SAME = 1.2

local function verdict(ratio, aim)
    return ratio <= aim and "met" or "missed"
end

local function compare(name, small, large, aim)
    assert(small > 0 and large > 0, name .. " was too quick for the clock")
    measure.row(name, small + 0.0, large + 0.0, large / small, aim, verdict(large / small, aim))
end

return function(folder)
    local function note_on(points)
        folder:write("notes.lua", NOTES:format(points))
        return tonumber(folder:must('"$libline" render notes.lua -o out.wav --seconds 1', 600))
    end

    measure.table("Edits and notes, in ns", "work", "small", "large", "ratio", "aim", "")
    local short, middling = { measure.job("edits", 100) }, { measure.job("edits", 10000) }
    local long = { measure.job("edits", 100000) }
    for i, name in ipairs { "an insert and a remove", "a move", "`ll_point_dur` and a seek" } do
        compare(name .. ": 10,000 and 100,000 points", middling[i], long[i], 4)
    end
    compare("a note-on in C: 100 and 100,000 points", short[4], long[4], SAME)
    compare("`ll.play`: 100 and 100,000 points", note_on(100), note_on(100000), SAME)

    measure.table("Ways to read, as times the cost of an owner's plain render", "shape",
        "plain, ns per sample", "multiply", "aim of 1.5", "add", "sharing", "sharing, gain and multiply")
    for _, shape in ipairs { "linear", "exponential", "sine", "bezier" } do
        local plain, multiply, add, sharing, voice = measure.job("readers", shape)
        measure.row(shape, plain, multiply / plain, verdict(multiply / plain, 1.5), add / plain,
            sharing / plain, voice / plain)
    end
end
