--- Intervals and chords.
local check = require "libline.base.check"
local music = require "libline.api.music"
local signal = require "libline.signal.signal"

local ll = {}

local intervals = { tritone = 6, semitone = 1, ["half step"] = 1, ["whole tone"] = 2, ["whole step"] = 2 }
for name, semitones in pairs { unison = 0, fourth = 5, fifth = 7, octave = 12 } do
    intervals[name], intervals["perfect " .. name] = semitones, semitones
    intervals["augmented " .. name], intervals["diminished " .. name] = semitones + 1, semitones - 1
end
for name, semitones in pairs { second = 2, third = 4, sixth = 9, seventh = 11, ninth = 14 } do
    intervals[name], intervals["major " .. name], intervals["minor " .. name] = semitones, semitones, semitones - 1
    intervals["augmented " .. name], intervals["diminished " .. name] = semitones + 1, semitones - 2
end

--- The frequency ratio of some semitones, or of an interval such as "perfect fifth" or "minor third".
---@param semitones Input|string
---@return Input
function ll.interval(semitones)
    if type(semitones) == "string" then
        semitones = check.choice("interval", semitones, intervals)
    end
    return 2 ^ (signal.check("semitones", semitones) / 12)
end

local qualities = {
    major = { 0, 4, 7 }, minor = { 0, 3, 7 }, diminished = { 0, 3, 6 }, augmented = { 0, 4, 8 },
    sus2 = { 0, 2, 7 }, sus4 = { 0, 5, 7 }, power = { 0, 7 },
    major6 = { 0, 4, 7, 9 }, minor6 = { 0, 3, 7, 9 },
    major7 = { 0, 4, 7, 11 }, minor7 = { 0, 3, 7, 10 }, dominant7 = { 0, 4, 7, 10 },
    diminished7 = { 0, 3, 6, 9 }, ["half diminished7"] = { 0, 3, 6, 10 }, ["minor major7"] = { 0, 3, 7, 11 },
    add9 = { 0, 4, 7, 14 },
    major9 = { 0, 4, 7, 11, 14 }, minor9 = { 0, 3, 7, 10, 14 }, dominant9 = { 0, 4, 7, 10, 14 },
}
for short, name in pairs { dim = "diminished", aug = "augmented", dim7 = "diminished7", m7b5 = "half diminished7",
    m7 = "minor7", maj7 = "major7", ["6"] = "major6", ["7"] = "dominant7", ["9"] = "dominant9",
    M = "major", maj = "major", M6 = "major6", maj6 = "major6", M7 = "major7", M9 = "major9", maj9 = "major9",
    m = "minor", min = "minor", m6 = "minor6", min6 = "minor6", min7 = "minor7", m9 = "minor9", min9 = "minor9",
    mM7 = "minor major7", mmaj7 = "minor major7", dom7 = "dominant7", dom9 = "dominant9",
    ["+"] = "augmented", sus = "sus4", ["5"] = "power" } do
    qualities[short] = qualities[name]
end

--- The notes of a chord, from its root up: ll.chord("A3", "minor7") is 57, 60, 64 and 67.
---@param root number|string
---@param quality string|number[]? a name, or semitones above the root; "major" by default
---@return number[]
function ll.chord(root, quality)
    local steps = type(quality) == "table" and check.list("quality", quality)
        or check.choice("quality", quality == nil and "major" or quality, qualities)
    local notes = {}
    for i, step in ipairs(steps) do
        notes[i] = music.note(root) + check.number("quality", step)
    end
    return notes
end

return ll
