--- A script on a stage of its own, with no device: what ll.load returns.
local Catalogue = require "libline.pictures.catalogue"
local check = require "libline.base.check"
local core = require "libline.core"
local receiver = require "libline.stage.receiver"
local Run = require "libline.stage.run"
local script = require "libline.live.script"
local Stage = require "libline.stage.stage"
local Task = require "libline.stage.task"

---@class Piece
---@field sr integer
---@field globals table that the script has set
---@field result any that it returned
---@field warnings string[] such as a sound that turned NaN
local Piece = check.class("piece")

local MOST_MIDI = 100000

function Piece:raise_failure()
    local problem = self.problem
    self.problem = nil
    if problem then
        error(problem, 0)
    end
end

---@param path string|function
---@param sr integer
---@param channels integer
---@param settings StageSettings whose `witness`, if any, is a Catalogue
---@return Piece
function Piece.load(path, sr, channels, settings)
    local catalogue, is_file = settings.witness or Catalogue.new(), type(path) == "string"
    local piece = setmetatable({ sr = sr, catalogue = catalogue, warnings = {}, sent = {} }, Piece)
    function settings.report(message)
        table.insert(piece.warnings, message)
    end
    function settings.fail(_, message)
        piece.problem = piece.problem or message
    end
    function settings.on_midi(sample, status, first, second)
        if #piece.sent < MOST_MIDI then
            table.insert(piece.sent, { time = sample / sr, status = status, first = first, second = second })
        end
    end
    settings.witness, settings.emitted = catalogue, { first = 1, last = 0 }
    local stage = Stage.new(sr, channels, settings)
    local run = script.furnish(Run.new(), is_file and path or nil)
    piece.stage, piece.run, piece.globals, run.env = stage, run, run.globals, is_file and run.env or _G
    local task, problem = script.task(stage, run, path, is_file and catalogue:probe() or nil)
    if not task then
        error(problem, 0)
    end
    task.on_end = function(ok, result)
        piece[ok and "result" or "problem"] = result
    end
    piece.task = task
    task:resume()
    piece:raise_failure()
    return piece
end

--- Plays on for `seconds`, and gives an array for each channel. A task's error is raised here.
---@param seconds number
---@return number[] ...
function Piece:render(seconds)
    check.number("seconds", seconds, 0, core.max_render // self.stage.channels / self.sr)
    local arrays = { self.stage:render(self.stage.clock:sample_of(seconds)) }
    self:raise_failure()
    return table.unpack(arrays)
end

--- Plays on for `seconds`, and keeps nothing.
---@param seconds number
---@return Piece
function Piece:skip(seconds)
    self.stage:advance(self.stage.clock:sample_of(check.number("seconds", seconds, 0, 1e6)))
    self:raise_failure()
    return self
end

--- Calls `fn` as a task of the piece, now.
---@param fn function
---@param ... any
---@return Piece
function Piece:call(fn, ...)
    Task.new(self.stage, self.run, check.type("fn", fn, "function"), ...):resume()
    self:raise_failure()
    return self
end

--- Whether nothing sounds and nothing is scheduled.
---@return boolean
function Piece:finished()
    return self.stage:is_idle()
end

--- Every sound started so far, in order.
---@return {name: string?, time: number, signal: Input}[]
function Piece:sounds()
    local list = {}
    for i, sound in ipairs(self.catalogue.sounds) do
        list[i] = { name = sound.name, time = sound.first_sample / self.sr, signal = sound.signal }
    end
    return list
end

--- The MIDI messages sent so far, in order.
---@return {time: number, status: integer, first: integer?, second: integer?}[]
function Piece:midi()
    return table.move(self.sent, 1, #self.sent, 1, {})
end

--- Calls the script's handler of a named event, now.
---@param name string
---@param ... number|string
---@return Piece
function Piece:emit(name, ...)
    return (self:call(receiver.raise, self.stage, check.type("name", name, "string"), ...))
end

--- What the script has emitted so far, in order. An event's items are its values.
---@return {time: number, name: string}[]
function Piece:events()
    local list = {}
    for i, event in ipairs(self.stage.emitted) do
        list[i] = { time = event[1] / self.sr, name = event[2], table.unpack(event, 3) }
    end
    return list
end

--- The signal last played under a name, or the nth to be played.
---@param which string|integer
---@return Input
function Piece:sound(which)
    local signals = {}
    for i, sound in ipairs(self:sounds()) do
        signals[tostring(i)], signals[sound.name or tostring(i)] = sound.signal, sound.signal
    end
    return (check.choice("sound", tostring(which), signals))
end

--- The script's lines, each named by its `name` option, its variable, its key in the table that
--- the script returned, or its sound.
---@return {name: string, line: Line}[]
function Piece:lines()
    if self.task.thread then
        self.catalogue:read_locals(self.task.thread)
    end
    return self.catalogue:entries(self.result, self.globals)
end

--- The script's line of that name.
---@param name string
---@return Line
function Piece:line(name)
    local lines = {}
    for _, entry in ipairs(self:lines()) do
        lines[entry.name] = lines[entry.name] or entry.line
    end
    for _, holder in ipairs { self.globals, type(self.result) == "table" and self.result or {} } do
        local line = rawget(holder, name)
        lines[name or ""] = check.describe(line) == "line" and line or lines[name]
    end
    return (check.choice("line", name, lines))
end

return Piece
