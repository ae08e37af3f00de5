--- Copies of a sound, or of one instrument's voices, on an engine of their own that nobody hears.
--- It is played only when the script asks about one of them, and then up to the logical time.
local check = require "libline.base.check"
local core = require "libline.core"
local signal = require "libline.signal.signal"

--- A sound's history, and what its copy has come to.
---@class Part
---@field understudy Understudy
---@field signal Input
---@field commands table[] that the copy has yet to take
---@field tempo table? the command that set the tempo at its start
---@field values table<Port, number> at its start, of the ports that it reads
---@field glides table<Port, table>? that those were then on, as the engine takes them
---@field events integer that could wake it; `taken` of them have reached the copy
---@field taken integer
---@field acted_at integer the sample of the last of those
---@field copy userdata?
---@field has_delays boolean? known once it has a copy
---@field is_unsure boolean? its copy may not do as it does
---@field is_over boolean?
---@field rests_until integer?

---@class Understudy
---@field stage Stage
---@field parts table<Part, Part>
---@field leaving Part[] that are over, but may have had a share in stealing a voice
---@field asked_at integer?
---@field engine userdata?
local Understudy = check.class("understudy")

--- Bounds the work of one question. Over any time before that, lines are moved on and nothing is computed.
local MOST_SECONDS = 2
local WEAK_KEYS, WEAK = { __mode = "k" }, { __mode = "kv" }

---@param stage Stage
---@return Understudy
function Understudy.new(stage)
    return setmetatable({ stage = stage, parts = setmetatable({}, WEAK) }, Understudy)
end

--- For core.sound.
---@param port Port
---@return userdata
function Understudy:bus_of(port)
    local real = self.stage:bus_of(port)
    self.buses[real] = self.buses[real] or self.engine:bus(port.channels, 0)
    return self.buses[real]
end

---@param part Part
function Understudy:drop(part)
    self.parts[part], part.commands = nil, nil
    if part.copy then
        self.engine:stop(self.engine:now(), part.copy)
        part.copy:close()
        part.copy = nil
    end
    if self.engine and not next(self.parts) then
        self.engine:close()
        self.engine, self.tempo, self.asked_at = nil, nil, nil
    end
end

---@param part Part whose sound is over
function Understudy:leave(part)
    if self.asked_at and self.stage.clock:sample() - self.asked_at < MOST_SECONDS * self.stage.sr then
        table.insert(self.leaving, part)
    else
        self:drop(part)
    end
end

---@param at integer
---@param command table
function Understudy:set_tempo(at, command)
    if command ~= self.tempo then
        self.tempo = command
        self.engine:tempo(at, table.unpack(command, 3, command.n))
    end
end

---@param part Part
---@param command table that started its sound
function Understudy:start(part, command)
    local at = command[2]
    local copy, _, _, _, stored = core.sound(signal.parts(part.signal), self.engine, nil, self)
    if not copy then
        part.is_unsure = true
        return
    end
    if part.tempo then
        self:set_tempo(at, part.tempo)
    end
    for port, value in pairs(part.values) do
        self.engine:set(at, self:bus_of(port), value)
    end
    for port, glide in pairs(part.glides or {}) do
        self.engine:glide(at, self:bus_of(port), table.unpack(glide))
    end
    part.copy, part.has_delays, self.by_id[command[4]] = copy, stored > 0, part
    self.engine:play(at, copy, command[4], nil, table.unpack(command, 6, command.n))
end

---@param command table
---@param part Part one of those that it concerns
function Understudy:take(command, part)
    local method, at, engine = command[1], command[2], assert(self.engine)
    if method == "tempo" then
        self:set_tempo(at, command)
    elseif method == "locate" then
        engine:locate(at, command[3])
    elseif method == "set" then
        engine:set(at, self.buses[command[3]] or engine:bus(1, 0), command[4], command[5])
    elseif method == "glide" then
        engine:glide(at, self.buses[command[3]] or engine:bus(1, 0), table.unpack(command, 4, command.n))
    elseif method == "play" then
        self:start(part, command)
    elseif part.copy then
        engine[method](engine, at, part.copy, table.unpack(command, 4, command.n))
        if method == "steer" or method == "let_go" then
            part.taken, part.acted_at, part.rests_until = part.taken + 1, at, nil
        end
    end
end

--- The commands from before a sample, in order, and a part that each concerns.
---@param sample integer
---@return table[]
---@return table<table, Part>
function Understudy:due_before(sample)
    local due, concerned = {}, {}
    for part in pairs(self.parts) do
        local later = {}
        for _, command in ipairs(part.commands) do
            local list = command[2] >= sample and later or not concerned[command] and due
            if list then
                list[#list + 1], concerned[command] = command, part
            end
        end
        part.commands = later
    end
    table.sort(due, function(a, b)
        return a.ticket < b.ticket
    end)
    return due, concerned
end

---@param to integer
---@param computed_from integer
function Understudy:advance(to, computed_from)
    local engine = assert(self.engine)
    engine:flush()
    if engine:now() < math.min(to, computed_from) then
        engine:render(1)
        core.leap(engine, math.min(to, computed_from))
    end
    engine:render(to - engine:now())
end

--- An ending that the real engine has passed without a word did not happen.
---@param heard integer the sample up to which that has reported
function Understudy:collect(heard)
    for id, silent_from, _, rests_until, events in self.engine.collect, self.engine do
        local part = self.by_id[id]
        local left_at = rests_until and silent_from - self.stage.end_fade + 1 or silent_from
        if part and math.max(left_at, part.acted_at + 1) > heard then
            part.is_over = not rests_until
            part.rests_until = events == part.taken and rests_until or nil
        end
    end
end

--- Plays up to the logical time.
---@param heard integer as for `collect`
function Understudy:catch_up(heard)
    local stage, sample = self.stage, self.stage.clock:sample()
    if self.asked_at == sample then
        return
    end
    local due, concerned = self:due_before(sample)
    if not self.engine then
        self.engine, self.leaving = core.engine(stage.sr, 1), {}
        self.buses, self.by_id = setmetatable({}, WEAK_KEYS), setmetatable({}, WEAK)
        core.leap(self.engine, due[1] and due[1][2] or sample)
    end
    local computed_from = sample - MOST_SECONDS * stage.sr
    for _, command in ipairs(due) do
        self:advance(command[2], computed_from)
        self:take(command, concerned[command])
    end
    self:advance(sample, computed_from)
    self:collect(heard)
    for _, part in ipairs(self.leaving) do
        self:drop(part)
    end
    self.asked_at, self.leaving = sample, {}
end

return Understudy
