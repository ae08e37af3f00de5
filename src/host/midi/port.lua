--- --midi: finds a port, and feeds its messages to ll.midi.
local console = require "libline.host.process.console"
local exit = require "libline.host.process.exit"
local ll = require "libline"
local native = require "libline.native"
local Player = require "libline.player"

---@class MidiPort
---@field wanted string? part of a name; nil for a virtual port
---@field system string?
local MidiPort = Player.class("midi port")

--- So that a flood cannot starve the tasks.
local MOST_AT_ONCE = 1024
local LOOK_SECONDS = 0.5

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
    return setmetatable({ wanted = wanted, on_jack = device.system:find("JACK"), look_at = 0 }, MidiPort)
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

--- The name that is wanted, or else the first that contains it.
---@param names string[]
---@return integer?
function MidiPort:choose(names)
    local best
    for i, name in ipairs(names) do
        local is_like = name:lower():find(self.wanted:lower(), 1, true)
        best = (name == self.wanted or is_like and not best) and i or best
    end
    return best
end

---@return string? problem
function MidiPort:connect()
    local ports, systems = MidiPort.list()
    if not self.wanted then
        return self:open_virtual(systems)
    end
    local names = {}
    for i, port in ipairs(ports) do
        names[i] = port.name
    end
    local best = ports[self:choose(names)]
    if not best then
        return ("no MIDI input matches %q; there are: %s")
            :format(self.wanted, #names > 0 and '"' .. table.concat(names, '", "') .. '"' or "none")
    elseif not native.open_midi(best.system.id, best.index) then
        return ("cannot open the MIDI input %q"):format(best.name)
    end
    self.system, self.name, self.gone = best.system.name, best.name, false
end

--- Lets go of the keys of a port that has been unplugged, and opens it again when it returns.
---@param player Player
function MidiPort:supervise(player)
    if not self.wanted or Player.clock() < self.look_at then
        return
    end
    self.look_at = Player.clock() + LOOK_SECONDS
    local names = native.visible_midi()
    local index = names and self:choose(names)
    if not index and not self.gone then
        console.say(("the MIDI input %q is gone; waiting for it"):format(self.name))
        player:release_keys()
    elseif index and self.gone then
        native.reopen_midi(index)
        console.say(("the MIDI input %q is back"):format(names[index]))
    end
    self.gone = not index
end

function MidiPort.deliver()
    for _ = 1, MOST_AT_ONCE do
        local status, first, second = native.next_midi()
        if not status then
            return
        elseif status >= 0x80 and ((first or 0) | (second or 0)) < 0x80 then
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
        MidiPort.deliver()
        -- A device that is being reopened has the MIDI client in its hands.
        if not performance.device.lost_at then
            port:supervise(performance.player)
        end
    end)
end

return MidiPort
