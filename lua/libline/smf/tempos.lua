--- A tempo that may move, as the steps of a Standard MIDI File.
local tempos = {}

--- A moving tempo is written once in so many ticks.
local GRAIN <const> = 60
--- A step that falls inside a tick gives three tempos: before, during and after.
local MOST_TEMPOS_IN_A_GRAIN <const> = 3

---@alias TempoChange {tick: integer, microseconds: integer}

--- Each stretch gets its mean tempo, so that it ends on time.
---@param mean fun(from: integer, to: integer): integer the microseconds of a beat, between two ticks
---@param ticks integer
---@param attend function is called often, and may raise an error
---@return TempoChange[]
function tempos.changes(mean, ticks, attend)
    local changes = {}
    local function add(list, tick, microseconds)
        if #list == 0 or list[#list].microseconds ~= microseconds then
            list[#list + 1] = { tick = tick, microseconds = microseconds }
        end
    end
    for from = 0, math.max(ticks - 1, 0), GRAIN do
        attend()
        local overall, steps = mean(from, from + GRAIN), {}
        local is_steady = overall == mean(from, from + 1)
        for tick = from, is_steady and from or from + GRAIN - 1 do
            add(steps, tick, mean(tick, tick + 1))
            if #steps > MOST_TEMPOS_IN_A_GRAIN then
                steps = { { tick = from, microseconds = overall } }
                break
            end
        end
        for _, step in ipairs(steps) do
            add(changes, step.tick, step.microseconds)
        end
    end
    return changes
end

return tempos
