-- ll.count, ll.bar, and a sampler that keeps to the beat.
local core = require "libline.core"
local ll = require "libline"
local session = require "support.session"

local function edited(script, old, new)
    local first, last = assert(script:find(old, 1, true))
    return script:sub(1, first - 1) .. new .. script:sub(last + 1)
end

local TEMPOS = {
    ["a steady tempo"] = function() ll.bpm(133.7) end,
    ["a swing"] = function() ll.bpm(97) ll.swing(0.61, 0.25) end,
    ["a tempo line"] = function() ll.bpm(ll.from(80):to(190, 3.3, "sine"):to(80, 2):loop()) end,
    ["steps of tempo"] = function() ll.every(0.7, function() ll.bpm(ll.random(70, 200)) end) end,
}

describe("ll.count", function()
    for name, set_tempo in pairs(TEMPOS) do
        it("goes up by one at each step, and not before, under " .. name, function()
            local steps = 0
            ll.load(function()
                set_tempo()
                for _, step in ipairs { 1 / 3, 0.1, 1 / 7, 0.75 } do
                    for _, wait in ipairs { ll.sync, ll.sleep_beats } do
                        ll.run(function()
                            for k = 0, 200 do
                                assert.equal(k, ll.count(step))
                                steps = steps + 1
                                wait(step)
                            end
                        end)
                    end
                    ll.run(function()
                        ll.sleep_beats(30 * step - 1e-6)
                        assert.equal(29, ll.count(step))
                    end)
                end
            end, { sr = 100 }):skip(140)
            assert.equal(8 * 201, steps)
        end)
    end

    it("is exact ten hours in, after a wait in seconds", function()
        local counts
        ll.load(function()
            ll.bpm(110)
            ll.swing(0.6)
            ll.sleep(36000)
            counts = { ll.count(1 / 3), ll.count(0.1), ll.bar() }
        end, { sr = 10 }):skip(36001)
        assert.same({ 198000, 660000, 16501 }, counts)
        assert.equal("integer", math.type(counts[1]))
    end)

    it("refuses a step that has no length", function()
        assert.error_matches(function() ll.count(0) end, "beats")
        assert.error_matches(ll.count, "beats")
    end)

    it("keeps a pattern on the bar through edits of its step and length", function()
        local script = [[local steps = ll.pattern { 1, 2, 3, 4 }
            ll.live_loop("a", function()
                local step = 1
                ll.play(ll.line():add_tick(0.01) * steps(ll.count(step)))
                ll.sync(step)
            end)]]
        local live <close> = session.open(script)
        script = edited(script, "step = 1", "step = 2 / 3")
        live:play_until(0.7):save(edited(script, "4 }", "4, 5, 6 }"))
        live:play_until(2.4):save(edited(script, "2 / 3", "0.5"))
        -- A bar is 2 s, and each begins with the first step.
        assert.equal("0=1 0.5=2 1=4 1.33325=5 1.66675=6 2=1 2.33325=2 2.66675=3 2.75=4 3=1 3.25=2 3.5=3 3.75=4 4=1",
            live:play_until(4.1):ticks())
    end)
end)

describe("ll.bar", function()
    it("counts from 1, in bars of the length that ll.load is given", function()
        for bar, expected in pairs { [4] = "11112222", [3] = "11122233", [3.5] = "11112223" } do
            local seen = ""
            ll.load(function()
                ll.every(1, function() seen = seen .. ll.bar() end)
            end, { sr = 100, bar = bar ~= 4 and bar or nil }):skip(3.9)
            assert.equal(expected, seen)
        end
        assert.error_matches(function() ll.load(print, { bar = 0 }) end, "bar")
    end)

    it("agrees with ll.beat in a script that is being saved", function()
        local live <close> = session.open "ll.every(1, function() end)"
        live:play_until(4.6):save "ll.every(1, function() end) seen = { ll.beat(), ll.count(0.5), ll.bar() }"
        local seen = rawget(_G, "seen")
        assert.near(9.2, seen[1], 1e-9)
        assert.same({ 18, 3 }, { seen[2], seen[3] })
    end)
end)

describe("a sampler with beats", function()
    local SR, COUNT, TOLERANCE = 2000, 1500, 5e-4
    local CYCLE = "local cycle = {} for n = 1, 1500 do cycle[n] = math.sin(2 * math.pi * (n - 1) / 150) end\n"
    local cycle = load(CYCLE .. "return cycle")()

    -- The wave has ten cycles, so a slip of one of its samples is an error of up to 0.04.
    local function at(passes)
        return math.sin(20 * math.pi * passes)
    end

    local function assert_follows(samples, first, passes_at)
        for i = first + 1, #samples do
            if math.abs(samples[i] - at(passes_at(i - 1))) > TOLERANCE then
                assert.near(at(passes_at(i - 1)), samples[i], TOLERANCE, "at sample " .. i - 1)
            end
        end
    end

    local function looping(set_tempo, options)
        return ll.load(function()
            set_tempo()
            ll.play(ll.sampler(cycle, options or { beats = 1.5, loop = true }))
        end, { sr = SR, channels = 1 })
    end

    for name, set_tempo in pairs(TEMPOS) do
        it("has not drifted after hundreds of passes under " .. name, function()
            local piece = looping(set_tempo):skip(400)
            for _ = 1, 50 do
                local beat = piece:skip(0.0375).stage.clock:straight_beat()
                assert.near(at(beat / 1.5), piece:render(1 / SR)[1], 2 * TOLERANCE)
            end
        end)

        it("lands in its place when time is skipped, under " .. name, function()
            for _, options in ipairs { { beats = 1.5, loop = true }, { beats = 4000 } } do
                local piece = looping(set_tempo, options):skip(2):call(ll.cancel_all)
                core.leap(piece.stage.engine, 1234567)
                local beat = piece:skip(0.01).stage.clock:straight_beat()
                assert.is_true(beat > 700)
                assert.near(at(beat / options.beats), piece:render(1 / SR)[1], TOLERANCE)
            end
        end)
    end

    it("follows the integral of a rising tempo, and no swing", function()
        local samples = looping(function()
            ll.bpm(ll.from(60):to(180, 4))
            ll.swing(0.7)
        end):render(4)
        assert_follows(samples, 0, function(n)
            return (n / SR + (n / SR) ^ 2 / 4) / 1.5
        end)
    end)

    it("wakes in its place from a rest, over which the tempo and the swing have changed", function()
        local piece = ll.load(function()
            local gate = ll.from(1):wait(0.1):to(0, 0)
            ll.play(ll.sampler(cycle, { beats = 1.5, loop = true }) * gate)
            ll.sleep(5.1) ll.swing(0.7) ll.bpm(60)
            ll.sleep(5) ll.bpm(90) collectgarbage()
            ll.sleep(5) gate:glide(1, 0)
        end, { sr = SR, channels = 1 }):skip(5)
        assert.equal("resting", piece.stage:sounds()[1].state)
        assert_follows(piece:skip(10.2):render(1), 0, function(n) return (10.2 + 5 + 1.5 * (5.1 + n / SR)) / 1.5 end)
    end)

    it("ends after its beats, if it does not loop", function()
        local piece = looping(function() ll.at(0.5, ll.bpm, 60) end, { beats = 3 })
        local samples = piece:render(2.6)
        assert_follows(table.move(samples, 1, 2.4 * SR, 1, {}), 100, function(n)
            return (n / SR + math.min(n / SR, 0.5)) / 3
        end)
        assert.equal(0, samples[2.5 * SR + 2])
        assert.is_true(piece:finished())
    end)

    it("gives its beats to a slice, or to a loop after its attack", function()
        local slice = looping(function() end, { beats = 1, start = 0.15, stop = 0.45, crossfade = 0 }):render(0.49)
        assert_follows(slice, 0, function(n) return (300 + 600 * 2 * n / SR) / COUNT end)
        local loop = looping(TEMPOS["steps of tempo"], { beats = 1, loop_start = 0.3, loop_end = 0.525 })
        for _ = 1, 100 do
            local beat = loop:skip(0.1).stage.clock:beat()
            assert.near(at(450 * beat / COUNT), loop:render(1 / SR)[1], 2 * TOLERANCE)
        end
    end)

    it("stands, runs and jumps with an outside clock, where a single pass plays on", function()
        for loops, landing in pairs { [true] = 16.3, [false] = 1 } do
            local piece = looping(function() end, { beats = 7, loop = loops }):skip(0.5)
            piece.stage:follow(0, 120)
            assert_follows(piece:render(0.3), 0, function() return 1 / 7 end)
            piece.stage:follow(90, 90, 16.3)
            assert_follows(piece:render(1), 0, function(n) return (landing + 1.5 * n / SR) / 7 end)
        end
    end)

    it("keeps its place through a save, and joins on the beat when a save adds or changes it", function()
        local KEEP = "ll.every(1, function() end) "
        local script = KEEP .. CYCLE .. "ll.play(ll.sampler(cycle, { beats = 7, loop = true }) * 1)"
        for _, case in ipairs {
            { script, edited(script, "* 1)", "* 1 + 0)"), 7 },
            { script, edited(script, "beats = 7", "beats = 3"), 3 },
            { edited(script, ", loop = true", ""), edited(script, ", loop = true }) * 1", " }) * 1 + 0"), 7 },
            { edited(script, "math.sin", "math.cos"), script, 7 },
            { KEEP, script, 7 },
        } do
            local live <close> = session.open(case[1])
            live:play_until(1.31):save(case[2])
            assert_follows(live:play_until(3)[1], 1.35 * session.SR, function(n)
                return 2 * n / session.SR / case[3]
            end)
        end
    end)

    it("refuses a speed as well, and beats that are not a length", function()
        assert.error_matches(function() ll.sampler(cycle, { beats = 4, speed = 2 }) end, "beats sets the speed")
        for _, beats in ipairs { 0, -1, 0 / 0, "four", ll.sine(1) } do
            assert.error_matches(function() ll.sampler(cycle, { beats = beats }) end, "beats")
        end
    end)
end)
