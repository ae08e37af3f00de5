--- Whom a call such as ll.play is for: the running task's stage, or else the default one.
local check = require "libline.base.check"
local Line = require "libline.gesture.line"
local Stage = require "libline.stage.stage"
local Task = require "libline.stage.task"

local context = {}

local default_sr, default = 48000, nil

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
    default = stage
end

---@param sr integer
function context.set_default_sr(sr)
    sr = check.sr(sr)
    if sr == context.sr() then
        return
    elseif Task.running() or default and not default:is_idle() then
        check.fail("ll.sr cannot change while a script runs or a sound plays; use the sr option")
    end
    default_sr, default = sr, nil
end

---@return Tempo
---@return number seconds
function Line.surroundings.tempo()
    return context.stage():desk().clock:tempo_now()
end

---@param line Line
function Line.surroundings.made(line)
    local task = Task.running()
    if task then
        task.stage.witness:add_line(line)
    end
end

---@param line Line
---@return boolean
function Line.surroundings.is_played(line)
    local sound = next(line.listeners or {})
    if sound then
        sound.stage:catch_up()
    end
    return next(line.listeners or {}) ~= nil
end

--- Each sound is braced before any is edited, since they share their points.
---@param line Line
---@param edit table its number, then the core's arguments
function Line.surroundings.edited(line, edit)
    for sound, nodes in pairs(line.listeners or {}) do
        sound:steer(nodes, "brace")
    end
    for sound, nodes in pairs(line.listeners or {}) do
        sound:edit(nodes[1], edit)
    end
    local stage = line.listeners and context.current()
    if stage then
        stage:desk():act(function()
            local twin = line.core:promise(stage.engine, edit[1])
            if twin then
                stage.outbox:send("edit", twin, nil, table.unpack(edit, 1, edit.n))
            end
        end)
    end
end

return context
