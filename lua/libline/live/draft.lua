--- The desk of a script that is being loaded in place of another. Nothing that it does touches the
--- stage until it has run without error; then all of it happens at one sample.
local check = require "libline.base.check"
local Desk = require "libline.stage.desk"
local exact = require "libline.base.exact"
local handover = require "libline.live.handover"
local Task = require "libline.stage.task"

---@class Draft: Desk
---@field run Run
---@field problem string?
---@field asked_time boolean? it has called ll.now
---@field names_past boolean? it has given ll.at a time that has passed
local Draft = setmetatable(check.class("draft"), Desk)

--- Takes the place of the run's desk.
---@param run Run
---@return Draft
function Draft.new(run)
    local stage = run.desk.stage
    local draft = setmetatable(Desk.new(stage), Draft)
    draft.run, draft.actions, draft.acted, draft.sounds, run.desk = run, {}, {}, {}, draft
    -- Time stands still for the script, though the stage plays on while it computes.
    draft.clock = stage.clock:copy()
    return draft
end

---@param action function
function Draft:act(action)
    self.acted[Task.running()] = true
    table.insert(self.actions, action)
end

---@return number
function Draft:now()
    self.asked_time = true
    return self.clock.time
end

--- A tempo line that has not changed is left where it has got to.
---@param tempo Tempo
function Draft:set_tempo(tempo)
    self.clock:set_tempo(tempo)
    table.insert(self.actions, function()
        if tempo.key ~= self.stage.clock.tempo.key then
            self.stage:set_tempo(tempo)
        end
    end)
end

---@param task Task
---@param kind Wait
---@param amount number
function Draft:schedule(task, kind, amount)
    local has_passed = kind == "at" and exact.before(amount, self.clock.time)
    self.names_past = self.names_past or has_passed
    -- A reload that lands on a beat takes that beat over, unless the task has just played it.
    kind = kind == "sync" and not self.acted[task] and "align" or kind
    table.insert(self.actions, function()
        if kind == "at" then
            -- A score written from 0 starts again at the reload.
            local from_zero = has_passed or self.names_past and not self.asked_time
            amount = self.stage.clock.time + (from_zero and amount or amount - self.clock.time)
        end
        Desk.schedule(self, task, kind, amount)
    end)
end

---@param problem string
function Draft:fail(problem)
    self.problem = self.problem or problem
end

---@param sound Sound
function Draft:launch(sound)
    sound.check_room(#self.sounds)
    table.insert(self.sounds, sound)
    self:act(function()
        local old = self.follows[sound]
        if not old or old.state ~= "playing" then
            sound:start()
        elseif old.likeness == sound.likeness then
            sound:take_over(old)
        else
            sound:start(old)
        end
    end)
end

--- A name that is given another number of channels gets a new port.
---@param name any
---@param channels integer?
---@return Port
function Draft:port(name, channels)
    local port = self.stage.direct.ports[name]
    if port and not self.ports[name] and (channels or port.channels) == port.channels then
        self.ports[name] = port
    end
    return Desk.port(self, name, channels)
end

---@param port Port
---@param value number
---@param is_initial boolean?
function Draft:set(port, value, is_initial)
    local fades = is_initial and port.initial ~= nil
    self.values[port] = value
    self:act(function()
        port:set(value, is_initial, fades)
    end)
end

function Draft:discard()
    for task in pairs(self.run.tasks) do
        task:finish()
    end
    for _, sound in ipairs(self.sounds) do
        sound:forget()
        sound.handle:close()
    end
    self.actions, self.sounds = {}, {}
end

--- Ends the old run, but for the tasks that will release a note, and carries out what this one did.
---@param old Run?
function Draft:commit(old)
    local stage, before = self.stage, old and handover.sounds_of(old) or {}
    for task in pairs(old and old.tasks or {}) do
        if not task.lasts then
            task:finish()
        end
    end
    for slot, handler in pairs(stage.keyboard.handlers) do
        stage.keyboard:handle(slot, handler.run ~= old and handler.fn or nil, handler.run)
    end
    stage.direct:adopt(self)
    self.follows, self.run.desk = handover.pair(self.sounds, before), stage.direct
    for _, action in ipairs(self.actions) do
        action()
    end
    for _, sound in ipairs(before) do
        handover.leave(sound)
    end
end

return Draft
