--- A stage that a program renders. The host and line_lua.h reach the library only through this.
require "libline.base.runtime"
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local lazy = require "libline.base.lazy"
local ll = require "libline"
local Reloader = require "libline.live.reloader"
local Run = require "libline.stage.run"
local Scope = require "libline.live.scope"
local script = require "libline.live.script"
local show = require "libline.live.show"
local Sound = require "libline.stage.sound"
local source = require "libline.base.source"
local Stage = require "libline.stage.stage"
local Task = require "libline.stage.task"
local Gallery = lazy.require "libline.pictures.gallery"
local page = lazy.require "libline.plot.page"
local Piece = lazy.require "libline.testing.piece"
local readers = lazy.require "libline.api.readers"
local titles = lazy.require "libline.pictures.titles"
local writers = lazy.require "libline.gesture.writers"

---@class Player
---@field sr integer
---@field channels integer
---@field engine userdata for C to render
local Player = check.class("player")

Player.class, Player.clock, Player.max_channels = check.class, core.clock, core.max_channels
Player.read_source, Player.Sound, Player.page, Player.writers = source.read, Sound, page, writers

local NOTE_OFF, CONTROL_CHANGE, PEDAL = 0x80, 0xB0, 64

--- Where the running task's printing goes, if not to the terminal.
---@return fun(text: string)?
function Player.output()
    return Task.running() and Task.running().output
end

---@param sr integer
---@param channels integer
---@param settings StageSettings? and `steered`, if a save or a prompt may reach its script. By default, those
--- of a stage that another thread renders
---@return Player
---@return userdata engine
function Player.open(sr, channels, settings)
    if context.current() and context.current().live then
        check.fail("this Lua state already has a player")
    end
    settings = settings or { live = true }
    local stage =
        Stage.new(check.sr(sr), check.integer("channels", channels, 1, core.max_channels), settings)
    context.set_default(stage)
    return setmetatable({ stage = stage, sr = sr, channels = channels, engine = stage.engine,
        reloader = settings.steered and Reloader.new(stage) }, Player), stage.engine
end

function Player:close()
    context.set_default(nil)
    self.engine:close()
end

--- Runs a script until it ends or first waits.
---@param path string
---@param timeout number? for that first stretch
---@param on_later_error fun(problem: string)? by default, it is reported
---@return string? problem
---@return table<string, string> files that it read
function Player:start(path, timeout, on_later_error)
    if self.reloader then
        return self.reloader:start(path, timeout, on_later_error)
    end
    local run = script.publish(script.furnish(Run.new(), check.type("path", path, "string")))
    local task, problem = script.task(self.stage, run, path)
    if not task then
        return problem, run.files
    end
    task.timeout = timeout
    return script.start(task, on_later_error), run.files
end

--- Runs the script again, in place of what it was playing.
---@param path string
---@param quantize number? at the next multiple of so many beats
---@param watch fun(files: table<string, string>) told of the files that it has read
function Player:reload(path, quantize, watch)
    self.reloader:reload(path, quantize, watch)
end

--- Makes the globals that code from a prompt or an editor sees. The script's locals come first.
---@param path string? of the script
---@return table env
---@return fun(): table<string, any> locals as they are now
function Player:open_prompt(path)
    local run, reloader = script.publish(script.furnish(self.stage.prompt, path)), self.reloader
    function run.scope()
        return reloader and reloader.version.scope or Scope.new()
    end
    setmetatable(rawset(run.env, "ll", ll), {
        __index = function(_, name)
            local is_local, value = run.scope():get(name)
            if is_local then
                return value
            end
            return _G[name]
        end,
        __newindex = function(_, name, value)
            if not run.scope():set(name, value) then
                _G[name] = value
            end
        end,
    })
    return run.env, function()
        local locals = {}
        for name in pairs(run.scope().values) do
            locals[name] = run.env[name]
        end
        return locals
    end
end

--- As an expression if it is one, and otherwise as statements.
---@param code string
---@param name string
---@return function? chunk
---@return string? problem
function Player:compile(code, name)
    code = code:gsub("^\xEF\xBB\xBF", ""):gsub("^#![^\r\n]*", "")
    local chunk = load("return " .. code, "=" .. name, "t", self.stage.prompt.env)
    if chunk then
        return chunk
    end
    return source.compile(code, "=" .. name, self.stage.prompt.env)
end

--- Runs a chunk as a task, until it ends or first waits. Other tasks go on meanwhile.
---@param chunk function
---@param timeout number?
---@param output fun(text: string)? takes what it prints
---@param on_end fun(ok: boolean, text: string?) takes its results, or its error
function Player:evaluate(chunk, timeout, output, on_end)
    -- Showing a value can call a user's __tostring, so that is part of the task.
    local task = Task.new(self.stage, self.stage.prompt, function()
        return show.all(check.call(chunk))
    end)
    task.patient, task.timeout, task.output, task.on_end = true, timeout, output, on_end
    task:resume()
end

--- Lets go of every MIDI key and pedal.
function Player:release_keys()
    for _, key in pairs(self.stage.keyboard.down) do
        ll.midi.receive(NOTE_OFF + key.channel - 1, key.note, 0)
    end
    for channel = 0, 15 do
        ll.midi.receive(CONTROL_CHANGE + channel, PEDAL, 0)
    end
end

--- Has the tempo follow an outside clock, from the logical time.
---@param steer fun(seconds: number, beat: number): number?, number, number? is given the logical time, and
--- gives what Stage:follow takes, or nil for no change
function Player:follow(steer)
    local pace, bpm, beat = steer(self.stage.clock.time, (self.stage.clock:straight_beat()))
    if pace then
        self.stage:follow(pace, bpm, beat)
    end
end

--- Runs the tasks that are due, hands what they did to the engine, and frees what has ended.
---@param clock_sample integer? where the clock moves to
---@param task_sample integer? tasks that are due before this run too
function Player:pump(clock_sample, task_sample)
    self.stage.scheduler:move_to(clock_sample or 0)
    self.stage.scheduler:run_before(task_sample or 0)
    self.stage:exchange()
end

--- Offline: runs the tasks of one block, and renders it.
---@param most integer frames
---@param render fun(frames: integer) is called for each part of the block in turn
---@param is_over (fun(): any)? ends the block at the sample of the tasks that have just run
---@return integer frames
function Player:play_block(most, render, is_over)
    return self.stage:play_block(most, render, is_over)
end

---@param seconds number
---@return integer
function Player:frames(seconds)
    return self.stage.clock:sample_of(seconds)
end

---@param seconds number
---@return number
function Player:beat_at(seconds)
    return self.stage.clock:beat_at(seconds)
end

---@return integer? sample since which nothing has sounded or been scheduled, if that is so
function Player:idle_from()
    return self.stage:is_idle() and self.stage:idle_from() or nil
end

---@return boolean has_tasks
---@return Sound? longest
---@return integer? sample at which that one's lines end; nil if it is endless
function Player:outlook()
    local sound, last = self.stage.roster:longest()
    return self.stage.scheduler.count > 0, sound, last < core.never and last or nil
end

---@return boolean whether a task has failed
function Player:has_failed()
    return self.stage.failures > 0
end

--- A script on a stage like the player's. A line's file counts as a script that reads it.
---@param player Player
---@param path string
---@param catalogue Catalogue?
---@return Piece
local function piece_of(player, path, catalogue)
    local like = player.stage
    local piece = Piece.load(readers.as_script(path, player.sr), player.sr, player.channels,
        { timeout = like.timeout, attend = like.attend, read_sound = like.read_sound, witness = catalogue })
    -- ll.bpm may have come after the lines that follow it.
    for _, line in ipairs(piece.catalogue.made) do
        if line.timing == "follow" then
            piece:call(context.set_timing, line, "follow")
        end
    end
    return piece
end

--- What there is to draw of a script's first seconds.
---@param path string
---@param seconds number?
---@param is_interrupted fun(): boolean
---@return Panel[]
---@return integer left_out signals and sounds past the limit
function Player:panels_of(path, seconds, is_interrupted)
    local gallery = Gallery.new()
    local piece = piece_of(self, path, gallery.catalogue)
    gallery:play(piece, seconds, is_interrupted)
    return gallery:panels(piece, seconds), gallery.left_out
end

--- One of the lines that a script makes in its first seconds, by its name or its title in a plot.
---@param path string
---@param name string? needed if there are several
---@param seconds number
---@param is_interrupted fun(): boolean
---@return Line
function Player:line_of(path, name, seconds, is_interrupted)
    local piece, names, seen = piece_of(self, path), {}, {}
    local clock = piece.stage.clock
    while piece.stage.scheduler.count > 0 and clock.time < seconds and not is_interrupted() do
        piece:skip(math.max(math.min(1, seconds - clock.time), 1 / self.sr))
    end
    for _, entry in ipairs(piece:lines()) do
        names[#names + 1], seen[entry.name] = not seen[entry.name] and entry.name or nil, true
    end
    local is_found, line = pcall(piece.line, piece, name or #names == 1 and names[1])
    if is_found then
        return line
    end
    for _, entry in ipairs(titles.of_lines(piece.catalogue, piece:lines())) do
        if entry.title == name then
            return entry.line
        end
    end
    if #names == 0 then
        error(path .. " makes no lines", 0)
    end
    error(("%s %s; its lines are %s"):format(path, name and ("has no line %q"):format(name) or "needs --line NAME",
        table.concat(names, ", ")), 0)
end

--- For ll_player_update.
---@param seconds number
---@return boolean busy
function Player:update(seconds)
    local now = self.engine:now()
    self:pump(now + self:frames(check.number("seconds", seconds, 0, 3600)))
    return now < (self:idle_from() or math.huge)
end

return Player
