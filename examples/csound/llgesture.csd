<CsoundSynthesizer>
<CsInstruments>
sr = 48000
ksmps = 32
nchnls = 1
0dbfs = 1

gSscript = "../gesture/swell.lua"
llload gSscript, "level"
llload gSscript, "pitch"

instr 1
  alevel llgesture gSscript, "level"
  apitch llgesture gSscript, "pitch"
  out poscil:a(alevel * 0.4, apitch * p4)
endin
</CsInstruments>
<CsScore>
i1 0 1   1
i1 1 0.2 1.5
i1 2 1   2
f0 3.6
</CsScore>
</CsoundSynthesizer>
