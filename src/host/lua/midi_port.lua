--- --midi: finds a port, and feeds its messages to ll.midi.
local check = require "libline.check"
local midi = require "libline.midi"
local native = require "libline.native"

---@class MidiPort
---@field wanted string? part of a name; nil for a virtual port
---@field system string?
local MidiPort = check.class("midi port")

--- So that a flood cannot starve the tasks.
local MOST_AT_ONCE = 1024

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
    return setmetatable({ wanted = wanted, on_jack = device.system:find("JACK") }, MidiPort)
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

---@return string? problem
function MidiPort:connect()
    local ports, systems = MidiPort.list()
    if not self.wanted then
        return self:open_virtual(systems)
    end
    local best, names = nil, {}
    for i, port in ipairs(ports) do
        local is_like = port.name:lower():find(self.wanted:lower(), 1, true)
        best = (port.name == self.wanted or is_like and not best) and port or best
        names[i] = ("%q"):format(port.name)
    end
    if not best then
        return ("no MIDI input matches %q; there are: %s")
            :format(self.wanted, #names > 0 and table.concat(names, ", ") or "none")
    elseif not native.open_midi(best.system.id, best.index) then
        return ("cannot open the MIDI input %q"):format(best.name)
    end
    self.system = best.system.name
end

function MidiPort.deliver()
    for _ = 1, MOST_AT_ONCE do
        local status, first, second = native.next_midi()
        if not status then
            return
        elseif status >= 0x80 and ((first or 0) | (second or 0)) < 0x80 then
            midi.receive(status, first, second)
        end
    end
end

return MidiPort
