--- A port's way to a new value, as the engine plays it.
local beats = require "libline.signal.beats"
local check = require "libline.base.check"
local core = require "libline.core"
local shape = require "libline.gesture.shape"

--- What a user asks for: one of the two lengths, and a shape as the core takes it.
---@class Course
---@field seconds number?
---@field beats number?
---@field shape any[]

--- Its times are in beats, or else in samples.
---@class Glide
---@field from number
---@field to number
---@field start number
---@field length number
---@field in_beats boolean
---@field shape any[]
local Glide = check.class("glide")

local LONGEST = 1e9

--- Checks a user's arguments.
---@param from number
---@param to number
---@param time number|Beats?
---@param how Shape?
---@return Course? nil if it takes no time
function Glide.course(from, to, time, how)
    local count, path = beats.count(time), { shape.unpack(how) }
    local is_approach = path[1] == "approach"
    local length = check.number("time", count or is_approach and shape.duration(time, how) or time, 0, LONGEST)
    check.ok("shape", core.check_shape(from, shape.level("value", to), table.unpack(path)))
    return length > 0 and { seconds = not count and length or nil, beats = count,
        shape = is_approach and { "curve", -math.min(length / path[2], LONGEST) } or path } or nil
end

--- Text that is equal for equal courses.
---@param course Course
---@return string
function Glide.key(course)
    local sum = core.digest(0, course.seconds, course.beats or false)
    for _, part in ipairs(course.shape) do
        sum = core.digest(sum, type(part) == "userdata" and part:digest() or part)
    end
    return ("%x"):format(sum)
end

---@param from number
---@param to number
---@param course Course
---@param clock Clock at its start
---@return Glide? nil if it is shorter than a sample
function Glide.new(from, to, course, clock)
    local start = course.beats and clock:beat() or clock:sample()
    local length = course.beats or clock:sample_of((clock:after("sleep", course.seconds))) - start
    return length > 0 and setmetatable({ from = from, to = to, start = start, length = length,
        in_beats = course.beats ~= nil, shape = course.shape }, Glide) or nil
end

---@param clock Clock
---@return number? how much of it has passed, unless it is over
function Glide:done(clock)
    local done = math.max(0, (self.in_beats and clock:beat() or clock:sample()) - self.start)
    return done < self.length * (1 - 1e-12) and done or nil
end

---@param clock Clock
---@return number
function Glide:value_at(clock)
    local done = self:done(clock)
    return done and core.glide_value(self.from, self.to, done / self.length, table.unpack(self.shape)) or self.to
end

--- The same glide, as far on by one clock as it is by another.
---@param old Clock by which it is not over
---@param new Clock
---@return Glide
function Glide:moved(old, new)
    return setmetatable({ from = self.from, to = self.to, length = self.length, in_beats = self.in_beats,
        shape = self.shape, start = (self.in_beats and new:beat() or new:sample()) - self:done(old) }, Glide)
end

--- What the engine's `glide` takes after its bus.
---@param clock Clock by which it is not over
---@param takes_over boolean? it sets out from where the engine has the bus, which a program may have set
---@return any[]
function Glide:arguments(clock, takes_over)
    return { self.to, not takes_over and self.from, self.length, self:done(clock), self.in_beats,
        table.unpack(self.shape) }
end

return Glide
