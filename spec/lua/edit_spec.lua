local audio = require "support.audio"
local ll = require "libline"
local perform = require "support.perform"

local function times_of(line)
    local times = {}
    for i, point in ipairs(line:points()) do
        times[i] = point.time
    end
    return times
end

describe("ll.points", function()
    it("makes a line by absolute times, which holds its first value until then", function()
        local line = ll.points({ { 1, 2 }, { 3, 6, "step" }, { time = 4, value = 0 } }, { sr = 1 })
        assert.same({ 2, 2, 4, 6, 0, 0 }, line:render(6))
        assert.same({ { time = 1, value = 2, shape = "linear" }, { time = 3, value = 6, shape = "step" },
            { time = 4, value = 0, shape = "linear" } }, line:points())
        assert.same({ 2, 6, 8 }, times_of(line:stretch(2)))
        assert.same({ 2, 2, 4, 6, 2, 2, 4, 6, 0 }, line:rep(2):render(9))
    end)

    it("takes back what :points() gives, for every shape, and after a cut", function()
        for _, how in ipairs { "linear", "step", "sine", "geometric", "welch", "squared", "cubed", "tick", -3,
            ll.curve(2), ll.approach(0.2), ll.bezier(0.3, 5), ll.bezier(0.1, 0.2, 0.3, 0.9), { 0, 0.8, 1 } } do
            local line = ll.from(1, { sr = 100 }):to(4, 0.7, how):add_values({ 4, 9, 2 }, 0.3):add_step(3, 0.2)
            for _, made in ipairs { line, line:copy():cut(0.333), line:copy():cut(0.8) } do
                local again = ll.points(made:points(), { sr = 100 })
                assert.same({ made:duration(), made:render(130) }, { again:duration(), again:render(130) })
            end
        end
    end)

    it("names the point that is wrong", function()
        assert.error_matches(function() ll.points { { 1, 0 }, { 0.5, 1 } } end, "points%[2%].time")
        assert.error_matches(function() ll.points { { 0, 1, "geometric" }, { 1, 0 } } end, "points%[2%].*zero")
        assert.error_matches(function() ll.points { { 0, 1, ll.approach(1) } } end, "needs its target")
    end)
end)

describe("the peers' shapes", function()
    local formulas = {
        welch = function(x) return 1 + 3 * math.sin(math.pi / 2 * x) end,
        squared = function(x) return (1 + x) ^ 2 end,
        cubed = function(x) return (1 + (4 ^ (1 / 3) - 1) * x) ^ 3 end,
        [ll.curve(-4)] = function(x) return 1 + 3 * (1 - math.exp(-4 * x)) / (1 - math.exp(-4)) end,
        [ll.approach(0.25)] = function(x) return 4 - 3 * math.exp(-4 * x) end,
    }

    it("follow their formulas, also when mapped, stretched or cut", function()
        for how, formula in pairs(formulas) do
            local line = ll.from(1, { sr = 100 }):to(4, 1, how)
            audio.follows(line:render(100), function(n) return formula(n / 100) end, 4e-6)
            audio.follows(line:copy():cut(0.5):map(3, 1):stretch(2):render(150), function(n)
                return 3 - 2 * formula(math.min(n, 100) / 200)
            end, 1e-5)
        end
    end)

    it("include an approach with no end", function()
        local line = ll.from(1, { sr = 100 }):to(0, math.huge, ll.approach(0.5))
        audio.follows(line:render(2000), function(n) return math.exp(-n / 50) end)
        line:glide(2, math.huge, ll.approach(1))
        audio.follows(line:render(3000), function(n) return 2 - 2 * math.exp(-n / 100) end, 2e-6)
    end)
end)

describe("an edit", function()
    it("leaves the other points at their times", function()
        local line = ll.points { { 0, 0 }, { 0.1, 1 }, { 0.3, 2 }, { 0.7, 3 } }
        assert.same({ 0, 0.1, 0.2, 0.3, 0.7, 1 }, times_of(line:insert(0.2, 9):insert(1, 4)))
        assert.same({ 0.1, 0.25, 0.7, 1 }, times_of(line:remove(1):remove(3):move(2, 0.25)))
        assert.same({ 9, 2 }, { line:points()[2].value, line:index_at(0.3), line:index_at(0.05) })
        assert.same({ 0.25, 0.5 }, times_of(line:cut(0.5):drop(0.3)))
        assert.error_matches(function() line:move(1, 0.6) end, "'time' to 'move'.*neighbours")
        assert.error_matches(function() line:remove(3) end, "from 1 to 2")
    end)

    it("reaches every sounding copy at the caller's time, and a jump is faded over 10 ms", function()
        audio.follows(perform(0.1, function()
            local line = ll.points { { 0, 1, "step" }, { 1, 1 } }
            ll.play(line)
            ll.sleep(0.01)
            ll.play(line * 10)
            ll.sleep(0.02)
            line:move(1, 0, 3)
            ll.sleep(0.02)
            line:insert(0.07, 0, "step")
        end), function(n)
            local level = audio.ramp(n, 30, 10, 1, 3)
            return (n < 70 and level or 0) + (n >= 10 and n < 80 and 10 * level or 0)
        end, 1e-5)
    end)

    it("is heard by notes that start later, while appending leaves sounding ones alone", function()
        local samples = perform(0.5, function()
            local line = ll.points { { 0, 1 }, { 0.1, 1 } }
            ll.play(line)
            line:insert(0.05, 2)
            line:to(5, 0):wait(0.05)
            ll.sleep(0.2)
            line:move(2, 0.05, 3)
            ll.play(line)
            line:wait(1)
        end)
        assert.same({ 2, 0, 3, 5 }, { samples[51], samples[121], samples[251], samples[321] })
    end)

    it("made between notes is heard by the next", function()
        assert.equal(3, perform(0.3, function()
            local line = ll.points { { 0, 1 }, { 0.1, 1 } }
            ll.play(line)
            line:insert(0.05, 2)
            ll.sleep(0.2)
            line:move(2, 0.05, 3)
            ll.play(line)
            line:wait(1)
        end)[251])
    end)

    it("moves the end of a sound, and wakes one that rests", function()
        local samples, piece = perform(1, function()
            local cut, lane = ll.from(1):wait(9), ll.points { { 0, 0 } }
            ll.play(cut)
            ll.play(lane * ll.lfo("square", 100))
            ll.sleep(0.1)
            cut:cut(0.2)
            lane:insert(0.5, 0):insert(0.6, 2):insert(0.7, 0)
        end)
        assert.same({ 1, 0, 2 }, { samples[200], samples[210], samples[601] })
        assert.is_true(piece:finished())
    end)

    it("keeps a released voice in its release", function()
        local samples = perform(0.3, function()
            local level = ll.adsr(0.01, 0.01, 0.5, 0.1)
            ll.play(level)
            ll.sleep(0.1)
            level:release()
            ll.sleep(0.02)
            level:insert(0.005, 0.9)
        end)
        audio.follows(audio.slice(samples, 100), function(n) return math.max(0, 0.5 - n / 200) end)
    end)

    it("of any kind, made while it plays, gives the line as it then is", function()
        math.randomseed(12)
        local line, expected = ll.points({ { 0, 0 }, { 30, 0 } }, { sr = 1000 }), {}
        local samples = perform(20, function()
            ll.play(ll.keep(line))
            for round = 0, 399 do
                local now, count = round * 0.05, #line:points()
                local i, kind = math.random(count), math.random(5)
                if kind == 1 and count > 2 then
                    line:remove(i)
                elseif kind == 2 then
                    line:move(i, line:points()[i].time, math.random())
                elseif kind == 3 then
                    line:cut(now + math.random()):drop(now)
                else
                    line:insert(now + math.random(), math.random(), ({ "sine", -3, "step" })[math.random(4)])
                end
                if round % 7 == 0 then
                    ll.render(line, 0.01)
                end
                for n = 10, 49 do
                    expected[round * 50 + n] = line:at(now + n / 1000)
                end
                ll.sleep(0.05)
            end
        end)
        audio.follows(samples, function(n) return expected[n] or samples[n + 1] end, 0)
    end)
end)

describe("ll.scan", function()
    local line = ll.points { { 0, 0 }, { 1, 4, "sine" }, { 2, 0 } }

    it("reads a line at the times that a signal gives, backwards and between samples too", function()
        audio.follows(ll.render(ll.scan(line, 2.5 - ll.time() * 1.01), 3, { sr = 100 }), function(n)
            local t = 2.5 - n * 0.0101
            return t >= 2 and 0 or t >= 1 and 2 + 2 * math.cos(math.pi * (t - 1)) or math.max(0, 4 * t)
        end, 4e-6)
    end)

    it("gives each tick once, at any speed", function()
        for _, speed in ipairs { 0.25, 7 } do
            local ticks = ll.scan(ll.rhythm("x.xx", 0.5), ll.time() * speed)
            assert.equal(3, #audio.nonzero(ll.render(ticks, 10, { sr = 100 })))
        end
    end)

    it("hears an edit, with no jump", function()
        audio.follows(perform(0.1, function()
            local shape = ll.points { { 0, 0 }, { 1, 2 } }
            ll.play(ll.scan(shape, 0.5))
            ll.at(0.05, shape.move, shape, 2, 1, 4)
        end), function(n) return audio.ramp(n, 50, 10, 1, 2) end)
    end)
end)
