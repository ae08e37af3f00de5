--- A stream of random numbers, and of seeds for noise, that depends on its own seed alone.
local check = require "libline.base.check"

---@class Stream
---@field seed integer
---@field state integer
---@field seeds integer given so far
local Stream = check.class("stream")

--- SplitMix64's mixing function.
---@param x integer
---@return integer
local function scramble(x)
    x = (x ~ (x >> 30)) * 0xbf58476d1ce4e5b9
    x = (x ~ (x >> 27)) * 0x94d049bb133111eb
    return x ~ (x >> 31)
end

---@param seed integer
---@return Stream
function Stream.new(seed)
    return setmetatable({ seed = seed, state = scramble(seed), seeds = seed }, Stream)
end

---@param seed integer
function Stream:restart(seed)
    self.seed, self.state = seed, scramble(seed)
end

--- Goes to where another stands.
---@param other Stream
---@return Stream
function Stream:take_place(other)
    self.seed, self.state, self.seeds = other.seed, other.state, other.seeds
    return self
end

---@return number from 0 up to 1
function Stream:random()
    self.state = self.state + 0x9e3779b97f4a7c15
    return (scramble(self.state) >> 11) * 0x1p-53
end

---@return integer
function Stream:next_seed()
    self.seeds = self.seeds + 1
    return scramble(self.seeds) >> 32
end

return Stream
