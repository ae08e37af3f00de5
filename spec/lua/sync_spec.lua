-- Following a MIDI clock, with no port: the follower alone, and then steering a player.
local Follower = require "libline.player.follower"
local session = require "support.session"

local POSITION, TICK, START, CONTINUE, STOP = 0xF2, 0xF8, 0xFA, 0xFB, 0xFC
-- How far the script's clock runs ahead of the messages.
local LEAD = 0.03

-- Plays `seconds` of a clock whose ticks are each up to `jitter` out. Gives the largest error in
-- seconds, at a tick and from the time `from` on; and the largest relative error of the pace.
local function follow(bpm_at, seconds, jitter, from)
    math.randomseed(15)
    local follower, time, worst, roughest = Follower.new(), 0, 0, 0
    local now, beat, pace, due = 0, 0, 0, {}
    follower:take(0, START)
    for tick = 0, math.huge do
        local heard = time + jitter * (2 * math.random() - 1)
        local later = math.max(now, heard + LEAD)
        due[tick] = time
        local reached = beat + (later - now) * pace / 60
        for passed = math.floor(beat * 24) + 1, math.floor(reached * 24) do
            due[-passed] = now + (passed / 24 - beat) * 60 / pace
        end
        local checked = tick - 24
        if checked > 0 and due[checked] >= from then
            worst = math.max(worst, math.abs(due[-checked] - due[checked]))
            roughest = math.max(roughest, math.abs(pace / bpm_at(time) - 1))
        end
        if checked > 0 then
            due[checked], due[-checked] = nil, nil
        end
        follower:take(heard, TICK)
        local landing, _
        pace, _, landing = follower:steer(later, reached, heard)
        now, beat, time = later, landing or reached, time + 60 / 24 / bpm_at(time)
        if time > seconds then
            return worst, roughest
        end
    end
end

local function steady(bpm)
    return function() return bpm end
end

describe("the follower", function()
    for _, bpm in ipairs { 30, 120, 133.7, 300 } do
        it("is exactly in step with a clean clock at " .. bpm, function()
            assert.is_true(follow(steady(bpm), 30, 0, 10) < 1e-6)
        end)
    end

    it("is in step within a beat of a start", function()
        assert.is_true(follow(steady(90), 5, 0.001, 60 / 90) < 0.002)
    end)

    it("is nearer the beat than the ticks are", function()
        for _, jitter in ipairs { 0.001, 0.005 } do
            local worst, roughest = follow(steady(120), 120, jitter, 4)
            assert.is_true(worst < jitter * 0.7, worst)
            -- From one tick to the next, the tempo would be up to 96 times the jitter out.
            assert.is_true(roughest < jitter * 8, roughest)
        end
    end)

    it("has not drifted after three hours", function()
        assert.is_true(follow(steady(127.003), 3 * 3600, 0.001, 3 * 3600 - 60) < 0.0007)
    end)

    for _, bpm in ipairs { 60, 118, 140, 240 } do
        it("is back in step two beats after a step to " .. bpm, function()
            local function bpm_at(time) return time < 10 and 120 or bpm end
            assert.is_true(follow(bpm_at, 20, 0.001, 10 + 2 * 60 / bpm) < 0.002)
        end)
    end

    it("keeps up with a ramp", function()
        assert.is_true(follow(function(time) return 100 + 2 * time end, 30, 0.001, 2) < 0.004)
    end)
end)

describe("a player that follows", function()
    -- Plays messages, each {time, bytes...}, until `seconds`.
    local function perform(script, messages, seconds, lead)
        local live, follower, next_message = session.open("local x"), Follower.new(), 1
        local function steer(heard_until)
            live.player:follow(function(time, beat) return follower:steer(time, beat, heard_until) end)
        end
        steer(0)
        live:save(script)
        for step = 1, seconds * 1000 do
            local heard_until = step / 1000 - (lead or 0) + 1e-9
            live:play_until(step / 1000)
            while messages[next_message] and messages[next_message][1] <= heard_until do
                follower:take(table.unpack(messages[next_message]))
                next_message = next_message + 1
            end
            steer(heard_until)
        end
        return live
    end

    -- A list of messages, in which {from, to} is a run of ticks at 125 beats a minute.
    local function score(parts)
        local messages = {}
        for _, part in ipairs(parts) do
            if part[2] >= 0x80 then
                table.insert(messages, part)
            else
                for tick = 0, (part[2] - part[1]) / 0.02 - 0.5 do
                    table.insert(messages, { part[1] + tick * 0.02, TICK })
                end
            end
        end
        return messages
    end

    -- On three channels: a task's beat number, plus 1; a loop that sleeps a bar; a line of one bar.
    local SCRIPT = [[
        local function click(value, channel)
            local parts = { 0, 0, 0 }
            parts[channel] = value
            ll.play(ll.channels(table.unpack(parts)))
        end
        local function tick() return ll.rhythm("x", 0.001) end
        ll.every(1, function() click(tick() * (ll.beat() + 1), 1) end)
        ll.live_loop("bars", function() click(tick(), 2) ll.sleep_beats(4) end)
        click(ll.rhythm("x.x.", 1, { bpm = "follow" }):loop(), 3)]]

    it("is silent until the start, and stands still from a stop to a continue", function()
        local live <close> = perform(SCRIPT,
            score { { 0.2, 1 }, { 0.99, START }, { 1, 2.2 }, { 2.2, STOP }, { 2.99, CONTINUE }, { 3, 4 } }, 4)
        assert.equal("1=1 1.48=2 1.96=3 3.24=4 3.72=5", live:ticks(1))
        assert.equal("1=1 3.72=1", live:ticks(2))
        assert.equal("1=1 1.96=1 3.72=1", live:ticks(3))
    end)

    it("goes to a song position, and back to the top at a start", function()
        local live <close> = perform(SCRIPT, score { { 0.2, 1 }, { 0.99, START }, { 1, 1.6 }, { 1.6, STOP },
            { 1.8, POSITION, 42, 0 }, { 1.99, CONTINUE }, { 2, 3 }, { 3, STOP }, { 3.49, START }, { 3.5, 4 } }, 4)
        assert.equal("1=1 1.48=2 2.24=12 2.72=13 3.5=1 3.98=2", live:ticks(1))
        assert.equal("1=1 2.72=1 3.5=1", live:ticks(2))
        assert.equal("1=1 2.72=1 3.5=1", live:ticks(3))
    end)

    it("does not double the downbeat where a sequencer loops", function()
        local live <close> = perform(SCRIPT, score { { 0.2, 1 }, { 0.99, START }, { 1, 2.92 }, { 2.91, STOP },
            { 2.91, POSITION, 0, 0 }, { 2.91, CONTINUE }, { 2.92, 4 } }, 4, LEAD)
        assert.matches("^1.03=1 1.48=2 1.96=3 2.44=4 2.92=5 3.4=2 3.88=3$", live:ticks(1))
        assert.equal("1.03=1 1.96=1 2.92=1 3.88=1", live:ticks(3))
    end)

    it("goes on when the clock vanishes, and picks it up again", function()
        local live <close> = perform(SCRIPT, score { { 0.2, 1 }, { 0.99, START }, { 1, 1.6 }, { 3.005, 4 } }, 4)
        assert.equal("1=1 1.48=2 1.96=3 2.44=4 2.92=5 3.405=6 3.885=7", live:ticks(1))
    end)

    it("gives the clock's tempo, and ignores the script's with one warning", function()
        local live <close> = perform("ll.bpm(90) ll.bpm(91)", score { { 0.2, 1 } }, 1)
        assert.near(125, tonumber(live:send("ll.bpm(60)")), 1e-6)
        assert.equal(1, select(2, table.concat(live.said):gsub("ll.bpm is ignored", "")))
        assert.equal(0, tonumber(live:send("ll.beat()")))
    end)

    it("renders a line at the clock's tempo, though that stands", function()
        local live <close> = perform("", score { { 0.2, 1 } }, 1)
        assert.near(0.5, tonumber(live:send('ll.from(0, { bpm = "follow" }):to(1, 1):render(961)[961]')), 1e-6)
    end)

    it("keeps lines with tasks over a thousand changes of tempo", function()
        local messages = score { { 0.2, 1 }, { 0.99, START }, { 1, 25 } }
        math.randomseed(3)
        for _, message in ipairs(messages) do
            message[1] = message[1] + math.random() * 0.002
        end
        local live <close> = perform(SCRIPT, messages, 25, LEAD)
        assert.equal(live:ticks(2):match("%S+$"), live:ticks(3):match("%S+$"))
        assert.near(24.041, tonumber(live:ticks(2):match("(%S+)=1$")), 0.001)
    end)

    it("passes the clock on, with its stops", function()
        local live <close> = perform("ll.midi.clock()", {}, 0.01)
        local engine, statuses = live.player.engine, {}
        engine:next_midi()
        for _, move in ipairs { { 0, 120 }, { 120, 120, 0 }, { 0, 120 }, { 120, 120, 8 } } do
            live.player:follow(function() return table.unpack(move) end)
            live:play_until(#live[1] / session.SR + 0.03)
        end
        for _, status in engine.next_midi, engine do
            statuses[#statuses + 1] = status
        end
        assert.same({ START, TICK, TICK, STOP, POSITION, CONTINUE, TICK, TICK }, statuses)
    end)
end)
