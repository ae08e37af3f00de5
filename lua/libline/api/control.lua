--- A port's value as a signal that can be set.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local signal = require "libline.signal.signal"
local transition = require("libline.api.followers").transition

---@class Control: Signal
---@field target Port
local Control = signal.class("control")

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
    if initial ~= nil and check.number("initial", initial) ~= port.initial and not port.is_set_outside then
        desk:set(port, initial, true)
    end
    return control
end

--- Sets the value, from the caller's logical time.
---@param value number
---@return Control
function Control:set(value)
    self.target.stage:desk():set(self.target, check.number("value", value))
    return self
end

--- The value last set.
---@return number
function Control:get()
    return self.target.stage:desk().values[self.target] or self.target.value
end

return Control
