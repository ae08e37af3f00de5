--- What a task's code reads and changes the stage through. This desk acts at once; another with
--- the same methods can stand in for it, and hold everything back.
local check = require "libline.base.check"
local Doubts = require "libline.stage.doubts"
local Glide = require "libline.stage.glide"
local Port = require "libline.stage.port"
local Task = require "libline.stage.task"

---@class Desk
---@field stage Stage
---@field is_open boolean? of another: it still stands in for this one
---@field clock Clock as its tasks see it
---@field doubts Doubts which all the desks of a stage share
---@field ports table<string, Port>
---@field widths table<string, Port[]> each name's ports, by their number of channels
---@field values table<Port, number> that are set, but held back
---@field reads table<Port, table<Port, true>> the ports that each one's definition reads
local Desk = check.class("desk")

local WEAK_VALUES, PLAIN = { __mode = "v" }, { is_by_hand = false }

---@param stage Stage
---@return Desk
function Desk.new(stage)
    -- The stage's own desk knows a name for as long as a run that has used it, or a signal, holds its port.
    return setmetatable({ stage = stage, clock = stage.clock, values = {},
        ports = setmetatable({}, not stage.direct and WEAK_VALUES or nil),
        widths = stage.direct and stage.direct.widths or setmetatable({}, WEAK_VALUES),
        doubts = stage.direct and stage.direct.doubts or Doubts.new(stage),
        reads = setmetatable({}, { __mode = "k" }) }, Desk)
end

---@param action function any change that has no method of its own
---@param _signature string? equal for actions that need not be repeated when the script runs again
function Desk.act(_, action, _signature) -- luacheck: no unused args
    action()
end

--- Says that the caller starts a task, a loop or a handler. Gives the family that it is to have.
--- The argument is its `kind`, `name`, `time` and `task`, and as items what it runs.
---@return Family?
---@param ... table
function Desk.found(...) -- luacheck: no unused args
    return Task.running() and Task.running().family
end

--- An action that belongs to a family from `found`.
---@param _ Family?
---@param action function
function Desk:act_for(_, action)
    self:act(action)
end

---@return number
function Desk:now()
    return self.clock.time
end

---@return number
function Desk:beat()
    return self.clock:beat()
end

---@param tempo Tempo
function Desk:set_tempo(tempo)
    self.stage:set_tempo(tempo)
end

---@param swing Swing
function Desk:set_swing(swing)
    self.stage:set_swing(swing)
end

---@param task Task
---@param kind Wait
---@param amount number
function Desk:schedule(task, kind, amount)
    self.stage.scheduler:add(task, kind, amount)
end

---@param message string a task's error
function Desk:fail(message)
    self.stage:fail(message)
end

---@param sound Sound
function Desk:launch(sound)
    self.doubts:note_reader(sound, Task.running())
    sound:start()
end

--- Notes that the caller acts on a name, which may be a mistake. A task's doubts wait for it to pause.
---@param verb Verb
---@param name string
function Desk:doubt(verb, name)
    self.doubts:raise(verb, name, Task.running())
    if not Task.running() then
        self.doubts:review()
    end
end

--- Makes the port of that name and width the one that the name stands for.
---@param name string
---@param channels integer
---@return Port
function Desk:widen(name, channels)
    local widths = self.widths[name] or {}
    self.widths[name], widths[channels] = widths, widths[channels] or Port.new(self.stage, name, channels)
    widths[channels].widths = widths
    self.ports[name], self.stage:run().names[name] = widths[channels], widths
    return widths[channels]
end

---@param name string
---@return boolean whether it has been used, and so has its channels
function Desk:knows(name)
    return self.ports[name] ~= nil
end

--- The port of that name, made on first use.
---@param name any
---@param channels integer?
---@param defines boolean? so that it may have more channels than before
---@return Port
function Desk:port(name, channels, defines)
    local port = self.ports[check.type("name", name, "string")]
    if not port or defines and channels > port.channels then
        return self:widen(name, channels or 1)
    elseif channels and channels > port.channels then
        check.fail(("%q has %d channel(s), not %d; give the number where it is first used")
            :format(name, port.channels, channels))
    end
    self.stage:run().names[name] = self.widths[name]
    return port
end

---@param port Port
---@param value number
---@param is_initial boolean?
---@param course Course?
function Desk:set(port, value, is_initial, course)
    local is_by_hand = self.stage:is_by_hand()
    self:change(port, value, not (is_initial or course or is_by_hand) and PLAIN
        or { is_initial = is_initial, course = course, is_by_hand = is_by_hand })
end

---@param port Port
---@param value number
---@param how Setting
function Desk.change(_, port, value, how)
    port:change(value, how)
end

--- Where a port stands, for the caller.
---@param port Port
---@return number
function Desk:value_of(port)
    return self.values[port] or port:value_at(self.clock)
end

--- Sets a port, with a user's time and shape, if any.
---@param port Port
---@param value number
---@param time number|Beats?
---@param shape Shape?
function Desk:glide(port, value, time, shape)
    self:set(port, value, nil,
        (time ~= nil or shape ~= nil) and Glide.course(self:value_of(port), value, time, shape) or nil)
end

--- Notes that the caller's script has a control. A voice may do so with each note.
---@param port Port
---@param range table? as a port has it
---@param initial number?
function Desk:declare(port, range, initial)
    local run, known, was = self.stage:run(), self.stage.declared[port], port.range
    local is_same_range = not range or was and was.min == range.min and was.max == range.max and was.unit == range.unit
    if not (known and known.run == run and is_same_range and known.initial == (initial or known.initial)) then
        self:act(function()
            self.stage:declare(port, run, range, initial)
        end)
    end
end

--- Whether a sound counts towards a circle.
---@param sound Sound
---@return boolean
function Desk.counts(_, sound)
    return sound.state ~= "stopped"
end

--- Notes what a sound that plays into a port reads, and refuses a circle.
---@param sound Sound
function Desk:connect(sound)
    local port = sound.port
    if next(sound.graph.ports) then
        port:check_reads(sound.graph.ports, function(other)
            local reads = {}
            for read in pairs(self.reads[other] or {}) do
                reads[read] = true
            end
            for feeder in pairs(other.feeders) do
                for read in pairs(self:counts(feeder) and feeder.graph.ports or {}) do
                    reads[read] = true
                end
            end
            return reads
        end)
    end
    if sound.key == port then
        self.reads[port] = sound.graph.ports
    else
        port:note_feeder(sound, true)
        self.stage.mixer:note_feed(port, sound.layer)
        self.stage.mixer:note_feed(port, sound.loop)
        self.doubts:note_feeder(sound)
    end
end

--- Takes over another desk's ports, and what they read.
---@param other Desk
function Desk:adopt(other)
    for name, port in pairs(other.ports) do
        self.ports[name], self.reads[port] = port, other.reads[port] or self.reads[port]
    end
end

return Desk
