local ll = require "libline.busted"
local shell = require "support.shell"

local function failure(assertion, ...)
    local ok, problem = pcall(assertion, ...)
    assert.is_false(ok)
    local message = type(problem) == "table" and problem.message or problem
    assert.matches("└.*%^", message)
    return message
end

describe("the assertions", function()
    local ramp = ll.from(0):to(1, 1):to(0.2, 0)
    local ticks = ll.rhythm("x.x", 0.5, { bpm = 60 })

    it("pass when they should", function()
        assert.passes_through(ramp, 0.25, 0.25)
        assert.passes_through(ll.sine(1), 0.25, 1)
        assert.passes_through({ 0, 5 }, 0.5, 5.05, { sr = 2, tolerance = 0.1 })
        assert.stays_within(ramp, 0, 1)
        assert.stays_within(ll.sine(3), -1, 1, { duration = 1 })
        assert.never_jumps(ramp, 1 / 48000, { duration = 1 })
        assert.ticks_at(ticks, { 0, 1 })
        assert.ticks_at(ll.metronome(), { 0, 0.5, 1 })
        assert.lasts(ticks, 1.5)
        assert.lasts(ll.sine(3) * ramp, 1)
        assert.lasts(ll.sine(3), math.huge)
        assert.is_not.lasts(ramp, 2)
    end)

    it("fail with the time, both values and a plot", function()
        assert.matches("At 0.5 s (sample 24000): expected 0.6, actual 0.5",
            failure(assert.passes_through, ramp, 0.5, 0.6), 1, true)
        assert.matches("(sample 36001): expected 0 to 0.75, actual 0.75002",
            failure(assert.stays_within, ramp, 0, 0.75), 1, true)
        assert.matches("At 1 s (sample 48000): expected a step of at most 0.01, actual 0.79997",
            failure(assert.never_jumps, ramp, 0.01), 1, true)
        assert.matches("At 0.5 s (sample 24000): expected a tick, actual 0",
            failure(assert.ticks_at, ticks, { 0, 0.5, 1 }), 1, true)
        assert.matches("At 1 s (sample 48000): expected no tick, actual 1",
            failure(assert.ticks_at, ticks, { 0 }), 1, true)
        assert.matches("its end is at 1 s", failure(assert.lasts, ramp, 2), 1, true)
        assert.matches("never ends", failure(assert.lasts, ll.adsr(1, 1, 1, 1), 3), 1, true)
        assert.matches("not to last 1 s", failure(assert.is_not.lasts, ramp, 1), 1, true)
        assert.matches("channel 2", failure(assert.stays_within, ll.channels(0, ramp), 0, 0.5))
        assert.matches("past the end", failure(assert.passes_through, { 0, 0 }, 1, 0))
        assert.matches("nan", failure(assert.stays_within, { 0, 0 / 0 }, -1, 1))
        assert.matches("sample 480", failure(assert.never_jumps, ll.lfo("saw", 0.01), 0.5))
    end)

    it("look at a line's release", function()
        assert.matches("from 0.5 to 0", failure(assert.never_jumps, ll.adsr(0.1, 0.1, 0.5, 0), 0.01))
        failure(assert.stays_within, ll.from(0):to(1, 1):sustain():to(5, 1), 0, 1)
        local adsr = ll.adsr(0.5, 0.1, 0.8, 0.5)
        assert.passes_through(adsr, 0.45, 0.2, { release = 0.2 })
        assert.lasts(adsr, 0.7, { release = 0.2 })
    end)

    it("keep the user's message, and place a misuse in the spec", function()
        assert.matches("mine\nExpected", failure(function() assert.message("mine").lasts(ramp, 2) end))
        local _, problem = pcall(function() assert.lasts(nil, 1) end)
        assert.matches("^[^:]*assertions_spec.lua:%d+: bad argument 'subject' to 'lasts'", problem)
    end)

    it("do not pass a signal that turns NaN, or guess at an endless one", function()
        assert.error_matches(function() assert.stays_within(0 / ll.from(0):wait(1), -1, 1) end, "NaN")
        assert.error_matches(function() assert.stays_within(ll.sine(1), -1, 1) end, "duration")
    end)
end)

describe("a loaded script", function()
    it("shows its lines and sounds by name, and keeps its globals to itself", function()
        local folder = shell.folder()
        finally(function() folder:close() end)
        folder:write("helper.lua", "return 3")
        local piece = ll.load(folder:write("gesture.lua", [[
            local ll = require "libline"
            local swell = ll.ar(1, (require "helper"))
            wobble = ll.lfo("sine", 2)
            ll.play("lead", swell * 2)
            ll.at(1, ll.play, ll.sampler("kick.wav"))
            local unused = ll.from(7)
            return { extra = ll.from(8) }]]), { samples = { ["kick.wav"] = { 1, 1 } } })
        assert.lasts(piece:line("swell"), 4)
        assert.passes_through(piece:line("wobble"), 1, 1)
        assert.passes_through(piece:line("unused"), 0, 7)
        assert.passes_through(piece:line("extra"), 0, 8)
        assert.passes_through(piece:sound("lead"), 1, 2)
        assert.passes_through(piece:render(2), 1, 3)
        assert.equal(1, piece:sounds()[2].time)
        assert.is_nil(rawget(_G, "wobble"))
        assert.error_matches(function() piece:line("swel") end, "extra, swell, unused, wobble")
    end)
end)
