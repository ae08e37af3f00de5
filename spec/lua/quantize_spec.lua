local Player = require "libline.player"
local session = require "support.session"

local function loop(name, level)
    return ('ll.live_loop("%s", function() ll.play(ll.from(%g):to(0, 1 / 4000)) ll.sync(1) end)'):format(name, level)
end

describe("code that is held for a boundary", function()
    local function hold(live, code)
        live.player:hold(2, function()
            live:send(code)
        end)
    end

    it("runs there in order, ahead of the tasks that are due", function()
        local live <close> = session.open("ll.bpm(60) " .. loop("a", 1))
        live:play_until(0.5)
        hold(live, loop("a", 2))
        live:play_until(1.5)
        hold(live, loop("a", 3))
        hold(live, loop("b", 10))
        assert.equal("0=1 1=1 2=13 3=13", live:play_until(3.5):ticks())
    end)

    it("gives each message its own time limit", function()
        local live <close> = session.open("ll.bpm(60)")
        for _ = 1, 4 do
            live.player:hold(2, function()
                live.player:evaluate(live.player:compile("while true do end", "editor"), nil, nil, function() end)
            end)
        end
        hold(live, "ll.run(function() ll.play(ll.from(1):to(0, 1 / 4000)) end)")
        assert.equal("2=1", live:play_until(2.5):ticks())
    end)

    it("outlasts a panic, and a new wait does not double it", function()
        local live <close> = session.open("ll.bpm(60)")
        live:play_until(0.5)
        hold(live, "ll.play(ll.from(1):to(0, 1 / 4000))")
        live:send("ll.panic()")
        live.player:await_boundary()
        assert.equal("2=1", live:play_until(4.5):ticks())
    end)
end)

describe("a posted message", function()
    it("goes on waiting when the MIDI keys are let go", function()
        local player, is_taken = Player.open(4000, 1, { driven = true }), false
        finally(function()
            player:close()
        end)
        player:post(4000, "/a", {}, function()
            is_taken = true
        end)
        player:release_keys()
        assert.is_false(is_taken)
        player:pump(4001)
        assert.is_true(is_taken)
    end)
end)
