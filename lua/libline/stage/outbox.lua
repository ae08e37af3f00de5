--- The commands that wait to go to the engine, each stamped with the logical time.
local check = require "libline.base.check"
local Forecast = require "libline.stage.forecast"

---@class Outbox
---@field last_sample integer of the latest command
---@field forecast Forecast which hears each command
local Outbox = check.class("outbox")

---@param clock Clock
---@return Outbox
function Outbox.new(clock)
    return setmetatable({ clock = clock, commands = {}, queued = 0, flushed = 0, spent = {}, last_sample = 0,
        forecast = Forecast.new() }, Outbox)
end

---@param method string of the engine
---@param ... any
---@return integer ticket
function Outbox:send(method, ...)
    self.queued, self.last_sample = self.queued + 1, self.clock.nearest
    local command = table.pack(method, self.clock.nearest, ...)
    self.commands[self.queued] = command
    -- Offline, few sounds have a forecast, and each other note is spared the cost.
    if next(self.forecast.parts) or method == "tempo" then
        command.ticket = self.queued
        self.forecast:hear(command)
    end
    return self.queued
end

--- Takes back a command that was queued at this same sample, if it has not gone yet.
---@param ticket integer?
---@return boolean
function Outbox:withdraw(ticket)
    local command = self.commands[ticket]
    if not command or command[2] ~= self.clock.nearest then
        return false
    end
    self.commands[ticket] = nil
    return true
end

--- Closes a handle, once no command that may name it waits here.
---@param handle userdata
function Outbox:close(handle)
    if self.flushed == self.queued then
        handle:close()
    else
        table.insert(self.spent, handle)
    end
end

---@param engine userdata
---@param before integer? a sample, from which commands stay, and so can still be withdrawn
function Outbox:flush(engine, before)
    local commands, spent = self.commands, self.spent
    self.forecast.heard = engine:now()
    for ticket = self.flushed + 1, self.queued do
        local command = commands[ticket]
        if command and before and command[2] >= before then
            return engine:flush()
        end
        commands[ticket], self.flushed = nil, ticket
        if command then
            engine[command[1]](engine, table.unpack(command, 2, command.n))
        end
    end
    engine:flush()
    for i = #spent, 1, -1 do
        table.remove(spent, i):close()
    end
end

return Outbox
