--- Gathers a signal of any length into the extremes of a few thousand cells, and makes a trace of them.
local check = require "libline.base.check"
local trace = require "libline.plot.trace"

---@class Outline
---@field lanes Lane[] a cell's extremes, for each channel
---@field cell integer the samples in a cell
---@field count integer of samples so far
local Outline = check.class("outline")

local MOST_CELLS = 16384
--- Half a cycle at 40 Hz, in seconds.
local HALF_CYCLE = 0.0125
local WIDEST_REACH = 10
--- A signal that crosses its range more often than once in so many columns is too dense to follow.
local COLUMNS_A_SWING = 10

local max, min, unpack = math.max, math.min, table.unpack

---@param channels integer
---@param silence integer? samples that it starts with
---@return Outline
function Outline.new(channels, silence)
    local lanes, cell, count = {}, 1, silence or 0
    while count > MOST_CELLS * cell do
        cell = 2 * cell
    end
    for c = 1, channels do
        lanes[c] = { lows = {}, highs = {} }
        for i = 1, (count + cell - 1) // cell do
            lanes[c].lows[i], lanes[c].highs[i] = 0, 0
        end
    end
    return setmetatable({ lanes = lanes, cell = cell, count = count }, Outline)
end

---@param values number[]
---@param pick fun(a: number, b: number): number
---@return number[]
local function halved(values, pick)
    local half = {}
    for i = 1, #values, 2 do
        half[#half + 1] = pick(values[i], values[i + 1] or values[i])
    end
    return half
end

--- Adds the last `n` samples of an array for each channel.
---@param arrays number[][]
---@param n integer
function Outline:add(arrays, n)
    for c, lane in ipairs(self.lanes) do
        local samples, at = arrays[c], self.count
        local first = #samples - n + 1
        while first <= #samples do
            local cell, last = at // self.cell + 1, min(#samples, first + self.cell - at % self.cell - 1)
            local low, high = min(unpack(samples, first, last)), max(unpack(samples, first, last))
            if (high - low) * 0 ~= 0 then
                low, high = 0, 0
            end
            lane.lows[cell], lane.highs[cell] = min(low, lane.lows[cell] or low), max(high, lane.highs[cell] or high)
            first, at = last + 1, at + last + 1 - first
        end
    end
    self.count = self.count + n
    while self.count > MOST_CELLS * self.cell do
        self.cell = 2 * self.cell
        for _, lane in ipairs(self.lanes) do
            lane.lows, lane.highs = halved(lane.lows, min), halved(lane.highs, max)
        end
    end
end

--- Fills each dip that is at most twice `reach` wide, and leaves slopes and edges where they are.
---@param values number[]
---@param reach integer
---@param outer fun(...: number): number max for an upper edge
---@param inner fun(...: number): number
---@return number[]
local function closed(values, reach, outer, inner)
    local wide, narrow = {}, {}
    for i = 1, #values + 2 * reach do
        wide[i] = outer(unpack(values, max(1, i - 2 * reach), min(#values, i)))
    end
    for i = 1, #values do
        narrow[i] = inner(unpack(wide, i, i + 2 * reach))
    end
    return narrow
end

--- How many times over a lane's cells cross a range.
---@param lane Lane
---@param range number
---@return number
local function swings(lane, range)
    local travel = 0
    for cell = 1, #lane.lows do
        local low, high = trace.joined(lane, cell)
        travel = travel + high - low
    end
    return range > 0 and travel / range or 0
end

---@param a Lane
---@param b Lane
---@return boolean
local function are_alike(a, b)
    for i = 1, #a.lows do
        if a.lows[i] ~= b.lows[i] or a.highs[i] ~= b.highs[i] then
            return false
        end
    end
    return true
end

--- Channels that are all alike are drawn once.
---@param first integer the number of its first sample
---@param sr integer
---@param columns integer
---@param count integer? of its samples, if not all are wanted
---@return Trace
function Outline:trace(first, sr, columns, count)
    count = min(count or self.count, self.count)
    local reach = min(WIDEST_REACH, math.ceil(HALF_CYCLE * sr * columns / max(count, 1)))
    local t = { lanes = {}, low = math.huge, high = -math.huge, breakpoints = {}, from = first / sr,
        to = (first + max(count, 1)) / sr }
    local differ = false
    for c, cells in ipairs(self.lanes) do
        local whole = trace.reduce((count + self.cell - 1) // self.cell, columns, function(from, to)
            return min(unpack(cells.lows, from + 1, to)), max(unpack(cells.highs, from + 1, to))
        end)
        local lane = whole.lanes[1]
        -- A column that holds part of a cycle would beat against it, so the gaps between peaks are closed.
        if swings(cells, whole.high - whole.low) > columns / COLUMNS_A_SWING then
            lane.highs, lane.lows = closed(lane.highs, reach, max, min), closed(lane.lows, reach, min, max)
            lane.is_dense = true
        end
        t.lanes[c], t.low, t.high = lane, min(t.low, whole.low), max(t.high, whole.high)
        differ = differ or not are_alike(cells, self.lanes[1])
    end
    t.lanes = differ and t.lanes or { t.lanes[1] }
    return t
end

return Outline
