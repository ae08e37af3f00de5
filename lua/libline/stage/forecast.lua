--- What will have become of each sound by the logical time, while the engine is behind that. It notes the
--- commands that concern each, for an understudy to play if the script asks.
local check = require "libline.base.check"
local Understudy = require "libline.stage.understudy"

---@class Forecast
---@field parts table<userdata, Part> by the sound's handle
---@field readers table<userdata, table<Part, Part>> of each bus
---@field pools table<integer, Understudy>
---@field tempo table? the latest such command
---@field heard integer the sample up to which the engine has reported
local Forecast = check.class("forecast")

--- Bounds the history of a sound that nobody asks about.
local MOST_COMMANDS = 1024
--- A part lasts as long as its sound. Weak keys alone would keep it until after its handles were finalised.
local WEAK_KEYS, WEAK, NONE = { __mode = "k" }, { __mode = "kv" }, {}

---@return Forecast
function Forecast.new()
    return setmetatable({ parts = setmetatable({}, WEAK), readers = setmetatable({}, WEAK_KEYS),
        pools = setmetatable({}, WEAK), heard = 0 }, Forecast)
end

---@param sound Sound that is about to start
---@return Part for it to keep
function Forecast:add(sound)
    local understudy = self.pools[sound.pool] or Understudy.new(sound.stage)
    local part = { understudy = understudy, signal = sound.signal, commands = {}, tempo = self.tempo,
        values = next(sound.graph.ports) and {} or NONE, events = 0, taken = 0, acted_at = 0 }
    for port in pairs(sound.graph.ports) do
        local bus = sound.stage:bus_of(port)
        self.readers[bus] = self.readers[bus] or setmetatable({}, WEAK)
        self.readers[bus][part], part.values[port] = part, port.value
        if port:gliding() then
            part.glides = part.glides or {}
            part.glides[port] = port.glide:arguments(sound.stage.clock)
        end
    end
    if sound.pool then
        self.pools[sound.pool] = understudy
    end
    self.parts[sound.handle], understudy.parts[part] = part, part
    return part
end

---@param sound Sound
---@param was_heard boolean
function Forecast:remove(sound, was_heard)
    local part = self.parts[sound.handle]
    if not part then
        return
    end
    self.parts[sound.handle] = nil
    for port in pairs(part.values) do
        self.readers[sound.stage:bus_of(port)][part] = nil
    end
    if was_heard and sound.pool then
        part.understudy:leave(part)
    else
        part.understudy:drop(part)
    end
end

---@param part Part
---@param command table
local function note(part, command)
    if part.commands and #part.commands < MOST_COMMANDS then
        table.insert(part.commands, command)
    elseif part.commands then
        part.is_unsure = true
        part.understudy:drop(part)
    end
end

---@param command table as the outbox has it
function Forecast:hear(command)
    local method, part = command[1], self.parts[command[3]]
    if method == "tempo" or method == "locate" then
        self.tempo = method == "tempo" and command or self.tempo
        for _, each in pairs(self.parts) do
            note(each, command)
        end
    elseif method == "set" or method == "glide" then
        for reader in pairs(self.readers[command[3]] or NONE) do
            note(reader, command)
        end
    elseif part and method ~= "mute" and method ~= "fader" then
        note(part, command)
        part.events = part.events + ((method == "steer" or method == "let_go") and 1 or 0)
        -- A copy that is made later would have the line's new tempo from its start.
        part.is_unsure = part.is_unsure or not part.copy and (command[5] == "timescale" or command[5] == "follow")
    end
end

--- What other sounds play into a name does not reach a copy, so its delays would seem empty.
---@param part Part
---@return boolean
local function is_unsure(part)
    for port in pairs(part.has_delays and part.values or NONE) do
        if port.is_send or port.definition then
            return true
        end
    end
    return part.is_unsure == true
end

---@param sound Sound that was playing when the engine last reported
---@return "playing"|"resting"|"over"
function Forecast:state_of(sound)
    local part, now = self.parts[sound.handle], sound.stage.clock:sample()
    if not part or is_unsure(part) or self.heard >= now then
        return "playing"
    end
    part.understudy:catch_up(self.heard)
    if is_unsure(part) then
        return "playing"
    elseif part.is_over or part.rests_until and part.rests_until < now then
        return "over"
    end
    return part.rests_until and part.taken == part.events and "resting" or "playing"
end

return Forecast
