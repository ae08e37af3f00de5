-- ll.osc beside scsynth's oscillators: false tones, and speed.
local audio = require "support.audio"
local measure = require "bench.measure"
local shell = require "support.shell"
local tones = require "support.tones"

local SR = measure.SR
local VOICES, SECONDS, RUNS = 128, 20, 3

-- A name; the bins of the pitch and of the modulator m; and what it moves, by how much.
local TONES = {
    { "110 Hz", 151 }, { "1761 Hz", 2405 }, { "4999 Hz", 6825 },
    { "1805 Hz, moved 6% at 20 Hz", 2464, 28, freq = 0.06 },
    { "1805 Hz, moved 50% at 20 Hz", 2464, 28, freq = 0.5 },
    { "1802 Hz, moved 50% at 450 Hz", 2460, 615, freq = 0.5 },
    { "1802 Hz, its phase moved half a cycle at 150 Hz", 2460, 205, phase = 0.5 },
    { "1802 Hz, from saw to square at 150 Hz", 2460, 205, position = true },
}

-- A name, our patch, and theirs. Each side's m is one sine, which all the voices share, and u is that within 0 to 1.
local PATCHES = {
    { "steady", 'osc("saw", f)', "Osc.ar(0, f)" },
    { "moving frequency", 'osc("saw", f + m)', "Osc.ar(0, f + m)" },
    { "moving phase", 'osc("saw", f, { phase = m })', "Osc.ar(0, f, m)" },
    { "moving position", 'osc({ "saw", "square" }, f, { position = u })', "VOsc.ar(u, f)" },
}

local SCRIPT = [[
local _ENV = require "libline"
local m, voices = sine(%.17g), {}
local u = 0.5 + 0.49 * m
for i = 1, %d do
    local f = %s
    voices[i] = %s
end
play(mix(voices))
]]

-- Buffers 0 and 1 are a saw and a square, with the harmonics that fit at the pitch.
local SCORE = [[
{ var def = SynthDef(\work, { |f| var m = In.ar(8), u = In.ar(9); Out.ar(0, %s) });
  var shared = SynthDef(\shared, { var m = SinOsc.ar(%.17g); Out.ar(8, [m, 0.5 + (0.49 * m)]) });
  var saw = (1..%d).collect { |h| -2 / (pi * h) }, square = saw.collect { |a, i| -2 * a * (i + 1 %% 2) };
  var score = Score([ [0, ['/d_recv', def.asBytes] ], [0, ['/d_recv', shared.asBytes] ] ]);
  [saw, square].do { |series, b| score.add([0, ['/b_alloc', b, 4096], ['/b_gen', b, "sine1", 6] ++ series]) };
  score.add([0, ['/s_new', \shared, -1, 0, 0] ]);
  (1..%d).do { |i| score.add([0, ['/s_new', \work, -1, 1, 0, \f, %s] ]) };
  score.add([%d, ['/c_set', 0, 0] ]);
  score.writeOSCFile("%s.osc") }.value;
]]
local SCSYNTH = "scsynth -V -1 -i 0 -o 1 -z %d -m 65536 -N %s.osc _ out.wav 48000 WAV float"
local RENDER = " render patch.lua -o out.wav --channels 1 --seconds "

-- Ours, then theirs. False where an oscillator has no such input.
local function rivals(tone)
    local freq = tone.freq and ("f * (1 + (%g * m))"):format(tone.freq) or "f"
    if tone.position then
        return { PATCHES[4][2], false, false, PATCHES[4][3] }
    elseif tone.phase then
        return { ('osc("saw", f, { phase = %g * m })'):format(tone.phase), ("saw(f, %g * m)"):format(tone.phase),
            false, ("Osc.ar(0, f, %g * 2pi * m)"):format(tone.phase) }
    end
    return { ('osc("saw", %s)'):format(freq), ("saw(%s)"):format(freq), ("Saw.ar(%s)"):format(freq),
        ("Osc.ar(0, %s)"):format(freq) }
end

local function false_tones(folder)
    local scores = {}
    for i, tone in ipairs(TONES) do
        local freq = tones.hz(tone[2], SR)
        for column = 3, 4 do
            local patch = rivals(tone)[column]
            scores[#scores + 1] = patch and SCORE:format(patch, tones.hz(tone[3] or 0, SR), SR / 2 // freq, 1,
                ("%.17g"):format(freq), 2, i .. "-" .. column) or ""
        end
    end
    require("bench.peers").sclang(folder, table.concat(scores) .. "0.exit;")
    measure.table("A saw's strongest false tone below 20 kHz, in dB", "tone", "ll.osc", "ll.saw", "Saw", "Osc or VOsc")
    for i, tone in ipairs(TONES) do
        local row = { tone[1] }
        for column, patch in ipairs(rivals(tone)) do
            if patch and column <= 2 then
                folder:write("patch.lua",
                    SCRIPT:format(tones.hz(tone[3] or 0, SR), 1, ("%.17g"):format(tones.hz(tone[2], SR)), patch))
                folder:must('"$libline"' .. RENDER .. 2)
            elseif patch then
                -- Saw and VOsc read their inputs once a block.
                folder:must(SCSYNTH:format(1, i .. "-" .. column))
            end
            local amplitudes = patch and tones.amplitudes(audio.wav(folder:read("out.wav"))[1])
            row[column + 1] = patch and ("%.0f"):format(tones.worst_false(amplitudes, tone[3] or tone[2], SR)) or ""
        end
        measure.row(table.unpack(row))
    end
end

local function speed(folder)
    local PITCH, scores = "110 + (7.1 * i)", {}
    for i, patch in ipairs(PATCHES) do
        scores[i] = SCORE:format(patch[3], 5, 20, VOICES, PITCH, SECONDS, i)
    end
    require("bench.peers").sclang(folder, table.concat(scores) .. "0.exit;")
    local function cost(command)
        return measure.process(folder, command, RUNS) / (VOICES * SECONDS * SR)
    end
    measure.table("Tables, in ns per voice and sample", "patch", "ll.osc", "Osc or VOsc", "times as fast",
        "with AVX2 only")
    for i, patch in ipairs(PATCHES) do
        folder:write("patch.lua", SCRIPT:format(5, VOICES, PITCH, patch[2]))
        local ours, avx2 = cost('"$libline"' .. RENDER .. SECONDS), shell.ROOT .. "/build/avx2/bin/libline"
        local theirs = math.min(cost(SCSYNTH:format(64, i)), cost(SCSYNTH:format(256, i)))
        measure.row(patch[1], ours, theirs, theirs / ours,
            shell.read(avx2) and theirs / cost(shell.quote(avx2) .. RENDER .. SECONDS) or "")
    end
end

return function(folder)
    false_tones(folder)
    speed(folder)
end
