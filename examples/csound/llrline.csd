<CsoundSynthesizer>
<CsInstruments>
sr = 48000
ksmps = 32
nchnls = 1
0dbfs = 1

instr 1
  arate llseg 2,  p3, "geometric", 40
  afreq llrline 200, 800, arate, 1234
  out poscil:a(linen:a(0.3, 0.01, p3, 0.2), afreq)
endin
</CsInstruments>
<CsScore>
i1 0 4
</CsScore>
</CsoundSynthesizer>
