--- A stage that a program plays. line_player.h is this in C, and a program's own Lua may use it directly.
require "libline.base.runtime"
local _ENV = require("libline.base.globals").env -- luacheck: ignore 211
local check = require "libline.base.check"
local context = require "libline.stage.context"
local Controls = require "libline.player.controls"
local core = require "libline.core"
local Inbox = require "libline.player.inbox"
local Jumps = require "libline.player.jumps"
local lazy = require "libline.base.lazy"
local ll = require "libline"
local Pace = require "libline.player.pace"
local performer = require "libline.player.performer"
local place = require "libline.stage.place"
local prompt = require "libline.player.prompt"
local quantizer = require "libline.player.quantize"
local receiver = require "libline.stage.receiver"
local Reloader = require "libline.live.reloader"
local Replay = require "libline.player.replay"
local Run = require "libline.stage.run"
local script = require "libline.live.script"
local Scripts = require "libline.player.scripts"
local Sounds = require "libline.player.sounds"
local source = require "libline.base.source"
local disk = require "libline.base.disk"
local Stage = require "libline.stage.stage"
local state = require "libline.player.state"
local Task = require "libline.stage.task"
local help = lazy.require "libline.player.help"
local page = lazy.require "libline.plot.page"
local survey = lazy.require "libline.player.survey"
local writers = lazy.require "libline.gesture.writers"

---@class PlayerSettings: StageSettings
---@field driven boolean? C takes its blocks, through line_player.h. That goes without saying if it is `live`
---@field keeps_events boolean? for Player:next_event
---@field steered boolean? a save or a prompt may reach the script that `start` runs
---@field latency integer? frames
---@field follows_midi boolean?
---@field contained boolean?
---@field megabytes integer? that a task may take between two waits, in a state from ll_lua_new_state
---@field file (fun(path: string): string?)? these three are the program's callbacks
---@field sound fun(name: string)?
---@field busy fun(unused: string)?
---@field message fun(kind: string, text: string)?

---@class Player
---@field sr integer
---@field channels integer
---@field stage Stage
---@field driver userdata? for C
---@field inbox Inbox?
---@field held HeldActions?
---@field jumps Jumps? if it is live
---@field has_yet_to_roll boolean? its transport plays from the first frame, so what comes before its first jump is void
---@field jumped_at integer the frame of the last
---@field started Source[] the files that `start` has run
---@field first_globals table? as those found them
---@field leads {margin: integer, clock: integer, tasks: integer, last: integer} see Player:set_leads
---@field is_touched boolean? something has been run on its stage
local Player = check.class("player")

Player.class, Player.clock, Player.max_channels = check.class, core.clock, core.max_channels
Player.read_source, Player.help, Player.page, Player.survey, Player.writers = source.read, help, page, survey, writers
Player.read_place = place.read
Player.open_prompt, Player.compile, Player.evaluate = prompt.open, prompt.compile, prompt.evaluate
Player.hold, Player.await_boundary = quantizer.hold, quantizer.await_boundary

local NOTE_OFF, CONTROL_CHANGE, PEDAL, SOSTENUTO = 0x80, 0xB0, 64, 66
local LONGEST_UPDATE, LONGEST_LATENCY = 3600, 10
--- In seconds. Code that holds the other tasks back does so until they are this nearly late.
local NARROWEST_MARGIN = 0.005
local LONGEST_CUSHION = 2
--- In kilobytes: what takes so long to collect that tasks must be run further ahead.
local LARGE_HEAP = 65536

--- Of the time that an update covers, what it may spend on a jump.
local SEEKING_SHARE = 0.25
local MOST_REMEMBERED = 1000

local function ignore() end

--- Where the running task's printing goes, if not to the terminal.
---@return fun(text: string)?
function Player.output()
    local task = Task.running()
    return task and (task.stage.is_unheard and ignore or task.output)
end

---@param own StageSettings beyond the player's
---@return Stage
function Player:new_stage(own)
    local settings = self.settings
    for key, value in pairs(settings) do
        own[key] = value
    end
    if own.is_unheard then
        own.live, own.driven = false, false
    end
    function own.read_sound(...)
        return self.sounds:read(...)
    end
    function own.attend(stretch)
        self:keep_playing(stretch)
        if settings.busy then
            settings.busy("")
        end
        return settings.attend and settings.attend(own.is_unheard and {} or stretch)
    end
    -- A replay says nothing that has been said.
    function own.report(message, ...)
        if not (own.is_unheard and self.said[message]) then
            self.said = self.sayings < MOST_REMEMBERED and self.said or {}
            self.said[message], self.sayings = true, self.sayings % MOST_REMEMBERED + 1
            return (settings.report or Stage.report)(message, ...)
        end
    end
    own.emitted, own.jumps = self.emitted, self.jumps
    return Stage.new(self.sr, self.channels, own)
end

--- Gives it a new stage. Only before it has played.
function Player:clear()
    local settings = self.settings
    self.emitted = settings.keeps_events and { first = 1, last = 0 } or nil
    self.engine = self.engine or core.engine(self.sr, self.channels, settings.inputs)
    self.driver = self.driver or (settings.driven or settings.live) and core.driver(self.engine) or nil
    self.jumps = settings.live and Jumps.new(self) or nil
    local stage = self:new_stage { engine = self.engine }
    context.set_default(stage)
    self.stage, self.is_touched, self.started = stage, false, {}
    self.controls = self.driver and Controls.new(stage, self.driver)
    self.inbox = self.driver and Inbox.new(self)
    self.reloader = settings.steered and Reloader.new(stage)
    self.pace = settings.contained and Pace.new(stage) or nil
end

---@param sr integer
---@param channels integer
---@param settings PlayerSettings? by default, those of a stage that another thread renders
---@return Player
function Player.open(sr, channels, settings)
    if context.current() and context.current().live then
        check.fail("this Lua state already has a player")
    end
    settings = settings or { live = true, keeps_events = true }
    check.integer("inputs", settings.inputs or 0, 0, core.max_channels)
    local self = setmetatable({ sr = check.sr(sr), channels = check.integer("channels", channels, 1, core.max_channels),
        latency = check.integer("latency", settings.latency or 0, 0, LONGEST_LATENCY * sr), settings = settings,
        sounds = Sounds.new(settings.sound), scripts = Scripts.new(), jumped_at = 0, said = {}, sayings = 0,
        leads = { margin = 0, clock = 0, tasks = 0, last = math.maxinteger } }, Player)
    if settings.megabytes then
        core.limit_memory(settings.megabytes)
    end
    disk.take_from(function(path)
        return self.scripts:file(path, (context.current() or self.stage):run().owner, settings.file or function() end)
    end)
    self:clear()
    return self
end

function Player:close()
    context.set_default(nil)
    disk.take_from(function() end)
    self.engine:close()
    if self.driver then
        self.driver:close()
    end
end

--- How line_player.h calls each method.
---@param method string
---@param ... any
---@return any
function Player:call(method, ...)
    if self.pace then
        Task.begin_call(self.stage.timeout)
    end
    self.inbox:collect()
    local result = self[method](self, ...)
    if method ~= "close" then
        self.controls:refresh()
    end
    return result
end

---- Scripts ----

--- Runs a script's file until it ends or first waits.
---@param path string
---@param timeout number? for that first stretch
---@param on_later_error fun(problem: string)? by default, it is reported
---@return string? problem
---@return table<string, string> files that it read
function Player:start(path, timeout, on_later_error)
    self.is_touched = true
    if not self.first_globals then
        self.first_globals = setmetatable({}, getmetatable(_G))
        for name, value in next, _G do
            rawset(self.first_globals, name, value)
        end
    end
    if self.reloader then
        self.started[1] = { name = path, reloader = self.reloader }
        return self.reloader:start(path, timeout, on_later_error)
    end
    local run = Run.new(self.stage.seed, nil, self.stage.globals)
    script.publish(script.furnish(run, check.type("path", path, "string")))
    local task, problem = script.task(self.stage, run, path)
    if not task then
        return problem, run.files
    end
    task.timeout = timeout
    table.insert(self.started, { name = path, run = run, on_later_error = on_later_error })
    problem = script.start(task, on_later_error)
    if problem then
        table.remove(self.started)
    end
    return problem, run.files
end

--- Runs that file again, in place of what it was playing.
---@param path string
---@param quantize number? at the next multiple of so many beats
---@param watch fun(files: table<string, string>) told of the files that it has read
function Player:reload(path, quantize, watch)
    self.started[1] = self.started[1] or { name = path, reloader = self.reloader }
    self.reloader:reload(path, quantize, watch)
end

---@return Source[] the scripts that have loaded
function Player:sources()
    local sources = {}
    for _, list in ipairs { self.started, self.scripts } do
        for _, one in ipairs(list) do
            sources[#sources + 1] = Replay.run_of(one).files and one or nil
        end
    end
    return sources
end

--- Brings the logical time up to the first that can still be heard, and marks the stage as used.
function Player:touch()
    self.is_touched = true
    core.expect_garbage()
    if self.driver:played() > 0 then
        self:pump(self.driver:played() + self.latency)
    end
end

--- A script that comes in late, and has an outside clock to itself, goes to where it would be.
function Player:rejoin_clock()
    local only = #self.scripts == 1 and self.scripts[1]
    if only and only.is_late then
        only.is_late = false
        self.jumps:rejoin()
    end
end

---@param name string
---@param text string
---@param files table<string, string>? of a saved state
---@return string? problem
function Player:load(name, text, files)
    -- In a program's own Lua state, other code may have used the stage.
    local is_untouched = not self.is_touched and self.settings.message and self.driver:played() == 0
    local is_new = not self.scripts.named[name]
    self:touch()
    local problem = self.scripts:load(self.stage, name, text, { is_untouched = is_untouched, files = files })
    if problem and is_untouched then
        local inbox = self.inbox
        self:clear()
        self.inbox.waiting, self.inbox.added = inbox.waiting, inbox.added
    elseif not problem and is_new then
        self.scripts.named[name].is_late = self.stage.outside_bpm ~= nil
        self:rejoin_clock()
    end
    return problem
end

---@param name string
---@return string? problem
function Player:unload(name)
    if not self.scripts.named[name] then
        return ("no script called %q is loaded"):format(name)
    end
    self:touch()
    self.scripts:unload(self.stage, self.scripts.named[name])
    prompt.follow(self)
    self:rejoin_clock()
end

---@param code string
---@return string? problem
function Player:eval(code)
    self:touch()
    prompt.follow(self)
    local chunk, problem = self:compile(code, "eval")
    local has_returned = false
    if chunk then
        self:evaluate(chunk, nil, nil, function(ok, text)
            if not ok and has_returned then
                self.stage:fail(text)
            elseif not ok then
                problem = text
            elseif text and text ~= "" and self.settings.message then
                self.settings.message("result", text)
            end
        end)
    end
    has_returned = true
    return problem
end

---@return string
function Player:save()
    local values = {}
    for _, port in ipairs(self.controls.listed) do
        -- What a script sets, it will set again.
        local is_theirs = port.is_by_hand or self.controls.coming[self.controls.numbers[port.name]]
        values[port.name] = is_theirs and self.controls:value_of(port) or self.stage.declared[port].initial or 0
    end
    return state.encode(self.scripts, values)
end

---@param bytes string
---@return string? problem
function Player:restore(bytes)
    local saved, values = state.decode(bytes)
    if not saved then
        return values
    end
    -- What the program has set so far comes first.
    self.inbox:deliver_before(self.driver:played() + 1)
    local is_saved, before = {}, table.move(self.scripts, 1, #self.scripts, 1, {})
    for _, one in ipairs(saved) do
        self.stage:set_restoring(values)
        local problem = self:load(one.name, one.text, one.handed)
        self.stage:set_restoring({})
        if problem then
            return problem
        end
        is_saved[one.name] = true
    end
    for _, one in ipairs(before) do
        if not is_saved[one.name] then
            self:unload(one.name)
        end
    end
    self.is_touched = true
    for name, value in pairs(values) do
        local port = self.stage.direct:port(name)
        local declared = self.stage.declared[port]
        if not declared or value ~= (declared.initial or 0) then
            port:set_outside(value)
        elseif port.is_by_hand or port.is_set_outside then
            port:set_outside(value)
            port.is_by_hand, port.is_set_outside = nil, nil
        end
    end
end

---- What the program gives and takes ----

---@param name string
---@param waves table
function Player:add_sound(name, waves)
    self.sounds.added[name] = waves
end

---@param name string
function Player:remove_sound(name)
    self.sounds.added[name] = nil
end

---@param name string
---@return integer?
function Player:control(name)
    self.controls:refresh()
    return self.controls:number_of(name)
end

---@param index number
---@return any[]?
function Player:control_at(index)
    self.controls:refresh()
    return self.controls:describe(math.floor(index))
end

---@param name string
---@param ... number|string
function Player:emit(name, ...)
    self:touch()
    receiver.raise(self.stage, name, ...)
end

---@return any[]?
function Player:next_event()
    local emitted = self.stage.emitted
    local event = emitted[emitted.first]
    if event then
        emitted[emitted.first], emitted.first = nil, emitted.first + 1
    end
    return event
end

--- Takes a MIDI channel message for a frame, to which no latency is added.
---@param frame integer
---@param ... integer its bytes
function Player:receive(frame, ...)
    self.inbox:add(frame, "midi", ...)
end

--- Takes a message with an address for a frame, as Player:receive does.
---@param frame integer
---@param address string
---@param values (number|string)[]
---@param on_taken fun(is_known: boolean, problem: string?) is given what message.take gives
function Player:post(frame, address, values, on_taken)
    self.inbox:add(frame, "message", address, values, on_taken)
end

--- Takes a message of MIDI clock.
---@param seconds number on the messages' own clock
---@param ... integer its bytes
function Player:hear_clock(seconds, ...)
    self.inbox.sync.follower:take(seconds, ...)
end

---@param heard_until number the time on that clock up to which it has had every message
---@param offset number the player's time less that clock's
function Player:steer_clock(heard_until, offset)
    self.inbox.sync:steer(heard_until, offset)
end

--- Lets go of every MIDI key and pedal, once the messages that wait have been taken.
function Player:release_keys()
    if self.inbox then
        -- A time tag may be an hour ahead, and the clock must not go there.
        local last = -1
        for _, event in ipairs(self.inbox.waiting) do
            last = event.kind ~= "message" and math.max(last, event.due) or last
        end
        self.inbox:deliver_before(last + 1)
    end
    for _, tail in ipairs(self.jumps and self.jumps.tails or {}) do
        self.jumps.tails.hush(tail.stage)
    end
    for _, key in pairs(self.stage.keyboard.down) do
        ll.midi.receive(NOTE_OFF + key.channel - 1, key.note, 0)
    end
    for channel = 0, 15 do
        ll.midi.receive(CONTROL_CHANGE + channel, PEDAL, 0)
        if self.stage.keyboard.channels[channel + 1].caught then
            ll.midi.receive(CONTROL_CHANGE + channel, SOSTENUTO, 0)
        end
    end
end

---- Time ----

--- Has the tempo follow an outside clock, from the logical time.
---@param steer fun(seconds: number, beat: number): number?, number?, number? is given the logical time, and
--- gives what Stage:follow takes, or nil for no change
function Player:follow(steer)
    local stage = self.stage
    local pace, bpm, beat = steer(stage.clock.time - stage.lead / self.sr, (stage.clock:straight_beat()))
    if pace then
        self:set_pace(pace, bpm, beat)
    end
end

--- From the logical time.
---@param beats number
function Player:set_bar(beats)
    self.settings.bar = beats
    self.stage:set_bar(beats)
end

--- As Stage:follow.
---@param pace number
---@param bpm number
---@param beat number?
function Player:set_pace(pace, bpm, beat)
    (self.jumps or self.stage):follow(pace, bpm, beat)
end

--- Starts at one place, once there is a script, and ends or loops at another.
---@param from Place?
---@param to Place?
---@param loops boolean?
function Player:set_region(from, to, loops)
    self.jumps:set_region(from, to, loops)
    self.jumps:plan("wanted", from and { where = from })
end

--- Works on any jump that is to come.
---@param seconds number that it may take
---@return boolean whether there is more to do
function Player:seek(seconds)
    return self.jumps:work(seconds)
end

--- Puts a replay in the place of the stage, at the logical time.
---@param replay Replay
---@param returns boolean it is the end of a loop
function Player:take_over(replay, returns)
    local old, stage, outdated = self.stage, replay.stage, {}
    stage:succeed(old)
    prompt.move(self, function()
        self.stage, self.engine, self.jumped_at = stage, stage.engine, stage:frame()
        context.set_default(stage)
        for one, reloader in pairs(replay.reloaders) do
            outdated[one] = one.reloader and { one.reloader, replay.files[one] ~= Replay.run_of(one).files }
            one.reloader = reloader
        end
        self.reloader = self.reloader and (self.started[1] and self.started[1].reloader or Reloader.new(stage))
    end)
    self.pace = self.pace and Pace.new(stage)
    performer.carry(old, stage, returns)
    self.controls:move_to(stage)
    local rings = self.jumps.tails:add(old, stage, returns)
    old:exchange()
    stage:exchange()
    self.driver:cue(self.jumped_at, self.has_yet_to_roll and "cut" or rings and "ring over" or "crossfade")
    self.has_yet_to_roll = nil
    for _, one in ipairs(self:sources()) do
        if outdated[one] then
            one.reloader:take_over(outdated[one][1], one.name, outdated[one][2])
        end
    end
    self:await_boundary()
    core.expect_garbage()
end

--- Keeps the stages that jumps have left in step with this one.
function Player:move_tails()
    if self.jumps and self.jumps.tails[1] then
        self.jumps.tails:move_to(self.stage:frame())
    end
end

--- What is being heard.
---@return number seconds into the piece
---@return number beat
---@return integer bar
---@return string mix the region and the layers, each after two spaces
function Player:position()
    local stage, played = self.stage, self:now()
    for _, tail in ipairs(self.jumps and self.jumps.tails or {}) do
        stage = stage == self.stage and tail.left_at > played and tail.stage or stage
    end
    local seconds = math.max(0, played + stage.lead) / self.sr
    local beat, layers = stage.clock:beat_at(seconds), self.stage.mixer:summary()
    return seconds, beat, math.floor(beat / stage.bar) + 1,
        (self.stage.region and "  " .. self.stage.region or "") .. (layers ~= "" and "  " .. layers or "")
end

--- The frames that have been played, and how many events have been late.
---@return integer
---@return integer
function Player:now()
    if self.driver then
        return self.driver:played(), self.driver:late()
    end
    return self.engine:now()
end

--- Runs the events and tasks that are due, hands what they did to the engine, and frees what has ended.
---@param clock_frame integer? where the clock moves to
---@param task_frame integer? events and tasks that are due before this run too
function Player:pump(clock_frame, task_frame)
    local last = math.max(clock_frame or 0, task_frame or 0)
    local function run_before(frame)
        -- A task that is still computing would lend a handler its desk.
        if self.inbox and not Task.running() then
            self.inbox:deliver_before(frame)
        end
        self.stage.scheduler:run_before(frame + self.stage.lead)
    end
    if self.jumps then
        last = self.jumps:run_before(last, run_before)
    else
        run_before(last)
    end
    self.stage.clock:reach(math.min(clock_frame or 0, last) + self.stage.lead)
    self.stage:exchange()
    self:move_tails()
end

--- Says how far ahead of the frames played Player:keep_ahead runs. The clock runs further than its own lead only
--- where a task is due, so that a save or a key is heard soon.
---@param margin integer frames that the next block may take
---@param clock integer frames more
---@param tasks integer frames more
---@param last integer? the frame before which all stops
function Player:set_leads(margin, clock, tasks, last)
    local leads = self.leads
    leads.margin, leads.clock, leads.tasks, leads.last = margin, clock, tasks, last or math.maxinteger
end

---@param cushion number? more seconds, for when the next call may be late
function Player:keep_ahead(cushion)
    local leads = self.leads
    local earliest = self:now() + leads.margin
    self:pump(math.min(earliest + leads.clock, leads.last),
        math.min(earliest + leads.tasks + self:frames(cushion or 0), leads.last))
end

--- While a task computes. The longer code has run, the longer its next step may take: think of doubling a string.
---@param stretch table
function Player:keep_playing(stretch)
    if not (stretch.patient and self.driver and self.driver:has_audio_thread()) then
        return
    end
    local spare = (stretch.holds_at and stretch.holds_at - self.stage.lead or 0) - self:now() - self.leads.margin
    if spare < self:frames(NARROWEST_MARGIN) then
        stretch.began = stretch.began or core.clock()
        self:keep_ahead(math.min(3 * (core.clock() - stretch.began), LONGEST_CUSHION))
    end
end

--- Collects all garbage, in steps, without letting the tasks fall behind.
---@return boolean whether there was much
function Player:tidy()
    local is_large, due = collectgarbage("count") > LARGE_HEAP, 0
    for _ = 1, 2 do
        repeat
            if core.clock() > due then
                self:keep_ahead(is_large and 0.25 or 0)
                due = core.clock() + 0.002
            end
        until collectgarbage("step", 0) or not collectgarbage("isrunning")
    end
    return is_large
end

--- On one thread, a task that asks what the engine has decided has the engine rendered up to its time. That cannot
--- be done before the input has come.
---@param seconds number
---@return boolean busy
function Player:update(seconds)
    local stage, now, frames = self.stage, self:now(), self:frames(check.number("seconds", seconds, 0, LONGEST_UPDATE))
    self.render_ahead = self.render_ahead or function()
        self:move_tails()
        return self.stage.reads_input and self.stage.inputs > 0 or self.driver:render_ahead(self.stage:frame())
    end
    self.is_touched = self.is_touched or frames + self.latency > 0
    self:set_leads(0, self.latency > 0 and self.latency or frames, frames)
    stage:allow_rendering(self.latency == 0 and not self.driver:has_audio_thread() and self.render_ahead or nil)
    if self.pace then
        self.pace:resume()
    end
    -- The tasks must know what has ended in the last block.
    stage:exchange()
    local is_alone = not self.driver:has_audio_thread()
    if is_alone and self.jumps:is_due() then
        self:seek(stage.timeout)
    end
    self:keep_ahead()
    if self.pace then
        self.pace:pause()
    end
    self.stage:allow_rendering(nil)
    if not is_alone and self:seek(seconds * SEEKING_SHARE) then
        self:keep_ahead()
    end
    if self.inbox.sync then
        self:steer_clock(now / self.sr, 0)
    end
    return now < (self:idle_from() or math.huge)
end

--- Offline: runs the tasks of one block, and renders it.
---@param most integer frames
---@param render fun(frames: integer) is called for each part of the block in turn
---@param is_over (fun(): any)? ends the block at the sample of the tasks that have just run
---@return integer frames
function Player:play_block(most, render, is_over)
    return self.stage:play_block(most, render, is_over)
end

--- As Mixer:keep_stems.
---@return Stem[]
function Player:keep_stems()
    return self.stage.mixer:keep_stems()
end

--- Offline, if it is not driven: renders frames that nothing keeps.
---@param frames integer
function Player:skip(frames)
    self.engine:render(frames)
end

--- As Stage:transcribe, if it is not driven.
---@return Transcript
function Player:transcribe()
    return self.stage:transcribe()
end

--- As Stage:frames_to.
---@param where Place
---@return integer
function Player:frames_to(where)
    return self.stage:frames_to(where)
end

---@param seconds number
---@return integer
function Player:frames(seconds)
    return self.stage.clock:sample_of(seconds)
end

---@return integer? sample since which nothing has sounded or been scheduled, if that is so
function Player:idle_from()
    local stage = self.stage
    local is_idle = stage:is_idle() and not (self.jumps and self.jumps:is_busy())
    return is_idle and math.max(stage:idle_from() - stage.lead, self.jumped_at) or nil
end

---@return string? problem with the region, once it has gone to its start
function Player:check_region()
    if self.jumps.region and not self.jumps.turn_at then
        return "--to must come after --from"
    end
    return self.stage:is_idle() and self:sources()[1] and "the piece has ended before --from" or nil
end

---@return integer? frame at which the region ends, once that is near
function Player:region_end()
    return self.jumps.ends_at
end

---@return boolean has_tasks
---@return Sound? longest
---@return integer? sample at which that one's lines end; nil if it is endless
function Player:outlook()
    local sound, last = self.stage.roster:longest()
    return self.stage.scheduler.count > 0, sound, last < core.never and last or nil
end

---@return boolean whether a script has asked for the audio input
function Player:reads_input()
    return self.stage.reads_input
end

---@return boolean whether a task has failed
function Player:has_failed()
    return self.stage.failures > 0
end

return Player
