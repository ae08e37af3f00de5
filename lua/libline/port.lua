--- A name that sounds can read: a value, plus whatever plays into it.
local check = require "libline.check"
local core = require "libline.core"
local signal = require "libline.signal"
local Sound = require "libline.sound"

---@class Port
---@field stage Stage
---@field id integer
---@field name string
---@field channels integer
---@field value number
---@field initial number? the value that a script last declared
---@field definition Input?
---@field reads table<Port, true> the ports that its sounds read
local Port = check.class("port")

--- The port of that name, made on first use. Only a reload can change its number of channels.
---@param stage Stage
---@param name any
---@param channels integer?
---@return Port
function Port.named(stage, name, channels)
    check.type("name", name, "string")
    local draft = stage:run().draft
    local drafted = draft and draft.ports[name]
    local port = drafted or stage.ports[name]
    if not port or draft and not drafted and channels and channels ~= port.channels then
        port = setmetatable({ stage = stage, id = stage:new_id(), name = name,
            channels = channels or 1, value = 0, reads = {} }, Port)
    elseif channels and channels > port.channels then
        check.fail(("%q has %d channel(s), not %d; give the number where it is first used")
            :format(name, port.channels, channels))
    end
    (draft or stage).ports[name] = port
    return port
end

--- The port's bus on an engine. Another stage gets the port as it stands now.
---@param stage Stage
---@return userdata
function Port:bus(stage)
    if not stage.buses[self] then
        stage.buses[self] = stage.engine:bus(self.channels, self.value)
        if stage ~= self.stage and self.definition then
            Sound.new(stage, self.definition, { port = self, name = self.name }):start()
        end
    end
    return stage.buses[self]
end

---@param class table?
---@return Signal
function Port:reader(class)
    local parts = {}
    for c = 1, self.channels do
        parts[c] = signal.node { unit = "bus", port = self, number = c - 1 }
    end
    return signal.of_channels(parts, class)
end

---@param value number
---@param fades boolean? over the time of a crossfade
function Port:set(value, fades)
    local stage = self.stage
    local draft = stage:run().draft
    if draft then
        draft.values[self] = value
    end
    stage:act(function()
        self.value = value
        stage:withdraw(self.ticket)
        self.ticket = stage:send("set", self:bus(stage), value, fades)
    end)
end

--- Notes what a sound that plays into this port reads, and refuses a circle.
---@param sound Sound
function Port:admit(sound)
    local draft = sound.run.draft
    local depths = {}
    local function depth_of(reads)
        local deepest = 0
        for port in pairs(reads) do
            if port == self then
                check.fail(("%q cannot depend on itself; use ll.echo for feedback"):format(self.name))
            end
            local below = draft and (draft.reads[port] or {}) or port.reads
            depths[port] = depths[port] or 1 + depth_of(below)
            deepest = math.max(deepest, depths[port])
        end
        return deepest
    end
    local reads = sound.graph.ports
    if depth_of(reads) >= core.max_nesting - 1 then
        check.fail(("named signals can be nested at most %d deep"):format(core.max_nesting - 1))
    elseif draft then
        draft.reads[self] = reads
    end
    self.stage:act(function()
        self.reads = reads
    end)
end

return Port
