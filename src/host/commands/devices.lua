--- libline devices
local console = require "libline.host.process.console"
local Device = require "libline.host.audio.device"
local MidiOutPort = require "libline.host.midi.out_port"
local MidiPort = require "libline.host.midi.port"

---@param lines string[]
---@param devices table[]
local function list(lines, devices)
    for _, device in ipairs(devices) do
        lines[#lines + 1] = ("%3d  %s (%s, %d channels, %.0f Hz)%s"):format(device.index, device.name,
            device.system, device.channels, device.sr, device.default and ", the default" or "")
    end
end

---@param chosen table
return function(chosen)
    if not chosen.verbose then
        console.mute_libraries()
    end
    local outputs, inputs = Device.scan()
    local lines = { "Audio outputs:", #outputs == 0 and "  " .. Device.NONE or nil }
    list(lines, outputs)
    for _, class in ipairs { MidiPort, MidiOutPort } do
        local ports = class:list()
        lines[#lines + 1] = ("MIDI %ss:%s"):format(class.direction, #ports == 0 and "\n  none" or "")
        for _, port in ipairs(ports) do
            lines[#lines + 1] = ("     %s (%s)"):format(port.name, port.system.name)
        end
    end
    lines[#lines + 1] = "Audio inputs:" .. (#inputs == 0 and "\n  none" or "")
    list(lines, inputs)
    console.write(table.concat(lines, "\n") .. "\n")
end
