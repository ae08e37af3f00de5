local audio = require "support.audio"
local ll = require "libline"

local SR = 8000

local function render(input, seconds)
    return ll.render(input, seconds or 0.2, { sr = SR })
end

local function tick()
    return ll.rhythm("x", 0.001)
end

local function seconds_until_over(make, most)
    local sound
    local piece = ll.load(function() sound = ll.play(make()) end, { sr = SR, channels = 1 })
    for tenths = 1, 10 * most do
        piece:skip(0.1)
        if not sound:playing() then
            return tenths / 10
        end
    end
    return math.huge
end

describe("ll.feedback", function()
    it("makes a one-pole filter that follows its formula", function()
        local calls = 0
        local y = ll.feedback(function(previous)
            calls = calls + 1
            return previous + (1 - previous) * 0.01
        end)
        audio.follows(render(y), function(n) return 1 - 0.99 ^ (n + 1) end, 1e-7)
        assert.equal(1, calls)
    end)

    it("makes a plucked string that follows Karplus and Strong's recursion, at any length", function()
        local burst = ll.noise(1) * ll.from(1):to(0, 0.01)
        local x = render(burst)
        for _, length in ipairs { 2, 4, 5, 37, 300 } do
            local want = {}
            for n = 1, #x do
                want[n] = x[n] + 0.498 * ((want[n - length] or 0) + (want[n - length - 1] or 0))
            end
            audio.matches(render(ll.feedback(function(y)
                return burst + 0.498 * (ll.delay(y, (length - 1) / SR) + ll.delay(y, length / SR))
            end)), want, 1e-6)
        end
    end)

    it("gives the same bits whether or not a delay lets it run ahead", function()
        local function string_with(direct)
            return ll.feedback(function(y)
                local time = ll.from(0):to(0.05, 0.3):to(0.0001, 0.2)
                local late = ll.tanh(ll.lpf(y * 1.5, 900)) * (1 + ll.saw(3, y) * 0.1)
                return tick() + ll.notch(ll.delay(ll.delay(late, time), 0.001), 200, 4) + direct(y)
            end)
        end
        local ahead = render(string_with(function() return 0 end), 0.7)
        assert.same(render(string_with(function(y) return y * 0 end), 0.7), ahead)
        assert.is_true(#audio.nonzero(ahead) > 5000)
    end)

    it("nests, and gives each channel its own past", function()
        -- Two running sums of a tick, each in the other's loop.
        local function pendulum(x)
            return ll.feedback(function(position)
                return position + 0.1 * ll.feedback(function(speed) return speed + x - 0.1 * position end)
            end)
        end
        local stereo = ll.feedback(function(position)
            local speed = ll.feedback(function(speed) return speed + tick() - 0.1 * position end)
            return position + speed * ll.channels(0.1, 0.2)
        end)
        local function swing(gain)
            local position, speed, want = 0, 0, {}
            for n = 1, 1600 do
                speed = speed + (n == 1 and 1 or 0) - 0.1 * position
                position = position + gain * speed
                want[n] = position
            end
            return want
        end
        local left, right = render(stereo)
        audio.matches(render(pendulum(tick())), swing(0.1), 1e-6)
        audio.matches(left, swing(0.1), 1e-6)
        audio.matches(right, swing(0.2), 1e-6)
        audio.matches(select(2, render(pendulum(ll.channels(0, tick())))), swing(0.1), 1e-6)
    end)

    it("is described in at most the square of its depth, when it nests in stereo", function()
        local function nest(depth, outer)
            return depth == 0 and outer * ll.channels(0.1, 0.2) or ll.feedback(function(y)
                return nest(depth - 1, outer + y * 0.1)
            end)
        end
        local function instructions(depth)
            local thread, count = coroutine.create(nest), 0
            debug.sethook(thread, function() count = count + 1 end, "", 1000)
            assert(coroutine.resume(thread, depth, tick()))
            return count
        end
        assert.is_true(instructions(100) < 17 * instructions(25))
    end)

    it("lets a signal inside the loop be read outside it", function()
        local inside
        local count = ll.feedback(function(y)
            inside = y * 2
            return y + 1
        end)
        audio.follows(render(inside + count), function(n) return 2 * n + n + 1 end, 0)
    end)

    it("rings out to -100 dB, and then ends", function()
        local function pluck()
            return ll.feedback(function(y) return tick() + 0.7 * ll.delay(y, 0.15) end)
        end
        local quiet_at = 0.15 * math.log(1e-5) / math.log(0.7)
        local ended = seconds_until_over(pluck, 20)
        assert.is_true(ended > quiet_at and ended < 1.5 * quiet_at, ended)
    end)

    it("ends with its lines if it never dies away", function()
        for _, fn in ipairs {
            function(y) return y + tick() end,
            function(y) return tick() - ll.delay(y, 0.3) end,
            function(y) return y * 0.5 + tick() + 1 end,
        } do
            assert.is_true(seconds_until_over(function() return ll.feedback(fn) end, 20) < 4)
        end
    end)

    it("names a function that gives no signal", function()
        assert.error_matches(function() ll.feedback(function() end) end, "'fn'.*must return a signal, not nil")
    end)
end)
