--- --midi: finds a port, and feeds its messages to ll.midi.
local console = require "libline.host.process.console"
local exit = require "libline.host.process.exit"
local ll = require "libline"
local names = require "libline.host.midi.names"
local native = require "libline.native"
local Player = require "libline.player"
local Timing = require "libline.host.midi.timing"

---@class MidiPort
---@field wanted string? part of a name; nil for a virtual port
---@field system string?
---@field name string? of the port that is open, or last was
---@field bystanders table<string, true> the other ports that were there with it
---@field linked boolean something was connected at the last look
---@field gone boolean?
local MidiPort = Player.class("midi port")

--- So that a flood cannot starve the tasks.
local MOST_AT_ONCE = 1024
local LOOK_SECONDS = 0.1
--- JACK makes a connection in its own time.
local CONNECT_SECONDS = 1
--- A stamp that is further ahead than this is not believed.
local FURTHEST_SECONDS = 0.25

---@return {name: string, index: integer, system: table}[] ports
---@return table[] systems
function MidiPort.list()
    local ports, systems = {}, native.midi_systems()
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

--- RtMidi's JACK input claims success even with no server, so PortAudio is asked about that.
---@param systems table[]
---@return string? problem
function MidiPort:open_virtual(systems)
    table.sort(systems, function(a, b)
        return (a.name == "jack") ~= (b.name == "jack") and (a.name == "jack") == (self.on_jack ~= nil)
    end)
    for _, system in ipairs(systems) do
        if (system.name ~= "jack" or native.has_jack()) and native.open_midi(system.id) then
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
    local ports, systems = MidiPort.list()
    if not self.wanted then
        return self:open_virtual(systems)
    end
    local present = {}
    for i, port in ipairs(ports) do
        present[i] = port.name
    end
    local best = ports[names.choose(present, self.wanted)]
    if not best then
        return ("no MIDI input matches %q; there are: %s")
            :format(self.wanted, #present > 0 and '"' .. table.concat(present, '", "') .. '"' or "none")
    elseif not native.open_midi(best.system.id, best.index) then
        return ("cannot open the MIDI input %q"):format(best.name)
    end
    self.system = best.system.name
    self:note_opened(best.name)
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
    local present, linked = native.visible_midi()
    if not present then
        return
    elseif not self.wanted then
        if self.linked and not linked then
            player:release_keys()
        end
    elseif not self.gone and self:is_lost(present, linked) then
        console.say(("the MIDI input %q is gone; waiting for it"):format(self.name))
        player:release_keys()
        self.gone = true
    end
    self.linked = linked
    local index = self.gone and names.find_again(present, self.wanted, self.name, self.bystanders)
    if index and native.reopen_midi(index) then
        self:note_opened(present[index])
        console.say(("the MIDI input %q is back"):format(self.name))
    end
end

--- Hands each message over at the logical time that its stamp gives, or now if that has passed.
---@param performance Performance
function MidiPort:deliver(performance)
    local player, buffer = performance.player, performance.buffer
    local now = player.engine:now()
    self.timing:observe(native.midi_clock(), now, buffer)
    -- The clock runs this far ahead of the engine, and a message may wait a step to be seen.
    local lead = buffer + player:frames(performance.lookahead + performance.step_ms / 1000)
    local furthest = now + lead + buffer + player:frames(FURTHEST_SECONDS)
    for _ = 1, MOST_AT_ONCE do
        local seconds, status, first, second = native.next_midi()
        if not seconds then
            return
        end
        local frame = self.timing:frame_at(seconds) + lead
        frame = frame <= furthest and frame or now
        local is_valid = status >= 0x80 and ((first or 0) | (second or 0)) < 0x80
        if is_valid and frame < (performance.length or math.maxinteger) then
            player:pump(frame)
            ll.midi.receive(status, first, second)
        end
    end
end

--- A named port must be there. With no MIDI system, a virtual one is only missed.
---@param performance Performance
---@param wanted string|true
function MidiPort.attach(performance, wanted)
    local port = MidiPort.new(wanted ~= true and wanted or nil, performance.device)
    local problem = port:connect()
    if problem and port.wanted then
        exit.fail(problem)
    elseif problem then
        return console.say(problem .. "; playing without MIDI")
    end
    performance.device.midi = port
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
