--- Whom a call such as ll.play is for: the running task's stage, or else the default one.
local check = require "libline.check"

---@class Context
---@field task Task? the task that is running
---@field default Stage? the host's stage, or one made on first use
---@field read_sound_file (fun(path: string): table)? set by the host
local context = {}

local default_sr = 48000

---@return integer
function context.sr()
    local stage = context.task and context.task.stage or context.default
    return stage and stage.sr or default_sr
end

---@return Stage
function context.stage()
    if context.task then
        return context.task.stage
    end
    context.default = context.default or require("libline.stage").new(default_sr, 2)
    return context.default
end

---@param sr integer
function context.set_default_sr(sr)
    sr = check.sr(sr)
    if sr == context.sr() then
        return
    elseif context.task or context.default and not context.default:is_idle() then
        check.fail("ll.sr cannot change while a script runs or a sound plays; use the sr option")
    end
    default_sr, context.default = sr, nil
end

return context
