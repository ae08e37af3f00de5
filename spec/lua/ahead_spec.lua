local audio = require "support.audio"
local ll = require "libline"
local perform = require "support.perform"

-- At 1000 Hz, all of these happen inside the engine's first block.
describe("tasks that run ahead of an offline engine", function()
    it("leave it to render whole blocks", function()
        local rendered = {}
        perform(0.2, function()
            local engine = ll.play(1).stage.engine
            for _ = 1, 100 do
                ll.sleep(0.001)
                rendered[engine:now()] = true
            end
        end)
        assert.same({ [0] = true }, rendered)
    end)

    it("see a window filled up to the present", function()
        local seen = {}
        perform(0.2, function()
            local window = ll.window(ll.from(0):to(128, 0.128), 0.002)
            ll.play(window)
            for i = 1, 3 do
                ll.sleep(0.01)
                seen[i] = window:samples()
            end
        end)
        assert.same({ { 8, 9 }, { 18, 19 }, { 28, 29 } }, seen)
    end)

    it("see a sound end on its sample", function()
        local ended
        perform(0.2, function()
            local sound = ll.play(ll.from(1):wait(0.02))
            repeat ll.sleep(0.001) until not sound:playing()
            ended = ll.now()
        end)
        assert.equal(0.025, ended)
    end)

    it("can take back a sound after looking at another", function()
        audio.follows(perform(0.2, function()
            local other = ll.play(0)
            ll.sleep(0.01)
            local sound = ll.play(1)
            assert.is_true(other:playing())
            sound:stop()
        end), function() return 0 end)
    end)

    it("can steer a sound that turns out to be over", function()
        local playing
        perform(0.2, function()
            local line = ll.from(1):wait(0.01)
            local sound = ll.play(line)
            ll.sleep(0.05)
            line:trigger()
            playing = sound:playing()
        end)
        assert.is_false(playing)
    end)

    it("are warned of a sound that ended at once, though they stop it later", function()
        local _, piece = perform(0.2, function()
            local sound = ll.play(ll.from(1))
            ll.sleep(0.05)
            sound:stop()
        end)
        assert.matches("ended at once", piece.warnings[1])
    end)

    it("reach a sound that rested, woke and is now fading", function()
        local function take(looks)
            return (perform(0.2, function()
                local line = ll.from(0):to(1, 0.002):to(0, 0.002)
                local sound, clock = ll.play(line * ll.from(1):wait(9)), ll.play(0)
                ll.sleep(0.1)
                assert.is_true(not looks or clock:playing())
                line:trigger()
                ll.sleep(0.002)
                sound:stop()
                ll.sleep(0.002)
                assert.is_true(clock:playing())
                line:trigger()
            end))
        end
        local samples = take(false)
        assert.near(0.6, samples[107], 1e-6)
        assert.same(take(true), samples)
    end)
end)
