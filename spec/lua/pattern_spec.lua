local ll = require "libline"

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
