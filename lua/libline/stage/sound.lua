--- A signal that is playing: what ll.play returns.
local check = require "libline.base.check"
local core = require "libline.core"
local graph = require "libline.signal.graph"
local signal = require "libline.signal.signal"
local Task = require "libline.stage.task"

---@class Sound
---@field stage Stage
---@field run Run
---@field signal Input
---@field handle userdata
---@field state "ready"|"playing"|"resting"|"stopped"|"over"
---@field events integer sent to the engine, of those that can wake it
---@field cut_at integer? the sample at which it was first stopped or released
---@field lengths number? of a voice: differs with the length of any note that it was given
---@field hushes integer? the roster's count of them when it started
---@field part Part? its history, if the engine may be behind the script
---@field name string?
---@field key string|Port? what a later sound replaces it by
---@field port Port? where it plays, if not to the output
---@field is_bridge boolean? it only passes its name's definition on to a port of another width
---@field is_on_output boolean? it is the effect on the whole output
---@field heir Sound? that ll.hush started in its place
---@field pool integer? the voices that it counts against
---@field voices integer? how many of them may sound
---@field place string? where it was started
---@field family Family? of the task that started it
---@field layer string? its own name as a layer, or its instrument's
---@field loop string? the live loop that played it
---@field is_handling boolean? as the task that started it
---@field is_muted true? by the mixer
---@field tap Tap? what it sends as MIDI, in place of being heard
---@field note number? of a voice, like the next two
---@field velocity number?
---@field written Written? its note in the stage's transcript
---@field timed boolean? a task will release this voice
---@field midi_channel integer? of the key that started this voice, plus its keyboard's offset
---@field midi_key integer? the key whose press started this voice
local Sound = check.class("sound")

--- Its items are the three bytes of a message.
---@class Tap
---@field span integer samples: a note's length, or the least between a controller's messages
---@field rate number? that a controller's span comes from

local next, setmetatable = next, setmetatable

local MOST_SOUNDS <const> = 16384
local WEAK_KEYS, NONE = { __mode = "k" }, {}

---@param count integer of sounds so far
function Sound.check_room(count)
    if count >= MOST_SOUNDS then
        check.fail(("at most %d sounds can play at once"):format(MOST_SOUNDS))
    end
end

--- Compiles the signal. Nothing is heard until `start`.
---@param stage Stage
---@param input Input
---@param fields table? name, key, layer, port, tap, pool and voices
---@return Sound
function Sound.new(stage, input, fields)
    local run, task = stage:run(), Task.running()
    if stage.roster.count >= MOST_SOUNDS then
        stage:catch_up()
        Sound.check_room(stage.roster.count)
    end
    local built = graph.compile(stage, input, fields and fields.port)
    -- The fields that `start` sets are named here, so that the table need not grow.
    local sound = setmetatable({
        stage = stage, run = run, signal = input, state = "ready", events = 0, handle = built.handle, graph = built,
        place = check.callers_place(), family = task and task.stage == stage and task.family or nil,
        loop = task and task.stage == stage and task.loop or nil, is_handling = task and task.is_handling or nil,
        id = nil, ticket = nil, first_sample = nil, first_beat = nil, hushes = nil, part = nil,
    }, Sound)
    for key, value in next, fields or NONE do
        sound[key] = value
    end
    sound:listen(true)
    return sound
end

--- Starts or stops hearing its lines' events.
---@param on boolean
function Sound:listen(on)
    for line, nodes in next, self.stage.private and NONE or self.graph.lines do
        local listeners = line.listeners
        if listeners then
            listeners[self] = on and nodes or nil
        elseif on then
            line.listeners = setmetatable({ [self] = nodes }, WEAK_KEYS)
        end
    end
end

--- Hands the sound to the caller's desk, to be started.
---@return Sound
function Sound:launch()
    self.stage.witness:add_sound(self)
    self.stage:desk():launch(self)
    return self
end

--- Has the caller's desk note that the sound plays into its port, and warns if that is too narrow for it.
---@param place string of the call that chose the port
---@param what string to call the sound
---@param maker string the function that takes `channels`
function Sound:feed(place, what, maker)
    local stage, port, channels = self.stage, self.port, #signal.parts(self.signal)
    stage:desk():connect(self)
    if channels > port.channels then
        stage:warn(("%s into"):format(place), check.at(place,
            ("a %s of %d channels is folded into the %d of %q; give %s channels = %d")
                :format(what, channels, port.channels, port.name, maker, channels)))
    end
end

--- Ends its note in the transcript, if it has one.
---@param is_silenced boolean? so that a note that starts now is never heard
function Sound:end_note(is_silenced)
    local written = self.written
    if written and not written.cut then
        written.cut = self.stage.clock:sample()
        written.is_void = is_silenced and written.cut == written.sample
    end
end

--- Takes the sound off the stage's books.
---@param silent_from integer? if it was heard
function Sound:forget(silent_from)
    if self.written then
        self.written.quiet = silent_from or self.written.quiet
    end
    if self.id then
        self.stage.roster:remove(self, silent_from)
    end
    if self.part then
        self.stage.outbox.forecast:remove(self, silent_from ~= nil)
    end
    self:listen(false)
    if self.port then
        self.port:note_feeder(self, false)
    end
    if self.wakers then
        self:hang_on_wakers(nil)
    end
    self.state, self.id, self.part = "over", nil, nil
end

---@param silent_from integer? if it was heard
function Sound:free(silent_from)
    self:forget(silent_from)
    if not next(self.graph.windows) then
        self.stage.outbox:close(self.handle)
    end
end

--- A line's listeners are weak. So a resting sound is kept by the lines that could wake it alone.
---@param keep true?
function Sound:hang_on_wakers(keep)
    for _, line in ipairs(self.wakers or NONE) do
        line.kept = line.kept or {}
        line.kept[self] = keep
    end
    self.wakers = keep and self.wakers
end

--- The engine has found the sound silent, and put it aside. After a later event, that is old news.
---@param silent_from integer
---@param last_sample integer at which it can wake
---@param events integer that it had had by then
function Sound:rested(silent_from, last_sample, events)
    if events < self.events then
        return
    elseif self.written then
        self.written.quiet = silent_from
    end
    self.state, self.wakers = "resting", {}
    self.stage.roster:rest(self, silent_from, last_sample < core.never and last_sample or nil)
    for line, nodes in pairs(self.stage.private and {} or self.graph.lines) do
        for _, node in ipairs(nodes) do
            self.wakers[#self.wakers + 1] = self.handle:wakes(node) and line or nil
        end
    end
    self:hang_on_wakers(true)
end

--- Sends an event that acts on the sound's lines, and so may wake it.
---@param method string
---@param ... any
function Sound:send_event(method, ...)
    -- A sound that wakes takes its windows back from any other.
    if next(self.graph.windows) then
        self.stage:catch_up()
    end
    self.stage.roster:expire(self.stage.clock:sample())
    if self.state == "resting" then
        self:hang_on_wakers(nil)
        self:enrol(self.id)
    end
    if self.id then
        self.events = self.events + 1
        self.stage.outbox:send(method, self.handle, ...)
    end
end

---@param id integer
function Sound:enrol(id)
    self.id, self.state = id, "playing"
    self.stage.roster:add(self)
    self:feed_windows()
end

function Sound:feed_windows()
    for window, node in next, self.graph.windows do
        window.source = { stage = self.stage, handle = self.handle, node = node }
    end
end

--- Marks the sound as stopped, and gives the engine's sound that must now fade, if any.
---@return userdata?
function Sound:retire()
    self:end_note(true)
    self.cut_at = self.cut_at or self.stage.clock:sample()
    if self.state == "resting" then
        self:free()
    end
    if self.state ~= "playing" then
        return nil
    elseif self.stage.outbox:withdraw(self.ticket) then
        self:forget()
        return self.replaced
    end
    self.state = "stopped"
    return self.handle
end

--- Takes the description of a twin that has not started, and so hears its lines and feeds its windows.
---@param twin Sound
function Sound:become(twin)
    if self.id then
        self:listen(false)
        self.graph.lines, self.graph.windows = twin.graph.lines, twin.graph.windows
        self:listen(true)
        self:feed_windows()
    end
    self.run, self.signal, self.place = twin.run, twin.signal, twin.place
    twin:discard()
end

--- Drops a sound that has not started.
function Sound:discard()
    self:forget()
    self.handle:close()
end

--- Puts lines in place of some of its own, before it starts.
---@param substitutes table<Line, Line>
function Sound:swap_lines(substitutes)
    local lines, differs = {}, false
    self:listen(false)
    for line, nodes in pairs(self.graph.lines) do
        local other = substitutes[line] or line
        differs = differs or other ~= line and other:key() ~= line:key()
        lines[other] = lines[other] and table.move(nodes, 1, #nodes, #lines[other] + 1, lines[other]) or nodes
    end
    self.graph.lines = lines
    if differs then
        self.handle:close()
        self.graph = graph.compile(self.stage, self.signal, self.port)
        self.handle = self.graph.handle
    end
    self:listen(true)
end

---@param earlier Sound? a playing one to replace, whose place on the clock its loops keep
---@param first_beat number? with none, the beat from which its "follow" loops count
---@param age integer? and the samples for which its other loops have run
function Sound:start(earlier, first_beat, age)
    local stage, clock = self.stage, self.stage.clock
    local old = earlier or stage.roster.named[self.key]
    local sample, beat = clock:sample(), clock:beat()
    self.hushes = stage.roster.hushes
    self.first_sample = earlier and earlier.first_sample or sample - (age or 0)
    self.first_beat = earlier and earlier.first_beat or first_beat or beat
    if self.tap then
        stage.engine:tap(self.handle, self.tap.span, table.unpack(self.tap))
    end
    if stage.mixer.is_used then
        stage.mixer:admit(self)
    end
    if stage.transcript and self.tap then
        stage.transcript:claim(self.tap[1], self.tap[2], self.loop)
    elseif stage.transcript and self.note then
        stage.transcript:begin(self)
    end
    self.replaced = old and old:retire()
    self:enrol(stage:new_id())
    local runs_ahead = stage.live or stage.driven and (not stage.render_ahead or stage.reads_input)
    if runs_ahead and not self.is_on_output then
        self.part = stage.outbox.forecast:add(self)
    end
    self.ticket = stage.outbox:send("play", self.handle, self.id, self.replaced, self.pool or 0,
        self.voices or 0, sample - self.first_sample, beat - self.first_beat, beat)
end

---@return string
function Sound:__tostring()
    local name = self.name and (" %q"):format(self.name) or ""
    return (self.is_on_output and "effect on the output" or "sound" .. name)
        .. (self.place and " from " .. self.place or "")
end

--- The engine is done with the sound.
---@param silent_from integer
---@param faulty boolean
function Sound:ended(silent_from, faulty)
    local stage = self.stage
    local was_cut = (self.state ~= "playing" or self.released) and (self.cut_at or 0) < silent_from
    local length = silent_from - self.first_sample - stage.end_fade
    self:free(silent_from)
    if faulty then
        stage.report(("the %s turned NaN or infinite at %.3f s, and is %s")
            :format(self, silent_from / stage.sr, self.is_on_output and "bypassed" or "silenced"))
    elseif length == 0 and not was_cut and self.place then
        stage:warn(self.place,
            ("the %s ended at once, since its lines have no length; ll.keep makes it last"):format(self))
    end
end

--- Sends an event to the copies of one line.
---@param nodes integer[]
---@param ... any
function Sound:steer(nodes, ...)
    local event = { ... }
    self.stage:desk():act(function()
        for _, node in ipairs(nodes) do
            self:send_event("steer", node, table.unpack(event))
        end
    end)
end

--- Edits the points that one of its nodes shares.
---@param node integer
---@param edit table
function Sound:edit(node, edit)
    self.stage:desk():act(function()
        if self.state ~= "over" then
            self.stage.outbox:send("edit", self.handle, node, table.unpack(edit, 1, edit.n))
        end
    end)
end

--- Fades the sound out over 10 ms.
function Sound:stop()
    self.stage:desk():act(function()
        local fading = self:retire()
        if fading then
            self.stage.outbox:send("stop", fading)
        end
    end)
end

--- Releases each of the sound's lines. It ends when they do, without waiting for a loop.
function Sound:release()
    self.stage:desk():act(function()
        self:end_note()
        if (self.state == "playing" or self.state == "resting") and not self.released then
            self.released, self.cut_at = true, self.stage.clock:sample()
            self:send_event("let_go")
            if self.tap then
                -- Keeps a note-off's place among the pedals.
                self.stage.outbox:send("midi", self.tap[1], self.tap[2], 0, true)
            end
        elseif self.state == "over" then
            self.cut_at = self.cut_at or self.stage.clock:sample()
        end
    end)
end

--- Notes that a voice's key is up though a pedal holds it, so that it is stolen before one that is down.
function Sound:lift()
    self.stage:desk():act(function()
        if self.state == "playing" or self.state == "resting" then
            self.stage.outbox:send("lift", self.handle)
        end
    end)
end

--- Its state at the logical time. The field `state` is only as new as the engine's last report.
---@return "ready"|"playing"|"resting"|"stopped"|"over"
function Sound:state_now()
    local stage = self.stage
    stage:catch_up()
    stage.roster:expire(stage.clock:sample())
    local is_known = self.state ~= "playing" or stage.render_ahead and stage.engine:now() >= stage.clock:sample()
    return not is_known and stage.outbox.forecast:state_of(self) or self.state
end

--- Whether it has not been stopped, ended or come to rest, by the logical time.
---@return boolean
function Sound:playing()
    local state = self:state_now()
    return state == "ready" or state == "playing"
end

return Sound
