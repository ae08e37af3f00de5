--- Holds actions back until a multiple of some beats. The list is the player's, so it outlasts a stage.
local core = require "libline.core"
local Run = require "libline.stage.run"
local Task = require "libline.stage.task"

local quantize = {}

---@class HeldActions: {[integer]: function}
---@field beats number
---@field task Task? that waits to call them

--- Starts the one task that calls what is held, in order, ahead of the other tasks that are due with it.
--- Call it again on a new stage, where a boundary that the clock stands on counts.
---@param player Player
---@param kind Wait? "align" by default
function quantize.await_boundary(player, kind)
    local held, stage = player.held, player.stage
    if not (held and held[1]) then
        return
    elseif held.task then
        held.task:finish()
    end
    local task = Task.new(stage, Run.new(), function()
        while held[1] do
            -- One that runs away must not use up the time of the next.
            Task.running().deadline = core.clock() + stage.timeout
            table.remove(held, 1)()
        end
    end)
    function task.on_end(ok, problem)
        held.task = nil
        if not ok then
            stage:fail(problem)
            quantize.await_boundary(player, "sync")
        end
    end
    task.lasts, held.task = true, task
    stage.scheduler:add(task, kind or "align", held.beats, true)
end

---@param player Player
---@param beats number
---@param action function is called inside a task, and must not wait
function quantize.hold(player, beats, action)
    local held = player.held or {}
    player.held, held.beats, held[#held + 1] = held, beats, action
    if not held.task then
        quantize.await_boundary(player, "sync")
    end
end

return quantize
