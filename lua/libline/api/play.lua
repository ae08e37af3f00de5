--- Starting and stopping sounds.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local layers = require "libline.live.layers"
local listing = require "libline.live.listing"
local Loop = require "libline.live.loop"
local signal = require "libline.signal.signal"
local Sound = require "libline.stage.sound"
local time = require "libline.api.time"

local ll = {}

local LOWEST_PIANO_NOTE, HIGHEST_NOTE = 21, 127
local HOW_TO_PLAY_A_NOTE = "for a note, use an instrument, as in ll.voices(ll.synths.keys):play(60, 1)"

---@param desk Desk
---@param input Input
---@param options any
---@return Port? that the options say to play into
local function port_for(desk, input, options)
    options = check.options(options, { into = true, channels = true })
    local channels = options.channels and check.integer("channels", options.channels, 1, core.max_channels)
    if options.into ~= nil then
        local is_new = not desk:knows(check.type("into", options.into, "string"))
        return desk:port(options.into, channels or is_new and #signal.parts(input) or nil)
    end
end

--- Starts a sound. One with the same name is replaced, with a 10 ms crossfade.
---@param name string? may be left out
---@param input Input
---@param options {into: string?, channels: integer?}? `into` names a signal to play into, instead of the output.
--- Where that name is first used, it gets `channels`, or else the sound's own
---@return Sound
function ll.play(name, input, options)
    if type(name) ~= "string" and (input == nil or name ~= nil and check.is_plain(input)) then
        name, input, options = nil, name, input
    elseif name ~= nil then
        check.type("name", name, "string")
    end
    if name and (input == nil or check.is_plain(input)) then
        check.argument("signal", ("%s is taken for the sound's name, and a signal must follow it; %s")
            :format(check.describe(name), HOW_TO_PLAY_A_NOTE))
    elseif type(input) == "function" then
        check.argument("signal", "number, line or signal expected, got function; call it, as in ll.drums.kick()")
    end
    signal.check("signal", input)
    local stage, fields = context.stage(), name and { name = name, key = name, layer = name }
    local port = options ~= nil and port_for(stage:desk(), input, options)
    if port then
        fields = { name = name, key = name, layer = name, port = port }
    end
    if name then
        stage.direct.doubts:allow("stop", name)
    end
    local sound = Sound.new(stage, input, fields)
    if port then
        sound:feed(check.exact_place(), "sound", "its first use")
        stage:desk():doubt("into", port.name)
    elseif sound.graph.ports[stage.mix] then
        check.fail("the mix cannot be played into itself; return it from the function of ll.output")
    elseif type(input) == "number" and input >= LOWEST_PIANO_NOTE and input <= HIGHEST_NOTE then
        local place = check.exact_place()
        stage:warn(("%s level"):format(place),
            check.at(place, ("%g is played as a constant level; %s"):format(input, HOW_TO_PLAY_A_NOTE)))
    end
    return sound:launch()
end

--- What an effect adds to the mix, so that the sum is its result as ll.play would spread or fold it.
---@param result Input
---@param mix Signal
---@return Signal
local function difference(result, mix)
    local parts, channels, folded = signal.parts(result), #signal.parts(mix), {}
    if #parts == 1 or #parts == channels then
        return result - mix
    end
    for c = 1, math.max(#parts, channels) do
        local to = (c - 1) % channels + 1
        folded[to] = (folded[to] or 0) + (parts[c] or 0) * math.min(channels / #parts, 1)
    end
    return signal.of_channels(folded) - mix
end

---@param stage Stage
---@param input Signal
---@return Sound
local function output_effect(stage, input)
    return Sound.new(stage, input, { name = "the output", key = stage.master, port = stage.master,
        is_on_output = true })
end

--- Passes all that is heard through `effect(mix)`, in place of any earlier one; nil removes it.
---@param effect (fun(mix: Signal): Input)?
function ll.output(effect)
    local stage = context.stage()
    if effect == nil then
        return stage:desk():act(function()
            if stage.roster.named[stage.master] then
                stage.roster.named[stage.master]:stop()
            end
        end)
    end
    local mix = stage.mix:reader()
    local result = check.call(check.type("effect", effect, "function"), mix)
    if type(result) ~= "number" and not signal.is(result) then
        check.fail("the effect must return a signal, not " .. check.describe(result))
    end
    output_effect(stage, difference(result, mix)):launch()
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
        stage:note_stop(name)
        if stage.roster.named[name] then
            stage.roster.named[name]:stop()
        end
        if Loop.named(stage)[name] then
            layers.stop_loop(Loop.named(stage)[name])
        end
    end)
end

--- Stops every sound, and empties the effect on the output. Tasks go on; ll.cancel_all stops those.
function ll.hush()
    local stage = context.stage()
    stage:desk():act(function()
        stage.roster:note_hush()
        for _, sound in ipairs(stage.roster:all()) do
            if sound.is_on_output and sound.state == "playing" then
                sound.heir = output_effect(stage, sound.signal)
                sound.heir.place, sound.heir.family = sound.place, sound.family
                sound.heir:start()
            elseif not sound.port or sound.port.feeders[sound] then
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

--- Prints the bar and the layers, then the sounds, with where each of their lines has got to, the loops and controls.
function ll.list()
    local details, overview = listing(context.stage())
    print(overview .. "\n" .. details)
end

--- The same signal, but a sound that uses it goes on after its lines end, until it is stopped.
---@param input Input
---@return Signal
function ll.keep(input)
    return signal.apply("keep", signal.check("signal", input))
end

return ll
