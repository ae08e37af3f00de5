-- SuperCollider, Csound and Pd, each playing the benchmark's lines into out.wav. Each function
-- writes its files and gives the command. With no shape, the patch has no generators.
local shell = require "support.shell"
local unpacked = require "support.unpacked"

local function if_unpacked(words, pattern)
    local found = unpacked.find(pattern)
    return found and words .. shell.quote(found) or ""
end

local peers = { ENV = unpacked.ENV .. if_unpacked(" SC_PLUGIN_PATH=", "lib/SuperCollider/plugins")
    .. if_unpacked(" QT_PLUGIN_PATH=", "lib/*/qt5/plugins")
    .. if_unpacked(" QTWEBENGINEPROCESS_PATH=", "lib/*/qt5/libexec/QtWebEngineProcess") }

-- An unpacked Qt must be told where its own files are.
local qt = unpacked.find("share/qt5/resources")
for _, pattern in ipairs(qt and { "bin", "lib/*/qt5/libexec" } or {}) do
    shell.write(unpacked.find(pattern) .. "/qt.conf",
        (qt:gsub("(.*)/resources", "[Paths]\nData=%1\nTranslations=%1/translations\n")))
end

local SCORE = [=[
var line = { |low, high, curve, dur = 0.25|
    EnvGen.ar(Env([low, high, low, low], dur ! 3, curve, 2, 0))
};
var def = SynthDef(\work, { |pitch| %s });
var score = Score([[0, ['/d_recv', def.asBytes]]]);
%d.do { |i| score.add([0, ['/s_new', \work, -1, 0, 0, \pitch, 100 + i]]) };
score.add([%d, ['/c_set', 0, 0]]);
score.writeOSCFile("score.osc");
0.exit;
]=]

function peers.sclang(folder, code)
    folder:write("score.scd", code)
    folder:write("classes.yaml", ("includePaths: [%s]\n"):format(if_unpacked("", "share/SuperCollider/SCClassLibrary")))
    folder:must("HOME=$PWD XDG_RUNTIME_DIR=$PWD QT_QPA_PLATFORM=offscreen "
        .. "QTWEBENGINE_DISABLE_SANDBOX=1 sclang -l classes.yaml score.scd")
end

local function scsynth(folder, graph, synths, seconds)
    peers.sclang(folder, SCORE:format(graph, synths, seconds))
    return "scsynth -V -1 -i 0 -o 1 -z 64 -m 65536 -N score.osc _ out.wav 48000 WAV float"
end

function peers.EnvGen(folder, shape, seconds, segment)
    local curves = { linear = "'lin'", exponential = "-4", geometric = "'exp'", sine = "'sin'" }
    local source = "shared"
    if shape then
        source = ("line.(0.25, 1, %s, %g)"):format(curves[shape], segment)
    end
    -- Sixteen to a synth: a definition must fit in one message.
    return scsynth(folder, ("var shared = DC.ar(0); 16.do { Out.ar(0, %s) }"):format(source), 16,
        seconds)
end

function peers.scsynth_voices(folder, seconds)
    return scsynth(folder,
        "Out.ar(0, SinOsc.ar(line.(pitch, 2 * pitch, 'lin')) * line.(0.001, 0.004, 'lin'))", 256,
        seconds)
end

local CSD = [[
<CsoundSynthesizer>
<CsInstruments>
sr = 48000
ksmps = 64
nchnls = 1
0dbfs = 1
instr 1
%s
out a1
endin
</CsInstruments>
<CsScore>
%s
</CsScore>
</CsoundSynthesizer>
]]

for opcode, segment in pairs { linseg = "0.25", transeg = "0.25, -4", expseg = "0.25" } do
    peers[opcode] = function(folder, shape, seconds)
        local segments = (", %s, 1, %s, 0.25"):format(segment, segment):rep(2 * seconds)
        folder:write("work.csd", CSD:format(shape and "a1 " .. opcode .. " 0.25" .. segments
            or "a1 init 0", ("i1 0 " .. seconds .. "\n"):rep(256)))
        return "csound -d -m0 -W -f -o out.wav work.csd"
    end
end

local PATCH = {
    "obj 0 0 loadbang",
    "msg 0 0 \\; pd dsp 1 \\; go bang",
    "obj 0 0 r go",
    "obj 0 0 metro 500",
    "msg 0 0 0.25 \\, 1 250 \\, 0.25 250 250",
    "obj 0 0 catch~ sum",
    "obj 0 0 tabwrite~ heard",
    "obj 0 0 table heard 48000",
    "obj 0 0 delay %d",
    "msg 0 0 write -bytes 4 out.wav heard \\; pd quit",
    "obj 0 0 soundfiler",
    "obj 0 0 sig~ 0",
    "obj 0 0 *~ 0.00390625",
}
local CORDS = { { 0, 1 }, { 2, 3 }, { 3, 4 }, { 5, 12 }, { 12, 6 }, { 2, 6 }, { 2, 8 }, { 8, 9 }, { 9, 10 } }

-- Pd scales down what it writes past full level, so this patch writes the mean and not the sum.
peers["vline~"] = function(folder, shape, seconds)
    local boxes, cords = { table.unpack(PATCH) }, { table.unpack(CORDS) }
    for _ = 1, 256 do
        boxes[#boxes + 1] = "obj 0 0 throw~ sum"
        cords[#cords + 1] = { shape and #boxes or 11, #boxes - 1 }
        if shape then
            cords[#cords + 1], boxes[#boxes + 1] = { 4, #boxes }, "obj 0 0 vline~"
        end
    end
    for _, cord in ipairs(cords) do
        boxes[#boxes + 1] = ("connect %d 0 %d 0"):format(cord[1], cord[2])
    end
    folder:write("work.pd", ("#N canvas 0 0 100 100 10;\n#X " .. table.concat(boxes, ";\n#X ") .. ";\n")
        :format(1000 * seconds))
    return "pd -noprefs -nogui -nosound -nomidi -nrt -batch -r 48000 work.pd", 1
end

return peers
