--- A port's value as a signal that can be set.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local signal = require "libline.signal.signal"
local transition = require("libline.api.followers").transition

---@class Control: Signal
---@field target Port
local Control = signal.class("control")

---@param control Control
---@param stage Stage
local function move(control, stage)
    control.target = stage:own_port(control.target)
end

---@param name string
---@param initial number?
---@param smooth number? seconds
---@return Control
function Control.of(name, initial, smooth)
    local desk = context.stage():desk()
    local port = desk:port(name)
    local control = port:reader(Control)
    if smooth and smooth > 0 then
        control = signal.of_channels(signal.parts(transition(control, smooth)), Control)
    end
    ---@cast control Control
    control.target = port
    desk.stage:note_belonging(control, move)
    if initial ~= nil and check.number("initial", initial) ~= port.initial and not port.is_set_outside then
        desk:set(port, initial, true)
    end
    return control
end

--- Sets the value, from the caller's logical time. With a time, it glides there from where it is.
---@param value number
---@param time number|Beats? seconds, or ll.beats(n)
---@param shape Shape? straight by default
---@return Control
function Control:set(value, time, shape)
    self.target.stage:desk():glide(self.target, check.number("value", value), time, shape)
    return self
end

--- The value last set, or where a glide has got to.
---@return number
function Control:get()
    return self.target.stage:desk():value_of(self.target)
end

return Control
