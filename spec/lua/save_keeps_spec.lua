-- What a save keeps of instruments, lanes and names, and what it starts again.
local audio = require "support.audio"
local session = require "support.session"

local SR = session.SR

describe("a note that the script itself plays", function()
    for _, options in ipairs { "{}", "{ mono = true }", "{ legato = true }", "{ legato = true, glide = 0.1 }" } do
        local function script(notes, gain)
            return ("local v = ll.voices(function(n) return ll.adsr(0.01, 0, 1, 0.01) * n * %s end, %s)\n%s")
                :format(gain or 1, options, notes)
        end

        it("goes on through a comment, and ends on time: " .. options, function()
            local text = script "v:play(50, 2)"
            local live <close> = session.open(text)
            for i = 1, 2 do
                assert.matches("^reloaded a.lua: kept [^;]*$", live:play_until(i / 2):save(text .. " -- " .. i))
            end
            audio.matches(live:play_until(4)[1], session.render(text, 4)[1], 0)
        end)

        for name, edited in pairs { note = script "v:play(60, 2)", instrument = script("v:play(50, 2)", 1.2) } do
            it(("ends after its %s is edited: %s"):format(name, options), function()
                local live <close> = session.open(script "v:play(50, 2)")
                live:play_until(1):save(edited)
                live:play_until(4)
                assert.same({ 60, 0 }, { live:at(2.5), live:at(3.5) })
            end)
        end

        it("starts again with a new length: " .. options, function()
            local live <close> = session.open(script "v:play(50, 2)")
            live:play_until(1):save(script "v:play(50, 4)")
            live:play_until(6)
            assert.same({ 50, 0 }, { live:at(4.9), live:at(5.1) })
        end)

        for _, edit in ipairs {
            "ll.run(function() v:on(50) ll.sleep(<2|3>) v:off(50) end)",
            "ll.run(function() v:on(<50|60>) ll.sync(4) v:off(<50|60>) end)",
            "v:on(50) ll.sleep(<2|3>) v:off(50)",
            "v:play(50, 2)\n<|v:play(60, 1)>",
            "v:play(50, 4)\n<v:play(60, 2)|>",
            "v:<on|play>(50<|, 2>)",
        } do
            it(("does not stick: %s %s"):format(edit:gsub("\n", " "), options), function()
                local live <close> = session.open(script((edit:gsub("<(.-)|(.-)>", "%1"))))
                live:play_until(1.1):save(script((edit:gsub("<(.-)|(.-)>", "%2"))))
                live:play_until(7)
                assert.is_true(live:at(1.05) >= 50)
                assert.equal(0, live:at(6.9))
            end)
        end

        for _, note in ipairs { 50, 60 } do
            it(("can be let go from the prompt after a save, as %d: %s"):format(note, options), function()
                local live <close> = session.open(script "v:on(50)")
                live:play_until(1):save(script(("v:on(%d) -- again"):format(note)))
                live:play_until(2):send(("v:off(%d)"):format(note))
                live:play_until(3)
                assert.same({ note, 0 }, { live:at(1.9), live:at(2.5) })
            end)
        end
    end
end)

describe("a line on the grid", function()
    local LANE = 'll.play("a", ll.keep(ll.on_grid(ll.points({ { 0, 0 }, { 4, 0.8 }, { 8, %s } }, { bpm = "follow" }))))'

    it("is at the song's beat after an edit, though it does not loop", function()
        local live <close> = session.open(LANE:format(0.5))
        live:play_until(1):save(LANE:format(0.4))
        live:play_until(5):save(LANE:format(0.3))
        live:play_until(6)
        for time, value in pairs { [1.5] = 0.6, [3] = 0.6, [4.5] = 0.4, [5.5] = 0.3 } do
            assert.near(value, live:at(time), 1e-3)
        end
    end)

    it("leaves the other lines of its sound where they are", function()
        local script = LANE:gsub("%)%)$", " * 0 + ll.from(0):to(4, 4)))")
        local live <close> = session.open(script:format(0.5))
        live:play_until(1):save(script:format(0.4))
        assert.near(2, live:play_until(3):at(2), 1e-5)
    end)
end)

describe("a script that has ended", function()
    local SONG = "ll.run(function() while ll.beat() < 2 do ll.play(ll.rhythm('x', 0.01) * (ll.beat() + 1)) "
        .. "ll.sync(1) end end)"

    it("plays again from beat 0", function()
        local live <close> = session.open(SONG)
        assert.matches("started", live:play_until(3.2 - 1 / SR):save(SONG .. " -- again"))
        assert.equal("0=1 0.5=2 3.2=1 3.7=2", live:play_until(6):ticks())
    end)

    it("keeps its beat if the save fails", function()
        local live <close> = session.open(SONG)
        live:play_until(3):save(SONG .. " error 'no'")
        assert.equal(6, tonumber(live:send "ll.beat()"))
    end)
end)

describe("playing into a name whose reader has gone", function()
    local LOOP = "\nll.live_loop('l', function() ll.play(ll.ar(0.01, 0.1), { into = 'send' }) ll.sync(1) end)"

    it("gets one warning if that ended with its fade-in", function()
        local live <close> = session.open("ll.play(ll.named 'send' * ll.from(0):to(1, 1))" .. LOOP)
        assert.equal(1, #live:play_until(4).said)
        assert.matches('^a.lua:2: .*a.lua:1 that read "send" has ended.*ll.keep', live.said[1])
    end)

    it("gets one warning if that was stopped", function()
        local live <close> = session.open("ll.play(ll.named 'send')" .. LOOP)
        live:play_until(1):send "ll.hush()"
        assert.equal(1, #live:play_until(4).said)
        assert.matches('"send" has been stopped.*play that again', live.said[1])
    end)

    it("gets none over saves, or if notes read it", function()
        local live <close> = session.open("ll.play(ll.named 'send')" .. LOOP)
        live:play_until(1):save("ll.play(ll.named 'send') -- kept" .. LOOP)
        live:play_until(2):save("ll.play(ll.named 'send' * 2)" .. LOOP)
        assert.equal(2, #live:play_until(4).said)
        assert.same({}, session.render("ll.every(4, function() ll.play(ll.named 'send' * ll.ar(0, 0.1)) end)"
            .. LOOP, 4).said)
    end)
end)

describe("names that saves have invented", function()
    it("are let go, but for those that the prompt has set", function()
        local SCRIPT = "ll.define('dN', ll.control('cN', 1)) ll.set('sN', 1) ll.play(ll.named 'dN' + ll.named 'sN')"
        local live <close> = session.open((SCRIPT:gsub("N", 0)))
        live:send "ll.set('c0', 7)"
        for i = 1, 40 do
            live:play_until(i * 0.05):save((SCRIPT:gsub("N", i)))
        end
        live:play_until(3)
        collectgarbage()
        local ports = live.player.stage.direct.ports
        for i = 1, 40 do
            assert.equal(i == 40, (ports["c" .. i] or ports["d" .. i] or ports["s" .. i]) ~= nil)
        end
        assert.equal("7", live:send "ll.control('c0', 1):get()")
    end)
end)
