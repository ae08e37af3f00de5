--- The names of notes.
local note = {}

local letters = { C = 0, D = 2, E = 4, F = 5, G = 7, A = 9, B = 11 }
local accidentals = { ["#"] = 1, ["##"] = 2, x = 2, b = -1, bb = -2, [""] = 0,
    ["♯"] = 1, ["♯♯"] = 2, ["𝄪"] = 2, ["♭"] = -1, ["♭♭"] = -2, ["𝄫"] = -2, ["♮"] = 0 }

--- The MIDI note of a name such as "C4" (60), "F#3", "C##4" or "Bb2"; nil for any other text.
---@param name string
---@return integer?
function note.named(name)
    local letter, accidental, octave = name:match("^([A-Ga-g])(.-)(%-?%d)$")
    return accidentals[accidental] and 12 * (tonumber(octave) + 1) + letters[letter:upper()] + accidentals[accidental]
end

return note
