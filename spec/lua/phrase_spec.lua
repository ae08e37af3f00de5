local audio = require "support.audio"
local ll = require "libline"

local function column(line, key)
    local found = {}
    for i, point in ipairs(line:points()) do
        found[i] = point[key]
    end
    return found
end

local function random_items(depth)
    local items = { weight = math.random(3) }
    for i = 1, math.random(4) do
        items[i] = depth > 1 and math.random(2) == 1 and random_items(depth - 1) or math.random(4) > 1 and 60
    end
    return items
end

-- Adds where each value falls, as a whole numerator and denominator. The array spans `length / over`.
local function add_fractions(found, items, start, length, over)
    local total = 0
    for _, item in ipairs(items) do
        total = total + (type(item) == "table" and item.weight or 1)
    end
    start, over = start * total, over * total
    for _, item in ipairs(items) do
        local span = length * (type(item) == "table" and item.weight or 1)
        if type(item) == "table" then
            add_fractions(found, item, start, span, over)
        elseif item then
            table.insert(found, { start, over })
        end
        start = start + span
    end
    return found
end

describe("ll.phrase", function()
    it("shares its length by weight, and again within each array", function()
        local line = ll.phrase(4, { 60, { 62, "E4", 65 }, { 67, weight = 2 } })
        assert.same({ 0, 1, 4 / 3, 5 / 3, 2 }, column(line, "time"))
        assert.same({ 60, 62, 64, 65, 67 }, column(line, "value"))
        assert.same({ "step", "step", "step", "step", "step" }, column(line, "shape"))
        assert.equal(4, line:duration())
    end)

    it("puts each point on its exact fraction, and each tick of a loop on the nearest sample", function()
        math.randomseed(16)
        for _ = 1, 150 do
            local items, beats, bpm = random_items(6), math.random(4), math.random(100, 300)
            local sr = ({ 1000, 2205, 4410 })[math.random(3)]
            items[1] = 60
            local fractions, times = add_fractions({}, items, 0, beats, 1), {}
            for i, fraction in ipairs(fractions) do
                times[i] = fraction[1] / fraction[2]
            end
            assert.same(times, column(ll.phrase(beats, items), "time"))

            local line = ll.phrase(beats, items, { shape = "tick", bpm = bpm, sr = sr }):loop()
            for _, pass in ipairs { 0, 1000 } do
                local function sample_of(count, over)
                    return (2 * (count + pass * beats * over) * 60 * sr + over * bpm) // (2 * over * bpm)
                end
                local from, to, expected = sample_of(0, 1), sample_of(beats, 1), {}
                for _, fraction in ipairs(fractions) do
                    local sample = sample_of(fraction[1], fraction[2]) - from
                    if sample < to - from and sample ~= expected[#expected] then
                        table.insert(expected, sample)
                    end
                end
                assert.same(expected, audio.nonzero(line:seek(pass * beats):render(to - from)))
            end
        end
    end)

    it("is as exact 64 deep", function()
        local items = { 1, 2, 3 }
        for _ = 2, 64 do
            items = { items, 2, 3 }
        end
        local times, power = column(ll.phrase(1, items), "time"), 1
        for level = 0, 32 do
            power = power * 3
            assert.same({ 1 / power, 2 / power }, { times[#times - 2 * level - 1], times[#times - 2 * level] })
        end
        assert.error_matches(function() ll.phrase(1, { items }) end, "nest at most 64 deep")
    end)

    it("keeps to a tempo that moves", function()
        local ticks = ll.phrase(6, { 1, "x x x", { 1, 1 } }, { shape = "tick", bpm = "follow" })
        local expected = {}
        for i, beat in ipairs { 0, 2, 8 / 3, 10 / 3, 4, 5 } do
            expected[i] = math.floor((math.sqrt(16 + 8 * beat) - 4) * 8000 + 0.5)
        end
        assert.same(expected, audio.nonzero(ll.render(ticks, 4, { sr = 8000, bpm = ll.from(60):to(180, 8) })))
    end)

    it("hands a shape down to the arrays within, and lets a rest lengthen the point before", function()
        local line = ll.phrase(4, { { 0, { 4 }, shape = "linear", weight = 2 }, false, 0 }, { sr = 2 })
        assert.same({ 0, 2, 4, 3, 2, 1, 0, 0 }, line:render(8))
    end)

    it("has a tick for a note that slides, when the whole phrase is ticks", function()
        local items = { "C4", { "G4", "A4", shape = "sine" }, false, "C5" }
        assert.same({ 1, 0, 1, 1, 0, 0, 1, 0 }, ll.phrase(4, items, { sr = 2, shape = "tick" }):render(8))
    end)

    it("takes text, scales and rests as ll.steps does", function()
        local options = { sr = 1 }
        assert.same({ 67, 67, 60, 60, 63, 67 }, ll.phrase(6, { ".", "C4", "Eb4 G4" }, options):render(6))
        assert.same({ 0, 1, 0, 1 }, ll.phrase(4, ".x.x", options):render(4))
        assert.same({ 60, 62, 64, 67, 69 }, ll.phrase(5, { ll.scale("pentatonic") }, options):render(5))
        assert.same({ 0, 1, 0, 1 }, ll.phrase(4, ". C4 . D4", { sr = 1, shape = "tick" }):render(4))
        assert.same({ 0, 0 }, ll.phrase(2, { false }, options):render(2))
    end)

    it("refuses a circle, a phrase that is too large, and an item that is no step", function()
        local circle, wide = { 60 }, { 60 }
        circle[2] = { circle }
        for _ = 1, 60 do
            wide = { wide, wide }
        end
        for message, items in pairs {
            ["'items%[2%]%[1%]' to 'phrase' %(an array cannot contain itself"] = circle,
            ["at most 100000 items"] = wide,
            ["'items%[1%].weight' to 'phrase'"] = { { 60, weight = 0 } },
            ['unknown key "wieght"'] = { { 60, wieght = 2 } },
            ["'items%[2%]' to 'phrase' %(array of one or more"] = { 60, {} },
            ["or false for a rest expected, got nil"] = { 60, nil, 62 },
            ["or false for a rest expected, got signal"] = { ll.sine(1) },
            ['unknown shape "wavy"'] = { 60, shape = "wavy" },
            ["array or text expected, got 60"] = 60,
        } do
            assert.error_matches(function() ll.phrase(1, items) end, message)
        end
    end)
end)
