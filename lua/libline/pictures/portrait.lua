--- The picture of one signal, played alone from its start.
local check = require "libline.base.check"
local core = require "libline.core"
local Outline = require "libline.plot.outline"
local signal = require "libline.signal.signal"
local solo = require "libline.stage.solo"

local portrait = { USUAL_SECONDS = 4, LONGEST_SECONDS = 60 }

local BLOCK = 4096
local HOLD_SHARE = 0.25

--- When an envelope of signals is released: a while after it reaches its sustain, as a line is.
---@param input Signal
---@param sr integer
---@return number? seconds
local function release_time(input, sr)
    if check.describe(input) ~= "envelope" or not input.line.core:marks().sustain then
        return nil
    end
    local times = {}
    for i = 1, 3 do
        times[i] = math.max(0, solo.raw(input.inputs[i], sr):render(1)[1])
    end
    local total = times[1] + times[2] + times[3]
    return times[1] + times[2] + (total > 0 and total * HOLD_SHARE or 1)
end

--- Plays on for `frames`, or with `may_end` until nothing sounds.
---@param stage Stage
---@param outline Outline
---@param frames integer
---@param may_end boolean?
local function gather(stage, outline, frames, may_end)
    while frames > 0 and not (may_end and stage:is_idle()) do
        local n = math.min(frames, BLOCK)
        outline:add({ stage:render(n) }, n)
        frames = frames - n
    end
end

--- With no `seconds`, a signal that ends is drawn to its end.
---@param input Signal
---@param sr integer
---@param seconds number?
---@return fun(columns: integer): Trace
function portrait.of(input, sr, seconds)
    local channels, release = #signal.parts(input), release_time(input, sr)
    local outline, count = Outline.new(channels), 0
    if release or not seconds then
        local stage = solo.as_played(input, sr)
        local most = stage.clock:sample_of(seconds or portrait.LONGEST_SECONDS)
        gather(stage, outline, math.min(most, release and stage.clock:sample_of(release) or 1))
        for _, sound in ipairs(release and stage:sounds() or {}) do
            sound:release()
        end
        if release or select(2, stage.roster:longest()) < core.never then
            gather(stage, outline, most - outline.count, not seconds)
            count = not seconds and stage:is_idle() and stage:idle_from() - stage.end_fade or outline.count
        end
        stage.engine:close()
    end
    if count <= 0 then
        local stage = solo.raw(input, sr)
        outline, count = Outline.new(channels), stage.clock:sample_of(seconds or portrait.USUAL_SECONDS)
        gather(stage, outline, count)
        stage.engine:close()
    end
    return function(columns)
        return outline:trace(0, sr, columns, count)
    end
end

return portrait
