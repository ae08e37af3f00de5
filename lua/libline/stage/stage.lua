--- A stage is an engine, with the clock, tasks, sounds and names that belong to it. Each of those
--- parts is written only by its own module, and the stage's own fields only here.
local check = require "libline.base.check"
local Clock = require "libline.stage.clock"
local core = require "libline.core"
local Desk = require "libline.stage.desk"
local Keyboard = require "libline.stage.keyboard"
local lazy = require "libline.base.lazy"
local Mixer = require "libline.stage.mixer"
local Outbox = require "libline.stage.outbox"
local place = require "libline.stage.place"
local Port = require "libline.stage.port"
local Roster = require "libline.stage.roster"
local Run = require "libline.stage.run"
local Scheduler = require "libline.stage.scheduler"
local Sound = require "libline.stage.sound"
local Task = require "libline.stage.task"
local Tempo = require "libline.gesture.tempo"
local Transcript = lazy.require "libline.stage.transcript"

---@class StageSettings
---@field timeout number? the seconds that a task may run without sleeping
---@field report fun(message: string, is_error: boolean?)?
---@field inputs integer? channels of audio that come in
---@field seed integer?
---@field bar number? beats
---@field engine userdata? of an earlier stage, which has sent it nothing
---@field emitted table? takes each of ll.emit's events, from `first` to `last`
---@field more_memory string? how a user may allow that
---@field attend (fun(stretch: table): string?)? called while a task computes; gives a reason to stop
---@field resume function? in place of coroutine.resume, for a task that no other is waiting for
---@field witness {add_line: function, add_sound: function}? told of tasks' lines, and of sounds
---@field on_midi fun(sample: integer, ...: integer)? offline: takes each MIDI message that is sent
---@field read_sound function? as Sounds:read
---@field stand_ins table<string, number[]>? arrays that take the place of sound files
---@field live boolean? another thread renders it
---@field jumps Jumps? of the player that plays it live
---@field is_unheard boolean? it is a replay on its way to a place
---@field globals table? that its scripts' own lie over
---@field private boolean? no line's event reaches its sounds

---@class Stage: StageSettings
---@field direct Desk the one that acts at once
---@field end_fade integer the samples that a sound takes to close
---@field mixer Mixer
---@field transcript Transcript?
---@field mix Port all that plays to the output
---@field master Port where an effect on that plays
---@field input Port
---@field reads_input boolean? a script has asked for that
---@field declared table<Port, {run: Run, order: integer, initial: number?}> the controls
---@field declarations integer changes to those so far
---@field restoring table<string, number> values that take the place of controls' initial ones
---@field prompt Run for what is done outside any script
---@field lead integer its samples less its player's frames
---@field region string? that its player keeps to
---@field is_asked boolean? a script has asked what the engine has decided
---@field hand_tempo Tempo? if the present one was set by hand
---@field hand_swing Swing? likewise
---@field stopped table<string|true, true> the names that have been stopped by hand since the last save; or everything
---@field outside_bpm number? while it follows an outside clock
---@field render_ahead fun(frames: integer)? while tasks run ahead of an offline engine
local Stage = check.class("stage")

local LONGEST_BLOCK, MOST_EMITTED = 8192, 65536
--- Offline, tasks run ahead of the engine to the end of one of its blocks.
local ENGINE_BLOCK = core.block

local function ignore() end
Stage.timeout, Stage.attend, Stage.witness = 4, ignore, { add_line = ignore, add_sound = ignore }
Stage.resume, Stage.inputs, Stage.more_memory, Stage.bar = coroutine.resume, 0, "", 4

---@param message string
function Stage.report(message)
    io.stderr:write("libline: ", message, "\n")
end

---@param sr integer
---@param channels integer
---@param settings StageSettings? which becomes the stage
---@return Stage
function Stage.new(sr, channels, settings)
    local self, clock = setmetatable(settings or {}, Stage), Clock.new(sr)
    self.sr, self.channels, self.engine = sr, channels, self.engine or core.engine(sr, channels, self.inputs)
    self.clock, self.scheduler, self.outbox = clock, Scheduler.new(clock), Outbox.new(clock)
    self.roster, self.keyboard, self.direct = Roster.new(), Keyboard.new(), Desk.new(self)
    self.globals, self.lead, self.stopped = self.globals or _G, 0, {}
    self.prompt, self.buses = self.prompt or Run.new(self.seed), setmetatable({}, { __mode = "k" })
    self.warned, self.ids, self.failures, self.panics = self.warned or {}, 0, 0, 0
    self.mixer = Mixer.new(self)
    self.mix, self.master = Port.new(self, "the mix", channels), Port.new(self, "the output", channels)
    self.input = Port.new(self, "the input", math.max(self.inputs, 1))
    self.input.is_send = true
    self.buses[self.mix], self.buses[self.master], self.buses[self.input] = self.engine:own_buses()
    self.declared, self.declarations, self.restoring = setmetatable({}, { __mode = "k" }), 0, {}
    self.end_fade = clock:sample_of(core.end_fade_ms / 1000)
    if self.on_midi then
        self.engine:next_midi()
    end
    return self
end

--- The run that the caller belongs to.
---@return Run
function Stage:run()
    local task = Task.running()
    return task and task.stage == self and task.run or self.prompt
end

--- Whether the caller acts for a performer: from the prompt, a handler or a program. What it sets outlasts a jump.
---@return boolean
function Stage:is_by_hand()
    return self:run() == self.prompt or Task.running().is_handling == true
end

--- Has something that the prompt makes follow it through jumps.
---@param thing table
---@param move fun(thing: table, stage: Stage)
function Stage:note_belonging(thing, move)
    if self:run() == self.prompt then
        self.prompt.belongings[thing] = move
    end
end

---@return integer
function Stage:new_id()
    self.ids = self.ids + 1
    return self.ids
end

--- What a task acts through.
---@param task Task? the caller by default
---@return Desk
function Stage:desk(task)
    task = task or Task.running()
    local desk = task and task.stage == self and task.desk
    return desk and desk.is_open and desk or self.direct
end

--- The keyboard of the song that the caller plays, or else the live one.
---@return Keyboard
function Stage:keys()
    local task = Task.running()
    return task and task.stage == self and task.keyboard or self.keyboard
end

--- The caller's random numbers.
---@return Stream
function Stage:stream()
    local task = Task.running()
    return task and task.stage == self and task.stream or self:run().stream
end

--- Reports something once for each place in a script.
---@param key string
---@param message string
function Stage:warn(key, message)
    if not self.warned[key] then
        self.warned[key] = true
        self:catch_up(true)
        self.report(message)
    end
end

--- What stands here for a port of the stage before a jump.
---@param port Port
---@return Port
function Stage:own_port(port)
    for _, key in ipairs { "mix", "master", "input" } do
        if port == port.stage[key] then
            return self[key]
        end
    end
    return self.direct:port(port.name, port.channels, true)
end

--- A port's bus on this engine. A port of another stage is taken as it stands now.
---@param port Port
---@return userdata
function Stage:bus_of(port)
    if not self.buses[port] and port.stage ~= self and port.stage.prompt == self.prompt then
        return self:bus_of(self:own_port(port))
    elseif not self.buses[port] then
        self.buses[port] = self.engine:bus(port.channels, port.value)
        if port.stage ~= self and port.definition then
            Sound.new(self, port.definition, { port = port, name = port.name }):start()
        end
    end
    return self.buses[port]
end

--- Reports a task's error.
---@param message string
function Stage:fail(message)
    self:catch_up(true)
    self.failures = self.failures + 1
    self.report(message, true)
end

---@return Signal
function Stage:listen()
    self.reads_input = true
    return self.input:reader()
end

--- A control's declarations, without those that are no longer wanted.
---@param latest table?
---@param is_gone fun(run: Run): boolean
---@return table?
local function without(latest, is_gone)
    if latest then
        latest.earlier = without(latest.earlier, is_gone)
    end
    if latest and is_gone(latest.run) then
        return latest.earlier
    end
    return latest
end

---@param stage Stage
---@param port Port
---@param declaration table?
local function take_up(stage, port, declaration)
    stage.declarations, stage.declared[port] = stage.declarations + 1, declaration
    port.range = declaration and declaration.range
    if port:within_range(port.value) ~= port.value then
        port:set(port.value, false, stage.clock:sample() > 0)
    end
end

--- The latest of the scripts that declare a control gives its range. A later call in the same run, with no range
--- or no initial value, leaves that as it is.
---@param port Port
---@param run Run
---@param range table?
---@param initial number?
function Stage:declare(port, run, range, initial)
    local known = self.declared[port] or {}
    local is_new_run = known.run and known.run ~= run and run ~= self.prompt and known.run.owner == run.owner
    run = run == self.prompt and known.run or run
    take_up(self, port, { run = run, order = known.order or self.declarations, initial = initial or known.initial,
        range = range or (initial == nil or not is_new_run) and port.range or nil,
        earlier = without(self.declared[port], function(other) return other.owner == run.owner end) })
end

--- Forgets the controls of a script, but for those of its present run.
---@param owner Owner
---@param present Run?
function Stage:forget_controls(owner, present)
    for port, known in pairs(self.declared) do
        take_up(self, port, without(known, function(run) return run.owner == owner and run ~= present end))
    end
end

---@param values table<string, number>
function Stage:set_restoring(values)
    self.restoring = values
end

---@param event any[] a place for the sample, then the name and the values
function Stage:emit(event)
    local emitted = self.emitted
    if self.is_unheard then
        event[1] = self.clock:sample()
        self.held_back = self.held_back and self.held_back[1][1] == event[1] and self.held_back or {}
        table.insert(self.held_back, event)
    elseif emitted and emitted.last - emitted.first + 1 >= MOST_EMITTED then
        self:warn("unread events", ("%d events are unread, so ll.emit leaves more out"):format(MOST_EMITTED))
    elseif emitted then
        event[1], emitted.last = self:frame(), emitted.last + 1
        emitted[emitted.last] = event
    end
end

--- Gives Stage:catch_up a way to render, or takes it away.
---@param render fun(frames: integer)?
function Stage:allow_rendering(render)
    self.render_ahead = render
end

--- The logical time, as its player counts frames.
---@return integer
function Stage:frame()
    return self.clock.nearest - self.lead
end

---@param beats number
function Stage:set_bar(beats)
    self.bar = beats
end

---@param text string?
function Stage:set_region(text)
    self.region = text
end

--- Offline, before anything plays: keeps what a MIDI file needs.
---@return Transcript
function Stage:transcribe()
    self.transcript = Transcript.new(self)
    function self.on_midi(...)
        self.transcript:hear(...)
    end
    self.engine:next_midi()
    return self.transcript
end

--- From now on each sound is computed, and has a forecast.
function Stage:go_live()
    self.live = true
end

--- A replay takes the place of the stage that was playing, at the logical time of each.
---@param old Stage
function Stage:succeed(old)
    self.live, self.is_unheard, self.lead = true, nil, self.clock:sample() - old:frame()
    self.region, self.render_ahead, self.failures = old.region, old.render_ahead, self.failures + old.failures
    if old.hand_tempo then
        self:set_tempo(old.hand_tempo)
    end
    self:set_swing(old.hand_swing or self.clock.swing)
    self.hand_tempo, self.hand_swing = old.hand_tempo, old.hand_swing
    self.reads_input = self.reads_input or old.reads_input
    for _, event in ipairs(self.held_back and self.held_back[1][1] == self.clock:sample() and self.held_back or {}) do
        self:emit(event)
    end
end

--- Another has taken its place.
function Stage:retire()
    self.jumps, self.render_ahead, self.scheduler.before_wake = nil, nil, nil
end

function Stage:close()
    for _, task in ipairs(self.scheduler:waiting()) do
        task:finish()
    end
    for _, sound in ipairs(self.roster:all()) do
        sound:free()
    end
    self.outbox:flush(self.engine)
    self.engine:close()
end

---@param name string|true? true for everything; nil forgets them all
function Stage:note_stop(name)
    if not name then
        self.stopped = {}
    elseif self:is_by_hand() then
        self.stopped[name] = true
    end
end

function Stage:note_panic()
    self:note_stop(true)
    self.panics = self.panics + 1
end

---@param stage Stage
local function send_tempo(stage)
    local clock = stage.clock
    stage.outbox:withdraw(stage.tempo_ticket)
    stage.tempo_ticket = stage.outbox:send("tempo", (clock.swung or clock.tempo).core, clock.tempo_began,
        clock.swung and 0 or clock.first_beat)
end

---@param tempo Tempo
function Stage:set_tempo(tempo)
    self.hand_tempo = Task.running() and self:is_by_hand() and not self.outside_bpm and tempo or nil
    self.clock:set_tempo(tempo)
    if self.transcript then
        self.transcript:note_tempo()
    end
    send_tempo(self)
end

---@param swing Swing
function Stage:set_swing(swing)
    if swing.key ~= self.clock.swing.key then
        self.hand_swing = Task.running() and self:is_by_hand() and swing or nil
        self.clock:set_swing(swing)
        send_tempo(self)
    end
end

--- Makes this moment beat 0. Only while nothing plays or waits.
function Stage:rewind()
    self.clock:jump(0)
    send_tempo(self)
end

--- Puts the tempo in the hands of an outside clock.
---@param pace number the beats a minute to go at from now; 0 stands still
---@param bpm number the outside clock's, which `pace` strays from to keep in step with it
---@param beat number? the straight one to jump to
function Stage:follow(pace, bpm, beat)
    local late = select(2, self.engine:now())
    self.outside_bpm = bpm
    if beat then
        self.clock:jump(beat)
        self.scheduler:rejoin(bpm)
    end
    self:set_tempo(pace > 0 and Tempo.of("bpm", pace) or Tempo.standing(bpm))
    -- A tempo that reached the engine late has left its lines a little off the beat.
    if beat or late ~= self.late_at_locate then
        self.late_at_locate, self.tempo_ticket = late, nil
        self.outbox:send("locate", self.clock:beat())
    end
end

--- Takes back the sounds that have left the engine.
---@param stage Stage
local function collect(stage)
    for id, silent_from, faulty, rests_until, events in stage.engine.collect, stage.engine do
        local sound = stage.roster.sounds[id]
        if sound and rests_until and (sound.state == "playing" or events < sound.events) then
            sound:rested(silent_from, rests_until, events)
        elseif sound then
            sound:ended(silent_from, faulty)
        end
    end
    if stage.on_midi then
        for sample, status, first, second in stage.engine.next_midi, stage.engine do
            stage.on_midi(sample, status, first, second)
        end
    end
    stage.roster:expire(stage.clock:sample())
end

--- Hands the queued commands to the engine, and takes back the sounds that are over.
function Stage:exchange()
    self.outbox:flush(self.engine)
    collect(self)
end

--- Offline: renders up to the logical time. Call it before reading anything that the engine decides.
---@param is_for_library boolean? and so no script's choice rests on it
function Stage:catch_up(is_for_library)
    self.is_asked = self.is_asked or not is_for_library and self:run() ~= self.prompt
    local behind = self.render_ahead and self.clock:sample() - self.engine:now() or 0
    if behind > 0 then
        self.outbox:flush(self.engine, self.clock:sample())
        self.render_ahead(behind)
        collect(self)
    end
end

---@return Sound[] those that play, and those that rest
function Stage:sounds()
    self:catch_up(true)
    return self.roster:all()
end

--- Whether nothing sounds and nothing is scheduled. An effect that has rung out does not sound.
---@return boolean
function Stage:is_idle()
    return self.scheduler.count == 0 and self.roster:quiet_from() ~= nil
end

--- The sample at which an idle stage became so.
---@return integer
function Stage:idle_from()
    return math.max(self.roster:quiet_from() or 0, self.scheduler.last_sample)
end

--- Offline: the frames that can be played without passing a place, whatever tasks do to the tempo. It is 0 there.
---@param where Place
---@return integer
function Stage:frames_to(where)
    local now, _, due = self.engine:now(), nil, nil
    if where.beat then
        _, due = self.scheduler:peek()
    end
    local safe = due and math.max(self.clock:sample_of(due), now) + 1 or math.maxinteger
    return math.max(0, math.min(place.sample(where, self.clock), safe) - now)
end

--- Offline: runs the tasks of one block, and renders it.
---@param most integer frames
---@param render fun(frames: integer) is called for each part of the block in turn
---@param is_over (fun(): any)? ends the block at the sample of the tasks that have just run
---@return integer frames
function Stage:play_block(most, render, is_over)
    local scheduler, first = self.scheduler, self.engine:now()
    local sample, last = first, first + math.min(most, LONGEST_BLOCK)
    local boundary = first - first % ENGINE_BLOCK + ENGINE_BLOCK
    self.render_ahead = render
    scheduler:run_before(first)
    while sample < last do
        self.clock:reach(sample)
        local due = scheduler:run_before(sample + 1)
        if is_over and is_over() then
            last = sample
        else
            sample = due and math.max(due, self.clock:sample()) or last
            if sample >= boundary and sample < last then
                last = sample - sample % ENGINE_BLOCK
            end
        end
    end
    self.render_ahead = nil
    self.outbox:flush(self.engine)
    render(last - self.engine:now())
    collect(self)
    return last - first
end

--- Offline: plays on for `frames`.
---@param frames integer
---@param ... number[] an array for each channel that is wanted, to append to
function Stage:advance(frames, ...)
    local arrays = { ... }
    local function render(n)
        self.engine:render(n, table.unpack(arrays))
    end
    while frames > 0 do
        frames = frames - self:play_block(frames, render)
        Task.look_in()
    end
    self.scheduler:move_to((self.engine:now()))
    self:exchange()
end

---@param frames integer
---@return number[] ... one for each channel
function Stage:render(frames)
    local arrays = {}
    for c = 1, self.channels do
        arrays[c] = {}
    end
    self:advance(frames, table.unpack(arrays))
    return table.unpack(arrays)
end

return Stage
