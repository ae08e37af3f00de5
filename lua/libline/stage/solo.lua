--- Plays one signal from its start, on a stage of its own.
local context = require "libline.stage.context"
local signal = require "libline.signal.signal"
local Sound = require "libline.stage.sound"
local Stage = require "libline.stage.stage"

local solo = {}

--- The stage takes over the caller's tempo from where it stands.
---@param input Input
---@param sr integer
---@param report fun(message: string)? the caller's stage's by default
---@return Stage
function solo.as_played(input, sr, report)
    local from = context.current()
    local stage = Stage.new(sr, #signal.parts(input),
        { private = true, report = report or from and from.report })
    if from then
        local tempo, seconds = from:desk().clock:tempo_now()
        stage.outbox:send("tempo", tempo.core, -seconds, -tempo.core:beats(seconds))
    end
    Sound.new(stage, input, {}):start()
    return stage
end

--- The signal itself, with no ending and so no fade.
---@param input Input
---@param sr integer
---@param report fun(message: string)?
---@return Stage
function solo.raw(input, sr, report)
    return (solo.as_played(signal.apply("keep", input), sr, report))
end

return solo
