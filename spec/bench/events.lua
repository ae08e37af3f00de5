-- Many sounds with many events, and many short notes.
local measure = require "bench.measure"
local shell = require "support.shell"

local RUNS, GRAINS = 3, 40000
local TRIGGERED = [[
local ll = require "libline"
for i = 1, %d do
    local level = ll.from(0):to(0.001, 0.01):to(0, 0.5)
    ll.play(ll.keep(ll.sine(100 + i) * level))
    ll.run(function()
        ll.sleep(i * 0.618034 %% 1 * 0.25)
        while true do
            level:trigger()
            ll.sleep(0.25)
        end
    end)
end
]]
local CLOUD = [[
local ll = require "libline"
for i = 1, %d do
    ll.play(ll.sine(200 + i %% 1000) * ll.from(0):to(0.01, 0.005):to(0, 0.02))
    ll.sleep(1 / 4000)
end
]]

return function(folder)
    local function milliseconds(program, script, options)
        folder:write("events.lua", script)
        return measure.process(folder, program .. " render events.lua -o out.wav " .. options, RUNS) / 1e6
    end

    local few = milliseconds('"$libline"', TRIGGERED:format(200), "--seconds 3")
    local many = milliseconds('"$libline"', TRIGGERED:format(2000), "--seconds 3")
    measure.table("Sounds that are each triggered by their own task, in ms", "200", "2,000", "ratio", "aim", "")
    measure.row(few, many, many / few, 14, many / few <= 14 and "met" or "missed")

    local ours, baseline = milliseconds('"$libline"', CLOUD:format(GRAINS), ""), os.getenv("BASELINE")
    measure.table("40,000 grains, in µs each", "this build", "baseline", "times as fast", "aim", "")
    if baseline then
        local theirs = milliseconds(shell.quote(baseline), CLOUD:format(GRAINS), "")
        measure.row(1000 * ours / GRAINS, 1000 * theirs / GRAINS, theirs / ours, 2.5,
            theirs / ours >= 2.5 and "met" or "missed")
    else
        measure.row(1000 * ours / GRAINS, "skipped: BASELINE names no other libline program", "", 2.5, "")
    end
end
