local audio = require "support.audio"
local ll = require "libline"
local session = require "support.session"
local shell = require "support.shell"

local JUST = { 9 / 8, 5 / 4, 4 / 3, 3 / 2, 5 / 3, 15 / 8, 2 }

describe("ll.tuning", function()
    it("is ll.mtof for twelve equal steps", function()
        local steps = {}
        for i = 1, 12 do
            steps[i] = 2 ^ (i / 12)
        end
        for _, note in ipairs { -13.25, 0, 59.5, 60, 69, 127, "F#3" } do
            assert.near(1, ll.tuning(steps)(note) / ll.mtof(note), 1e-14)
        end
    end)

    it("repeats its ratios at its period, and moves evenly in cents between them", function()
        local just = ll.tuning(JUST, { root = "A3", freq = 240 })
        assert.same({ 112.5, 225, 240, 360, 480, 600 }, { just(49), just(56), just(57), just(61), just(64), just(66) })
        assert.near(math.sqrt(225 * 240), just(56.5), 1e-12)
        assert.equal(440 * 9 * 1.5, ll.tuning({ 1.5, 3 }, { root = 69 })(74))
    end)

    it("takes a list that begins with the root's 1", function()
        for _, ratios in ipairs { { 1, 1.5 }, { 1, 1.5, 2 } } do
            assert.equal(300, ll.tuning(ratios, { freq = 100 })(63))
        end
    end)

    it("gives a signal what it gives a number, at any rate", function()
        for _, ratios in ipairs { JUST, { 3 }, { 1.7, 0.9, 2.5 } } do
            local tuning = ll.tuning(ratios)
            audio.follows(ll.render(ll.log(tuning(40 + 40 * ll.time())), 1, { sr = 800 }), function(n)
                return math.log(tuning(40 + n / 20))
            end, 1e-6)
        end
        local moving = ll.tuning(JUST, { freq = ll.from(100):wait(1), root = ll.from(50):wait(1) })
        assert.near(150, ll.render(moving(54), 0.001)[9], 1e-4)
    end)

    it("refuses what is no tuning", function()
        assert.error_matches(function() ll.tuning {} end, "array of one or more")
        assert.error_matches(function() ll.tuning { 1.5, 0 } end, "tuning%[2%].*ratio above 0")
        assert.error_matches(function() ll.tuning(JUST, { freq = 0 }) end, "frequency above 0")
        assert.error_matches(function() ll.tuning(JUST)() end, "'note'")
        assert.error_matches(function() ll.tuning "map.kbm" end, "must end in .scl")
    end)

    it("is heard to change at a save, and only then", function()
        local script = [[local t = ll.tuning({ 1.5, 2 }, { freq = 1 })
            ll.live_loop("a", function() ll.play(ll.sampler { t(61) }) ll.sleep(1) end)]]
        local live <close> = session.open(script)
        live:play_until(0.5):save(script .. " ")
        live:play_until(1.5):save((script:gsub("1%.5", "1.25")))
        assert.equal("0=1.5 1=1.5 2=1.25", live:play_until(2.5):ticks())
    end)
end)

describe("a Scala file", function()
    local folder = shell.for_each_test()
    local PLAIN = "! a.scl\n!\n3 notes, caf\xE9\n 3\n!\n 386.3137\n 3/2\n 2\n"

    local function read(text)
        return ll.tuning(folder:write("a.SCL", text), { root = 0, freq = 1 })
    end

    it("is read however it was saved", function()
        for _, text in ipairs {
            PLAIN, PLAIN:gsub("\n", "\r\n") .. "\26", (PLAIN:gsub("\n", "\r")), "\xEF\xBB\xBF" .. PLAIN, "\n" .. PLAIN,
            "\xFF\xFE" .. PLAIN:gsub(".", "%0\0"), PLAIN .. "7/4\nnotes", "!\n\n3\n386.3137\n3/2\n2/1",
            "12\n\n3 ! notes\n\t386.3137 cents\n\n3 / 2 G/\n1200.!octave\n",
            "big\n3\n386.3137\n300000000000000000000/200000000000000000000\n2",
        } do
            local tuning = read(text)
            assert.near(2 ^ (386.3137 / 1200), tuning(1), 1e-15)
            assert.same({ 1.5, 2, 3 }, { tuning(2), tuning(3), tuning(5) })
        end
        assert.equal(0.5, read("below\n2\n-1200.0\n2")(1))
    end)

    it("is refused with the line that is wrong", function()
        for _, pitch in ipairs { "701,955", "7\\12", "-3/2", "3/-2", "3/0", "0", "3/", "3//2", "3/2/1", "1.5/1", "3:2",
            "7e2", "1.200.0", ".", "fifth", "99999999.0" } do
            assert.error_matches(function() read("!\nbad\n2\n" .. pitch .. "\n2/1\n") end, "a.SCL, line 4: cents")
        end
        for _, count in ipairs { "0", "10001", "-1", "2.5", "3/2", "two" } do
            assert.error_matches(function() read("bad\n" .. count .. "\n2/1") end, "line 2: the number of notes")
        end
        assert.error_matches(function() read("short\n3\n3/2\n") end, "line 3: the file ends after 1 of its 3 notes")
        assert.error_matches(function() read("") end, "before its number of notes")
        assert.error_matches(function() read(("!"):rep((1 << 20) + 1)) end, "at most 1 MiB")
        assert.error_matches(function() ll.tuning(folder:file("none.scl")) end, "cannot open")
    end)
end)

describe("ll.scale", function()
    it("repeats at the period that it is given", function()
        local scale = ll.scale({ 0, 3, 7 }, 60, 13)
        assert.same({ 54, 60, 67, 73, 89 }, { scale(0), scale(1), scale(3), scale(4), scale(8) })
        assert.error_matches(function() ll.scale("major", 60, "x") end, "'period'")
    end)
end)
