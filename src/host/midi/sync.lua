--- --sync midi: has a player keep to the clock that comes in at the MIDI port.
local console = require "libline.host.process.console"
local Follower = require "libline.host.midi.follower"
local native = require "libline.native"
local Player = require "libline.player"

---@class MidiSync
---@field performance Performance
---@field port MidiPort
---@field mean number? of the offset's readings, where it is not known exactly
---@field follower Follower its times are the port's
local Sync = Player.class("midi sync")

local WRAP = 1 << 32
--- A reading that is further out than a jump means that a clock has stalled.
local READINGS_IN_MEAN, JUMP_SECONDS = 100, 0.05

--- Makes a player stand still until the clock starts. Before its script runs.
---@param player Player
function Sync.hold(player)
    player:follow(function(seconds, beat)
        return Follower.new():steer(seconds, beat, seconds)
    end)
end

---@param performance Performance
---@param port MidiPort
---@return MidiSync
function Sync.new(performance, port)
    console.say("waiting for MIDI clock to start")
    return setmetatable({ performance = performance, port = port, follower = Follower.new() }, Sync)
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

---@param heard_until number the time on the port's clock up to which the follower has been told all
function Sync:steer(heard_until)
    local follower, player, offset = self.follower, self.performance.player, self:measure_offset()
    player:follow(function(seconds, beat)
        return follower:steer(seconds - offset / player.sr, beat, heard_until)
    end)
    local is_lost = follower.state == "coasting"
    if is_lost and not self.was_lost then
        console.say(("the MIDI clock has gone; going on at %.1f bpm"):format(follower:bpm()))
    elseif self.was_lost and not is_lost then
        console.say("the MIDI clock is back")
    end
    self.was_lost = is_lost
end

return Sync
