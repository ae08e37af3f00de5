local audio = require "support.audio"
local ll = require "libline"

local function tick()
    ll.play(ll.rhythm("x", 0.001))
end

local function ticks_of(seconds, fn)
    return audio.nonzero((ll.load(fn, { channels = 1 }):render(seconds)))
end

describe("a task", function()
    it("starts at once, and acts on its exact sample", function()
        local order = {}
        assert.same({ 0, 480, 12000, 24001 }, ticks_of(1, function()
            ll.at(0.50002, tick)
            ll.run(function(word)
                table.insert(order, word)
                tick()
                ll.sleep(0.01)
                tick()
                ll.sync(0.5)
                tick()
            end, "task")
            table.insert(order, "script")
        end))
        assert.same({ "task", "script" }, order)
    end)

    it("fires once on each multiple, with no drift after an hour", function()
        local k, slept = 0, 0
        local piece = ll.load(function()
            ll.bpm(90)
            ll.run(function()
                while true do
                    ll.sleep(0.1)
                    slept = slept + 1
                    assert(math.abs(ll.now() - slept / 10) < 1e-12)
                end
            end)
            while true do
                ll.sync(0.8)
                k = k + 1
                assert(math.abs(ll.now() * 48000 - 25600 * k) < 1e-3)
                tick()
            end
        end, { channels = 1 })
        assert.same({ 0, 25600 }, audio.nonzero((piece:skip(3600):render(1))))
        assert.equal(6751, k)
    end)

    it("keeps to its beat when the tempo changes while it waits", function()
        assert.same({ 72000, 96000 }, ticks_of(3, function()
            ll.at(0.5, ll.bpm, 60)
            ll.sync(2)
            tick()
            ll.sleep_beats(0.5)
            tick()
            assert.same({ 2.5, 60 }, { ll.beat(), ll.bpm() })
        end))
    end)

    it("follows a tempo line, as do lines in beats", function()
        local samples = ll.load(function()
            ll.bpm(ll.from(60):to(120, 4))
            ll.play(ll.line { bpm = "follow" }:add_step(0, 2.5):add_tick(3.5):add_tick(1))
            ll.sync(6)
            tick()
        end, { channels = 1 }):render(5)
        assert.same({ 96000, 192000 }, audio.nonzero(samples))
        assert.equal(2, samples[192001])
    end)

    it("has a metronome, as calls and as a signal", function()
        local counts = {}
        assert.same({ 24000, 48000 }, ticks_of(1.2, function()
            ll.sleep(0.2)
            ll.every(0.5, function(k) table.insert(counts, k) end)
            ll.play(ll.metronome())
        end))
        assert.same({ 1, 2, 3, 4 }, counts)
    end)

    it("can reschedule itself, and picks up its redefinition", function()
        local heard = {}
        _G.again = function()
            table.insert(heard, "old")
            ll.at(ll.now() + 1, "again")
        end
        local piece = ll.load(function() ll.run("again") end):skip(1.5)
        _G.again = function() table.insert(heard, ll.now()) end
        piece:skip(5)
        _G.again = nil
        assert.same({ "old", "old", 2 }, heard)
    end)

    it("can be cancelled, by another or by itself", function()
        assert.same({ 0, 24000 }, ticks_of(3, function()
            ll.cancel(ll.at(0.1, tick))
            local beat
            beat = ll.every(1, function(k)
                if k == 2 then
                    beat:cancel()
                end
                tick()
            end)
            ll.at(2, tick)
            ll.at(1.5, ll.cancel_all)
        end))
    end)

    it("stops alone if it fails", function()
        local piece = ll.load(function()
            ll.at(0.1, function() error({}) end)
            ll.at(0.2, tick)
        end, { channels = 1 })
        assert.matches("time_spec.lua:%d+: table", select(2, pcall(piece.skip, piece, 0.15)))
        assert.same({ 2400 }, audio.nonzero((piece:render(1))))
    end)

    it("is stopped if it never lets time advance", function()
        local function reschedule()
            ll.at(ll.now(), reschedule)
        end
        for _, spin in ipairs {
            function() while true do ll.sine(1) end end,
            function() while true do pcall(coroutine.wrap(function() repeat until false end)) end end,
            function() while true do ll.sleep(0) end end,
            reschedule,
        } do
            local piece = ll.load(function()
                ll.at(0.1, spin)
                ll.at(0.2, tick)
            end, { channels = 1 })
            piece.stage.timeout = 0.2
            assert.matches("time_spec.lua:%d+: stopped .* without letting time advance",
                select(2, pcall(piece.skip, piece, 0.15)))
            assert.same({ 2400 }, audio.nonzero((piece:render(1))))
        end
    end)

    it("runs in a plain Lua program as that program sleeps", function()
        local began, woke = ll.now(), nil
        ll.at(began + 0.5, function() woke = ll.now() end)
        ll.sleep(1)
        assert.same({ began + 0.5, began + 1 }, { woke, ll.now() })
    end)
end)
