-- Every motion in this sound is a line.
local ll = require "libline"

local pitch = ll.from(110):to(440, 1.5, "geometric"):wait(0.5):to(330, 0.4, "sine"):wait(0.6)
    :to(660, 1, ll.bezier(0.8, 0, 0.2, 1)):to(220, 2, -5)
local vibrato = ll.from(0):wait(1.2):to(7, 1.8):to(0, 1)
local brightness = ll.from(0):to(0.35, 3, "sine"):to(0, 3, -3)
local level = ll.from(0):to(0.35, 0.3, -3):wait(3.7):to(0, 2, -3)
local place = ll.from(-0.7):to(0.7, 6, "sine")

local freq = pitch + ll.sine(5.5) * vibrato
ll.play(ll.pan(ll.sine(freq, ll.sine(freq * 2) * brightness) * level, place))
