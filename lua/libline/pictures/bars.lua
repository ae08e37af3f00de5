--- Where a piece's bars fall, noted as it plays.
local check = require "libline.base.check"
local trace = require "libline.plot.trace"

---@class Bars
---@field stage Stage
---@field clocks Clock[] as it stood at the start, and after each change of tempo or swing
---@field are_used boolean? the piece keeps to the clock's beats, and not only to seconds
local Bars = check.class("bars")

---@param stage Stage
---@param are_used boolean?
---@return Bars
function Bars.new(stage, are_used)
    return setmetatable({ stage = stage, clocks = { stage.clock:copy() }, are_used = are_used }, Bars)
end

--- Takes in what tasks have just done.
function Bars:follow()
    local stage, last = self.stage, self.clocks[#self.clocks]
    if stage.clock.tempo ~= last.tempo or stage.clock.swung ~= last.swung then
        table.insert(self.clocks, stage.clock:copy())
    end
    self.are_used = self.are_used or stage.tempo_ticket ~= nil or stage.scheduler.by_beat[1] ~= nil
end

--- Forgets all that came before now.
function Bars:restart()
    self.clocks = { self.stage.clock:copy() }
end

---@param clocks Clock[]
---@param count "time"|"beats"
---@param value number
---@return Clock the one that held then
local function clock_at(clocks, count, value)
    for i = #clocks, 2, -1 do
        if clocks[i][count] <= value then
            return clocks[i]
        end
    end
    return clocks[1]
end

--- Rules a trace of the piece's own time in bars, if it keeps to them.
---@param t Trace
---@param bar number its beats
---@return Trace
function Bars:rule(t, bar)
    local function beat_at(time)
        return clock_at(self.clocks, "time", time):beat_at(time)
    end
    -- The edges are whole samples, so a bar line there may lie just outside.
    local margin = 1 / self.stage.sr
    t.beats = self.are_used and trace.bars(beat_at(math.max(0, t.from - margin)), beat_at(t.to + margin), bar,
        function(beat)
            return math.max(t.from, math.min(t.to, (clock_at(self.clocks, "beats", beat):time_of(beat, 0))))
        end) or nil
    return t
end

return Bars
