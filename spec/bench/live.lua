-- The real host on the virtual card: the time from a save to its sound, and a soak of reloads.
local card = require "support.card"
local clock = require("libline.core").clock
local measure = require "bench.measure"
local shell = require "support.shell"

local SAVES, RELOADS = 21, 1000
-- ALSA records a sample as it leaves this buffer.
local BUFFER = 2 * card.PERIOD
local SCRIPT = [[
local ll = require "libline"
ll.play("level", %d / 2048)
ll.play("loop", ll.channels(0, ll.echo(ll.saw(%d) * ll.ar(0.01, 0.2):loop() * 0.1, 0.1, 0.5)))
ll.every(1, function() end)
]]

-- Gives the seconds until the card's recording ends with the new level.
local function save(folder, k)
    local recording <close> = assert(io.open(folder:file("heard.raw"), "rb"))
    local before, began = nil, clock()
    folder:write("live.lua", SCRIPT:format(k, 100 + k))
    repeat
        assert(clock() - began < 10, "the save was never heard")
        recording:seek("set", recording:seek("end") // 8 * 8 - 8)
        local level = ("<f"):unpack(recording:read(4))
        before = before or level
    until level ~= before
    return clock() - began
end

return function()
    local folder <close> = card.folder()
    folder:write("live.lua", SCRIPT:format(1, 100))
    local host = folder:start('"$libline" play live.lua --watch')
    card.listen(folder, 1)

    local delays = {}
    for k = 1, SAVES do
        card.listen(folder, 0.1)
        shell.sleep(k / SAVES * card.PERIOD / measure.SR)
        delays[k] = 1000 * save(folder, k + 1)
    end
    table.sort(delays)
    measure.table("From a save until the card has played the change, in ms", "median", "slowest",
        "the card's own buffer")
    measure.row(delays[(SAVES + 1) // 2], delays[SAVES], 1000 * BUFFER / measure.SR)

    local memory = {}
    for k = 1, RELOADS do
        folder:write("live.lua", SCRIPT:format(k + 100, k + 100))
        host:says("reloaded", SAVES + k)
        memory[k] = host:resident_kb()
    end
    measure.table("Resident memory in kB, after reloads", 100, 500, RELOADS, "growth")
    measure.row(memory[100], memory[500], memory[RELOADS], memory[RELOADS] / memory[100])
end
