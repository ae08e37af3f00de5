--- The desk of a script as it loads. It notes each sound and task that the script starts, and for a
--- reload holds everything back. The changeover then does, at one sample, whatever is new.
local check = require "libline.base.check"
local Desk = require "libline.stage.desk"
local exact = require "libline.base.exact"
local Glide = require "libline.stage.glide"
local Held = require "libline.live.held"
local likeness = require "libline.live.likeness"
local Scope = require "libline.live.scope"
local source = require "libline.base.source"
local Swing = require "libline.stage.swing"
local Task = require "libline.stage.task"

--- A task, loop or handler that the script itself starts. Its items are what it runs.
---@class Layer
---@field kind "script"|"task"|"at"|"every"|"loop"|"handler"
---@field family Family
---@field name string?
---@field time number?
---@field task Task?
---@field loop Loop?
---@field line integer
---@field node Node

---@class Step
---@field action function?
---@field sound Sound? to be started
---@field family Family
---@field line integer? if the script itself took it
---@field signature string?

---@class Draft: Held
---@field script Layer
---@field layers Layer[]
---@field steps Step[]
---@field earlier Version? the one that is playing. With none, each step is taken at once
---@field told table<number, true> the time and the beat, if it has asked for the time
---@field swing Swing? the last that the script itself set
---@field is_first boolean? it is held back, though it has no earlier version to speak of
---@field rewinds boolean? all has ended, so it plays from beat 0
---@field problem string?
local Draft = setmetatable(check.class("draft"), Held)

---@param task Task that will run the script
---@param earlier Version?
---@return Draft
function Draft.new(task, earlier)
    local draft = setmetatable(Held.new(task.stage), Draft)
    draft.script = { kind = "script", family = { tasks = {} }, task = task, line = 0 }
    draft.earlier, draft.layers, draft.steps, draft.acted, draft.told = earlier, {}, {}, {}, {}
    draft.clock = earlier and draft.clock or task.stage.clock
    -- The old definitions go, so they cannot make a circle.
    setmetatable(draft.reads, nil)
    task.desk = draft
    task:join(draft.script.family)
    return draft
end

---@return integer? the line that the script has come to, if it is the caller
function Draft:line()
    local task = Task.running()
    return task == self.script.task and select(2, Scope.main_frame(task.thread)).currentline or nil
end

---@param step Step
function Draft:take(step)
    step.family = step.family or Task.running().family
    step.line = step.family == self.script.family and self:line() or nil
    table.insert(self.steps, step)
    if not self.earlier and step.sound then
        step.sound:start()
    elseif not self.earlier then
        step.action()
    end
end

---@param action function
---@param signature string?
function Draft:act(action, signature)
    self.acted[Task.running()] = true
    self:take { action = action, signature = signature }
end

---@param family Family
---@param action function
function Draft:act_for(family, action)
    self:take { action = action, family = family }
end

---@param layer Layer
---@return Family
function Draft:found(layer)
    layer.line = self:line()
    if not layer.line then
        return Desk.found()
    end
    for _, other in ipairs(layer.kind == "loop" and self.layers or {}) do
        if other.kind == "loop" and other.name == layer.name then
            self.stage.report(check.at(check.exact_place(),
                ("the loop %q replaces the one on line %d"):format(layer.name, other.line)))
        end
    end
    layer.family = { tasks = {}, name = layer.name }
    table.insert(self.layers, layer)
    return layer.family
end

---@return number
function Draft:now()
    self.asked_time, self.told[self.clock.time] = true, true
    return self.clock.time
end

---@return number
function Draft:beat()
    self.told[self.clock:beat()] = true
    return self.clock:beat()
end

--- A tempo that the script set last time too is left as it now is, and a line where it has got to.
---@param tempo Tempo
function Draft:set_tempo(tempo)
    local signature, earlier = "tempo " .. tempo.key, self.earlier
    local is_repeat = earlier and earlier.signatures[signature] and not self.has_new_tempo
        and Task.running() == self.script.task
    if earlier and not is_repeat then
        self.has_new_tempo = true
        self.clock:set_tempo(tempo)
    end
    self:take { signature = signature, is_tempo = true, action = function()
        if not earlier or not is_repeat and tempo.key ~= self.stage.clock.tempo.key then
            self.stage:set_tempo(tempo)
        end
    end }
end

--- As for the tempo. Whatever the script's own calls pass through, only the last of them counts.
---@param swing Swing
function Draft:set_swing(swing)
    local is_scripts, earlier = Task.running() == self.script.task, self.earlier
    self.swing = is_scripts and swing or self.swing
    if not earlier then
        self.stage:set_swing(swing)
    elseif is_scripts then
        self.clock:set_swing(self:new_swing() or self.stage.clock.swing)
    else
        Held.set_swing(self, swing)
    end
end

--- What the save changes the swing to, if it does. A swing that only a deleted call set goes straight.
---@return Swing?
function Draft:new_swing()
    local before = self.earlier.swing
    if self.swing then
        return (not before or before.key ~= self.swing.key) and self.swing or nil
    end
    return before and before.key == self.stage.clock.swing.key and Swing.STRAIGHT or nil
end

--- Whether a task waits at the foot of a loop, so that it has taken a step, if a silent one.
---@param task Task
---@return boolean
local function has_rested(task)
    for level = 0, math.huge do
        local frame = debug.getinfo(task.thread, level, "Sl")
        if not frame then
            return false
        end
        local text = task.run.files[frame.source:sub(2)]
        local code = text and source.code_of(source.lines(text, frame.linedefined, frame.currentline)) or ""
        local body = code:gsub("sync%W.*", ""):match(".*%f[%w_]do%f[^%w_](.*)")
        if body and body:find("%b()") then
            return true
        end
    end
end

---@param task Task
---@param kind Wait
---@param amount number
function Draft:schedule(task, kind, amount)
    local has_passed = kind == "at" and exact.before(amount, self.clock.time)
    self.names_past = self.names_past or has_passed
    -- A reload that lands on a beat takes that beat over, unless the task has just played it.
    if kind == "sync" and self.earlier and not (self.is_first or self.rewinds)
        and not self.acted[task] and not has_rested(task) then
        kind = "align"
    end
    self:take { family = task.family, action = function()
        Desk.schedule(self, task, kind, kind == "at" and self.earlier and self:place(amount) or amount)
    end }
end

--- Where a time given to ll.at falls. A score written from 0 keeps its `origin` while part of it
--- goes on, and otherwise starts again.
---@param time number
---@return number
function Draft:place(time)
    local now = self.stage.clock.time
    local has_passed = exact.before(time, self.clock.time)
    if self.origin and (has_passed or not self.asked_time) and not exact.before(self.origin + time, now) then
        return self.origin + time
    elseif has_passed or self.names_past and not self.asked_time then
        return now + time
    end
    return now + (time - self.clock.time)
end

---@param problem string
function Draft:fail(problem)
    self.problem = self.problem or problem
    return self.earlier or self.script.task.run.owner or Desk.fail(self, problem)
end

---@param sound Sound
function Draft:launch(sound)
    sound.check_room(#self.sounds)
    table.insert(self.sounds, sound)
    likeness.of(sound)
    self.doubts:note_reader(sound, Task.running())
    self.acted[Task.running()] = true
    self:take { sound = sound }
end

--- The old sounds go, or have twins here.
---@param sound Sound
---@return boolean
function Draft:counts(sound)
    return sound.state == "ready" or not self.earlier
end

---@param name string
---@return boolean
function Draft:knows(name)
    return rawget(self.ports, name) ~= nil
end

--- A name that is given another number of channels stands for another port.
---@param name any
---@param channels integer?
---@param defines boolean?
---@return Port
function Draft:port(name, channels, defines)
    if self.ports[name] and not self:knows(name) then
        return self:widen(name, channels or self.ports[name].channels)
    end
    return Desk.port(self, name, channels, defines)
end

---@param port Port
---@return boolean whether a sound that is playing reads it
function Draft:is_heard(port)
    if not self.heard then
        self.heard = {}
        for _, sound in ipairs(self.stage:sounds()) do
            for read in pairs(sound.state == "playing" and sound.graph.ports or {}) do
                self.heard[read] = true
            end
        end
    end
    return self.heard[port] == true
end

---@param port Port
---@param value number
---@param how Setting
function Draft:change(port, value, how)
    local is_initial, course = how.is_initial, how.course
    local fades = self.earlier
        and (is_initial and port.initial ~= nil or Task.running() == self.script.task and self:is_heard(port))
    self.values[port] = not course and value or self.values[port]
    for _, sound in ipairs(port.widths and {} or self.sounds) do
        if sound.graph.ports[port] then
            likeness.add(sound, value)
        end
    end
    self:act(function()
        port:change(value, how, fades)
    end, not is_initial and ("set %d %a %s"):format(port.id, value, course and Glide.key(course)) or nil)
end

return Draft
