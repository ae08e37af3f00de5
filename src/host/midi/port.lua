--- --midi: finds a port, and feeds its messages to the player.
local console = require "libline.host.process.console"
local exit = require "libline.host.process.exit"
local names = require "libline.host.midi.names"
local native = require "libline.native"
local Player = require "libline.player"
local Sync = require "libline.host.midi.sync"
local Timing = require "libline.host.midi.timing"

---@class MidiPort
---@field wanted string? part of a name; nil for a virtual port
---@field system string?
---@field name string? of the port that is open, or last was
---@field bystanders table<string, true> the other ports that were there with it
---@field linked boolean something was connected at the last look
---@field gone boolean?
---@field sync MidiSync? which takes the clock's messages
local MidiPort = Player.class("midi port")

MidiPort.direction = "input"

--- So that a flood cannot starve the tasks.
local MOST_AT_ONCE = 1024
local LOOK_SECONDS = 0.1
--- JACK makes a connection in its own time.
local CONNECT_SECONDS = 1
--- A stamp that is further ahead than this is not believed.
local FURTHEST_SECONDS = 0.25
local FIRST_SYSTEM_STATUS = 0xF0

---@return {name: string, index: integer, system: table}[] ports
---@return table[] systems
function MidiPort:list()
    local ports, systems = {}, native.midi_systems(self.direction == "output")
    for _, system in ipairs(systems) do
        for index, name in ipairs(system) do
            ports[#ports + 1] = { name = name, index = index, system = system }
        end
    end
    return ports, systems
end

---@param wanted string?
---@param device Device
---@return MidiPort
function MidiPort.new(wanted, device)
    return setmetatable({ wanted = wanted, on_jack = device.system:find("JACK"), look_at = 0,
        bystanders = {}, linked = false, timing = Timing.new(device.sr) }, MidiPort)
end

---@param system table
---@param index integer? nil for a virtual port
---@return boolean?
function MidiPort.open(_, system, index)
    return native.open_midi(system.id, index)
end

---@return string[]? present
---@return boolean? linked
function MidiPort.look()
    return native.visible_midi()
end

---@param index integer
---@return boolean
function MidiPort.reopen(_, index)
    return native.reopen_midi(index)
end

--- When the other end has gone.
---@param player Player
function MidiPort.let_go(_, player)
    player:release_keys()
end

--- RtMidi's JACK port claims success even with no server, so PortAudio is asked about that.
---@param systems table[]
---@return string? problem
function MidiPort:open_virtual(systems)
    table.sort(systems, function(a, b)
        return (a.name == "jack") ~= (b.name == "jack") and (a.name == "jack") == (self.on_jack ~= nil)
    end)
    for _, system in ipairs(systems) do
        if (system.name ~= "jack" or native.has_jack()) and self:open(system) then
            self.system = system.name
            return nil
        end
    end
    return "there is no MIDI system"
end

---@param name string
function MidiPort:note_opened(name)
    self.name, self.gone, self.linked, self.opened_at = name, false, false, Player.clock()
end

---@return string? problem
function MidiPort:connect()
    local ports, systems = self:list()
    if not self.wanted then
        return self:open_virtual(systems)
    end
    local present = {}
    for i, port in ipairs(ports) do
        present[i] = port.name
    end
    local best = ports[names.choose(present, self.wanted)]
    if not best then
        return ("no MIDI %s matches %q; there are: %s"):format(self.direction, self.wanted,
            #present > 0 and '"' .. table.concat(present, '", "') .. '"' or "none")
    elseif not self:open(best.system, best.index) then
        return ("cannot open the MIDI %s %q"):format(self.direction, best.name)
    end
    self.system = best.system.name
    self:note_opened(best.name)
end

--- After its server has been restarted. A named port that is not back yet is waited for.
---@return string? problem
function MidiPort:reconnect()
    local problem = self:connect()
    for _, system in ipairs(problem and self.wanted and select(2, self:list()) or {}) do
        if system.name == self.system and self:open(system) then
            self.gone = true
        end
    end
    return problem
end

--- A port that left and returned between two looks has its name still, but not its connection.
---@param present string[]
---@param linked boolean
---@return boolean
function MidiPort:is_lost(present, linked)
    local others = {}
    for _, name in ipairs(present) do
        others[name] = true
    end
    local is_connecting = not self.linked and Player.clock() < self.opened_at + CONNECT_SECONDS
    if not others[self.name] or not (linked or is_connecting) then
        return true
    end
    others[self.name], self.bystanders = nil, others
    return false
end

--- Lets go of the keys of a port that has been unplugged, and opens it again when it returns.
---@param player Player
function MidiPort:supervise(player)
    if Player.clock() < self.look_at then
        return
    end
    self.look_at = Player.clock() + LOOK_SECONDS
    local present, linked = self:look()
    if not present then
        return
    elseif not self.wanted then
        if self.linked and not linked then
            self:let_go(player)
        end
    elseif not self.gone and self:is_lost(present, linked) then
        console.say(("the MIDI %s %q is gone; waiting for it"):format(self.direction, self.name))
        self:let_go(player)
        self.gone = true
    end
    self.linked = linked
    local index = self.gone and names.find_again(present, self.wanted, self.name, self.bystanders)
    if index and self:reopen(index, present[index]) then
        self:note_opened(present[index])
        console.say(("the MIDI %s %q is back"):format(self.direction, self.name))
    end
end

--- Hands each message over at the logical time that its stamp gives, or now if that has passed.
---@param performance Performance
function MidiPort:deliver(performance)
    local player, buffer = performance.player, performance.buffer
    local now, port_time = player:now(), native.midi_clock()
    self.timing:observe(port_time, now, buffer)
    -- The clock runs this far ahead of the engine, and a message may wait a step to be seen.
    local lead = buffer + player:frames(performance.lookahead + performance.step_ms / 1000)
    local furthest = now + lead + buffer + player:frames(FURTHEST_SECONDS)
    for _ = 1, MOST_AT_ONCE do
        local seconds, status, first, second = native.next_midi()
        if not seconds then
            return self.sync and self.sync:steer(port_time)
        end
        local frame = self.timing:frame_at(seconds) + lead
        frame = frame <= furthest and frame or now
        local is_valid = status >= 0x80 and ((first or 0) | (second or 0)) < 0x80
        if is_valid and status >= FIRST_SYSTEM_STATUS and self.sync then
            player:hear_clock(seconds, status, first, second)
        elseif is_valid and status < FIRST_SYSTEM_STATUS and frame < (performance.length or math.maxinteger) then
            player:receive(frame, status, first, second)
        end
    end
end

--- A named port must be there. With no MIDI system, a virtual one is only missed.
---@param device Device
---@param wanted string|true
---@param is_needed boolean? even if it is virtual
---@return MidiPort? of the class on which it is called
function MidiPort:open_for(device, wanted, is_needed)
    local port = setmetatable(MidiPort.new(wanted ~= true and wanted or nil, device), self)
    local problem = port:connect()
    if problem and (port.wanted or is_needed) then
        exit.fail(problem)
    elseif problem then
        console.say(problem .. "; playing without MIDI")
    end
    return not problem and port or nil
end

---@param performance Performance
---@param wanted string|true
---@param follows boolean? its clock
function MidiPort.attach(performance, wanted, follows)
    local port = MidiPort:open_for(performance.device, wanted, follows)
    if not port then
        return
    end
    performance.device.midi, port.sync = port, follows and Sync.new(performance, port) or nil
    table.insert(performance.services, function()
        port:deliver(performance)
        -- A device that is being reopened has the MIDI client in its hands.
        if not performance.device.lost_at then
            port:supervise(performance.player)
        elseif port.system == "jack" and port.linked then
            port.linked = false
            performance.player:release_keys()
        end
    end)
end

return MidiPort
