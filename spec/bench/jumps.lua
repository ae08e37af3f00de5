-- A live jump into set.lua beside a render up to there, and the real host looping two of its bars.
local card = require "support.card"
local clock = require("libline.core").clock
local measure = require "bench.measure"
local Player = require "libline.player"
local shell = require "support.shell"

local PIECE = "examples/pieces/set.lua"

local function jump(bar)
    local player = Player.open(measure.SR, 2, { live = true, steered = true })
    assert(not player:start(PIECE))
    collectgarbage()
    local began = clock()
    player:set_region { beat = 4 * (bar - 1) }
    player:seek(math.huge)
    local seconds = clock() - began
    assert(player.stage.clock:beat() > 4 * (bar - 1) - 0.001)
    player:close()
    return seconds
end

-- With no process to start and no file to write.
local function render(bar)
    local player = Player.open(measure.SR, 2, {})
    assert(not player:start(PIECE))
    collectgarbage()
    local began = clock()
    player.stage:advance(player:frames(4 * (bar - 1) * 60 / 112))
    local seconds = clock() - began
    player:close()
    return seconds
end

return function()
    local folder <close> = card.folder()
    measure.table("Going to a bar of set.lua, in ms: the best of five", "bar", "a jump", "a render", "ratio")
    for _, bar in ipairs { 9, 17, 25, 32 } do
        local jumping, rendering = math.huge, math.huge
        for _ = 1, 5 do
            jumping, rendering = math.min(jumping, jump(bar)), math.min(rendering, render(bar))
        end
        measure.row(bar, 1000 * jumping, 1000 * rendering, jumping / rendering)
    end
    local said = folder:run(('"$libline" play %s/%s --watch --from bar:29 --to bar:30 --loop --seconds 43')
        :format(shell.ROOT, PIECE), 60).err
    measure.table("Looping bar 29 on the card", "turns", "returns that were not ready", "late events")
    measure.row(20, said:find("not ready") and "some" or 0, said:match("(%d+) events were late") or 0)
end
