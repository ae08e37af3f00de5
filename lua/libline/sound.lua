--- A signal that is playing: what ll.play returns.
local check = require "libline.check"
local compile = require "libline.compile"
local context = require "libline.context"
local core = require "libline.core"

---@class Sound
---@field stage Stage
---@field run Run
---@field signal Input
---@field handle userdata
---@field state "ready"|"playing"|"stopped"|"over"
---@field name string?
---@field key string|Port? what a later sound replaces it by
---@field port Port? where it plays, if not to the output
---@field pool integer? the voices that it counts against
---@field voices integer? how many of them may sound
---@field place string? where it was started
---@field top_level boolean? the script itself started it, before any wait
---@field timed boolean? a task will release this voice
---@field midi_key integer? the key whose press started this voice
---@field follows Sound? after a reload, the sound whose place it takes
local Sound = check.class("sound")

local MOST_SOUNDS = 16384

--- Compiles the signal. Nothing is heard until `start`.
---@param stage Stage
---@param input Input
---@param fields table name, key, port, pool and voices
---@return Sound
function Sound.new(stage, input, fields)
    local run = stage:run()
    local drafted = run.draft and #run.draft.sounds or 0
    if math.max(stage.sound_count, drafted) >= MOST_SOUNDS then
        check.fail(("at most %d sounds can play at once"):format(MOST_SOUNDS))
    end
    local graph = compile(stage, input, fields.port)
    local sound = setmetatable(fields, Sound)
    sound.stage, sound.run, sound.signal, sound.state = stage, run, input, "ready"
    sound.handle, sound.graph, sound.place = graph.handle, graph, check.place(check.caller())
    sound.top_level = context.task and context.task.is_script and context.task.fresh
    for line, nodes in pairs(stage.private and {} or graph.lines) do
        line.sounding = line.sounding or setmetatable({}, { __mode = "k" })
        line.sounding[sound] = nodes
    end
    return sound
end

--- Starts the sound, or in a draft arranges to.
---@return Sound
function Sound:launch()
    local run = self.run
    if run.draft then
        table.insert(run.draft.sounds, self)
    end
    if run.catalogue then
        run.catalogue:add_sound(self)
    end
    self.stage:act(function()
        self:start()
    end)
    return self
end

--- Takes the sound off the stage's books.
function Sound:forget()
    local stage = self.stage
    if self.id then
        stage.sounds[self.id], stage.sound_count = nil, stage.sound_count - 1
        stage.audible_count = stage.audible_count - (self.port and 0 or 1)
    end
    if self.key and stage.named[self.key] == self then
        stage.named[self.key] = nil
    end
    for line in pairs(stage.private and {} or self.graph.lines) do
        line.sounding[self] = nil
    end
    self.state, self.id, self.follows = "over", nil, nil
end

---@param id integer
function Sound:enrol(id)
    local stage = self.stage
    self.id, self.state, self.follows = id, "playing", nil
    stage.sounds[id], stage.sound_count = self, stage.sound_count + 1
    stage.audible_count = stage.audible_count + (self.port and 0 or 1)
    if self.key then
        stage.named[self.key] = self
    end
    for window, node in pairs(self.graph.windows) do
        window.source = { handle = self.handle, node = node }
    end
end

--- Marks the sound as stopped, and gives the engine's sound that must now fade, if any.
---@return userdata?
function Sound:retire()
    if self.stage:withdraw(self.ticket) then
        self:forget()
        return self.replaced
    end
    self.state = "stopped"
    return self.handle
end

function Sound:start()
    local stage, clock = self.stage, self.stage.clock
    local continues = self.follows and self.follows.state == "playing"
    local old = continues and self.follows or self.key and stage.named[self.key]
    self.first_sample = continues and old.first_sample or clock:sample()
    self.first_beat = continues and old.first_beat or clock:beat()
    if continues and old.graph.fingerprint == self.graph.fingerprint then
        local id = old.id
        self.handle:close()
        self.handle = old.handle
        old:forget()
        return self:enrol(id)
    end
    self.replaced = old and old.state == "playing" and old:retire() or nil
    self:enrol(stage:new_id())
    self.ticket = stage:send("play", self.handle, self.id, self.replaced, self.pool or 0,
        self.voices or 0, clock:sample() - self.first_sample, clock:beat() - self.first_beat,
        clock:beat())
end

---@return string
function Sound:__tostring()
    local name = self.name and (" %q"):format(self.name) or ""
    return "sound" .. name .. (self.place and " from " .. self.place or "")
end

--- The engine is done with the sound.
---@param silent_from integer
---@param faulty boolean
function Sound:ended(silent_from, faulty)
    local stage = self.stage
    local was_cut = self.state ~= "playing" or self.released
    local length = silent_from - self.first_sample - stage.clock:sample_of(core.end_fade_ms / 1000)
    self:forget()
    if not self.port then
        stage.silent_from = math.max(stage.silent_from, silent_from)
    end
    if not next(self.graph.windows) then
        self.handle:close()
    end
    if faulty then
        stage.report(("the %s turned NaN or infinite at %.3f s, and is silenced")
            :format(self, silent_from / stage.sr))
    elseif length == 0 and not was_cut and self.place and not stage.warned[self.place] then
        stage.warned[self.place] = true
        stage.report(("the %s ended at once, since its lines have no length; ll.keep makes it last")
            :format(self))
    end
end

--- Sends an event to the copies of one line.
---@param nodes integer[]
---@param ... any
function Sound:steer(nodes, ...)
    local event = { ... }
    self.stage:act(function()
        for _, node in ipairs(self.id and nodes or {}) do
            self.stage:send("steer", self.handle, node, table.unpack(event))
        end
    end)
end

--- Fades the sound out over 10 ms.
function Sound:stop()
    check.self(self, Sound)
    self.stage:act(function()
        local fading = self.state == "playing" and self:retire()
        if fading then
            self.stage:send("stop", fading)
        end
    end)
end

--- Releases each of the sound's lines. It ends when they do, without waiting for a loop.
function Sound:release()
    check.self(self, Sound)
    self.stage:act(function()
        if self.state == "playing" and not self.released then
            self.released = true
            self.stage:send("let_go", self.handle)
        end
    end)
end

--- Whether it has neither been stopped nor ended. Live, an end is known a little after it is heard.
---@return boolean
function Sound:playing()
    check.self(self, Sound)
    return self.state == "ready" or self.state == "playing"
end

return Sound
