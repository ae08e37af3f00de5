<CsoundSynthesizer>
<CsInstruments>
sr = 48000
ksmps = 32
nchnls = 1
0dbfs = 1

instr 1
  alevel llseg 0,  0.2, "sine", 0.3,  0.3, -4, 0.2,  "sustain",  0.8, -5, 0
  afreq  llseg p4 / 2,  0.1, "geometric", p4
  out poscil:a(alevel, afreq)
endin
</CsInstruments>
<CsScore>
i1 0   1   330
i1 1   0.1 440
i1 1.5 1   495
f0 3.5
</CsScore>
</CsoundSynthesizer>
