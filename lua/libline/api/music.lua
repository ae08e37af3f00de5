--- Pitch, level, scales, chance and patterns.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local note_names = require "libline.gesture.note"
local pattern = require "libline.gesture.pattern"
local signal = require "libline.signal.signal"

local ll = {}

local MOST_EUCLID_STEPS = 65536
local LARGEST_RANDOM_INT = 1 << 32

---@param name string
---@param x any
---@return Input
local function logarithm(name, x)
    if type(signal.check(name, x)) == "number" then
        return math.log(check.number(name, x, 0))
    end
    return signal.apply("log", x)
end

--- The MIDI note of a name such as "C4" (60), "F#3" or "Bb2". A number passes through.
---@param name string|number
---@return number
function ll.note(name)
    if type(name) == "number" then
        return check.number("note", name)
    end
    return note_names.named(tostring(name)) or check.expected("note", 'number, or name such as "C4" or "F#3"', name)
end

--- A quotient that, for a signal, costs no division.
---@param x Input
---@param divisor number
---@return Input
local function over(x, divisor)
    return type(x) == "number" and x / divisor or x * (1 / divisor)
end

--- The frequency of a MIDI note: 69 is 440 Hz.
---@param note Input|string
---@return Input
function ll.mtof(note)
    note = type(note) == "string" and ll.note(note) or signal.check("note", note)
    return 440 * 2 ^ over(note - 69, 12)
end

--- The MIDI note of a frequency.
---@param freq Input
---@return Input
function ll.ftom(freq)
    return 69 + (logarithm("freq", freq) - math.log(440)) * (12 / math.log(2))
end

--- The amplitude of a level in decibels: 0 is 1.
---@param db Input
---@return Input
function ll.dbtoamp(db)
    return db == -math.huge and 0 or 10 ^ over(signal.check("db", db), 20)
end

--- The level in decibels of an amplitude. A signal's stops at -200.
---@param amp Input
---@return Input
function ll.amptodb(amp)
    if signal.is(amp) then
        amp = signal.apply("max", signal.apply("abs", amp), 1e-10)
    end
    return logarithm("amp", amp) * (20 / math.log(10))
end

local scales = {
    chromatic = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 },
    major = { 0, 2, 4, 5, 7, 9, 11 },
    pentatonic = { 0, 2, 4, 7, 9 },
    ["minor pentatonic"] = { 0, 3, 5, 7, 10 },
    blues = { 0, 3, 5, 6, 7, 10 },
    ["harmonic minor"] = { 0, 2, 3, 5, 7, 8, 11 },
}
for mode, name in ipairs {
    "ionian", "dorian", "phrygian", "lydian", "mixolydian", "aeolian", "locrian",
} do
    scales[name] = {}
    for i = 1, 7 do
        scales[name][i] = (scales.major[(mode + i - 2) % 7 + 1] - scales.major[mode]) % 12
    end
end
scales.minor = scales.aeolian

--- One octave of a scale, as an array of MIDI notes. Call it for any degree: 1 is the root, and
--- degrees past either end lie in the octaves above and below.
---@param name string|number[] a name, or semitones above the root
---@param root number|string? 60 by default
---@param period number? the notes after which it repeats, in place of the octave's 12
---@return number[]
function ll.scale(name, root, period)
    period = check.number("period", period or 12, 0)
    local steps = type(name) == "table" and check.list("scale", name)
        or check.choice("scale", name, scales)
    local notes, size = {}, #steps
    for i, step in ipairs(steps) do
        notes[i] = ll.note(root or 60) + check.number("scale", step)
    end
    return setmetatable(notes, {
        __call = function(_, degree)
            degree = check.integer("degree", degree) - 1
            return notes[degree % size + 1] + period * (degree // size)
        end,
    })
end

--- Item `index` of a list that repeats in both directions; 1 is the first.
---@param list any[]
---@param index integer
---@return any
function ll.wrap(list, index)
    return check.list("list", list)[(check.integer("index", index) - 1) % #list + 1]
end

--- Restarts ll.random and ll.choose. Every run of a script begins with seed 0.
---@param seed integer
function ll.seed(seed)
    context.stage():stream():restart(check.integer("seed", seed))
end

--- A random number from `low` up to `high`: 0 and 1 by default.
---@param low number?
---@param high number?
---@return number
function ll.random(low, high)
    if low ~= nil or high ~= nil then
        return check.number("low", low) + (check.number("high", high) - low) * ll.random()
    end
    return context.stage():stream():random()
end

--- A random whole number from `low` to `high`, both included.
---@param low integer
---@param high integer
---@return integer
function ll.random_int(low, high)
    low = check.integer("low", low, -LARGEST_RANDOM_INT, LARGEST_RANDOM_INT)
    high = check.integer("high", high, low, LARGEST_RANDOM_INT)
    return low + math.floor(ll.random() * (high - low + 1))
end

--- A random item of a list.
---@param list any[]
---@return any
function ll.choose(list)
    return check.list("list", list)[math.floor(ll.random() * #list) + 1]
end

--- A function that gives the next step of a repeating pattern; or with k, step k from 0, as
--- ll.every counts. Text such as "x..x" gives true and false, and "C4 . G4" gives 60, false and 67.
---@param steps string|any[]
---@return fun(k: integer?): any
function ll.pattern(steps)
    steps = pattern.steps("steps", steps)
    local position = -1
    return function(k)
        position = k == nil and position + 1 or check.integer("k", k)
        return steps[position % #steps + 1]
    end
end

--- Pattern text that spreads `hits` as evenly as can be over `steps`: (3, 8) is "x..x..x.".
---@param hits integer
---@param steps integer
---@param rotation integer? starts so many steps into the pattern
---@return string
function ll.euclid(hits, steps, rotation)
    steps = check.integer("steps", steps, 1, MOST_EUCLID_STEPS)
    local text = pattern.euclid(check.integer("hits", hits, 0, steps), steps)
    local skipped = check.integer("rotation", rotation or 0) % steps
    return text:sub(skipped + 1) .. text:sub(1, skipped)
end

return ll
