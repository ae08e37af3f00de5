--- One run of a script: what its tasks share.
local check = require "libline.base.check"

---@class Run
---@field tasks table<Task, true>
---@field env table its globals
---@field desk Desk what its code acts through
---@field files table<string, string>? the text of each file that it has loaded
---@field folder string? where its relative paths start
---@field failed boolean? one of its tasks has failed
local Run = check.class("run")

--- SplitMix64's mixing function.
---@param x integer
---@return integer
local function scramble(x)
    x = (x ~ (x >> 30)) * 0xbf58476d1ce4e5b9
    x = (x ~ (x >> 27)) * 0x94d049bb133111eb
    return x ~ (x >> 31)
end

--- A stream of numbers in [0, 1) that depends on the seed alone.
---@param seed integer
---@return fun(): number
function Run.generator(seed)
    local state = scramble(seed)
    return function()
        state = state + 0x9e3779b97f4a7c15
        return (scramble(state) >> 11) * 0x1p-53
    end
end

---@param desk Desk
---@return Run
function Run.new(desk)
    return setmetatable({ desk = desk, tasks = {}, env = _G, seeds = 0, random = Run.generator(0) }, Run)
end

--- A seed that differs from call to call, but not from run to run.
---@return integer
function Run:next_seed()
    self.seeds = self.seeds + 1
    return scramble(self.seeds) >> 32
end

return Run
