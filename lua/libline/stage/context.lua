--- Whom a call such as ll.play is for: the running task's stage, or else the default one.
local check = require "libline.base.check"
local core = require "libline.core"
local Line = require "libline.gesture.line"
local Stage = require "libline.stage.stage"
local Task = require "libline.stage.task"

local context = {}

local default_sr, default = 48000, nil
--- The default stage is a player's, whose program has chosen the rate.
local is_players = false

---@return Stage? stage nil if there is none yet
function context.current()
    local task = Task.running()
    return task and task.stage or default
end

---@return integer
function context.sr()
    local stage = context.current()
    return stage and stage.sr or default_sr
end

---@return Stage
function context.stage()
    local task = Task.running()
    if task then
        return task.stage
    end
    default = default or Stage.new(default_sr, 2)
    return default
end

---@param stage Stage?
function context.set_default(stage)
    default, is_players = stage, stage ~= nil
end

---@param sr integer
function context.set_default_sr(sr)
    sr = check.sr(sr)
    if sr == context.sr() then
        return
    elseif Task.running() or default and not default:is_idle() then
        check.fail("ll.sr cannot change while a script runs or a sound plays; use the sr option")
    elseif is_players then
        check.fail(("ll.sr cannot change while a player is open; this one plays at %d Hz"):format(context.sr()))
    end
    default_sr, default = sr, nil
end

--- A path as the caller wrote it: a relative one starts beside its script.
---@param path string
---@return string
function context.resolve(path)
    local stage = context.current()
    return stage and stage:run():resolve(path) or path
end

--- As Line.set_timing, or with "follow" by the tempo of the caller's clock.
---@param line Line
---@param timing number|Tempo|"follow"
function context.set_timing(line, timing)
    if timing ~= "follow" then
        return Line.set_timing(line, timing)
    end
    local tempo, seconds = context.stage():desk().clock:tempo_now()
    line.core:follow(tempo.core, seconds)
    line.timing, line.followed = timing, { tempo = tempo, seconds = seconds }
end

--- Counts a line among those that the running script has made.
---@param line Line
---@return Line
function context.announce(line)
    local task = Task.running()
    if task then
        task.stage.witness:add_line(line)
    end
    return line
end

---@param sr integer
---@param timing number|Tempo|"follow"
---@param name string?
---@return Line
function context.new_line(sr, timing, name)
    local line = context.announce(Line.new(core.line(sr), sr, name, 1))
    if timing ~= 1 then
        context.set_timing(line, timing)
    end
    return line
end

return context
