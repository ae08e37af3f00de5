-- `make bench`. It prints Markdown tables. Arguments choose among the parts.
package.path = "spec/?.lua;lua/?.lua;" .. package.path
package.cpath = "build/lib/lua/5.4/?.so;" .. package.cpath
local measure = require "bench.measure"
local shell = require "support.shell"
local versus = require "bench.versus"

local SHAPES = { "step", "tick", "linear", "exponential", "geometric", "sine", "bezier", "cubic",
    "easing", "curve", "welch", "squared", "cubed" }
local REPLACING = [[
local ll = require "libline"
local function voice(i)
    local pitch = ll.from(100 + i):to(200 + i, 0.25, "sine"):to(100 + i, 0.25, -3):loop()
    ll.play("voice " .. i, ll.sine(pitch) * ll.ar(0.1, 0.4):loop() * 0.001)
end
for i = 1, 1000 do voice(i) end
for k = 0, math.huge do
    ll.sleep(0.005)
    voice(k % 1000 + 1)
end
]]

local parts = { peers = versus.peers, sharing = require "bench.sharing",
    live = require "bench.live" }
parts.patches = require "bench.patches"
parts.cliffs = require "bench.cliffs"
parts.events = require "bench.events"
parts.reverb = require "bench.reverb"
parts.filters = require "bench.filters"
parts.jumps = require "bench.jumps"
parts.oscillators = require "bench.oscillators"

function parts.shapes(folder)
    local header = { "shape", "by step", "1 ms segments", "times the fill", table.unpack(measure.kernels) }
    measure.table("Each shape, in ns per sample", table.unpack(header))
    for _, shape in ipairs { "finished", "held", table.unpack(SHAPES) } do
        local row = { shape, measure.lines(shape, { block = "step" }),
            (measure.lines(shape, { segment = 0.001 })) }
        for i, kernels in ipairs(measure.kernels) do
            local cost, fill = measure.lines(shape, { kernels = kernels })
            row[4], row[4 + i] = row[4] or cost / fill, cost
        end
        measure.row(table.unpack(row))
    end
    versus.short_segments(folder)
end

function parts.blocks()
    local blocks, fills = { 1, 16, 64, 256, 1024 }, {}
    measure.table("Each size of block, in ns per sample", "shape", table.unpack(blocks))
    for _, shape in ipairs { "linear", "exponential", "geometric", "sine", "bezier" } do
        local costs = {}
        for i, block in ipairs(blocks) do
            costs[i], fills[i] = measure.lines(shape, { block = block })
        end
        measure.row(shape, table.unpack(costs))
    end
    measure.row("a fill", table.unpack(fills))
end

local function compare(name, small, large)
    measure.row(name, small + 0.0, large + 0.0, large / small)
end

function parts.growth(folder)
    measure.table("Growth, when the work is ten times as large", "cost", "small", "large", "ratio")
    local small, large = { measure.job("points", 100000) }, { measure.job("points", 1000000) }
    for i, name in ipairs { "ns to add a point", "ns to seek", "ns per sample", "bytes a point",
        "allocations a point" } do
        compare(name .. ": 100,000 and 1,000,000 points", small[i], large[i])
    end
    compare("ns per sample: 1,000 and 10,000 lines", measure.lines("linear", { lines = 1000 }),
        (measure.lines("linear", { lines = 10000 })))

    local script = folder:write("replacing.lua", REPLACING)
    local function memory(seconds)
        return select(2, measure.process(folder,
            '"$libline" render replacing.lua -o out.wav --seconds ' .. seconds, 1))
    end
    compare("peak kB of a render: 30 and 300 s", memory(30), (memory(300)))

    local mean, usual, slowest = measure.job("callbacks", script)
    measure.table("Callbacks of 256 frames, for 1,000 voices with 200 replaced a second, as a share "
        .. "of the time allowed", "mean", "99th percentile", "slowest", "slowest / mean")
    measure.row(mean, usual, slowest, slowest / mean)
end

local cpu = (shell.read("/proc/cpuinfo") or ""):match("model name%s*: ([^\n]*)")
print(("%s, with %s kernels"):format(cpu or "This CPU", measure.kernels[1]))
local ORDER = { "patches", "peers", "shapes", "blocks", "growth", "sharing", "cliffs", "events", "live", "reverb",
    "jumps", "oscillators", "filters" }
for _, name in ipairs(arg[1] and arg or ORDER) do
    local folder <close> = shell.folder()
    folder.env = require("bench.peers").ENV
    assert(parts[name], "the parts are " .. table.concat(ORDER, ", "))(folder)
end
