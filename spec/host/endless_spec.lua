local audio = require "support.audio"
local shell = require "support.shell"

describe("libline render, with no length", function()
    local folder = shell.for_each_test()

    local function render(script, options)
        folder:write("a.lua", 'local ll = require "libline"\n' .. script)
        return folder:libline("render a.lua -o a.wav --channels 1 " .. (options or ""))
    end

    it("ends with the last note, though each has a loop in it", function()
        assert.equal(0, render([[for _ = 1, 40 do
            ll.sleep(0.25)
            ll.play(ll.biquad_lpf(ll.saw(110), ll.lfo("sine", 4):map(300, 3000)) * ll.ar(0.01, 0.1))
        end]]).status)
        assert.equal(10.115 * 48000, #audio.wav(folder:read("a.wav"))[1])
    end)

    it("ends in silence, wherever in a block the last tail dies away", function()
        -- The closing 5 ms are 960 samples, so with one of these waits they cross a block of 8192.
        local script = "ll.play(ll.echo(ll.from(0):wait(%d / 192000):to(1, 0.01):to(0, 0.01), 0.01, 0.1))"
        for wait = 0, 8100, 900 do
            local result = render(script:format(wait), "--sr 192000")
            assert.equal(0, result.status, result.err)
            local samples = audio.wav(folder:read("a.wav"))[1]
            assert.is_true(audio.peak(samples) > 0.9)
            assert.is_true(audio.peak(audio.slice(samples, #samples - 960)) < 1e-4)
        end
    end)

    for name, script in pairs {
        send = "ll.play(ll.echo(ll.named 's', 0.1, 0.5)) ll.play(note, { into = 's' })",
        instrument = [[local v = ll.voices(function() return note end, { into = 's' })
            ll.play(ll.echo(v.output, 0.1, 0.5)) v:on(60)]],
        output = "ll.output(function(mix) return ll.echo(mix, 0.1, 0.5) end) ll.play(note)",
    } do
        it("ends once an effect has rung out: " .. name, function()
            local result = render("local note = ll.from(0):wait(3):to(1, 0):to(0, 0.01) " .. script)
            assert.equal(0, result.status, result.err)
            -- An echo that halves is below -100 dB after 17 repeats.
            assert.near(3 + 1.8, #audio.wav(folder:read("a.wav"))[1] / 48000, 0.15)
        end)
    end

    for script, message in pairs {
        ["ll.play(ll.named 's') ll.play(ll.sine(9), { into = 's' })"] = "never ends",
        ["ll.play(ll.echo(ll.named 's', 0.2, 1)) ll.play(ll.ar(0, 0.1), { into = 's' })"] = "never ends",
        ["ll.output(function(mix) return mix + ll.noise() end)"] = "never ends",
        ["ll.play(ll.sampler({ 1, 1 }, { speed = ll.control('speed') }))"] = "never ends",
        ["ll.play(ll.echo(ll.ar(0, 0.1), 0.2, ll.control('fb', 0.5))) ll.at(1, ll.set, 'fb', 1)"] = "never ends",
        ["ll.play(ll.from(1):wait(1e13))"] = "the disk has no room",
        ["ll.play(ll.sampler({ 1, 1, 1, 1 }, { speed = ll.from(1e-9) }))"] = "75 minutes after its lines",
    } do
        it("refuses " .. script, function()
            local result = render(script, "--sr 200")
            assert.equal(1, result.status)
            assert.matches("a.lua:2.*" .. message, result.err)
            assert.equal("a.lua\n", folder:must("ls -A"))
        end)
    end
end)
