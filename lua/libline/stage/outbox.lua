--- The commands that wait to go to the engine, each stamped with the logical time.
local check = require "libline.base.check"

---@class Outbox
local Outbox = check.class("outbox")

---@param clock Clock
---@return Outbox
function Outbox.new(clock)
    return setmetatable({ clock = clock, commands = {}, queued = 0, flushed = 0 }, Outbox)
end

---@param method string of the engine
---@param ... any
---@return integer ticket
function Outbox:send(method, ...)
    self.queued = self.queued + 1
    self.commands[self.queued] = table.pack(method, self.clock:sample(), ...)
    return self.queued
end

--- Takes back a command that was queued at this same sample, if it has not gone yet.
---@param ticket integer?
---@return boolean
function Outbox:withdraw(ticket)
    local command = self.commands[ticket]
    if not command or command[2] ~= self.clock:sample() then
        return false
    end
    self.commands[ticket] = nil
    return true
end

---@param engine userdata
function Outbox:flush(engine)
    for ticket = self.flushed + 1, self.queued do
        local command = self.commands[ticket]
        if command then
            self.commands[ticket] = nil
            engine[command[1]](engine, table.unpack(command, 2, command.n))
        end
    end
    self.flushed = self.queued
    engine:flush()
end

return Outbox
