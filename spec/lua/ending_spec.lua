local audio = require "support.audio"
local ll = require "libline"

-- The seconds until nothing sounds or is scheduled, to the nearest `step`.
local function length_of(fn, step, sr)
    local piece, seconds = ll.load(fn, { channels = 1, sr = sr }), 0
    while not piece:finished() and seconds < 100 do
        piece:skip(step)
        seconds = seconds + step
    end
    return seconds
end

local function wobbling_note(level)
    return ll.biquad_lpf(ll.saw(110), ll.lfo("sine", 4):map(300, 3000)) * level
end

-- Renders `score` twice: as it is, and with each of its sounds under ll.keep.
local function assert_as_if_kept(seconds, sr, score, tolerance)
    local ending = ll.load(function() score(ll.play) end, { channels = 1, sr = sr })
    local kept = ll.load(function()
        score(function(signal) return ll.play(ll.keep(signal)) end)
    end, { channels = 1, sr = sr })
    local expected = kept:render(seconds)
    audio.matches(ending:render(seconds), expected, tolerance or 1e-5)
    return ending, expected
end

describe("a sound's tail", function()
    it("rings on to -100 dB when a control raises its feedback", function()
        local seconds = length_of(function()
            local feedback = ll.control("feedback", 0.3)
            ll.play(ll.echo(ll.sine(500) * ll.ar(0.005, 0.1), 0.25, feedback))
            ll.at(0.2, feedback.set, feedback, 0.95)
        end, 0.25)
        -- A level is known to the octave, which is worth 3.4 s here.
        local exact = 0.25 * math.log(1e-5) / math.log(0.95)
        assert.is_true(seconds >= exact and seconds < exact + 4, seconds)
    end)

    it("is short when a control lowers its feedback, even from 1", function()
        assert.near(2, length_of(function()
            ll.play(ll.echo(ll.ar(0.005, 0.05), 0.1, ll.control("feedback", 1)))
            ll.at(1, ll.set, "feedback", 0.3)
        end, 0.05), 0.2)
    end)

    it("is a resonant filter's too", function()
        local function score(play)
            play(ll.biquad_lpf(ll.saw(110) * ll.ar(0.005, 0.1) * 0.1, 110, 30))
        end
        local _, samples = assert_as_if_kept(1.5, 48000, score)
        local ring = audio.peak(audio.slice(samples, 5040, 480))
        assert.near(0.105 + math.log(ring / 1e-5) * 30 / (math.pi * 110),
            length_of(function() score(ll.play) end, 0.01), 0.04)
    end)

    it("passes through clamps, pans, divisions and transitions", function()
        for _, after in ipairs {
            function(x) return ll.clamp(x * 50, -1, 1) end,
            function(x) return ll.mono(ll.pan(x, ll.sine(3))) end,
            function(x) return x / (ll.sine(3) + 2) end,
            function(x) return (ll.exp(x) - 1) * ll.sine(90) end,
            function(x) return ll.transition(ll.gt(x, 0.01), 0.4) * ll.sine(90) end,
        } do
            assert.is_true(assert_as_if_kept(6, 4000, function(play)
                play(after(ll.lpf(ll.ar(0.001, 0.05), 2)))
            end):finished())
        end
    end)

    it("is waited for beside a drone, but a filter that is still fed is not", function()
        assert.is_true(length_of(function()
            ll.play(ll.lpf(ll.ar(0.001, 0.05), 2) + ll.sine(50))
        end, 0.01) > 0.5)
        assert.near(0.11, length_of(function()
            ll.play(ll.biquad_lpf(ll.saw(110), ll.from(100):to(900, 0.1), 30))
        end, 0.01), 1e-9)
    end)

    it("is not the level that a closed filter holds", function()
        assert.is_true(length_of(function()
            ll.play(ll.lpf(ll.ar(0.01, 0.3), ll.from(500):to(0, 0.05)))
        end, 0.01) < 0.4)
    end)

    it("of any random sound equals that sound under ll.keep, while controls move", function()
        for seed = 1, 220 do
            local ending = assert_as_if_kept(8, 2000, function(play)
                ll.seed(seed)
                local function knob(low, high)
                    if ll.random() < 0.4 then
                        return ll.random(low, high)
                    end
                    local control = ll.control(tostring(ll.random()), ll.random(low, high))
                    for _ = 1, 3 do
                        ll.at(ll.random(0, 1.5), control.set, control, ll.random(low, high))
                    end
                    return control
                end
                local function burst()
                    return ll.choose { ll.sine, ll.saw }(ll.random(50, 400)) * ll.ar(0.002, ll.random(0.01, 0.2))
                end
                local effects = {
                    function(x) return ll.echo(x, knob(0.01, 0.08), knob(-0.6, 0.7), 0.08) end,
                    function(x) return ll.delay(x, knob(0, 0.3), 0.3) end,
                    function(x) return ll.choose { ll.lpf, ll.hpf }(x, knob(2, 500)) end,
                    function(x) return ll.choose { ll.biquad_lpf, ll.biquad_hpf }(x, knob(30, 600), knob(0.5, 12)) end,
                    function(x) return ll.biquad_lpf(x, ll.lfo("sine", 0.3):map(80, 600), 5) end,
                    function(x) return x * knob(0, 3) end,
                    function(x) return ll.tanh(x * 4) end,
                    function(x) return x * ll.sine(knob(1, 90)) end,
                    function(x) return x - burst() end,
                    function(x) return x + ll.sampler({ 0, 1, -1, 0.5, 0 }, { speed = knob(0.01, 0.1) }) end,
                    function(x) return ll.choose { ll.bpf, ll.notch }(x, knob(30, 600), knob(0.5, 12)) end,
                    function(x) return ll.ladder(x, knob(60, 600), knob(0, 0.9)) end,
                    function(x) return ll.drive(x, knob(0.5, 4)) end,
                    function(x) return ll.choose { ll.peak_eq, ll.low_shelf }(x, knob(30, 600), knob(-12, 12)) end,
                    function(x) return ll.reverb(x, knob(0.05, 1), knob(0, 1)) end,
                    function(x)
                        local points = { sr = 20, start = 0.05, stop = 0.2, speed = knob(0.5, 2) }
                        return x + ll.sampler({ 0, 1, -1, 0.5, 0 }, points)
                    end,
                    function(x) return x * ll.ar(knob(0, 0.1), knob(0.01, 0.5)) end,
                    function(x) return ll.feedback(function(y) return y + (x - y) * knob(0.01, 0.5) end) end,
                    function(x)
                        return ll.feedback(function(y)
                            return x + ll.lpf(ll.delay(y, knob(0.001, 0.05), 0.05), 700) * knob(-0.7, 0.7)
                        end)
                    end,
                }
                local signal = burst()
                for _ = 1, ll.choose { 1, 2, 3, 4 } do
                    signal = ll.choose(effects)(signal)
                end
                play(signal)
            end)
            assert.is_true(ending:finished(), seed)
        end
    end)
end)

describe("a sound that can only be silent", function()
    it("is over as soon as it would be with no loop in it", function()
        for _, signal in ipairs { wobbling_note(ll.ar(0.01, 0.1)), ll.saw(110) * ll.ar(0.01, 0.1) } do
            local piece = ll.load(function() ll.play(signal) end):skip(0.11)
            assert.is_false(piece:finished())
            assert.is_true(piece:skip(0.005):finished())
        end
    end)

    it("is woken by a trigger or a glide, with its loops and phases where they would have been", function()
        local _, samples = assert_as_if_kept(3, 8000, function(play)
            local level = ll.ar(0.01, 0.1)
            local wobble = ll.lfo("triangle", 0.7) + ll.lfo("up", 1.3, { bpm = "follow" })
            play((ll.sine(110) * wobble + ll.noise(1) + ll.time()) * level)
            ll.at(0.5, ll.bpm, 77)
            ll.at(1.0301, level.trigger, level)
            ll.at(1.5, collectgarbage)
            ll.at(2, level.glide, level, 0.5, 0.1)
        end, 2e-3)
        assert.is_true(audio.peak(audio.slice(samples, 8240, 800)) > 1)
    end)

    it("stays silent once it is stopped, replaced or hushed", function()
        for _, silence in ipairs { ll.hush, ll.stop, function(name) ll.play(name, 0) end } do
            local samples = ll.load(function()
                local level = ll.ar(0.01, 0.1)
                ll.play("note", wobbling_note(level))
                ll.sleep(0.5)
                silence(silence ~= ll.hush and "note" or nil)
                level:trigger()
            end):render(1)
            assert.equal(0, audio.peak(audio.slice(samples, 12000)))
        end
    end)

    it("is not woken after its lines would have ended it", function()
        local samples = ll.load(function()
            local level = ll.ar(0.01, 0.1)
            ll.play(level * ll.from(1):wait(1))
            ll.at(0.5, level.trigger, level)
            ll.at(1.5, level.trigger, level)
        end, { sr = 1000 }):render(2)
        assert.same({ 1, 0 }, { samples[511], audio.peak(audio.slice(samples, 700)) })
    end)

    it("is freed when nothing can wake it, though its other lines live on", function()
        local wobble, gain = ll.lfo("sine", 4), ll.from(0):to(1, 0.01)
        local notes = setmetatable({}, { __mode = "k" })
        local function note()
            notes[ll.play(ll.sine(110) * wobble * ll.ar(0.001, 0.01) * gain)] = true
        end
        for _ = 1, 50 do
            ll.run(note)
            ll.sleep(0.05)
        end
        assert.truthy(next(notes))
        collectgarbage()
        collectgarbage()
        assert.is_nil(next(notes))
    end)

    it("goes on while it is kept, or a window has something to show", function()
        for _, make in ipairs {
            function() return ll.keep(ll.ar(0, 0.01)) end,
            function() return ll.window(ll.lfo("sine", 1), 0.1) * ll.ar(0, 0.01) end,
            function() return ll.lfo("sine", 1) * ll.from(1):to(1e-7, 0.01) end,
        } do
            assert.is_false(ll.load(function() ll.play(make()) end):skip(1):finished())
        end
    end)
end)

describe("a sampler", function()
    local wave = {}
    for i = 1, 48000 do
        wave[i] = 0.5
    end

    it("ends with the line that halts it", function()
        assert.near(0.51, length_of(function()
            ll.play(ll.sampler(wave, { speed = ll.from(1):to(0, 0.5) }))
        end, 0.01), 1e-9)
    end)

    it("ends with its samples, whatever moves its speed", function()
        for _, speed in ipairs { 2, -2, ll.lfo("sine", 0.1):map(1, 3), ll.sine(10) + 2 } do
            assert.near(0.51, length_of(function() ll.play(ll.sampler(wave, { speed = speed })) end, 0.01), 0.011)
        end
    end)
end)
