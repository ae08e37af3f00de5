--- Going to a place in the piece.
local check = require "libline.base.check"
local context = require "libline.stage.context"

local ll = {}

local FURTHEST_BEAT = 1e7

--- A replay leaves these calls out, or it would never arrive.
---@param name string
---@param action fun(jumps: Jumps): string?
local function steer(name, action)
    local stage, place = context.stage(), check.exact_place()
    local is_by_hand = stage:is_by_hand()
    stage:desk():act(function()
        local problem = not stage.is_unheard
            and (not stage.jumps and "only a live player can jump; a render takes --from" or action(stage.jumps))
        local text = problem and check.at(place, ("%s is ignored: %s"):format(name, problem))
        if text and is_by_hand then
            stage.report(text)
        elseif text then
            stage:warn(name, text)
        end
    end)
end

--- Goes to a beat, as if the script had played from its start. What is playing goes on until that is ready.
---@param beat number
function ll.locate(beat)
    check.number("beat", beat, 0, FURTHEST_BEAT)
    steer("ll.locate", function(jumps)
        return jumps:locate { beat = beat }
    end)
end

--- Loops the beats from one to another; with neither, plays on. If the end has passed, it goes to the first.
---@param from number?
---@param to number?
function ll.region(from, to)
    if (from or to) and check.number("to", to, 0, FURTHEST_BEAT) <= check.number("from", from, 0, FURTHEST_BEAT) then
        check.argument("to", ("%g is not after %g"):format(to, from))
    end
    steer("ll.region", function(jumps)
        return jumps:set_region(from and { beat = from }, to and { beat = to }, true)
    end)
end

return ll
