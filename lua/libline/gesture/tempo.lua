--- A tempo: a steady one, or a line of beats per minute.
local check = require "libline.base.check"
local core = require "libline.core"

---@class Tempo
---@field core userdata
---@field key string equal for equal tempos
---@field steady number? its beats per minute, if it is not a line
---@field line userdata? or else that line as it was, since a file cannot hold the map
---@field resumes Tempo? what it will go on at, if it stands
local Tempo = check.class("tempo")

Tempo.SLOWEST, Tempo.FASTEST = 1e-6, 1e9

---@param bpm Line
---@return Tempo?
---@return string? problem
function Tempo.of_line(bpm)
    local map, problem = core.tempo(bpm.core)
    return map and setmetatable({ core = map, key = bpm:key(), line = bpm.core:copy(bpm.sr) }, Tempo), problem
end

---@param name string
---@param bpm number|Line|Tempo
---@return Tempo
function Tempo.of(name, bpm)
    if getmetatable(bpm) == Tempo then
        return bpm
    end
    local is_line = check.describe(bpm) == "line"
    if not is_line and type(bpm) ~= "number" then
        check.expected(name, "number, line or tempo", bpm)
    elseif is_line and bpm.timing == "follow" then
        check.argument(name, "a line that follows the tempo cannot also be a tempo")
    end
    if is_line then
        local tempo, problem = Tempo.of_line(bpm)
        check.ok(name, problem)
        return tempo
    end
    local map, problem = core.tempo(check.number(name, bpm, Tempo.SLOWEST, Tempo.FASTEST))
    check.ok(name, problem)
    return setmetatable({ core = map, key = ("%a"):format(bpm), steady = bpm }, Tempo)
end

--- A tempo of steps, with more precision than a line's values have.
---@param line Line of steps that each have a length, but for the last
---@param bpms number[] the value of each
---@return Tempo
function Tempo.of_steps(line, bpms)
    if #bpms == 1 then
        return Tempo.of("bpm", bpms[1])
    end
    local map, problem = core.tempo(line.core, bpms)
    check.ok("bpm", problem)
    return setmetatable({ core = map, key = ("%s %a"):format(line:key(), bpms[#bpms]), line = line.core }, Tempo)
end

--- That of a clock that has stopped. The engine takes its slowest tempo to mean so.
---@param bpm number that it will go on at
---@return Tempo
function Tempo.standing(bpm)
    return setmetatable({ core = core.tempo(Tempo.SLOWEST), key = "standing", steady = 0,
        resumes = Tempo.of("bpm", bpm) }, Tempo)
end

--- The number of beats after a time.
---@param seconds number
---@return number
function Tempo:beats(seconds)
    return self.core:beats(check.number("seconds", seconds))
end

--- The time of a beat.
---@param beats number
---@return number
function Tempo:seconds(beats)
    return self.core:seconds(check.number("beats", beats))
end

--- The beats per minute at a time.
---@param seconds number
---@return number
function Tempo:bpm(seconds)
    return self.core:bpm(check.number("seconds", seconds))
end

return Tempo
