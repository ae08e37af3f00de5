-- A set of live loops. Run it with `libline play examples/pieces/set.lua --watch`, change anything,
-- and save. The last task ends it after 32 bars: delete that to play on.
local ll = require "libline"

local FOLLOW = { bpm = "follow" }
local CHORDS = { { "A3", "minor7" }, { "F3", "major7" }, { "D3", "minor7" }, { "E3", "minor7" } }

ll.bpm(112)
ll.swing(0.56, 0.25)

local function chord()
    return ll.chord(table.unpack(ll.wrap(CHORDS, ll.count(8) + 1)))
end

-- One reverb serves every sound that plays into "room". It makes way for each kick.
local room = ll.named("room", 2)
local duck = ll.on_grid(ll.from(1, FOLLOW):to(0.35, 0.04):to(1, 0.96, -3):loop())
ll.play("room", (room + ll.reverb(room, 2.5, 0.4) * 0.5) * duck)

-- These outlast any note: the pad opens over sixteen bars, and closes again.
local opening = ll.define("opening", ll.from(500, FOLLOW):to(3500, 64, "geometric"):to(500, 64, "geometric"):loop())

local bass = ll.voices(ll.synths.bass)
local pad = ll.voices(ll.synths.pad, { into = "room", channels = 2 })

ll.live_loop("kick", function()
    if (ll.bar() - 1) % 16 < 14 then
        ll.play(ll.drums.kick() * 0.7)
    end
    ll.sync(1)
end)

local hats = ll.pattern(ll.euclid(11, 16))
ll.live_loop("hats", function()
    local step = ll.count(0.25)
    if hats(step) and ll.bar() >= 3 then
        ll.play(ll.pan(ll.drums.hat { decay = step % 4 == 2 and 0.3 or 0.06 } * ll.random(0.4, 0.9), 0.3))
    end
    ll.sync(0.25)
end)

ll.live_loop("clap", function()
    if ll.count(1) % 2 == 1 and ll.bar() >= 5 then
        ll.play(ll.pan(ll.drums.clap() * 0.7, -0.2), { into = "room" })
    end
    ll.sync(1)
end)

local steps = ll.pattern "..x. ..xx ..x. .x.x"
ll.live_loop("bass", function()
    if steps(ll.count(0.25)) and ll.bar() >= 5 then
        bass:play(chord()[1] - ll.choose { 24, 24, 12 }, ll.beats(0.2), 0.8, { cutoff = opening / 2 })
    end
    ll.sync(0.25)
end)

ll.live_loop("pad", function()
    pad:play(chord(), ll.beats(7), 0.6, { cutoff = opening })
    ll.sync(8)
end)

local plucks = ll.pattern(ll.euclid(5, 16, 2))
ll.live_loop("strings", function()
    if plucks(ll.count(0.25)) and ll.bar() >= 9 then
        local note = ll.synths.pluck(ll.choose(chord()) + 12, 0.6, { decay = 0.8 })
        ll.play(ll.pan(ll.echo(note, ll.beats(0.75), 0.35), ll.random(-0.7, 0.7)), { into = "room" })
    end
    ll.sync(0.25)
end)

ll.run(function()
    ll.sleep_beats(4 * 32 - 0.1)
    ll.cancel_all()
    ll.sleep(5)
    ll.hush()
end)
