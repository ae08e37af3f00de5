--- A stage is an engine, with the clock, tasks, sounds and names that belong to it.
local check = require "libline.check"
local Clock = require "libline.clock"
local context = require "libline.context"
local core = require "libline.core"
local Run = require "libline.run"
local Scheduler = require "libline.scheduler"

---@class Stage
---@field sr integer
---@field channels integer
---@field engine userdata
---@field clock Clock
---@field scheduler Scheduler
---@field sounds table<integer, Sound> by id, until the engine is done with them
---@field named table<string|Port, Sound>
---@field ports table<string, Port>
---@field handlers table<string, table> of MIDI events
---@field keys_down table<integer, Sound[]> MIDI keys, each with the voices that an old run left to it
---@field prompt Run for what is done outside any script
---@field silent_from integer the sample after the last sound that has ended
---@field timeout number the seconds that a task may run without sleeping
---@field report fun(message: string)
---@field attend (fun(task: Task): string?)? called while a task computes; gives a reason to stop it
---@field live boolean? another thread renders it
---@field reloads boolean? sounds need fingerprints
local Stage = check.class("stage")

local DEFAULT_TIMEOUT = 4
local LONGEST_BLOCK = 8192

---@param message string
local function print_to_stderr(message)
    io.stderr:write("libline: ", message, "\n")
end

---@param sr integer
---@param channels integer
---@return Stage
function Stage.new(sr, channels)
    local clock = Clock.new(sr)
    return setmetatable({
        sr = sr,
        channels = channels,
        engine = core.engine(sr, channels),
        clock = clock,
        scheduler = Scheduler.new(clock),
        prompt = Run.new(),
        sounds = {},
        named = {},
        ports = {},
        handlers = {},
        keys_down = {},
        warned = {},
        buses = setmetatable({}, { __mode = "k" }),
        outbox = {},
        queued = 0,
        flushed = 0,
        ids = 0,
        sound_count = 0,
        audible_count = 0,
        task_count = 0,
        failures = 0,
        silent_from = 0,
        timeout = DEFAULT_TIMEOUT,
        report = print_to_stderr,
    }, Stage)
end

--- The run that the caller belongs to.
---@return Run
function Stage:run()
    local task = context.task
    return task and task.stage == self and task.run or self.prompt
end

---@return integer
function Stage:new_id()
    self.ids = self.ids + 1
    return self.ids
end

--- Every change to the stage goes through here, so that a draft can hold it back.
---@param action function
---@param run Run?
function Stage:act(action, run)
    local draft = (run or self:run()).draft
    if not draft then
        return action()
    elseif not run then
        context.task.acted = true
    end
    draft:defer(action)
end

--- Whether a run is doing something that running it again would disturb.
---@param run Run
---@return boolean
function Stage:is_under_way(run)
    for _, handler in pairs(self.handlers) do
        if handler.run == run then
            return true
        end
    end
    for _, sound in pairs(self.sounds) do
        if sound.run == run and not sound.top_level and not sound.handle:lines_end() then
            return true
        end
    end
    return next(run.tasks) ~= nil
end

--- Reports a task's error.
---@param message string
function Stage:fail(message)
    self.failures = self.failures + 1
    self.report(message)
end

--- Queues a call of an engine method, stamped with the logical time.
---@param method string
---@param ... any
---@return integer ticket
function Stage:send(method, ...)
    self.queued = self.queued + 1
    self.outbox[self.queued] = table.pack(method, self.clock:sample(), ...)
    return self.queued
end

--- Takes back a command that was queued at this same sample, if it has not gone yet.
---@param ticket integer?
---@return boolean
function Stage:withdraw(ticket)
    local command = self.outbox[ticket]
    if not command or command[2] ~= self.clock:sample() then
        return false
    end
    self.outbox[ticket] = nil
    return true
end

---@param tempo Tempo
function Stage:set_tempo(tempo)
    self.clock:set_tempo(tempo)
    self:withdraw(self.tempo_ticket)
    self.tempo_ticket = self:send("tempo", tempo.core, self.clock.tempo_began)
end

--- Hands the queued commands to the engine, and takes back the sounds that are over.
function Stage:exchange()
    local engine = self.engine
    for ticket = self.flushed + 1, self.queued do
        local command = self.outbox[ticket]
        if command then
            self.outbox[ticket] = nil
            engine[command[1]](engine, table.unpack(command, 2, command.n))
        end
    end
    self.flushed = self.queued
    engine:flush()
    for id, silent_from, faulty in engine.collect, engine do
        self.sounds[id]:ended(silent_from, faulty)
    end
end

--- Whether nothing sounds and nothing is scheduled.
---@return boolean
function Stage:is_idle()
    return self.audible_count == 0 and self.task_count == 0
end

--- The sample at which an idle stage became so.
---@return integer
function Stage:idle_from()
    return math.max(self.silent_from, self.scheduler.last_sample)
end

--- A sound that will not end unless something stops it.
---@return Sound?
function Stage:endless_sound()
    for _, sound in pairs(self.sounds) do
        if not sound.port and sound.state == "playing" and not sound.handle:lines_end() then
            return sound
        end
    end
end

--- Offline: runs the tasks that are due, and gives how many frames may be rendered before more are.
---@param most integer
---@return integer
function Stage:prepare_block(most)
    local now = self.engine:now()
    self.scheduler:move_to(now)
    self.scheduler:run_before(now + 1)
    self:exchange()
    return math.min(most, LONGEST_BLOCK, (self.scheduler:next_sample() or math.maxinteger) - now)
end

--- Offline: plays on for `frames`.
---@param frames integer
---@param ... number[] an array for each channel that is wanted, to append to
function Stage:advance(frames, ...)
    while frames > 0 do
        local n = self:prepare_block(frames)
        self.engine:render(n, ...)
        frames = frames - n
    end
    self.scheduler:move_to((self.engine:now()))
    self:exchange()
end

return Stage
