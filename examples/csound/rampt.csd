<CsoundSynthesizer>
<CsInstruments>
sr = 48000
ksmps = 32
nchnls = 1
0dbfs = 1

instr 1
  ; Each note after the first takes up the pitch where the last one left it.
  afreq rampt 220, p4, p3 / 2, 1
  out poscil:a(linen:a(0.3, 0.01, p3, 0.01), afreq)
endin
</CsInstruments>
<CsScore>
i1 0 1  440
i1 + 1  220
i1 + 1 -660
</CsScore>
</CsoundSynthesizer>
