--- Logical time, tempo and tasks.
local beat_signal = require "libline.signal.beats"
local check = require "libline.base.check"
local context = require "libline.stage.context"
local exact = require "libline.base.exact"
local Loop = require "libline.live.loop"
local Swing = require "libline.stage.swing"
local Task = require "libline.stage.task"
local Tempo = require "libline.gesture.tempo"

local ll = {}

local LATEST = 1e12
local SHORTEST_BEATS = 1e-6
local FASTEST_SWUNG_BPM = 1e6

---@param tempo Tempo
---@param swing Swing
local function check_swingable(tempo, swing)
    if swing.key ~= Swing.STRAIGHT.key and (tempo.steady or 0) > FASTEST_SWUNG_BPM then
        check.fail(("%g bpm is too fast to swing; the most is %d"):format(tempo.steady, FASTEST_SWUNG_BPM))
    end
end

--- A name is looked up at each call, so that the function can be redefined.
---@param run Run
---@param fn function|string
---@return function
local function callable(run, fn)
    if type(fn) ~= "string" then
        return check.type("fn", fn, "function")
    end
    local place = check.place(check.caller())
    return function(...)
        if type(run.env[fn]) ~= "function" then
            error(("%s: there is no global function %q"):format(place, fn), 0)
        end
        return check.call(run.env[fn], ...)
    end
end

--- Outside a task, with no device, waiting is what moves the default stage on.
---@param kind Wait
---@param amount number
local function wait(kind, amount)
    local task = Task.running()
    if task then
        return task:sleep(kind, amount)
    end
    local stage = context.stage()
    if stage.live then
        check.fail("only a task can wait; start one with ll.run")
    end
    local alarm = Task.new(stage, stage.prompt, function() end)
    stage.scheduler:add(alarm, kind, amount)
    local function render(frames)
        stage.engine:render(frames)
    end
    local function has_rung()
        return alarm.done
    end
    repeat
        stage:play_block(math.maxinteger, render, has_rung)
    until alarm.done
end

--- The logical time in seconds. It stands still while a task runs.
---@return number
function ll.now()
    return context.stage():desk():now()
end

--- The current beat, from 0.
---@return number
function ll.beat()
    return context.stage():desk():beat()
end

--- It draws a boundary where ll.sync does, so a task that has waited for a step is in that step.
---@param beats number
---@return integer
local function steps_so_far(beats)
    local beat = ll.beat()
    return math.floor((beat + exact.slack(beat)) / beats)
end

--- How many whole steps of `beats` have passed since beat 0.
---@param beats number
---@return integer
function ll.count(beats)
    return steps_so_far(check.number("beats", beats, SHORTEST_BEATS, LATEST))
end

--- The bar that is playing, from 1.
---@return integer
function ll.bar()
    return steps_so_far(context.stage().bar) + 1
end

--- Sets the tempo from now on, if one is given. Gives the current beats per minute.
---@param bpm number|Line|Tempo?
---@return number
function ll.bpm(bpm)
    local stage = context.stage()
    local desk = stage:desk()
    if stage.outside_bpm then
        if bpm ~= nil and Tempo.of("bpm", bpm) then
            stage:warn("outside tempo",
                check.at(check.exact_place(), "ll.bpm is ignored: an outside clock sets the tempo"))
        end
        return stage.outside_bpm
    elseif bpm ~= nil then
        local tempo = Tempo.of("bpm", bpm)
        check_swingable(tempo, desk.clock.swing)
        desk:set_tempo(tempo)
    end
    local tempo, seconds = desk.clock:tempo_now()
    -- Going through beats per second can cost the last bit of a round number.
    return math.floor(tempo.core:bpm(seconds) * 1e9 + 0.5) / 1e9
end

--- Swings the clock from now on, if an amount is given: of each pair of `step` beats, the second falls
--- at `amount` of the pair. Gives the current amount and step.
---@param amount number? 0.5 is straight, and 2/3 a triplet feel
---@param step number? 0.5 by default
---@return number amount
---@return number step
function ll.swing(amount, step)
    local desk = context.stage():desk()
    if amount ~= nil or step ~= nil then
        local swing = Swing.new(check.number("amount", amount, Swing.LEAST, Swing.MOST),
            check.number("step", step or Swing.STRAIGHT.step, Swing.SHORTEST_STEP, Swing.LONGEST_STEP))
        check_swingable(desk.clock.tempo, swing)
        desk:set_swing(swing)
    end
    return desk.clock.swing.amount, desk.clock.swing.step
end

--- A signal: the seconds that `n` beats take at the clock's tempo. Where the tempo jumps, it glides.
---@param n number
---@return Beats
function ll.beats(n)
    return beat_signal.new(check.number("n", n, 0, LATEST))
end

--- Starts a task, at once.
---@param fn function|string a function, or the name of a global one
---@param ... any its arguments
---@return Task
function ll.run(fn, ...)
    local stage, parent = context.stage(), Task.running()
    if parent then
        parent:check_room_for_child()
    end
    local task = Task.new(stage, stage:run(), callable(stage:run(), fn), ...)
    task:join(stage:desk():found { kind = "task", task = task, fn, table.pack(...) })
    if parent then
        task.patient, task.output = parent.patient, parent.output
    end
    task:resume()
    return task
end

--- Starts a task at a logical time. If that has passed, it starts as soon as the caller waits.
---@param time number in seconds
---@param fn function|string a function, or the name of a global one
---@param ... any its arguments
---@return Task
function ll.at(time, fn, ...)
    check.number("time", time, -LATEST, LATEST)
    local stage = context.stage()
    local run = stage:run()
    local task = Task.new(stage, run, callable(run, fn), ...)
    task:join(stage:desk():found { kind = "at", task = task, time = time, fn, table.pack(...) })
    stage:desk():schedule(task, "at", time)
    return task
end

--- Waits for a number of seconds.
---@param seconds number|Beats or ll.beats(n), which waits as ll.sleep_beats does
function ll.sleep(seconds)
    if beat_signal.count(seconds) then
        return ll.sleep_beats(seconds.beats)
    end
    wait("sleep", check.number("seconds", seconds, 0, LATEST))
end

--- Waits for a number of beats, however the tempo changes meanwhile.
---@param beats number
function ll.sleep_beats(beats)
    wait("beats", check.number("beats", beats, 0, LATEST))
end

--- Waits for the next multiple of `beats` after now.
---@param beats number
function ll.sync(beats)
    wait("sync", check.number("beats", beats, SHORTEST_BEATS, LATEST))
end

--- A metronome: calls `fn(k)` on each multiple of `beats` from now, where the beat is k * beats.
---@param beats number
---@param fn function|string a function, or the name of a global one
---@return Task
function ll.every(beats, fn)
    check.number("beats", beats, SHORTEST_BEATS, LATEST)
    local stage = context.stage()
    local loop = Loop.new(stage, stage:run(), callable(stage:run(), fn), beats)
    loop.task:join(stage:desk():found { kind = "every", task = loop.task, loop = loop, fn, beats })
    return loop:start()
end

--- Calls `fn(k)` for k = 0, 1, ..., each time the last call returns, from the next beat. `fn` must
--- wait. The same name again replaces its body, from the next call. It has its own random numbers.
---@param name string
---@param fn function|string a function, or the name of a global one
function ll.live_loop(name, fn)
    local stage = context.stage()
    local run, desk = stage:run(), stage:desk()
    check.type("name", name, "string")
    local body, place, seed = callable(run, fn), check.exact_place(), run.stream.seed
    local family = desk:found { kind = "loop", name = name, fn }
    stage.direct.doubts:allow("stop", name)
    desk:act_for(family, function()
        Loop.define(stage, name, { body = body, run = run, family = family, place = place, seed = seed })
    end)
end

--- Stops a task.
---@param task Task
function ll.cancel(task)
    check.instance("task", task, "task"):cancel()
end

--- Stops every task that is waiting. Notes from voices:play are still released.
function ll.cancel_all()
    local stage = context.stage()
    stage:desk():act(function()
        for _, task in ipairs(stage.scheduler:waiting()) do
            if not task.lasts then
                task:finish()
            end
        end
    end, "sweep tasks")
end

return ll
