local ll = require "libline"
local mido = require "support.mido"
local shell = require "support.shell"

local folder = shell.for_each_test()

local TICK = 1 / 960

-- The lane's messages as "beat=value", the tempos as "beat=microseconds", and where the track ends.
local function summary(messages)
    local values, tempos = {}, {}
    for _, message in ipairs(messages) do
        local value = message.value or message.pitch
        values[#values + 1] = value and ("%g=%d"):format(message.beat, value) or nil
        tempos[#tempos + 1] = message.tempo and ("%g=%d"):format(message.beat, message.tempo) or nil
    end
    return { table.concat(values, " "), table.concat(tempos, " "), messages[#messages].beat }
end

local function written(line, options)
    line:write(folder:file("a.mid"), options)
    return mido.list(folder, { "a.mid" })[1]
end

describe("a lane, as mido reads it", function()
    it("follows a random line to half a step, on its controller and channel", function()
        math.randomseed(15)
        local cases, names = {}, {}
        for i = 1, 20 do
            local case = { bpm = math.random(40, 240), cc = math.random(0, 119), channel = math.random(16) }
            local beat = 0
            case.points = {}
            for k = 1, math.random(2, 8) do
                case.points[k] = { beat, math.random(), ({ "step", "linear", "sine" })[math.random(3)] }
                beat = beat + math.random(2000) * TICK
            end
            cases[i], names[i] = case, i .. ".mid"
            local line = ll.points(case.points, { bpm = case.bpm })
            line:write(folder:file(names[i]), { cc = case.cc, channel = case.channel })
        end
        for i, messages in ipairs(mido.list(folder, names)) do
            local case, at_tick, value = cases[i], {}, nil
            assert.same({ 0, math.floor(6e7 / case.bpm + 0.5) }, { messages.format, messages[1].tempo })
            for k = 2, #messages - 1 do
                assert(messages[k].control == case.cc and messages[k].channel + 1 == case.channel)
                assert(messages[k].value ~= messages[k - 1].value)
                at_tick[math.floor(messages[k].beat / TICK + 0.5)] = messages[k].value
            end
            for k, from in ipairs(case.points) do
                local to = case.points[k + 1] or { from[1] + TICK, from[2] }
                local first, last = math.floor(from[1] / TICK + 0.5), math.floor(to[1] / TICK + 0.5)
                for tick = first, last - 1 do
                    local x = (tick - first) / (last - first)
                    x = ({ step = 0, linear = x, sine = (1 - math.cos(math.pi * x)) / 2 })[from[3]]
                    value = at_tick[tick] or value
                    assert(math.abs(127 * (from[2] + (to[2] - from[2]) * x) - value) < 0.501)
                end
            end
            assert.near(case.points[#case.points][1], messages[#messages].beat, 1e-9)
        end
    end)

    it("is controller 1 on channel 1, at 60 bpm for a line in seconds, under the line's name", function()
        local messages = written(ll.from(0, { name = "swell" }):to(0.5, 1.5, "step"):wait(1))
        assert.same({ "0=0 1.5=64", "0=1000000", 2.5 }, summary(messages))
        assert.same({ "swell", 1, 0 }, { messages[1].name, messages[3].control, messages[3].channel })
    end)

    it("can be a bend", function()
        local line = ll.points { { 0, -1, "step" }, { 1, 0, "step" }, { 2, 0.25, "step" }, { 3, 1 } }
        assert.equal("0=-8192 1=0 2=2048 3=8191", summary(written(line, { cc = "bend" }))[1])
    end)

    it("writes a counted loop out, fills a length with an endless one, and holds at no sustain", function()
        local function square() return ll.line({ bpm = 120 }):add_step(1, 0.5):add_step(0, 0.5) end
        assert.same({ "0=127 0.5=0 1=127 1.5=0", "0=500000", 2 }, summary(written(square():loop(2))))
        assert.same({ "0=127 0.5=0 1=127 1.5=0", "0=500000", 2 }, summary(written(square():loop(), { seconds = 1 })))
        assert.same({ "0=127 0.5=0", "0=500000", 8 }, summary(written(square(), { seconds = 4 })))
        assert.same({ "0=127 1=0", "0=1000000", 2 },
            summary(written(ll.line():add_step(1, 1):sustain():add_step(0, 1))))
    end)

    it("keeps the steps of a tempo on their beats", function()
        local tempo = ll.points { { 0, 120, "step" }, { 1.05, 60, "step" }, { 2.05, 150 } }
        assert.same({ "0=0 4=127", "0=500000 2.1=1000000 3.1=400000", 4 },
            summary(written(ll.from(0, { bpm = tempo }):to(1, 4, "step"))))
    end)

    it("keeps time with a tempo that moves", function()
        local line = ll.line { bpm = ll.from(60):to(180, 60) }
        for k = 0, 119 do
            line:add_step(k % 2, 1)
        end
        local count = 0
        for _, message in ipairs(written(line)) do
            if message.value then
                -- beats = t + t^2 / 60
                assert.near(math.sqrt(900 + 60 * count) - 30, message.time, 1e-5)
                assert.equal(count, message.beat)
                count = count + 1
            end
        end
        assert.equal(120, count)
    end)

    it("has the clock's tempo if the line follows that", function()
        ll.load(function()
            local line = ll.from(1, { bpm = "follow" }):wait(2)
            ll.bpm(75)
            line:write(folder:file("a.mid"))
        end)
        assert.same({ "0=127", "0=800000", 2 }, summary(mido.list(folder, { "a.mid" })[1]))
    end)
end)

describe("line:write, to a .mid file,", function()
    it("gives ll.midi.read the same steps", function()
        ll.steps({ 0, 1, 32 / 127 }, 0.5, { bpm = 100 }):write(folder:file("a.mid"), { cc = 74, channel = 3 })
        local song = ll.midi.read(folder:file("a.mid"))
        local line = song:cc(74, 3)
        assert.same({ 100, 0, 1 }, { song.tempo:bpm(0), line:at(0.299), line:at(0.3) })
        assert.near(32 / 127, line:at(0.6), 1e-7)
    end)

    it("takes the tempo of a file that was read", function()
        local tempo = ll.midi.read("examples/midi/tune.mid").tempo
        assert.equal("0=500000 3=600000 3.5=750000", summary(written(ll.from(0, { bpm = tempo }):wait(5)))[2])
        ll.from(0, { bpm = tempo }):wait(4):write(folder:file("a.line"))
        assert.equal((1500 + 300 + 375) * 48, ll.read(folder:file("a.line"), { sr = 48000 }):end_sample())
    end)

    for cause, case in pairs {
        ["never ends, so it needs a length"] = { ll.lfo("sine", 1) },
        ["reaches 220, and a controller runs from 0 to 1"] = { ll.from(220):to(440, 1) },
        ["reaches -2, and a bend runs from -1 to 1"] = { ll.from(-2), { cc = "bend" } },
        ["has no points"] = { ll.line() },
        ["tempos from 3.58 to 60,000,000 bpm, not 3"] = { ll.from(0, { bpm = 3 }) },
        ["at most 16384 beats"] = { ll.from(0):to(1, 1e12) },
        ["at most 999000 events"] = { ll.lfo("square", 2 * TICK), { seconds = 1100 } },
        ["bad argument 'cc'"] = { ll.from(0), { cc = 120 } },
        ["bad argument 'channel'"] = { ll.from(0), { channel = 0 } },
    } do
        it("leaves the old file, and says: " .. cause, function()
            local ok, problem = pcall(case[1].write, case[1], folder:write("a.mid", "old"), case[2])
            assert.same({ false, "old" }, { ok, folder:read("a.mid") })
            assert.matches(cause, problem, 1, true)
        end)
    end
end)
