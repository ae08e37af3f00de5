local ll = require "libline.busted"

describe("the swell", function()
    local piece
    before_each(function()
        piece = ll.load("examples/gesture/swell.lua")
    end)

    it("peaks, then settles, with no click", function()
        local level = piece:line("level")
        assert.passes_through(level, 0.4, 0.8)
        assert.passes_through(level, 1, 0.6)
        assert.stays_within(level, 0, 0.8)
        assert.never_jumps(level, 0.0002)
    end)

    it("slides quickly, and has three accents", function()
        assert.lasts(piece:line("pitch"), 0.15)
        assert.ticks_at(piece:line("accents"), { 0, 0.5, 0.75 })
    end)

    it("never clips, and is over after its release", function()
        for _, channel in ipairs { piece:render(1.9) } do
            assert.stays_within(channel, -1, 1)
        end
        assert.is_false(piece:finished())
        assert.is_true(piece:skip(0.2):finished())
    end)
end)
