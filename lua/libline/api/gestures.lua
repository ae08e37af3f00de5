--- Ready-made lines.
local check = require "libline.base.check"
local lines = require "libline.api.lines"
local pattern = require "libline.gesture.pattern"

local ll = {}

--- Starts at `start`, and moves by `slope` for each unit of `time`.
---@param start number
---@param slope number
---@param time number
---@param options LineOptions?
---@return Line
function ll.ramp(start, slope, time, options)
    local rise = check.number("slope", slope) * check.number("time", time, 0)
    return (lines.from(check.number("start", start), options):to(start + rise, time))
end

local cycles = {
    sine = { 0, { 1, 0.5, "sine" }, { 0, 0.5, "sine" } },
    triangle = { 0, { 1, 0.5 }, { 0, 0.5 } },
    square = { 1, { 0, 0.5, "step" }, { 0, 0.5, "step" } },
    up = { 0, { 1, 1 } },
    down = { 1, { 0, 1 } },
}
cycles.saw = cycles.up

--- A loop between 0 and 1, once every `period`.
---@param wave "sine"|"triangle"|"square"|"saw"|"up"|"down"
---@param period number
---@param options LineOptions?
---@return Line
function ll.lfo(wave, period, options)
    local cycle = check.choice("wave", wave, cycles)
    local line = lines.from(cycle[1], options)
    for i = 2, #cycle do
        line:to(cycle[i][1], cycle[i][2] * check.number("period", period, 0), cycle[i][3])
    end
    return line:loop()
end

--- A tick for each hit of a pattern such as "x..x.x..", one step apart.
---@param hits string|table
---@param step number
---@param options LineOptions?
---@return Line
function ll.rhythm(hits, step, options)
    local line = lines.line(options)
    check.number("step", step, 0)
    for _, hit in ipairs(pattern.steps("hits", hits)) do
        if hit and hit ~= 0 then
            line:add_tick(step)
        else
            line:add_step(0, step)
        end
    end
    return line
end

--- Each of `values` in turn, one step apart.
---@param values number[]
---@param step number
---@param options LineOptions?
---@return Line
function ll.steps(values, step, options)
    local line = lines.line(options)
    for i, value in ipairs(check.list("values", values)) do
        line:add_step(check.number(("values[%d]"):format(i), value), check.number("step", step, 0))
    end
    return line
end

return ll
