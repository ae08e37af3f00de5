-- The drive, the ladder and the equalisers beside their twins in scsynth, for docs/sound.md.
local audio = require "support.audio"
local driven = require "support.driven"
local measure = require "bench.measure"
local peers = require "bench.peers"

local VOICES, SECONDS, RUNS = 64, 10, 5

-- A name, our filter, and theirs. All the voices share x, and the sweeps f and db.
local FILTERS = {
    { "nothing", "x", "x" },
    { "ladder, MoogFF", "ladder(x, 1000 + i, 0.5)", "MoogFF.ar(x, 1000 + i, 2)" },
    { "the same, swept", "ladder(x, f, 0.5 + i / 1000)", "MoogFF.ar(x, f, 2 + (i / 250))" },
    { "peak_eq, BPeakEQ", "peak_eq(x, 1000 + i, 6, 2)", "BPeakEQ.ar(x, 1000 + i, 0.5, 6)" },
    { "the same, swept", "peak_eq(x, f, 6, 2 + i / 100)", "BPeakEQ.ar(x, f, 1 / (2 + (i / 100)), 6)" },
    { "the same, with db swept too", "peak_eq(x, f, db, 2 + i / 100)",
        "BPeakEQ.ar(x, f, K2A.ar(1 / (2 + (i / 100))), db)" },
    { "low_shelf, BLowShelf", "low_shelf(x, 1000 + i, 6)", "BLowShelf.ar(x, 1000 + i, 1, 6)" },
    { "drive, tanh", "drive(x, 1 + i / 10)", "(x * (1 + (i / 10))).tanh" },
}

local SCRIPT = [[
local _ENV = require "libline"
local x, f, db, sum = noise() / 10, 2000 + 1500 * sine(1), 6 * sine(2), 0
for i = 0, %d do sum = sum + %s end
play(sum / 64)
]]

local SCORE = [[
{ var def = SynthDef(\work, { %s });
  Score([ [0, ['/d_recv', def.asBytes] ], [0, ['/s_new', \work, -1, 0, 0] ], [%g, ['/c_set', 0, 0] ] ])
    .writeOSCFile("%s.osc")
}.value;
]]

local GRAPH = [[var x = WhiteNoise.ar / 10, f = 2000 + (1500 * SinOsc.ar(1)), db = 6 * SinOsc.ar(2), sum = 0;
%d.do { |i| sum = sum + %s }; Out.ar(0, sum / 64)]]

local SCSYNTH = "scsynth -V -1 -i 0 -o 1 -z %d -w 256 -N %s.osc _ out.wav 48000 WAV float"

local function aliasing(folder)
    measure.table("The loudest false tone of a driven sine, in dB", "sine", "drive, to 20 kHz", "to 24 kHz",
        "scsynth's tanh, to 20 kHz")
    for i, case in ipairs(driven.CASES) do
        folder:must(SCSYNTH:format(64, "driven" .. i))
        local ours, theirs = driven.render(case, measure.SR), audio.wav(folder:read("out.wav"))[1]
        measure.row(case[1], driven.false_tone(ours, measure.SR, 20000), driven.false_tone(ours, measure.SR, 24000),
            driven.false_tone(theirs, measure.SR, 20000))
    end
end

local function speed(folder)
    local function cost(command)
        local time = measure.process(folder, command, RUNS)
        assert(audio.peak(audio.wav(folder:read("out.wav"):sub(1, 4 * measure.SR))[1]) > 0.001, command)
        return time / (VOICES * SECONDS * measure.SR)
    end
    measure.table("Filters, in ns per voice and sample, less the cost of none", "filter", "libline", "scsynth",
        "times as fast")
    local our_base, their_base
    for i, filter in ipairs(FILTERS) do
        folder:write("filter.lua", SCRIPT:format(VOICES - 1, filter[2]))
        local ours = cost('"$libline" render filter.lua -o out.wav --channels 1 --seconds ' .. SECONDS)
        local theirs = math.min(cost(SCSYNTH:format(64, i)), cost(SCSYNTH:format(256, i)))
        if our_base then
            measure.row(filter[1], ours - our_base, theirs - their_base, (theirs - their_base) / (ours - our_base))
        else
            our_base, their_base = ours, theirs
        end
    end
end

return function(folder)
    local scores = {}
    for i, filter in ipairs(FILTERS) do
        scores[i] = SCORE:format(GRAPH:format(VOICES, filter[3]), SECONDS, i)
    end
    for i, case in ipairs(driven.CASES) do
        scores[#scores + 1] = SCORE:format(("Out.ar(0, (%s).tanh)"):format(case[3]), driven.SECONDS, "driven" .. i)
    end
    peers.sclang(folder, table.concat(scores) .. "0.exit;")
    aliasing(folder)
    speed(folder)
end
