local audio = require "support.audio"
local ll = require "libline"
local perform = require "support.perform"
local session = require "support.session"
local Stage = require "libline.stage.stage"

local ramp = audio.ramp

local function progress(n, first, length)
    return ramp(n, first, length, 0, 1)
end

local function repeating(name, play)
    ll.live_loop(name, function()
        play()
        ll.sleep(1000)
    end)
end

local LAYERS = {
    ["a named sound"] = function(make) ll.play("a", make()) end,
    ["a live loop"] = function(make) repeating("a", function() ll.play(make()) end) end,
    ["a loop's task"] = function(make) repeating("a", function() ll.run(ll.play, make()) end) end,
    ["a loop that a task starts"] = function(make) ll.run(repeating, "a", function() ll.play(make()) end) end,
    ["an instrument"] = function(make) ll.voices(make, { name = "a" }):on(60) end,
    ["a loop and its instrument"] = function(make)
        repeating("a", function() ll.voices(make, { name = "a" }):on(60) end)
    end,
}

describe("the mixer", function()
    for kind, start in pairs(LAYERS) do
        it("mutes and fades " .. kind .. ", which keeps time", function()
            audio.follows(perform(0.6, function()
                start(function() return ll.from(0):to(1, 1) end)
                ll.play(2)
                ll.at(0.1, ll.mute, "a")
                ll.at(0.2, ll.unmute, "a")
                ll.at(0.3, ll.fade, "a", 0.25, 0.2)
            end), function(n)
                return 2 + n / 1000 * (ramp(n, 100, 10, 1, 0) + progress(n, 200, 10)) * ramp(n, 300, 200, 1, 0.25)
            end)
        end)
    end

    it("turns back in the middle of a ramp, and has none for a sound that starts muted", function()
        audio.follows(perform(0.1, function()
            ll.play("a", 1)
            ll.play("b", 5)
            ll.mute("b")
            ll.at(0.02, ll.mute, "a")
            ll.at(0.024, ll.unmute, "a")
            ll.at(0.05, ll.play, "b", 7)
        end), function(n) return n < 24 and ramp(n, 20, 10, 1, 0) or ramp(n, 24, 10, 0.6, 1) end)
    end)

    it("multiplies the levels of an instrument and its loop, also for later notes", function()
        audio.follows(perform(0.2, function()
            local keys = ll.voices(function() return 1 end, { name = "keys" })
            ll.fade("keys", 0.5, 0)
            ll.fade("tune", 0, 0.2)
            repeating("tune", function() ll.at(0.05, keys.on, keys, 60) end)
        end), function(n) return n < 50 and 0 or 0.5 * ramp(n, 0, 200, 1, 0) end)
    end)

    it("keeps a mute on a sound that rests and wakes", function()
        audio.follows(perform(1, function()
            local line = ll.from(1):to(0, 0.01)
            ll.play("a", ll.keep(line))
            ll.at(0.4, ll.mute, "a")
            ll.at(0.5, line.trigger, line)
        end), function(n) return ramp(n, 0, 10, 1, 0) end)
    end)

    describe("in a solo", function()
        local function heard(...)
            local names = { ... }
            return perform(0.1, function()
                ll.play("pad", 1, { into = "send" })
                ll.play("clap", 2, { into = "send" })
                ll.play("room", ll.named("send"), { into = "group" })
                ll.play(ll.named("group") * 10)
                ll.play("kick", 100)
                ll.play(200)
                repeating("ducked", function() ll.play(400 + ll.named("send") * 0) end)
                ll.at(0.02, ll.solo, table.unpack(names))
                ll.at(0.05, ll.solo)
            end)
        end

        it("lets only its layers, their sends and their sources be heard", function()
            for level, names in pairs { [10] = { "pad" }, [100] = { "kick" }, [120] = { "kick", "clap" },
                [30] = { "room" } } do
                local samples = heard(table.unpack(names))
                assert.same({ 730, level, level, 730 }, { samples[21], samples[31], samples[51], samples[61] })
            end
        end)

        it("hears a send that its layer has fed before, or first feeds later", function()
            for _, solo_at in ipairs { 0, 0.07 } do
                audio.follows(perform(0.3, function()
                    ll.play("echo", ll.delay(ll.named("send"), 0.1))
                    ll.at(0.03, ll.play, "a", ll.from(1):wait(0.02), { into = "send" })
                    ll.at(solo_at, ll.solo, "a")
                end), function(n) return n < 130 and 0 or ramp(n, 150, 5, 1, 0) end)
            end
        end)
    end)

    it("sends no MIDI notes of a muted layer, and ends those that are down", function()
        local _, piece = perform(0.5, function()
            ll.live_loop("a", function(k)
                ll.midi.note(60 + k, 0.08)
                ll.sleep(0.1)
            end)
            ll.at(0.15, ll.mute, "a")
            ll.at(0.35, ll.unmute, "a")
        end)
        local sent = {}
        for i, message in ipairs(piece:midi()) do
            sent[i] = ("%g %x %d"):format(message.time, message.status, message.first)
        end
        assert.same({ "0 90 60", "0.08 80 60", "0.1 90 61", "0.15 80 61", "0.4 90 64", "0.48 80 64" }, sent)
    end)

    it("lasts through saves, which do not repeat the script's calls", function()
        local script = 'll.play("a", %d) ll.play("b", 10) ll.mute("b") ll.fade("a", 0.5, 2)'
        local live <close> = session.open(script:format(1))
        live:play_until(0.5):send('ll.unmute("b")')
        live:play_until(1):save(script:format(2))
        assert.near(10 + 2 * 0.625, live:play_until(1.6):at(1.5), 1e-6)
        live:send('ll.mute("a")')
        live:play_until(2):save(script:format(3))
        assert.equal(10, live:play_until(2.5):at(2.4))
        assert.equal("[a 0.5], b", live.player.stage.mixer:summary())
    end)

    it("is listed with the bar and the region", function()
        local live <close> = session.open([[ll.play("a", 1) ll.play("b", 1) ll.voices(print, { name = "c" })
            ll.play("d", 1) ll.mute("b") ll.solo("a", "c") ll.fade("a", 0, 10)]])
        local stage = live:play_until(2.5).player.stage
        stage.region = "bars 1 to 4"
        assert.equal("bar 2, bars 1 to 4\nlayers:\n  a: level 0.75, gliding to 0, solo\n  b: level 1, muted\n"
            .. "  c: level 1, solo\n  d: level 1, silenced by the solo",
            select(2, require "libline.live.listing"(stage)))
    end)

    it("warns of a name that is no layer, but not of one that comes later", function()
        local live <close> = session.open([[ll.mute("bas")
            ll.solo("later", "keys", "typo")
            ll.fade("gone", 0, 1)
            ll.voices(print, { name = "keys" }) ll.sleep(1) ll.play("later", 0)]])
        assert.same({ 'a.lua:1: no layer is named "bas"', 'a.lua:2: no layer is named "typo"',
            'a.lua:3: no layer is named "gone"' }, live:play_until(2).said)
    end)

    it("refuses bad arguments", function()
        for text, call in pairs {
            ["'name'"] = function() ll.solo("a", 2) end,
            ["'level'"] = function() ll.fade("a", -1, 1) end,
            ["'time'"] = function() ll.fade("a", 0) end,
            ["'shape'"] = function() ll.fade("a", 0, 1, "geometric") end,
        } do
            assert.error_matches(function() perform(0.1, call) end, text, 1, true)
        end
    end)

    it("hands another stage what was set by hand, with no ramp", function()
        local script = 'll.play("a", 1) ll.play("b", 10) ll.play("c", 100) ll.play("d", 1000) ll.mute("c") '
        local new, old
        do
            local live <close> = session.open(script .. 'll.sleep(0.5) ll.mute("d") ll.fade("c", 0, 0)')
            live:send('ll.mute("d") ll.mute("b") ll.unmute("c") ll.fade("a", 0, 2, "sine")')
            old = live:play_until(1).player.stage.mixer
        end
        local live <close> = session.open(script)
        new = live:play_until(0.25).player.stage.mixer
        new:take_over(old)
        audio.follows(audio.slice(live:play_until(1.5)[1], 1000, 5000), function(n)
            return 1100 + (1 + math.cos(math.pi * ramp(n, 0, 4000, 0.5, 1))) / 2
        end, 1e-4)
        assert.equal("a 0, [b], c, d", new:summary())
        assert.equal("", Stage.new(1000, 1).mixer:summary())
    end)
end)

describe("a control's glide", function()
    for name, case in pairs {
        straight = { nil, function(x) return 1 + 3 * x end },
        geometric = { "geometric", function(x) return 4 ^ x end },
        ["a curve"] = { -3, function(x) return 1 + 3 * (1 - math.exp(-3 * x)) / (1 - math.exp(-3)) end },
        ["an approach"] = { ll.approach(0.1),
            function(x) return 1 + 3 * (1 - math.exp(-4 * x)) / (1 - math.exp(-4)) end },
        ["a function"] = { function(x) return x * x end, function(x) return 1 + 3 * x * x end },
    } do
        it("follows its shape: " .. name, function()
            local halfway
            audio.follows(perform(0.6, function()
                local x = ll.control("x", 1)
                ll.play(x)
                ll.sleep(0.1)
                x:set(4, 0.4, case[1])
                ll.sleep(0.2)
                collectgarbage()
                halfway = x:get()
            end), function(n) return case[2](progress(n, 100, 400)) end)
            assert.near(case[2](0.5), halfway, 1e-6)
        end)
    end

    it("is taken over from where it is, and ended by a plain value", function()
        audio.follows(perform(0.5, function()
            ll.play(ll.control("x", 5, { min = -1, max = 5 }))
            ll.set("x", 0)
            ll.set("x", 1, 0.2)
            ll.at(0.1, ll.set, "x", -9, 0.3)
            ll.at(0.3, ll.set, "x", 2)
        end), function(n) return n < 100 and n / 200 or n < 300 and ramp(n, 100, 300, 0.5, -1) or 2 end)
    end)

    it("keeps to its beats when the tempo changes", function()
        audio.follows(perform(1, function()
            ll.play(ll.control("x"))
            ll.set("x", 1, ll.beats(1))
            ll.at(0.25, ll.bpm, 60)
        end), function(n) return ramp(n, 0, 250, 0, 0.5) + ramp(n, 250, 500, 0, 0.5) end)
    end)

    it("moves on over time that is skipped", function()
        local stage, core = Stage.new(1000, 1), require "libline.core"
        local port = stage.direct:port("x")
        require("libline.stage.sound").new(stage, port:reader()):start()
        stage.direct:glide(port, 1, 1)
        stage:render(100)
        core.leap(stage.engine, 700)
        audio.follows(stage:render(400), function(n) return progress(n + 700, 0, 1000) end)
    end)
end)
