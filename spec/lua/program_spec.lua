-- What a script has for the program that plays it, with no program.
local ll = require "libline"

local function load(fn)
    return ll.load(fn, { sr = 1000, channels = 1 })
end

describe("named events", function()
    it("reach a handler that may wait, and come back with their time", function()
        local piece = load(function()
            ll.on("ping", function(n, word)
                ll.sleep(0.25)
                ll.emit("pong", n + 1, word:upper())
            end)
        end)
        piece:skip(1):emit("ping", 1, "a"):emit("other"):skip(1)
        assert.same({ { 2, "A", time = 1.25, name = "pong" } }, piece:events())
    end)

    it("have one handler for each name, which nil removes", function()
        local piece = load(function()
            ll.on("e", function() ll.emit "first" end)
            ll.on("e", function()
                ll.emit "second"
                ll.on("e", nil)
            end)
        end)
        assert.same({ { time = 0, name = "second" } }, piece:emit("e"):emit("e"):events())
    end)

    it("are not confused with MIDI's of the same name", function()
        local piece = load(function()
            ll.on("note_on", function() ll.emit "named" end)
            ll.midi.on("note_on", function() ll.emit "midi" end)
        end)
        piece:call(ll.midi.receive, 0x90, 60, 100)
        assert.same({ { time = 0, name = "midi" }, { time = 0, name = "named" } }, piece:emit("note_on"):events())
    end)

    for cause, fn in pairs {
        ["number, or string"] = function() ll.emit("e", {}) end,
        ["no zero byte"] = function() ll.emit("e", "a\0b") end,
        ["at most 256 values"] = function() ll.emit("e", ("x"):rep(257):byte(1, -1)) end,
        ["function expected"] = function() ll.on("e", 1) end,
    } do
        it("refuse with: " .. cause, function()
            assert.error_matches(function() load(fn) end, cause, 1, true)
        end)
    end
end)

describe("a control with options", function()
    it("starts at the end of its range that is nearest 0", function()
        load(function()
            assert.equal(20, ll.control("a", nil, { min = 20, max = 50 }):get())
            assert.equal(-6, ll.control("b", nil, { max = -6 }):get())
            assert.equal(0, ll.control("c", nil, { min = -1, max = 1 }):get())
        end)
    end)

    it("takes `smooth` seconds over a change, and none over its first value", function()
        local samples = load(function()
            local level = ll.control("level", 1, { smooth = 0.1 })
            ll.play(level)
            ll.sleep(0.1)
            level:set(3)
        end):render(0.3)
        for i, sample in ipairs(samples) do
            assert.near(1 + 2 * math.max(0, math.min(1, (i - 101) / 100)), sample, 1e-6)
        end
    end)

    for cause, options in pairs {
        ["outside the range"] = { min = 2 }, ["max"] = { min = 1, max = 0 }, ["unit"] = { unit = 1 },
        ["smooth"] = { smooth = -1 }, ["smoth"] = { smoth = 1 },
    } do
        it("refuses with: " .. cause, function()
            assert.error_matches(function() load(function() ll.control("c", 1, options) end) end, cause, 1, true)
        end)
    end
end)

describe("ll.input", function()
    it("is silence where there is none, in any channel", function()
        local samples = load(function() ll.play(ll.input() + ll.input(1) + ll.input(7) + 0.5) end):render(0.004)
        assert.same({ 0.5, 0.5, 0.5, 0.5 }, samples)
    end)

    it("refuses a channel below 1", function()
        assert.error_matches(function() load(function() ll.input(0) end) end, "channel", 1, true)
    end)
end)
