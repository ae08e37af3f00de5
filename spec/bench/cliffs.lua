-- Lines that move with a tempo, an input or chance, beside lines at a steady tempo.
local measure = require "bench.measure"

local SECONDS, RUNS, AIM = 20, 7, 3

local SCRIPT = [[
local ll = require "libline"
ll.bpm(%s)
local function curved(i, shape)
    local beats = 0.5 + i / 1000
    return ll.from(0.001, { bpm = "follow" }):to(0.003, beats, shape):to(0.001, beats, shape):loop()
end
for i = 1, %d do ll.play(%s) end
]]

local function swaying(seconds, shape)
    return ("ll.from(90):to(150, %g, %q):to(90, %g, %q):loop()"):format(seconds, shape, seconds, shape)
end

local STEADY = { tempo = "120", voice = "curved(i, -4)" }
local WORK = {
    { "a straight tempo line", tempo = swaying(10, "linear") },
    { "a curved tempo line", tempo = swaying(10, "sine") },
    { "a curved tempo line that turns every second", tempo = swaying(1, "sine") },
    { "transitions, after steps", voice = 'll.transition(curved(i, "step"), 0.2, -4)' },
    { "transitions, after a ramp", voice = 'll.transition(curved(i, "linear"), 0.05, -4)' },
    { "random lines", voice = "ll.rline { max = 0.003, rate = 4 + i / 100, seed = i }" },
    { "random lines whose range moves", voice = "ll.rline { max = curved(i, -4), rate = 4, seed = i }" },
    { "random lines whose rate moves",
        voice = "ll.rline { max = 0.003, rate = curved(i, -4) * 2000, seed = i }" },
}

return function(folder)
    local function cost(work)
        folder:write("lines.lua",
            SCRIPT:format(work.tempo or STEADY.tempo, measure.LINES, work.voice or STEADY.voice))
        local command = '"$libline" render lines.lua -o out.wav --seconds ' .. SECONDS
        return measure.process(folder, command, RUNS) / (measure.LINES * SECONDS * measure.SR)
    end

    measure.table("Lines that move: 256 of each, whole process", "work", "ns per sample",
        "times the steady lines", "aim", "")
    local steady = cost(STEADY)
    measure.row("curved lines at a steady tempo", steady, 1, "", "")
    for _, work in ipairs(WORK) do
        local moving = cost(work)
        measure.row(work[1], moving, moving / steady, AIM, moving / steady <= AIM and "met" or "missed")
    end
end
