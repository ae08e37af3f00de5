-- Patches of the kind that people play, beside their twins in scsynth.
local audio = require "support.audio"
local measure = require "bench.measure"
local shell = require "support.shell"

local VOICES, SECONDS, RUNS = 64, 30, 5

-- A name, our patch, and theirs. E is a line between two levels, and A is the one from 0 to 1.
local PATCHES = {
    { "subtractive", 'biquad_lpf(saw(f), E(300, 4000, "geometric"), 4) * A',
        [[RLPF.ar(Saw.ar(f), E.(300, 4000, \exp), 0.25) * 2 * A.()]] },
    { "fixed filter", "biquad_lpf(saw(f), 1200, 4) * A", "RLPF.ar(Saw.ar(f), 1200, 0.25) * 2 * A.()" },
    { "glide in notes", "sine(mtof(E(48, 60) + f / 1000)) * A", "SinOsc.ar((E.(48, 60) + (f / 1000)).midicps) * A.()" },
    { "fm", "sine(f, sine(f * 3.5) * E(0, 0.3, -5)) * A",
        "SinOsc.ar(f, SinOsc.ar(f * 3.5) * E.(0, 1.885, -5)) * A.()" },
    { "drive", "tanh(sine(f) * E(1, 8))", "(SinOsc.ar(f) * E.(1, 8)).tanh" },
    { "moving pan", "pan(sine(f), E(-1, 1))", "Pan2.ar(SinOsc.ar(f), E.(-1, 1))" },
    { "echo", "echo(sine(f) * A, 0.2503, 0.5)",
        "var x = SinOsc.ar(f) * A.(); CombL.ar(x, 0.2503, 0.2503, 2.494, 0.5, x)" },
    { "sampler", 'sampler("wave.wav", { speed = f / 220, loop = true }) * A',
        "PlayBuf.ar(1, 0, f / 220, loop: 1) * A.()", aim = 1 },
    { "noise hat", "biquad_hpf(noise(), 7000 + f) * A", "HPF.ar(WhiteNoise.ar, 7000 + f) * A.()" },

    { "pulse width", "pulse(f, E(0.4, 0.5)) * A", "Pulse.ar(f, E.(0.4, 0.5)) * 2 * A.()", aim = 1 },
    { "triangle", "triangle(f) * A", "LFTri.ar(f) * A.()", aim = 1 },
    { "one pole", "lpf(saw(f), E(3000, 4000)) * A", "OnePole.ar(Saw.ar(f), E.(0.67, 0.59)) * 2 * A.()", aim = 1 },
    { "chorus", "delay(sine(f), E(0.01, 0.02), 0.03) * A", "DelayL.ar(SinOsc.ar(f), 0.03, E.(0.01, 0.02)) * A.()",
        aim = 1 },
    { "decibels", "sine(f) * dbtoamp(E(-40, 0))", "SinOsc.ar(f) * E.(-40, 0).dbamp", aim = 1 },
    { "wave folder", "sin(sine(f) * E(1, 8)) * A ^ 1.5", "(SinOsc.ar(f) * E.(1, 8)).sin * (A.() ** 1.5)", aim = 1 },
    { "band pass", "bpf(saw(f), E(300, 4000), 4) * A", "BPF.ar(Saw.ar(f), E.(300, 4000), 0.25) * 2 * A.()", aim = 1 },
    { "reverb", "reverb(noise() * A, 2)",
        "var x = WhiteNoise.ar * A.(); FreeVerb2.ar(x, x, 1, 0.8, 0) * 0.8", aim = 1 },
    { "sampler loop", 'sampler("wave.wav", { speed = f / 220, loop_start = 0.5, loop_end = 1.5 }) * A',
        "BufRd.ar(1, 0, Phasor.ar(0, f / 220, 24000, 72000), interpolation: 4) * A.()", aim = 1 },
    { "compressor", "compressor(sine(f) * A, { threshold = -12, ratio = 4 })",
        "var x = SinOsc.ar(f) * A.(); Compander.ar(x, x, 0.251, 1, 0.25, 0.01, 0.1)", aim = 1 },
    { "limiter", "limiter(sine(f) * A, 0.5)", "Limiter.ar(SinOsc.ar(f) * A.(), 0.5, 0.001)", aim = 1 },
    { "string", "feedback(function(y) return noise() * A + 0.9 * lpf(delay(y, 1 / f), 5000) end)",
        [[var y = WhiteNoise.ar * A.() + (0.9 * OnePole.ar(DelayL.ar(LocalIn.ar(1), 0.01, 1 / f), 0.5));
          LocalOut.ar(y); y]], aim = 1 },
}

local SCRIPT = [[
local _ENV = require "libline"
for i = 0, %d do
    local f, time = 110 + 7.1 * i, 0.5 + i / 10000
    local function E(a, b, shape) return from(a):to(b, time, shape):to(a, time, shape):loop() end
    local A = E(0, 1, -4)
    play(%s)
end
]]

local SCORE = [[
{ var def = SynthDef(\work, { |f, time|
    var line = { |a, b, curve = 0| EnvGen.ar(Env([a, b, a, a], time ! 3, if(curve == 0, \lin, curve), 2, 0)) };
    Out.ar(0, { %s }.value.asArray.wrapExtend(2)) });
  var score = Score([ [0, ['/d_recv', def.asBytes] ], [0, ['/b_allocRead', 0, "wave.wav"] ] ]);
  %d.do { |i| score.add([0, ['/s_new', \work, -1, 0, 0, \f, 110 + (7.1 * i), \time, 0.5 + (i / 10000)] ]) };
  score.add([%d, ['/c_set', 0, 0] ]);
  score.writeOSCFile("%d.osc") }.value;
]]

-- The CPU time for each voice and sample, and the mean power of the first seconds.
local function run(folder, command)
    local cost = measure.process(folder, command, RUNS) / (VOICES * SECONDS * measure.SR)
    local samples, power = audio.wav(folder:read("out.wav"):sub(1, 4 * 8 * measure.SR))[1], 0
    for _, sample in ipairs(samples) do
        power = power + sample * sample / #samples
    end
    return cost, power
end

return function(folder)
    local scores = {}
    for i, patch in ipairs(PATCHES) do
        local theirs = patch[3]:gsub("A%.%(%)", "E.(0, 1, -4)"):gsub("E%.%(", "line.(")
        scores[i] = SCORE:format(theirs, VOICES, SECONDS, i)
    end
    require("bench.peers").sclang(folder, table.concat(scores) .. "0.exit;")
    folder:write("wave.lua", 'local ll = require "libline" ll.play(ll.lpf(ll.saw(220), 2000) / 2)')
    folder:must('"$libline" render wave.lua -o wave.wav --channels 1 --seconds 2')

    measure.table("Patches, in ns per voice and sample", "patch", "libline", "scsynth", "times as fast", "aim", "",
        "with AVX2 only", "times as fast")
    for i, patch in ipairs(PATCHES) do
        folder:write("patch.lua", SCRIPT:format(VOICES - 1, patch[2]))
        local render = " render patch.lua -o out.wav --seconds " .. SECONDS
        local ours, our_power = run(folder, '"$libline"' .. render)
        local narrow = ours
        if measure.kernels[1] == "avx512" then
            narrow = run(folder, shell.quote(shell.ROOT .. "/build/avx2/bin/libline") .. render)
        end
        local theirs = math.huge
        for _, block in ipairs { 64, 256 } do
            local cost, power = run(folder,
                ("scsynth -V -1 -i 0 -o 2 -z %d -m 65536 -N %d.osc _ out.wav 48000 WAV float"):format(block, i))
            assert(math.abs(math.log(our_power / power)) < 0.5,
                ("the twins of %s differ in power: %g and %g"):format(patch[1], our_power, power))
            theirs = math.min(theirs, cost)
        end
        local aim = patch.aim or 2
        measure.row(patch[1], ours, theirs, theirs / ours, aim, theirs / ours >= aim and "met" or "MISSED", narrow,
            theirs / narrow)
    end
end
