--- The Lua side of line_lua.h: a stage that a C program's audio callback renders.
local check = require "libline.check"
local context = require "libline.context"
local core = require "libline.core"
local script = require "libline.script"
local Stage = require "libline.stage"
require "libline"

---@class Player
---@field stage Stage
local Player = check.class("player")

---@param sr integer
---@param channels integer
---@return Player
---@return userdata engine
function Player.open(sr, channels)
    if context.default and context.default.live then
        check.fail("this Lua state already has a player")
    end
    local stage = Stage.new(check.sr(sr), check.integer("channels", channels, 1, core.max_channels))
    stage.live, context.default = true, stage
    return setmetatable({ stage = stage }, Player), stage.engine
end

---@param path string
function Player:run(path)
    local run = script.new_run(check.type("path", path, "string"), _G)
    script.publish(run, _G)
    local problem = script.start(self.stage, run, path)
    if problem then
        error(problem, 0)
    end
end

---@param seconds number
---@return boolean busy
function Player:update(seconds)
    local stage = self.stage
    local now = stage.engine:now()
    stage.scheduler:move_to(now + stage.clock:sample_of(check.number("seconds", seconds, 0, 3600)))
    stage:exchange()
    return not stage:is_idle() or now < stage:idle_from()
end

function Player:close()
    context.default = nil
    self.stage.engine:close()
end

return Player
