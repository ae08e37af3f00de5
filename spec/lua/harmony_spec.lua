local ll = require "libline"

describe("harmony", function()
    it("names intervals", function()
        for name, semitones in pairs {
            ["perfect unison"] = 0, ["perfect fourth"] = 5, ["perfect fifth"] = 7, ["perfect octave"] = 12,
            ["augmented fourth"] = 6, ["diminished fifth"] = 6, ["augmented second"] = 3, ["diminished seventh"] = 9,
            ["minor sixth"] = 8, ["half step"] = 1, second = 2, third = 4,
        } do
            assert.equal(2 ^ (semitones / 12), ll.interval(name), name)
        end
        assert.error_matches(function() ll.interval("perfect third") end, 'unknown interval "perfect third"')
    end)

    it("reads double accidentals, and their signs", function()
        for name, note in pairs {
            ["C##4"] = 62, Cx4 = 62, Dbb4 = 60, bbb3 = 57, bb3 = 58, ["F♯3"] = 54, ["E♭4"] = 63, ["C##-1"] = 2,
        } do
            assert.equal(note, ll.note(name), name)
        end
        for _, name in ipairs { "C#b4", "C44", "C##", "H4" } do
            assert.error_matches(function() ll.note(name) end, "'note'")
        end
    end)

    it("spells chords", function()
        for quality, names in pairs {
            major = "C4 E4 G4", minor = "C4 Eb4 G4", dim = "C4 Eb4 Gb4", aug = "C4 E4 G#4", sus2 = "C4 D4 G4",
            sus4 = "C4 F4 G4", ["7"] = "C4 E4 G4 Bb4", major7 = "C4 E4 G4 B4", m7b5 = "C4 Eb4 Gb4 Bb4",
            dim7 = "C4 Eb4 Gb4 A4", minor6 = "C4 Eb4 G4 A4", minor9 = "C4 Eb4 G4 Bb4 D5", add9 = "C4 E4 G4 D5",
        } do
            local notes = {}
            for name in names:gmatch("%S+") do
                table.insert(notes, ll.note(name))
            end
            assert.same(notes, ll.chord("C4", quality))
        end
        assert.same({ 57, 60, 64, 67 }, ll.chord("A3", "minor7"))
        assert.same({ 57, 60, 64, 67 }, ll.chord("A3", "m7"))
        assert.same({ 60, 64, 67, 71 }, ll.chord("C4", "maj7"))
        assert.same({ 60, 63, 65, 66, 67, 70 }, { table.unpack(ll.scale("blues", 60)) })
        for quality, notes in pairs {
            m = { 60, 63, 67 }, min = { 60, 63, 67 }, M = { 60, 64, 67 }, m6 = { 60, 63, 67, 69 },
            M7 = { 60, 64, 67, 71 }, mM7 = { 60, 63, 67, 71 }, m9 = { 60, 63, 67, 70, 74 }, ["5"] = { 60, 67 },
        } do
            assert.same(notes, ll.chord("C4", quality), quality)
        end
        assert.same({ 50, 54, 57 }, ll.chord(50))
        assert.same({ 50, 55, 60 }, ll.chord(50, { 0, 5, 10 }))
        assert.error_matches(function() ll.chord(60, "sad") end, 'unknown quality "sad"; the choices are')
    end)
end)
