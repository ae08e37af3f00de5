--- Mixing layers. A layer is a named sound, a live loop with all that it plays, or an instrument with a name.
local check = require "libline.base.check"
local context = require "libline.stage.context"

local ll = {}

---@param name any
---@param is_muted boolean
local function switch(name, is_muted)
    local stage = context.stage()
    local is_by_hand = stage:is_by_hand()
    stage.mixer:reserve(check.type("name", name, "string"))
    stage:desk():doubt("layer", name)
    stage:desk():act(function()
        stage.mixer:mute(name, is_muted, is_by_hand)
    end, (is_muted and "mute " or "unmute ") .. name)
end

--- Silences a layer over 10 ms. It keeps time, and sends no MIDI notes.
---@param name string
function ll.mute(name)
    switch(name, true)
end

--- Brings a muted layer back over 10 ms.
---@param name string
function ll.unmute(name)
    switch(name, false)
end

--- Lets only these layers be heard, with the effects that they play into. With no name, ends the solo.
---@param ... string
function ll.solo(...)
    local stage, given, names, signature = context.stage(), table.pack(...), {}, "solo"
    local is_by_hand = stage:is_by_hand()
    for i = 1, given.n do
        names[check.type("name", given[i], "string")], signature = true, ("%s %q"):format(signature, given[i])
        stage:desk():doubt("layer", given[i])
    end
    stage:desk():act(function()
        stage.mixer:solo(next(names) and names, is_by_hand)
    end, signature)
end

--- Moves a layer's level, which starts at 1, from where it is.
---@param name string
---@param level number
---@param time number|Beats seconds, or ll.beats(n)
---@param shape Shape? straight by default
function ll.fade(name, level, time, shape)
    local stage = context.stage()
    check.type("name", name, "string")
    check.number("level", level, 0, 1e6)
    if time == nil then
        check.expected("time", "seconds or ll.beats(n)", time)
    end
    stage:desk():glide(stage.mixer:level(name), level, time, shape)
    stage:desk():doubt("layer", name)
end

return ll
