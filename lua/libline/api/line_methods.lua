--- The methods of a line that act on the caller's stage: those that edit what may be playing, make
--- another line, or save one. No earlier room calls them.
local check = require "libline.base.check"
local compose = require "libline.gesture.compose"
local context = require "libline.stage.context"
local core = require "libline.core"
local disk = require "libline.base.disk"
local lazy = require "libline.base.lazy"
---@class Line
local Line = require "libline.gesture.line"
local points = require "libline.gesture.points"
local shape = require "libline.gesture.shape"
local page = lazy.require "libline.plot.page"
local picture = lazy.require "libline.gesture.picture"
local writers = lazy.require "libline.gesture.writers"

local level = shape.level

local LONGEST <const> = 1e15
local FORMATS = { line = true, csv = true, tsv = true, txt = true, mid = true }

--- Edits the line, and every copy of it.
---@param line Line
---@param blame string the argument that a refusal is about
---@param ... any the core's kind of edit, index, time, value and shape
---@return Line
local function edit(line, blame, ...)
    local number, problem = line.core:edit(...)
    check.ok(blame, problem)
    if not line.listeners then
        return line
    end
    local change, stage = table.pack(number, ...), context.current()
    -- Each sound is braced before any is edited, since they share their points.
    Line._steer(line, "brace")
    for sound, nodes in pairs(line.listeners) do
        sound:edit(nodes[1], change)
    end
    if stage then
        stage:desk():act(function()
            local twin = line.core:promise(stage.engine, number)
            if twin then
                stage.outbox:send("edit", twin, nil, table.unpack(change, 1, change.n))
            end
        end)
    end
    return line
end

---@param line Line
---@param i any
---@return integer
local function index_in(line, i)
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
    return (edit(self, "time", "cut", 0, check.number("time", time, 0, LONGEST), 0))
end

--- Frees the points before the one that holds a time, which becomes point 1.
---@param time number
---@return Line
function Line:drop(time)
    return (edit(self, "time", "drop", 0, check.number("time", time, 0, LONGEST), 0))
end

--- Whether a sound still has a playhead on the line.
---@param line Line
---@return boolean
local function has_copy(line)
    for sound in pairs(line.listeners or {}) do
        if sound:state_now() ~= "over" then
            return true
        end
    end
    return false
end

--- Drops what is ahead, and goes from the current value to `target`.
---@param target number
---@param dur number
---@param how Shape?
---@return Line
function Line:glide(target, dur, how)
    local path = { level("target", target), shape.duration(dur, how), shape.unpack(how) }
    check.ok("shape", core.check_shape(target, target, table.unpack(path, 3)))
    local problem = self.core:glide(table.unpack(path))
    -- Where a copy has got to is not known here.
    check.ok("shape", problem and not has_copy(self) and problem or nil)
    Line._steer(self, "glide", table.unpack(path))
    return self
end

--- A new line with the same points, marks and tempo, rewound.
---@return Line
function Line:copy()
    local copy = context.announce(Line.new(self.core:copy(self.sr), self.sr, self.name, self.timing))
    copy.followed = self.followed
    return copy
end

--- A new line that takes `factor` times as long.
---@param factor number
---@return Line
function Line:stretch(factor)
    check.number("factor", factor, 0)
    return (compose.rebuild(context.new_line(self.sr, self.timing), self, factor))
end

--- A new line whose values run from `low` to `high` as this one's run from 0 to 1, or from
--- `from_low` to `from_high`.
---@param low number
---@param high number
---@param from_low number?
---@param from_high number?
---@return Line
function Line:map(low, high, from_low, from_high)
    from_low = check.number("from_low", from_low or 0)
    if check.number("from_high", from_high or 1) == from_low then
        check.argument("from_high", "it must differ from from_low")
    end
    low = check.number("low", low)
    local gain = (check.number("high", high) - low) / ((from_high or 1) - from_low)
    local offset = low - from_low * gain
    return (compose.rebuild(context.new_line(self.sr, self.timing), self, 1, compose.scaling(gain, offset)))
end

--- A new line: this one, then each of the others.
---@param ... Line
---@return Line
function Line:join(...)
    local made, parts = context.new_line(self.sr, self.timing), table.pack(self, ...)
    for i = 1, parts.n do
        compose.append(made, check.instance("lines", parts[i], "line"), points.from_zero(parts[i]))
    end
    return made
end

--- A new line: this one, written out `count` times.
---@param count integer
---@return Line
function Line:rep(count)
    local made, list, marks = context.new_line(self.sr, self.timing), points.from_zero(self)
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
    options = check.options(options, { format = true, width = true, height = true, print = true, bar = true })
    return (page.show(picture.panel(self, self.name), options))
end

--- The clock's tempo may have changed since the line was made.
---@param line Line
---@return Line
local function as_now(line)
    if line.timing == "follow" then
        line = Line.new(line.core:copy(line.sr), line.sr, line.name, 1)
        context.set_timing(line, "follow")
    end
    return line
end

--- The bytes of the file that `write` would make.
---@param format "line"|"csv"|"tsv"|"txt"|"mid"
---@param options WriteOptions?
---@return string
function Line:encode(format, options)
    check.choice("format", format, FORMATS)
    return (writers.encode(as_now(self), "a." .. format, options))
end

--- Saves the line, in the format that the extension names. After a failure, a file of that name is as it was.
---@param path string
---@param options WriteOptions?
---@return Line
function Line:write(path, options)
    local bytes = writers.encode(as_now(self), path, options)
    local problem = disk.replace(context.resolve(path), bytes)
    if problem then
        check.fail(problem)
    end
    return self
end
