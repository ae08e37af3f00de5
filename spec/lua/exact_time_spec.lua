local audio = require "support.audio"
local ll = require "libline"

-- Runs a script's tasks with no engine, so that days pass quickly.
local function run_tasks(fn, sr)
    local piece = ll.load(fn, { sr = sr })
    piece.stage.scheduler:run_before(1 << 61)
    piece:raise_failure()
    assert.equal(0, piece.stage.scheduler.count)
end

describe("logical time", function()
    it("sounds every note when each ends as the next begins", function()
        local samples = ll.load(function()
            local v = ll.voices(function() return ll.adsr(0, 0, 1, 0) end)
            for i = 0, 31 do
                ll.at(i * 0.1, v.on, v, 60)
                ll.at(i * 0.1 + 0.1, v.off, v, 60)
            end
        end, { channels = 1 }):render(3.2)
        for i = 0, 31 do
            assert.equal(1, samples[i * 4800 + 2400], i)
        end
    end)

    it("adds beats up without loss", function()
        local woke
        run_tasks(function()
            for _ = 1, 21600 do
                ll.sleep_beats(1 / 6)
            end
            ll.sync(4)
            woke = ll.beat()
        end)
        assert.equal(3604, woke)
    end)

    it("loses nothing between seconds, beats and tempos, days in", function()
        run_tasks(function()
            ll.bpm(100)
            ll.sleep(600000)
            for _ = 1, 6000 do
                ll.sleep(0.1)
                ll.sleep_beats(1 / 3)
            end
            assert.near(601800, ll.now(), 1e-9)
            assert.near(1003000, ll.beat(), 1e-9)
            for _ = 1, 7000 do
                ll.bpm(70)
                ll.sleep_beats(0.1)
                ll.bpm(90)
                ll.sleep(0.1)
            end
            assert.near(601800 + 600 + 700, ll.now(), 1e-9)
            assert.near(1003000 + 700 + 1050, ll.beat(), 1e-9)
        end)
    end)

    it("keeps beats and seconds in order under a tempo line", function()
        local order = {}
        run_tasks(function()
            ll.bpm(ll.from(60):to(120, 4))
            ll.at(4, table.insert, order, "first")
            for _ = 1, 36 do
                ll.sleep_beats(1 / 6)
            end
            ll.at(4, table.insert, order, "third")
            table.insert(order, ll.now())
        end)
        assert.same({ "first", 4, "third" }, order)
    end)

    it("does not drift when a function reschedules itself", function()
        local last
        local function again(left)
            last = ll.now()
            return left > 0 and ll.at(ll.now() + 0.1, again, left - 1)
        end
        run_tasks(function() again(10000) end)
        assert.equal(1000, last)
    end)

    it("puts a time that is half way between samples on the later one, however it is written", function()
        -- At 44100 Hz, each odd multiple of 5 ms is a tie.
        for k = 1, 61, 2 do
            local samples = ll.load(function()
                local function tick() ll.play(ll.rhythm("x", 0.001)) end
                ll.at(k * 0.005, tick)
                ll.at(1 + k / 200 - 1, tick)
                ll.play(ll.line():add_step(0, k / 200):add_tick(0.001))
                ll.sleep_beats(k * 0.01)
                tick()
            end, { sr = 44100, channels = 1 }):render(k * 0.005 + 0.001)
            local sample = (441 * k + 1) // 2
            assert.same({ sample }, audio.nonzero(samples))
            assert.equal(4, samples[sample + 1])
        end
    end)
end)

describe("the scheduler, against exact fractions", function()
    -- The model counts whole parts of a second and of a beat. Waits are in sixtieths, and a tempo
    -- changes only on a sixtieth of a beat, so every division below is exact.
    local PARTS = 60 * 60 * 2520 * 2520
    local STEP, TEMPOS, KINDS = PARTS // 60, { 60, 70, 90, 100, 120, 140 }, { "at", "sleep", "beats", "sync" }

    local function divide(a, b)
        assert(a % b == 0, "the model is not exact")
        return a // b
    end

    local function random_plans()
        local plans = {}
        for id = 1, 8 do
            plans[id] = {}
            for i = 1, 40 do
                local kind = id == 1 and "beats" or KINDS[math.random(#KINDS)]
                local sixtieths = ({ 1, 3, 6, 10, 12, 18, 20, 30 })[math.random(8)]
                -- Only task 1 changes the tempo.
                plans[id][i] = { kind = kind, count = kind == "at" and 6 * math.random(2 * i) or sixtieths,
                    bpm = id == 1 and math.random(4) == 1 and TEMPOS[math.random(#TEMPOS)] }
            end
            -- A wait in beats begins on a sixtieth of a beat.
            for i, step in ipairs(plans[id]) do
                local before = plans[id][i - 1]
                if before and step.kind == "beats" and (before.kind == "at" or before.kind == "sleep") then
                    step.kind = "sync"
                end
            end
        end
        return plans
    end

    local function model(plans, sr)
        local log, waiting, asked = {}, {}, 0
        -- A beat is counted in sixtieths of a part, so that any time has a whole beat.
        local now, began, first, bpm = 0, 0, 0, 120
        local function beat() return first + (now - began) * bpm end
        local function time_of(wait) return wait.time or began + divide(wait.beat - first, bpm) end
        local function ask(id, i)
            local step = plans[id][i]
            if step then
                asked = asked + 1
                local wait, beats = { id = id, i = i, order = asked }, step.count * PARTS
                if step.kind == "at" then
                    wait.time = math.max(now, step.count * STEP)
                elseif step.kind == "sleep" then
                    wait.time = now + step.count * STEP
                else
                    wait.beat = step.kind == "beats" and beat() + beats or (beat() // beats + 1) * beats
                end
                table.insert(waiting, wait)
            end
        end
        for id in ipairs(plans) do
            ask(id, 1)
        end
        while waiting[1] do
            table.sort(waiting, function(a, b)
                return time_of(a) < time_of(b) or time_of(a) == time_of(b) and a.order < b.order
            end)
            local wait = table.remove(waiting, 1)
            now = time_of(wait)
            table.insert(log, ("%d.%d at %d"):format(wait.id, wait.i, (2 * now * sr + PARTS) // (2 * PARTS)))
            if plans[wait.id][wait.i].bpm then
                began, first, bpm = now, beat(), plans[wait.id][wait.i].bpm
            end
            ask(wait.id, wait.i + 1)
        end
        return log
    end

    local function played(plans, sr)
        local log, waits = {}, { sleep = ll.sleep, beats = ll.sleep_beats, sync = ll.sync }
        local piece
        local function follow(id, i, has_waited)
            local step = plans[id][i]
            if not step then
                return
            elseif step.kind == "at" and not has_waited then
                return ll.at(step.count // 6 * 0.1, follow, id, i, true)
            elseif not has_waited then
                waits[step.kind](step.count * (1 / 60))
            end
            table.insert(log, ("%d.%d at %d"):format(id, i, piece.stage.clock:sample()))
            ll.bpm(step.bpm or nil)
            return follow(id, i + 1)
        end
        piece = ll.load(function()
            for id in ipairs(plans) do
                ll.run(follow, id, 1)
            end
        end, { sr = sr })
        assert.is_true(piece:skip(30):finished())
        return log
    end

    it("wakes random tasks in the same order, on the same samples", function()
        for seed = 1, 40 do
            math.randomseed(seed)
            local plans, sr = random_plans(), ({ 90, 1000, 11025, 22050 })[seed % 4 + 1]
            assert.same(model(plans, sr), played(plans, sr), "seed " .. seed)
        end
    end)
end)
