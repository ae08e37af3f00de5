--- A line: its points, and a playhead of its own. Whoever plays a copy can listen for its events.
local check = require "libline.base.check"
local compose = require "libline.gesture.compose"
local core = require "libline.core"
local disk = require "libline.base.disk"
local page = require "libline.plot.page"
local picture = require "libline.gesture.picture"
local points = require "libline.gesture.points"
local shape = require "libline.gesture.shape"
local signal = require "libline.signal.signal"
local Tempo = require "libline.gesture.tempo"
local writers = require "libline.gesture.writers"

---@class Line
---@field core userdata
---@field sr integer
---@field name string?
---@field timing number|Tempo|"follow" seconds per unit, or whose beats the units are
---@field followed {tempo: Tempo, seconds: number}? with "follow", the tempo that it last took, and from where
---@field is_pattern boolean? it only gives an envelope of signals its shapes
---@field listeners table<table, any>? each is told of an event by `listener:steer(value, ...)`
local Line = signal.class("line")
Line.unit, Line.depth = "line", 0

--- What a line needs from the place where it is made, which fills this in.
---@type {tempo: (fun(): Tempo, number), made: fun(line: Line), is_played: (fun(line: Line): boolean),
--- edited: fun(line: Line, edit: table), resolve: fun(path: string): string}
Line.surroundings = {}

local LONGEST <const> = 1e15
local LARGEST <const> = 3.4028234663852886e38

---@param name string
---@param value any
---@return number
local function level(name, value)
    local fits = type(value) == "number" and value >= -LARGEST and value <= LARGEST
    if not fits then
        check.number(name, value)
        check.expected(name, "number that a 32-bit float can hold", value)
    end
    return value
end

---@param line Line
---@param ... any a method of the core's line, and its arguments
local function steer_copies(line, ...)
    for listener, value in pairs(line.listeners or {}) do
        listener:steer(value, ...)
    end
end

---@param line Line
---@param timing number|Tempo|"follow"
function Line.set_timing(line, timing)
    if timing == "follow" then
        local tempo, seconds = Line.surroundings.tempo()
        line.core:follow(tempo.core, seconds)
        line.followed = { tempo = tempo, seconds = seconds }
    elseif type(timing) == "number" then
        line.core:timescale(timing)
        steer_copies(line, "timescale", timing)
    else
        line.core:follow(timing.core, 0)
        steer_copies(line, "follow", timing.core)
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
local function wrap(handle, sr, name, timing)
    local line = setmetatable({ core = handle, sr = sr, name = name, timing = timing }, Line)
    Line.surroundings.made(line)
    return line
end

---@param sr integer
---@param timing number|Tempo|"follow"
---@param name string?
---@return Line
function Line.new(sr, timing, name)
    local line = wrap(core.line(sr), sr, name, 1)
    if timing ~= 1 then
        Line.set_timing(line, timing)
    end
    return line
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
    check.self(line, Line)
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
    check.self(self, Line)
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
    check.self(self, Line)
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
    check.self(self, Line)
    local endless = count == nil or count == math.huge
    self.core:loop(endless and 0 or check.integer("count", count, 1, 0xffffffff))
    return self
end

--- Marks the start of the loop region at the current end.
---@return Line
function Line:loop_start()
    check.self(self, Line)
    check.ok("self", self.core:loop_start())
    return self
end

--- Marks the end of the loop region at the current end. A release leaves for what follows.
---@return Line
function Line:loop_end()
    check.self(self, Line)
    self.core:loop_end()
    return self
end

--- Marks a hold at the current end, until a release.
---@return Line
function Line:sustain()
    check.self(self, Line)
    self.core:sustain()
    return self
end

--- Edits the line, and every copy of it.
---@param line Line
---@param blame string the argument that a refusal is about
---@param ... any the core's kind of edit, index, time, value and shape
---@return Line
local function edit(line, blame, ...)
    local number, problem = line.core:edit(...)
    check.ok(blame, problem)
    Line.surroundings.edited(line, table.pack(number, ...))
    return line
end

---@param line Line
---@param i any
---@return integer
local function index_in(line, i)
    check.self(line, Line)
    if line.core:npoints() == 0 then
        check.argument("i", "the line has no points")
    end
    return check.integer("i", i, 1, line.core:npoints())
end

--- Adds a point at a time. Every other point keeps its own. Past the end, it extends the line.
---@param time number
---@param value number
---@param how Shape? by which it leads on to the next point
---@return Line
function Line:insert(time, value, how)
    check.self(self, Line)
    return (edit(self, "value", "insert", 0, check.number("time", time, 0, LONGEST), level("value", value),
        shape.of_point(how)))
end

--- Takes out point `i`, counted from 1. The others keep their times.
---@param i integer
---@return Line
function Line:remove(i)
    return (edit(self, "i", "remove", index_in(self, i), 0, 0))
end

--- Moves point `i` to a time between its neighbours', and to another value if one is given.
---@param i integer
---@param time number
---@param value number?
---@return Line
function Line:move(i, time, value)
    i = index_in(self, i)
    return (edit(self, "time", "move", i, check.number("time", time, 0, LONGEST),
        level("value", value or self.core:value_of(i))))
end

--- Drops all after a time, and holds the value there.
---@param time number
---@return Line
function Line:cut(time)
    check.self(self, Line)
    return (edit(self, "time", "cut", 0, check.number("time", time, 0, LONGEST), 0))
end

--- Frees the points before the one that holds a time, which becomes point 1.
---@param time number
---@return Line
function Line:drop(time)
    check.self(self, Line)
    return (edit(self, "time", "drop", 0, check.number("time", time, 0, LONGEST), 0))
end

--- The number of the last point that starts by a time, or nil.
---@param time number
---@return integer?
function Line:index_at(time)
    check.self(self, Line)
    local index = self.core:index_at(check.number("time", time))
    return index > 0 and index or nil
end

--- The points, as ll.points takes them. The last also has its `duration`, unless that is 0.
---@return {time: number, value: number, shape: Shape, duration: number?}[]
function Line:points()
    check.self(self, Line)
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
    check.self(self, Line)
    return self.core:step()
end

--- The next `n` samples, as an array.
---@param n integer
---@return number[]
function Line:render(n)
    check.self(self, Line)
    return self.core:render(check.integer("n", n, 0, core.max_render))
end

--- Rewinds, and forgets every gate event.
---@return Line
function Line:reset()
    check.self(self, Line)
    self.core:reset()
    return self
end

--- Moves the playhead to the sample nearest `t`, which is in the line's own units.
---@param t number
---@return Line
function Line:seek(t)
    check.self(self, Line)
    self.core:seek(self.core:sample_at(check.number("t", t, 0)))
    return self
end

--- The value at the sample nearest `t`, as written. Leaves the playhead alone.
---@param t number
---@return number
function Line:at(t)
    check.self(self, Line)
    return self.core:at(self.core:sample_at(check.number("t", t, 0)))
end

--- Whether the playhead has passed the end.
---@return boolean
function Line:finished()
    check.self(self, Line)
    return self.core:finished()
end

--- The number of the next sample, from 0.
---@return integer
function Line:position()
    check.self(self, Line)
    return self.core:position()
end

--- The sample at which the line finished, or will; nil if it loops for ever or awaits a release.
---@return integer?
function Line:end_sample()
    check.self(self, Line)
    return self.core:end_sample()
end

--- The sum of the durations, with no loop or hold.
---@return number
function Line:duration()
    check.self(self, Line)
    return self.core:duration()
end

---@param line Line
---@param event string
---@return Line
local function gate(line, event)
    check.self(line, Line)
    line.core[event](line.core)
    steer_copies(line, event)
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

--- Drops what is ahead, and goes from the current value to `target`.
---@param target number
---@param dur number
---@param how Shape?
---@return Line
function Line:glide(target, dur, how)
    check.self(self, Line)
    local path = { level("target", target), shape.duration(dur, how), shape.unpack(how) }
    check.ok("shape", core.check_shape(target, target, table.unpack(path, 3)))
    local problem = self.core:glide(table.unpack(path))
    -- Where a copy has got to is not known here.
    check.ok("shape", problem and not Line.surroundings.is_played(self) and problem or nil)
    steer_copies(self, "glide", table.unpack(path))
    return self
end

--- Changes the tempo from the next sample, with no jump in value.
---@param bpm number|Line|Tempo
---@return Line
function Line:set_bpm(bpm)
    check.self(self, Line)
    Line.set_timing(self, type(bpm) == "number" and Line.timing_for(bpm) or Tempo.of("bpm", bpm))
    return self
end

--- A new line with the same points, marks and tempo, rewound.
---@return Line
function Line:copy()
    check.self(self, Line)
    local copy = wrap(self.core:copy(self.sr), self.sr, self.name, self.timing)
    copy.followed = self.followed
    return copy
end

--- A new line that takes `factor` times as long.
---@param factor number
---@return Line
function Line:stretch(factor)
    check.self(self, Line)
    check.number("factor", factor, 0)
    return (compose.rebuild(Line.new(self.sr, self.timing), self, factor))
end

--- A new line whose values run from `low` to `high` as this one's run from 0 to 1, or from
--- `from_low` to `from_high`.
---@param low number
---@param high number
---@param from_low number?
---@param from_high number?
---@return Line
function Line:map(low, high, from_low, from_high)
    check.self(self, Line)
    from_low = check.number("from_low", from_low or 0)
    if check.number("from_high", from_high or 1) == from_low then
        check.argument("from_high", "it must differ from from_low")
    end
    low = check.number("low", low)
    local gain = (check.number("high", high) - low) / ((from_high or 1) - from_low)
    local offset = low - from_low * gain
    return (compose.rebuild(Line.new(self.sr, self.timing), self, 1, compose.scaling(gain, offset)))
end

--- A new line: this one, then each of the others.
---@param ... Line
---@return Line
function Line:join(...)
    check.self(self, Line)
    local made, parts = Line.new(self.sr, self.timing), table.pack(self, ...)
    for i = 1, parts.n do
        compose.append(made, check.instance("lines", parts[i], "line"), points.from_zero(parts[i]))
    end
    return made
end

--- A new line: this one, written out `count` times.
---@param count integer
---@return Line
function Line:rep(count)
    check.self(self, Line)
    local made, list, marks = Line.new(self.sr, self.timing), points.from_zero(self)
    for _ = 1, check.integer("count", count, 1, core.max_points // (#list + 1)) do
        compose.append(made, self, list, marks)
    end
    return made
end

--- Draws the line. Gives the picture: text for a terminal, or with format = "svg", an SVG page.
--- Unless `print` is false, text is also printed.
---@param options PlotOptions?
---@return string
function Line:plot(options)
    check.self(self, Line)
    options = check.options(options, { format = true, width = true, height = true, print = true, bar = true })
    return (page.show(picture.panel(self, self.name), options))
end

--- Saves the line, in the format that the extension names. After a failure, a file of that name is as it was.
---@param path string
---@param options WriteOptions?
---@return Line
function Line:write(path, options)
    check.self(self, Line)
    local line = self
    -- The clock's tempo may have changed since the line was made.
    if self.timing == "follow" then
        line = setmetatable({ core = self.core:copy(self.sr), sr = self.sr, name = self.name }, Line)
        Line.set_timing(line, "follow")
    end
    local bytes = writers.encode(line, path, options)
    local problem = disk.replace(Line.surroundings.resolve(path), bytes)
    if problem then
        check.fail(problem)
    end
    return self
end

---@return string
function Line:__tostring()
    local units = self.timing == 1 and "s" or "beats"
    return ("line%s: %d points, %g %s"):format(self.name and " " .. self.name or "",
        self.core:npoints(), self.core:duration(), units)
end

return Line
