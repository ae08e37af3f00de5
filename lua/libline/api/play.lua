--- Starting and stopping sounds.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local layers = require "libline.live.layers"
local listing = require "libline.live.listing"
local Loop = require "libline.live.loop"
local signal = require "libline.signal.signal"
local Sound = require "libline.stage.sound"
local time = require "libline.api.time"

local ll = {}

--- Starts a sound. One with the same name is replaced, with a 10 ms crossfade.
---@param name string? may be left out
---@param input Input
---@return Sound
function ll.play(name, input)
    if type(name) ~= "string" and input == nil then
        name, input = nil, name
    elseif name ~= nil then
        check.type("name", name, "string")
    end
    local stage, fields = context.stage(), name and { name = name, key = name }
    if name then
        stage.direct.doubts:allow("stop", name)
    end
    return Sound.new(stage, signal.check("signal", input), fields):launch()
end

--- Fades a sound out over 10 ms, or stops a loop. A name that is not playing is ignored, with a warning if it
--- never was.
---@param name string|Sound
function ll.stop(name)
    if getmetatable(name) == Sound then
        return name:stop()
    end
    check.type("name", name, "string")
    local stage = context.stage()
    stage:desk():doubt("stop", name)
    stage:desk():act(function()
        if stage.roster.named[name] then
            stage.roster.named[name]:stop()
        end
        if Loop.named(stage)[name] then
            layers.stop_loop(Loop.named(stage)[name])
        end
    end)
end

--- Stops every sound. Tasks go on; ll.cancel_all stops those.
function ll.hush()
    local stage = context.stage()
    stage:desk():act(function()
        for _, sound in ipairs(stage.roster:all()) do
            if sound.pool or not sound.port then
                sound:stop()
            end
        end
    end, "sweep sounds")
end

--- Stops every sound, task and loop but the caller. MIDI handlers stay.
function ll.panic()
    ll.hush()
    time.cancel_all()
    local stage = context.stage()
    stage:desk():act(function()
        stage:note_panic()
    end, "sweep")
end

--- Prints the sounds, with where each of their lines has got to, then the loops and the controls.
function ll.list()
    print(listing(context.stage()))
end

--- The same signal, but a sound that uses it goes on after its lines end, until it is stopped.
---@param input Input
---@return Signal
function ll.keep(input)
    return signal.apply("keep", signal.check("signal", input))
end

return ll
