--- Plays one signal from its start, on a stage of its own.
local context = require "libline.context"
local signal = require "libline.signal"
local Sound = require "libline.sound"
local Stage = require "libline.stage"

local solo = {}

--- The stage takes over the caller's tempo from where it stands.
---@param input Input
---@param sr integer
---@return Stage
---@return Sound
function solo.as_played(input, sr)
    local stage = Stage.new(sr, #signal.parts(input))
    local from = context.task and context.task.stage or context.default
    stage.private = true
    if from then
        local draft = from:run().draft
        local tempo = draft and draft.tempo
        stage.report = from.report
        stage:send("tempo", (tempo or from.clock.tempo).core,
            tempo and 0 or from.clock.tempo_began - from.clock.time)
    end
    local sound = Sound.new(stage, input, {})
    sound:start()
    return stage, sound
end

--- The signal itself, with no ending and so no fade.
---@param input Input
---@param sr integer
---@return Stage
function solo.raw(input, sr)
    return (solo.as_played(signal.apply("keep", input), sr))
end

---@param stage Stage
---@param frames integer
---@return number[] ... one for each channel
function solo.render(stage, frames)
    local arrays = {}
    for c = 1, stage.channels do
        arrays[c] = {}
    end
    stage:advance(frames, table.unpack(arrays))
    return table.unpack(arrays)
end

return solo
