--- Tunings other than twelve equal steps to the octave.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local lazy = require "libline.base.lazy"
local Line = require "libline.gesture.line"
local music = require "libline.api.music"
local signal = require "libline.signal.signal"
local scala = lazy.require "libline.api.scala"

local ll = {}

---@param list any
---@return number[] ratios as a Scala file has them: no 1 for the root, and the period last
local function ratios_of(list)
    if #check.list("tuning", list) > scala.MOST_NOTES then
        check.argument("tuning", ("it can have at most %d notes"):format(scala.MOST_NOTES))
    end
    local ratios, has_root = {}, list[1] == 1
    for i = has_root and 2 or 1, #list do
        local name = ("tuning[%d]"):format(i)
        if check.number(name, list[i]) <= 0 then
            check.expected(name, "ratio above 0", list[i])
        end
        ratios[#ratios + 1] = list[i]
    end
    if has_root and list[#list] < 2 then
        ratios[#ratios + 1] = 2
    end
    return ratios
end

---@param name string
---@param note any
---@return Input
local function note_of(name, note)
    return type(note) == "string" and music.note(note) or signal.check(name, note)
end

--- A function from a note to its frequency, as ll.mtof is. Each note is one degree above the last.
---@param tuning string|number[] a Scala file, or each degree's ratio to the root, up to the period
---@param options {root: Input|string?, freq: Input?}? the root is note 60, at its usual frequency
---@return fun(note: Input|string): Input
function ll.tuning(tuning, options)
    options = check.options(options, { root = true, freq = true })
    local root = note_of("root", options.root or 60)
    local freq = signal.check("freq", options.freq or music.mtof(root))
    if type(freq) == "number" and freq <= 0 then
        check.expected("freq", "frequency above 0", freq)
    end
    local ratios = type(tuning) == "string" and scala.read(context.resolve(tuning)) or ratios_of(tuning)
    local size, period = #ratios, ratios[#ratios]
    ratios[0] = 1
    -- For signals: octaves against degrees. Not context.new_line, which would count it among the script's lines.
    local octaves = Line.new(core.line(context.sr()), context.sr(), nil, 1)
    for degree = 0, size do
        octaves.core:edit("insert", 0, degree, math.log(ratios[degree], 2), "linear")
    end
    return function(note)
        local steps = note_of("note", note) - root
        if signal.is(steps) then
            local periods = signal.apply("floor", steps / size)
            local within = signal.spread { unit = "scan", line = octaves, steps - periods * size }
            return freq * 2 ^ (periods * math.log(period, 2) + within)
        end
        local whole = steps // 1
        local below, above = ratios[whole % size], ratios[whole % size + 1]
        return freq * (period ^ (whole // size) * below * (above / below) ^ (steps - whole))
    end
end

return ll
