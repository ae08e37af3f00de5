--- Reaching into a sound while it plays.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local Control = require "libline.api.control"
local core = require "libline.core"
local mono = require("libline.api.channels").mono
local signal = require "libline.signal.signal"
local Sound = require "libline.stage.sound"

local ll = {}

local CONTROL_OPTIONS = { min = true, max = true, unit = true, smooth = true }

--- A named value that can be set while it sounds, and that a program can list. Declaring it again keeps its
--- value, unless `initial` has changed and no program has set it.
---@param name string
---@param initial number? 0 by default, or the nearest to that in its range
---@param options {min: number?, max: number?, unit: string?, smooth: number?}? values are held to the range, and
--- each change takes `smooth` seconds
---@return Control
function ll.control(name, initial, options)
    local stage, given = context.stage(), check.options(options, CONTROL_OPTIONS)
    local desk = stage:desk()
    local port = desk:port(name)
    local min = given.min and check.number("min", given.min) or -math.huge
    local max = given.max and check.number("max", given.max, given.min) or math.huge
    local unit = check.type("unit", given.unit or "", "string")
    local smooth = check.number("smooth", given.smooth or 0, 0)
    if initial ~= nil and (check.number("initial", initial) < min or initial > max) then
        check.argument("initial", ("%g is outside the range, of %g to %g"):format(initial, min, max))
    end
    initial = initial or (min > 0 and min or max < 0 and max or nil)
    desk:declare(port, options and { min = min, max = max, unit = unit }, initial)
    return Control.of(name, stage.restoring[name] or initial, smooth)
end

--- The audio that comes in: all its channels, or one. It is silent where there is none.
---@param channel integer? from 1
---@return Signal
function ll.input(channel)
    local all = context.stage():listen()
    if channel == nil then
        return all
    end
    local parts = signal.parts(all)
    return parts[check.integer("channel", channel, 1, core.max_channels)] or parts[1] * 0
end

--- Sets the control of that name; with a time, it glides there. A name that nothing reads gets a warning.
---@param name string
---@param value number
---@param time number|Beats? seconds, or ll.beats(n)
---@param shape Shape? straight by default
function ll.set(name, value, time, shape)
    local desk = context.stage():desk()
    desk:glide(desk:port(name), check.number("value", value), time, shape)
    desk:doubt("set", name)
end

--- Reads a named signal, whatever it is defined as, now or later. It is 0 until then.
---@param name string
---@param channels integer? needed only if it has several and is not yet defined
---@return Signal
function ll.named(name, channels)
    channels = channels and check.integer("channels", channels, 1, core.max_channels)
    return context.stage():desk():port(name, channels):reader()
end

---@param port Port
---@param kept Signal
---@param is_bridge boolean?
local function define(port, kept, is_bridge)
    local stage = port.stage
    local sound = Sound.new(stage, kept, { name = port.name, key = port, port = port, is_bridge = is_bridge })
    stage:desk():connect(sound)
    sound:launch()
    stage:desk():act(function()
        port:note_definition(kept, sound.graph.ports)
    end)
end

--- Runs a signal under a name, unheard, for others to read. Defining it again crossfades.
---@param name string
---@param input Input
---@return Signal the same as ll.named(name)
function ll.define(name, input)
    local stage = context.stage()
    local kept = signal.apply("definition", signal.check("signal", input))
    local port = stage:desk():port(name, #signal.parts(kept), true)
    define(port, kept)
    -- What began to read the name when it had other channels hears it too.
    for _, other in pairs(stage.direct.widths[name]) do
        if other ~= port then
            define(other, signal.apply("definition", port:reader()), true)
        end
    end
    return port:reader()
end

---@class Window: Signal
local Window = signal.class("window")

--- Passes x on, as mono, and keeps its last `seconds` for the script to read while it plays.
---@param x Input
---@param seconds number
---@return Window
function ll.window(x, seconds)
    local sr = context.sr()
    check.number("seconds", seconds, 1 / sr, core.max_window)
    return signal.node({ unit = "window", number = seconds, mono(x) }, Window)
end

--- The recent samples, oldest first. Empty until the window is played.
---@return number[]
function Window:samples()
    if not self.source then
        return {}
    end
    self.source.stage:catch_up()
    return self.source.handle:window(self.source.node)
end

--- The greatest absolute value among the recent samples.
---@return number
function Window:peak()
    local peak = 0
    for _, sample in ipairs(Window.samples(self)) do
        peak = math.max(peak, math.abs(sample))
    end
    return peak
end

--- The root mean square of the recent samples.
---@return number
function Window:rms()
    local samples, sum = Window.samples(self), 0
    for _, sample in ipairs(samples) do
        sum = sum + sample * sample
    end
    return math.sqrt(sum / math.max(#samples, 1))
end

return ll
