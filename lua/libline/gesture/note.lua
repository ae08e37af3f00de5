--- The names of notes.
local note = {}

local letters = { C = 0, D = 2, E = 4, F = 5, G = 7, A = 9, B = 11 }
local accidentals = { ["#"] = 1, b = -1, [""] = 0 }

--- The MIDI note of a name such as "C4" (60), "F#3" or "Bb2"; nil for any other text.
---@param name string
---@return integer?
function note.named(name)
    local letter, accidental, octave = name:match("^([A-Ga-g])([#b]?)(%-?%d)$")
    return letter and 12 * (tonumber(octave) + 1) + letters[letter:upper()] + accidentals[accidental]
end

return note
