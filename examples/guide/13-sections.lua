local ll = require "libline"

local SECTIONS = { "intro", "verse", "drop", "verse" }
local function section()
    return SECTIONS[ll.count(16) + 1]
end

local kicks = ll.pattern "x... ..x. x... ...."
ll.live_loop("drums", function()
    local step = ll.count(0.25)
    if section() ~= "intro" and kicks(step) then
        ll.play(ll.drums.kick() * 0.6)
    end
    if step % 4 == 2 or section() == "drop" then
        ll.play(ll.drums.hat() * 0.4)
    end
    ll.sync(0.25)
end)

local bass, notes = ll.voices(ll.synths.bass), ll.pattern "A1 . A2 A1 . C2 . G1"
ll.live_loop("bass", function()
    local note = notes(ll.count(0.5))
    if note and ll.bar() ~= 8 then
        bass:play(note, ll.beats(0.4), 0.7, { cutoff = section() == "drop" and 2000 or 400 })
    end
    ll.sync(0.5)
end)

ll.run(function()
    ll.sleep_beats(28)
    local rise = ll.from(0, { bpm = "follow" }):to(0.2, 3.9, 3):to(0, 0.1)
    ll.play("riser", ll.noise() * rise)
    ll.sleep_beats(35.9)
    ll.cancel_all()
end)
