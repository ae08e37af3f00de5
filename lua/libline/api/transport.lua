--- Where the piece is, and going to another place in it.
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

---@class Status
---@field beats_in_bar number
---@field from number? the beats of ll.region
---@field to number?
---@field layers LayerState[]
---@field lines {line: Line, time: number}[] each playhead, as the engine lately had it
---@field reads_input boolean
---@field takes_keys boolean a handler or an instrument listens for MIDI notes

--- What ll.list prints, for a program to show.
---@return Status
function ll.status()
    local stage, lines, takes_keys = context.stage(), {}, false
    local region = stage.jumps and stage.jumps.region
    for _, sound in pairs(stage.roster.sounds) do
        for line, nodes in pairs(sound.state == "playing" and sound.graph.lines or {}) do
            local time, state = sound.handle:place(nodes[1])
            lines[#lines + 1] = time and state ~= "finished" and { line = line, time = time } or nil
        end
    end
    for slot in pairs(stage.keyboard.handlers) do
        takes_keys = takes_keys or slot == "note_on" or slot:find("^voices ") ~= nil
    end
    local to = region and region.from.beat and region.to.beat
    return { beats_in_bar = stage.bar, from = to and region.from.beat, to = to,
        layers = stage.mixer:layers(), lines = lines, reads_input = stage.reads_input == true, takes_keys = takes_keys }
end

return ll
