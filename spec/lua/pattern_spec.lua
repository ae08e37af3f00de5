local audio = require "support.audio"
local ll = require "libline"

local function first(count, next_step)
    local steps = {}
    for i = 1, count do
        steps[i] = next_step()
    end
    return steps
end

describe("notes and rests", function()
    local options = { sr = 1 }

    it("are read from text by ll.pattern", function()
        assert.same({ 60, false, 63, false, false, 0.5, -12, true, 60 },
            first(9, ll.pattern("C4 . Eb4 | .- 0.5 -12 x")))
    end)

    it("leave an array, and text of ones and zeros, as ll.pattern has them", function()
        assert.same({ "C4", ".", false }, first(3, ll.pattern { "C4", ".", false }))
        assert.same({ true, false, false, true, true }, first(5, ll.pattern("10 . 1x")))
    end)

    it("tick and rest in ll.rhythm", function()
        for _, written in ipairs { "C4 . Eb4 G4 .", { "C4", false, "Eb4", 67, 0 }, "10110" } do
            assert.same({ 0, 2, 3 }, audio.nonzero(ll.rhythm(written, 1, options):render(5)))
        end
    end)

    it("hold in ll.steps, where a first rest holds the last note", function()
        for _, written in ipairs { ". C4 . Eb4 G4 -", { false, "C4", ".", 63, "G4", false } } do
            assert.same({ 67, 60, 60, 63, 67, 67 }, ll.steps(written, 1, options):render(6))
        end
        assert.same({ 100, 0, 0, 10 }, ll.steps("100 0 . 10", 1, options):render(4))
        assert.same({ 0, 0 }, ll.steps("..", 1, options):render(2))
    end)

    it("make a gate of hits in ll.steps", function()
        assert.same({ 0, 1, 1, 0, 1 }, ll.steps(".xx.x", 1, options):render(5))
    end)

    it("name the word or the item that is neither", function()
        assert.error_matches(function() ll.pattern("C4 H4") end, 'a note such as "C4" expected, got "H4"')
        assert.error_matches(function() ll.steps("1 1e999", 1) end, "finite number expected")
        assert.error_matches(function() ll.steps({ 1, "C4 D4" }, 1) end, "'values%[2%]' to 'steps'")
        assert.error_matches(function() ll.steps(" | ", 1) end, "one or more steps")
    end)
end)

describe("ll.random_int", function()
    it("gives each whole number between its ends about as often, from the script's seed", function()
        ll.seed(7)
        local rolls, counts = first(6000, function() return ll.random_int(-2, 3) end), {}
        for _, roll in ipairs(rolls) do
            assert(math.type(roll) == "integer" and roll >= -2 and roll <= 3, roll)
            counts[roll] = (counts[roll] or 0) + 1
        end
        for roll = -2, 3 do
            assert.near(1000, counts[roll], 4 * math.sqrt(6000 * 1 / 6 * 5 / 6))
        end
        ll.seed(7)
        assert.same(rolls, first(6000, function() return ll.random_int(-2, 3) end))
        assert.equal(5, ll.random_int(5, 5))
    end)

    it("refuses ends that are not whole, or not in order", function()
        assert.error_matches(function() ll.random_int(0.5, 2) end, "'low' to 'random_int'")
        assert.error_matches(function() ll.random_int(3, 2) end, "'high' to 'random_int' %(whole number from 3")
    end)
end)

describe("ll.euclid", function()
    it("gives Toussaint's rhythms", function()
        for _, text in ipairs {
            "x.", "x..", "x.x", "x.x..", "x.xx", "x.x.x", "x.x.x..", "x..x..x.", "x.x.x.x", "x.x.x.x..",
            "x..x..x..x.", "x.xxxx", "x.xx.xx", "x.xx.xx.", "x.x.x.x.x", "x.x.x.x.x..", "x..x.x..x.x.",
            "x..x.x..x.x..", "x..x..x..x..x...", "x.xxxxxx", "x.xx.x.xx.x.", "x..x.x.x..x.x.x.",
            "x.xx.x.x.xx.x.x.", "x..x.x.x.x.x..x.x.x.x.x.", "x.xx.x.x.x.x.xx.x.x.x.x.", "....", "xxxx",
        } do
            assert.equal(text, ll.euclid(select(2, text:gsub("x", "")), #text))
        end
    end)

    it("spreads any number of hits evenly", function()
        for steps = 1, 24 do
            for hits = 0, steps do
                local text = ll.euclid(hits, steps)
                assert.equal(steps, #text)
                for from = 1, steps do
                    for length = 1, steps do
                        local _, count = text:rep(2):sub(from, from + length - 1):gsub("x", "")
                        assert(math.abs(count * steps - length * hits) < steps, text)
                    end
                end
            end
        end
    end)

    it("rotates either way, and refuses more hits than steps", function()
        assert.equal("..x..x.x", ll.euclid(3, 8, 1))
        assert.equal(".x..x..x", ll.euclid(3, 8, -1))
        assert.error_matches(function() ll.euclid(9, 8) end, "'hits' to 'euclid' %(whole number from 0 to 8")
    end)
end)
