--- Ready-made lines.
local check = require "libline.base.check"
local lines = require "libline.api.lines"
local pattern = require "libline.gesture.pattern"
local phrase = require "libline.gesture.phrase"

local ll = {}

local LONGEST_PHRASE = 1e15
local PHRASE_OPTIONS = { sr = true, bpm = true, name = true, shape = true }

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

--- A tick for each hit or note of a pattern such as "x..x.x.." or "C4 . G4", one step apart.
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

--- Each of `values` in turn, one step apart. A rest holds the value before it.
---@param values (number|string|boolean)[]|string numbers, note names and rests, such as "C4 . Eb4 G4"
---@param step number
---@param options LineOptions?
---@return Line
function ll.steps(values, step, options)
    local line, steps = lines.line(options), {}
    for i, value in ipairs(type(values) == "string" and pattern.words("values", values)
        or check.list("values", values)) do
        steps[i] = pattern.step(("values[%d]"):format(i), value)
    end
    for _, level in ipairs((pattern.levels(steps))) do
        line:add_step(level, check.number("step", step, 0))
    end
    return line
end

--- A line whose items share `dur` equally. An item is a value, a note name, a rest (false), or an array
--- that divides its share again. An array may carry a `weight`, which is its share, and a `shape`.
---@param dur number
---@param items any[]|string
---@param options {sr: integer?, bpm: number|Line|Tempo|"follow"?, name: string?, shape: Shape?}?
---@return Line
function ll.phrase(dur, items, options)
    options = check.options(options, PHRASE_OPTIONS)
    local onsets = phrase.onsets(check.number("dur", dur, 0, LONGEST_PHRASE), items, options.shape)
    local steps, points = {}, {}
    for i, onset in ipairs(onsets) do
        steps[i] = onset.step
    end
    local levels, holds = pattern.levels(steps)
    -- A rest that holds has no point of its own: it lengthens the one before it.
    for i, onset in ipairs(onsets) do
        if onset.step then
            table.insert(points, { onset.time, levels[i], onset.shape })
        elseif i == 1 or not holds then
            table.insert(points, { onset.time, onset.shape[1] == "tick" and 0 or levels[i], "step" })
        end
    end
    points[#points].duration = dur - points[#points][1]
    return (lines.points(points, { sr = options.sr, bpm = options.bpm, name = options.name }))
end

return ll
