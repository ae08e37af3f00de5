--- --midi-out: finds a port for what the engine sends, as --midi finds one to listen to.
local console = require "libline.host.process.console"
local MidiPort = require "libline.host.midi.port"
local native = require "libline.native"
local Player = require "libline.player"

---@class MidiOutPort: MidiPort
---@field shares_client boolean? it is on the audio's own JACK client; otherwise it is RtMidi's
local OutPort = setmetatable(Player.class("midi output"), MidiPort)

OutPort.direction = "output"

---@param system table
---@param index integer? nil for a virtual port
---@return boolean
function OutPort:open(system, index)
    self.shares_client = system.name == "jack" and native.open_jack_port()
    if self.shares_client then
        return not index or native.connect_jack_port(system[index])
    end
    return native.open_sender(system.id, index)
end

---@return string[]? present
---@return boolean? linked
function OutPort:look()
    if self.shares_client then
        return native.visible_jack_ports()
    end
    return native.visible_to_sender()
end

---@param index integer
---@param name string
---@return boolean
function OutPort:reopen(index, name)
    if self.shares_client then
        return native.connect_jack_port(name)
    end
    return native.reopen_sender(index)
end

--- Whoever was listening can no longer be told anything.
function OutPort.let_go() end

---@param performance Performance
---@param wanted string|true
function OutPort.attach(performance, wanted)
    local device, was_lost, has_warned = performance.device, false, false
    native.connect_outlet(performance.player)
    local port = OutPort:open_for(device, wanted)
    if not port then
        return
    end
    device.midi_out = port
    table.insert(performance.services, function()
        if not device.lost_at then
            port:supervise(performance.player)
        elseif not was_lost then
            -- Time stands still, so no note would end.
            native.silence_midi()
        end
        was_lost = device.lost_at ~= nil
        if not has_warned and native.dropped_midi() > 0 then
            has_warned = true
            console.say("the MIDI output cannot keep up, so some messages are left out")
        end
    end)
end

return OutPort
