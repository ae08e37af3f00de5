--- A line: its points, and a playhead of its own. Whoever plays a copy can listen for its events.
--- The methods that depend on where they are called are in api/line_methods.lua.
local check = require "libline.base.check"
local core = require "libline.core"
local points = require "libline.gesture.points"
local shape = require "libline.gesture.shape"
local signal = require "libline.signal.signal"
local Tempo = require "libline.gesture.tempo"

---@class Line
---@field core userdata
---@field sr integer
---@field name string?
---@field timing number|Tempo|"follow" seconds per unit, or whose beats the units are
---@field followed {tempo: Tempo, seconds: number}? with "follow", the tempo that it last took, and from where
---@field is_pattern boolean? it only gives an envelope of signals its shapes
---@field is_spent boolean? its script is over, so a plot or an export may use it up
---@field listeners table<table, any>? each is told of an event by `listener:steer(value, ...)`
local Line = signal.class("line")
Line.unit, Line.depth = "line", 0

local level = shape.level

--- Tells each copy that is playing.
---@param line Line
---@param ... any a method of the core's line, and its arguments
function Line._steer(line, ...)
    for listener, value in pairs(line.listeners or {}) do
        listener:steer(value, ...)
    end
end

---@param line Line
---@param timing number|Tempo
function Line.set_timing(line, timing)
    if type(timing) == "number" then
        line.core:timescale(timing)
        Line._steer(line, "timescale", timing)
    else
        line.core:follow(timing.core, 0)
        Line._steer(line, "follow", timing.core)
    end
    line.timing = timing
end

---@param bpm any
---@return number|Tempo|"follow"
function Line.timing_for(bpm)
    if type(bpm) == "number" then
        return 60 / check.number("bpm", bpm, Tempo.SLOWEST, Tempo.FASTEST)
    elseif type(bpm) == "string" then
        return check.choice("bpm", bpm, { follow = "follow" })
    end
    return bpm == nil and 1 or Tempo.of("bpm", bpm)
end

---@param handle userdata
---@param sr integer
---@param name string?
---@param timing number|Tempo|"follow"
---@return Line
function Line.new(handle, sr, name, timing)
    return setmetatable({ core = handle, sr = sr, name = name, timing = timing }, Line)
end

--- Equal for lines that play alike.
---@return string
function Line:key()
    local timing = self.timing
    timing = type(timing) == "number" and ("%a"):format(timing) or timing.key or timing
    return ("%x@%s"):format(self.core:digest(), timing)
end

---@param line Line
---@param val any
---@param dur any
---@param ... any a shape, as the core takes it
---@return Line
local function add(line, val, dur, ...)
    check.ok("val", line.core:add(level("val", val), shape.duration(dur), ...))
    return line
end

--- Adds a point that travels in a straight line to the next one.
---@param val number
---@param dur number
---@return Line
function Line:add_linpoint(val, dur)
    return (add(self, val, dur, "linear"))
end

--- Adds a point that curves to the next one: slow then fast, or for a negative curve the reverse.
---@param val number
---@param dur number
---@param curve number
---@return Line
function Line:add_exppoint(val, dur, curve)
    return (add(self, val, dur, "exponential", level("curve", curve)))
end

--- Adds a point that bends towards a control point on its way to the next one.
---@param val number
---@param dur number
---@param cx number from 0 to 1
---@param cy number a value, not a fraction
---@return Line
function Line:add_bezier(val, dur, cx, cy)
    return (add(self, val, dur, "bezier", check.number("cx", cx, 0, 1), level("cy", cy)))
end

--- Adds a point that stays at its value.
---@param val number
---@param dur number
---@return Line
function Line:add_step(val, dur)
    return (add(self, val, dur, "step"))
end

--- Adds a point that is 1 for one sample, then 0.
---@param dur number
---@return Line
function Line:add_tick(dur)
    return (add(self, 0, dur, "tick"))
end

--- Adds a point that passes through evenly spaced values, or those of a function of x from 0 to 1.
---@param values number[]|fun(x: number): number
---@param dur number
---@return Line
function Line:add_values(values, dur)
    values = shape.sampled("values", values)
    local wave = check.wave("values", values, 2)
    return (add(self, values[1], dur, "table", wave))
end

--- Rewinds. A line needs no `done`; this matches the C API.
---@return Line
function Line:done()
    return (Line.reset(self))
end

--- Goes from where the line ends to `target`.
---@param target number
---@param dur number
---@param how Shape? "linear", "geometric", "sine", "step", a curve, ll.bezier, array or function
---@return Line
function Line:to(target, dur, how)
    -- The commonest segment of all needs no checks here, unless the core refuses it.
    if how == nil and self.core:try_straight(target, dur) then
        return self
    end
    local problem = self.core:to(level("target", target), shape.duration(dur, how), shape.unpack(how))
    if problem then
        check.argument(self.core:npoints() == 0 and "self" or "shape", problem)
    end
    return self
end

--- Stays where the line ends.
---@param dur number
---@return Line
function Line:wait(dur)
    if self.core:npoints() == 0 then
        return (add(self, 0, dur, "step"))
    end
    check.ok("dur", self.core:to(self.core:final_value(), shape.duration(dur), "step"))
    return self
end

--- Repeats the line, or its marked region: `count` times, or for ever.
---@param count integer?
---@return Line
function Line:loop(count)
    local endless = count == nil or count == math.huge
    self.core:loop(endless and 0 or check.integer("count", count, 1, 0xffffffff))
    return self
end

--- Marks the start of the loop region at the current end.
---@return Line
function Line:loop_start()
    check.ok("self", self.core:loop_start())
    return self
end

--- Marks the end of the loop region at the current end. A release leaves for what follows.
---@return Line
function Line:loop_end()
    self.core:loop_end()
    return self
end

--- Marks a hold at the current end, until a release.
---@return Line
function Line:sustain()
    self.core:sustain()
    return self
end

--- The number of the last point that starts by a time, or nil.
---@param time number
---@return integer?
function Line:index_at(time)
    local index = self.core:index_at(check.number("time", time))
    return index > 0 and index or nil
end

--- The points, as ll.points takes them. The last also has its `duration`, unless that is 0.
---@return {time: number, value: number, shape: Shape, duration: number?}[]
function Line:points()
    local list = points.of(self)
    for i, point in ipairs(list) do
        list[i] = { time = point.time, value = point.value, shape = shape.pack(point),
            duration = i == #list and point.dur > 0 and point.dur or nil }
    end
    return list
end

--- The next sample.
---@return number
function Line:step()
    return self.core:step()
end

--- The next `n` samples, as an array.
---@param n integer
---@return number[]
function Line:render(n)
    return self.core:render(check.integer("n", n, 0, core.max_render))
end

--- Rewinds, and forgets every gate event.
---@return Line
function Line:reset()
    self.core:reset()
    return self
end

--- Moves the playhead to the sample nearest `t`, which is in the line's own units.
---@param t number
---@return Line
function Line:seek(t)
    self.core:seek(self.core:sample_at(check.number("t", t, 0)))
    return self
end

--- The value at the sample nearest `t`, as written. Leaves the playhead alone.
---@param t number
---@return number
function Line:at(t)
    return self.core:at(self.core:sample_at(check.number("t", t, 0)))
end

--- Whether the playhead has passed the end.
---@return boolean
function Line:finished()
    return self.core:finished()
end

--- The number of the next sample, from 0.
---@return integer
function Line:position()
    return self.core:position()
end

--- The sample at which the line finished, or will; nil if it loops for ever or awaits a release.
---@return integer?
function Line:end_sample()
    return self.core:end_sample()
end

--- The sum of the durations, with no loop or hold.
---@return number
function Line:duration()
    return self.core:duration()
end

---@param line Line
---@param event string
---@return Line
local function gate(line, event)
    line.core[event](line.core)
    Line._steer(line, event)
    return line
end

--- Leaves, from the current value, for the part after the sustain mark.
---@return Line
function Line:release()
    return (gate(self, "release"))
end

--- Starts again, from the current value.
---@return Line
function Line:trigger()
    return (gate(self, "trigger"))
end

--- Stops at the current value, until the next event.
---@return Line
function Line:hold()
    return (gate(self, "hold"))
end

--- Changes the tempo from the next sample, with no jump in value.
---@param bpm number|Line|Tempo
---@return Line
function Line:set_bpm(bpm)
    Line.set_timing(self, type(bpm) == "number" and Line.timing_for(bpm) or Tempo.of("bpm", bpm))
    return self
end

---@return string
function Line:__tostring()
    local units = self.timing == 1 and "s" or "beats"
    return ("line%s: %d points, %g %s"):format(self.name and " " .. self.name or "",
        self.core:npoints(), self.core:duration(), units)
end

return Line
