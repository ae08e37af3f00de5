--- Setting a handler, so that it comes and goes with its line of the script.
local context = require "libline.stage.context"

local handlers = {}

---@param name string for the summary of a save
---@param slot string
---@param fn function?
---@param on_change (fun(stage: Stage, is_set: boolean))? told when it is set, and when it goes
function handlers.set(name, slot, fn, on_change)
    local stage = context.stage()
    local run, desk = stage:run(), stage:desk()
    local family = desk:found { kind = "handler", name = name, fn }
    desk:act_for(family, function()
        stage.keyboard:handle(slot, fn, run, family, on_change and function()
            on_change(stage, false)
        end)
        if on_change then
            on_change(stage, true)
        end
    end)
end

return handlers
