--- A name that sounds can read: a value, plus whatever plays into it.
local check = require "libline.base.check"
local core = require "libline.core"
local Glide = require "libline.stage.glide"
local signal = require "libline.signal.signal"

---@class Port
---@field stage Stage
---@field id integer
---@field name string
---@field channels integer
---@field value number the last that was set, which a glide may have yet to reach
---@field glide Glide? the latest
---@field is_by_hand boolean? its last value, but for an initial one, was set by hand or by a program
---@field set_at integer? the sample of the last `set`
---@field initial number? the value that a script last declared
---@field range {min: number, max: number, unit: string}? of a control
---@field is_set_outside boolean? by a program, whose value wins over `initial`
---@field definition Input?
---@field feeders table<Sound, true> that play into it, or are about to, but for its definition
---@field is_send boolean? it has had feeders, or was defined from a send, so that what reads it is an effect
---@field derived table<Port, true> that have been defined from it
local Port = check.class("port")

---@alias Setting {is_initial: boolean?, course: Course?, is_by_hand: boolean?}

local WEAK_KEYS = { __mode = "k" }

---@param stage Stage
---@param name string
---@param channels integer?
---@param value number? to begin with
---@return Port
function Port.new(stage, name, channels, value)
    return setmetatable({ stage = stage, id = stage:new_id(), name = name, channels = channels or 1,
        value = value or 0, feeders = setmetatable({}, WEAK_KEYS), derived = setmetatable({}, WEAK_KEYS) }, Port)
end

---@param class table?
---@return Signal
function Port:reader(class)
    self.stage.direct.doubts:allow("set", self.name)
    local parts = {}
    for c = 1, self.channels do
        parts[c] = signal.node { unit = "bus", port = self, number = c - 1 }
    end
    return signal.of_channels(parts, class)
end

---@param value number
---@param is_initial boolean?
---@param fades boolean? over the time of a crossfade
function Port:set(value, is_initial, fades)
    local outbox = self.stage.outbox
    self.value, self.initial = self:within_range(value), is_initial and value or self.initial
    self.glide, self.faded_at = nil, fades and self.stage.clock:sample() or nil
    self.set_at = not is_initial and self.stage.clock:sample() or self.set_at
    outbox:withdraw(self.ticket)
    self.ticket = outbox:send("set", self.stage:bus_of(self), self.value, fades, is_initial)
end

---@param port Port
---@param glide Glide
---@param takes_over boolean? as for Glide:arguments
local function start(port, glide, takes_over)
    local stage = port.stage
    port.value, port.glide, port.set_at, port.faded_at = glide.to, glide, stage.clock:sample(), nil
    port.ticket = stage.outbox:send("glide", stage:bus_of(port), table.unpack(glide:arguments(stage.clock, takes_over)))
end

--- What a desk does to it.
---@param value number
---@param how Setting
---@param fades boolean? as for `set`
function Port:change(value, how, fades)
    local clock = self.stage.clock
    local glide = how.course and Glide.new(self:value_at(), self:within_range(value), how.course, clock)
    if glide then
        -- A save that sets it and then glides must not set out from the old value.
        start(self, glide, self.faded_at ~= clock:sample())
    else
        self:set(value, how.is_initial, fades)
    end
    if not how.is_initial then
        self.is_by_hand = how.is_by_hand
    end
end

---@return Glide? that is in progress
function Port:gliding()
    return self.glide and self.glide:done(self.stage.clock) and self.glide or nil
end

---@param clock Clock? its stage's by default
---@return number
function Port:value_at(clock)
    return self.glide and self.glide:value_at(clock or self.stage.clock) or self.value
end

--- Takes the value, or the glide in progress, of a port of another stage.
---@param old Port
function Port:take_over(old)
    local glide = old:gliding()
    if glide and self:within_range(glide.to) == glide.to then
        start(self, glide:moved(old.stage.clock, self.stage.clock))
    else
        self:set(old.value)
    end
    self.is_by_hand, self.is_set_outside, self.initial = old.is_by_hand, old.is_set_outside, old.initial
end

---@param value number
---@return number
function Port:within_range(value)
    local range = self.range
    return range and math.max(range.min, math.min(value, range.max)) or value
end

--- Takes a program's value.
---@param value number
---@param frame integer? at which the engine has it already. A script that ran ahead may have set it after that
function Port:set_outside(value, frame)
    self.is_set_outside, self.is_by_hand = true, true
    if frame and (self.set_at or -1) < frame then
        self.value, self.glide = value, nil
    elseif frame then
        self:set(value)
    elseif value ~= self.value or self:gliding() then
        self:set(value, false, self.stage.clock:sample() > 0)
    end
end

---@param port Port
local function become_send(port)
    if not port.is_send then
        port.is_send = true
        for other in pairs(port.derived) do
            become_send(other)
        end
    end
end

---@param definition Input
---@param reads table<Port, true>
function Port:note_definition(definition, reads)
    self.definition = definition
    for source in pairs(reads) do
        source.derived[self] = true
        if source.is_send then
            become_send(self)
        end
    end
end

---@param sound Sound
---@param feeds boolean
function Port:note_feeder(sound, feeds)
    self.feeders[sound] = feeds or nil
    if feeds then
        become_send(self)
    end
end

--- Fails if a sound that reads these ports cannot play into this one.
---@param reads table<Port, true>
---@param reads_of fun(port: Port): table<Port, true>
function Port:check_reads(reads, reads_of)
    local depths = {}
    local function depth_of(ports)
        local deepest = 0
        for port in pairs(ports) do
            if port == self then
                check.fail(("%q cannot depend on itself; use ll.echo for feedback"):format(self.name))
            end
            depths[port] = depths[port] or 1 + depth_of(reads_of(port))
            deepest = math.max(deepest, depths[port])
        end
        return deepest
    end
    if depth_of(reads) >= core.max_nesting - 1 then
        check.fail(("named signals can be nested at most %d deep"):format(core.max_nesting - 1))
    end
end

return Port
