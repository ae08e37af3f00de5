--- Keeps a player to MIDI clock. It stands still until that starts.
local check = require "libline.base.check"
local Follower = require "libline.player.follower"

---@class Sync
---@field player Player
---@field follower Follower which takes the messages
---@field was_lost boolean?
local Sync = check.class("sync")

---@param player Player
---@return Sync
function Sync.new(player)
    local self = setmetatable({ player = player, follower = Follower.new() }, Sync)
    self:steer(0, 0)
    return self
end

--- Sets the tempo, from the logical time.
---@param heard_until number the time up to which the follower has had every message
---@param offset number the stage's time less the messages'
function Sync:steer(heard_until, offset)
    local stage, follower = self.player.stage, self.follower
    self.player:follow(function(seconds, beat)
        return follower:steer(seconds - offset, beat, heard_until)
    end)
    local is_lost = follower.state == "coasting"
    if is_lost and not self.was_lost then
        stage.report(("the MIDI clock has gone; going on at %.1f bpm"):format(follower:bpm()))
    elseif self.was_lost and not is_lost then
        stage.report("the MIDI clock is back")
    end
    self.was_lost = is_lost
end

return Sync
