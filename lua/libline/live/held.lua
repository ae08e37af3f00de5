--- A desk that holds every change back, until its tasks have run without error. Time stands still
--- for them, though the stage may play on while they compute.
local check = require "libline.base.check"
local Desk = require "libline.stage.desk"

---@class Held: Desk
---@field actions function[]
---@field sounds Sound[]
---@field tasks table<Task, true> that it has yet to schedule
local Held = setmetatable(check.class("held desk"), Desk)

---@param stage Stage
---@param clock Clock? where its time stands; by default, where the stage's does
---@return Held
function Held.new(stage, clock)
    local desk = setmetatable(Desk.new(stage), Held)
    desk.is_open, desk.clock = true, (clock or stage.clock):copy()
    desk.actions, desk.sounds, desk.tasks = {}, {}, {}
    setmetatable(desk.ports, { __index = stage.direct.ports })
    setmetatable(desk.reads, { __index = stage.direct.reads })
    return desk
end

---@param action function
function Held:act(action)
    table.insert(self.actions, action)
end

---@param tempo Tempo
function Held:set_tempo(tempo)
    self.clock:set_tempo(tempo)
    self:act(function()
        self.stage:set_tempo(tempo)
    end)
end

---@param swing Swing
function Held:set_swing(swing)
    self.clock:set_swing(swing)
    self:act(function()
        self.stage:set_swing(swing)
    end)
end

---@param task Task
---@param kind Wait
---@param amount number
function Held:schedule(task, kind, amount)
    self.tasks[task] = true
    self:act(function()
        Desk.schedule(self, task, kind, amount)
    end)
end

---@param sound Sound
function Held:launch(sound)
    sound.check_room(#self.sounds)
    table.insert(self.sounds, sound)
    self:act(function()
        sound:start()
    end)
end

---@param port Port
---@param value number
---@param how Setting
function Held:change(port, value, how)
    self.values[port] = not how.course and value or self.values[port]
    self:act(function()
        port:change(value, how)
    end)
end

--- The stage's own desk takes over, with the names that this one has made.
function Held:close()
    self.is_open = false
    self.stage.direct:adopt(self)
end

function Held:carry_out()
    self:close()
    for _, action in ipairs(self.actions) do
        action()
    end
    self.actions, self.sounds, self.tasks = {}, {}, {}
end

function Held:discard()
    self.is_open = false
    for task in pairs(self.tasks) do
        task:finish()
    end
    for _, sound in ipairs(self.sounds) do
        sound:discard()
    end
    self.actions, self.sounds, self.tasks = {}, {}, {}
end

return Held
