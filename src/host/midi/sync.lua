--- --sync midi: tells a player where the MIDI port's time stands against its own.
local console = require "libline.host.process.console"
local native = require "libline.native"
local Player = require "libline.player"

---@class MidiSync
---@field performance Performance
---@field port MidiPort
---@field mean number? of the offset's readings, where it is not known exactly
local Sync = Player.class("midi sync")

local WRAP = 1 << 32
--- A reading that is further out than a jump means that a clock has stalled.
local READINGS_IN_MEAN, JUMP_SECONDS = 100, 0.05

---@param performance Performance
---@param port MidiPort
---@return MidiSync
function Sync.new(performance, port)
    console.say("waiting for MIDI clock to start")
    return setmetatable({ performance = performance, port = port }, Sync)
end

--- The engine's frames less the port's, for what is heard at the moment that a message comes.
---@return number
function Sync:measure_offset()
    local sr = self.performance.player.sr
    local reading = (native.heard_frame() or 0) - native.midi_clock() * sr
    local exact = self.port.system == "jack" and native.jack_frame_offset()
    if exact then
        return exact + math.floor((reading - exact) / WRAP + 0.5) * WRAP
    end
    local deviation = reading - (self.mean or math.huge)
    self.mean = math.abs(deviation) > JUMP_SECONDS * sr and reading or self.mean + deviation / READINGS_IN_MEAN
    return self.mean
end

---@param heard_until number the time on the port's clock up to which the player has been told all
function Sync:steer(heard_until)
    local player = self.performance.player
    player:steer_clock(heard_until, self:measure_offset() / player.sr)
end

return Sync
