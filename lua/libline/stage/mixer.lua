--- Mutes, solo and levels. A sound may be in two layers: its own, which is its name or its instrument's, and that of
--- the live loop that played it. Until the mixer is first used, it does nothing to any sound.
local check = require "libline.base.check"
local Port = require "libline.stage.port"
local Task = require "libline.stage.task"

--- What some sounds give the output, for an offline render.
---@class Stem
---@field name string? of their layer
---@field handle userdata

---@class Mixer
---@field stage Stage
---@field is_used boolean?
---@field names table<string, true> that have been muted or faded; there are `name_count`
---@field muted table<string, true>
---@field soloed table<string, true>?
---@field levels table<string, Port>
---@field muted_by_hand table<string, boolean> the mutes that were last switched so
---@field is_solo_by_hand boolean?
---@field instruments table<Voices, string>
---@field fed table<Port, table<string, true>> the layers that have played into each name
---@field feeds integer a count of those
---@field sends table<Port, true> that carry a soloed layer
---@field sources table<Port, true> that a soloed layer hears
---@field stems Stem[]? in the order of their first sounds
---@field stem_of table<string|integer, Stem> by name, with the rest at 0
local Mixer = check.class("mixer")

--- A script that makes up names for ever must not fill memory.
local MOST_NAMES = 10000
--- Each is an open file.
local MOST_STEMS = 200
local WEAK_KEYS, NONE = { __mode = "k" }, {}

---@param stage Stage
---@return Mixer
function Mixer.new(stage)
    return setmetatable({ stage = stage, muted = {}, levels = {}, muted_by_hand = {}, names = {}, name_count = 0,
        instruments = setmetatable({}, WEAK_KEYS), fed = setmetatable({}, WEAK_KEYS), feeds = 0, stem_of = {} }, Mixer)
end

--- Notes a name whose mute or level is to be kept.
---@param name string
function Mixer:reserve(name)
    if not self.names[name] then
        if self.name_count >= MOST_NAMES then
            check.fail(("at most %d layers can be muted or faded"):format(MOST_NAMES))
        end
        self.names[name], self.name_count = true, self.name_count + 1
    end
end

--- A definition and the effect on the output are not mixed.
---@param sound Sound
---@return boolean
local function is_mixed(sound)
    return not sound.port or sound.key ~= sound.port
end

---@param sound Sound
---@param names table<string, any>
---@return boolean
local function is_in(sound, names)
    return is_mixed(sound) and (names[sound.layer] or names[sound.loop]) ~= nil
end

--- Follows the solo through one sound: on to what it plays into, and back to what it reads.
---@param sound Sound
---@return boolean is_heard
---@return boolean has_spread to another port
function Mixer:trace(sound)
    local is_soloed, has_spread = is_in(sound, self.soloed), false
    local carries, is_needed = is_soloed, is_soloed or self.sources[sound.port] ~= nil
    -- A note may read a send, to make way for it, but is not its effect.
    local is_note = is_mixed(sound) and (sound.pool or sound.loop and not sound.layer)
    for port in pairs(sound.graph.ports) do
        carries = carries or not is_note and self.sends[port] ~= nil
        if is_needed and not self.sources[port] then
            self.sources[port], has_spread = true, true
        end
    end
    if carries and sound.port and not self.sends[sound.port] then
        self.sends[sound.port], has_spread = true, true
    end
    return carries or is_needed, has_spread
end

---@param sound Sound
---@return true?
function Mixer:silences(sound)
    return is_mixed(sound) and (is_in(sound, self.muted) or self.soloed and not self:trace(sound)) or nil
end

--- Mutes and unmutes the sounds that have started.
---@param is_sudden boolean?
function Mixer:switch(is_sudden)
    local sounds = self.stage.roster:all()
    self.is_used = true
    repeat
        local has_spread = false
        for _, sound in ipairs(self.soloed and sounds or NONE) do
            has_spread = sound.state ~= "stopped" and select(2, self:trace(sound)) or has_spread
        end
    until not has_spread
    for _, sound in ipairs(sounds) do
        local is_muted = self:silences(sound)
        if is_muted ~= sound.is_muted or is_sudden then
            sound.is_muted = is_muted
            if is_muted then
                sound:end_note(true)
            end
            self.stage.outbox:send("mute", sound.handle, is_muted, is_sudden)
        end
    end
end

---@param name string
---@param is_muted boolean
---@param is_by_hand boolean
function Mixer:mute(name, is_muted, is_by_hand)
    self.muted[name], self.muted_by_hand[name] = is_muted or nil, nil
    if is_by_hand then
        self.muted_by_hand[name] = is_muted
    end
    self:switch()
end

---@param mixer Mixer
---@param names table<string, true>?
---@param is_by_hand boolean
local function set_solo(mixer, names, is_by_hand)
    mixer.soloed, mixer.is_solo_by_hand = names, is_by_hand
    mixer.sends, mixer.sources = setmetatable({}, WEAK_KEYS), setmetatable({}, WEAK_KEYS)
    -- A send may still ring from a note that is over.
    for port, layers in pairs(mixer.fed) do
        for name in pairs(names or NONE) do
            mixer.sends[port] = mixer.sends[port] or layers[name]
        end
    end
end

---@param names table<string, true>? nil ends the solo
---@param is_by_hand boolean
function Mixer:solo(names, is_by_hand)
    set_solo(self, names, is_by_hand)
    self:switch()
end

--- The name of the layer whose level each of the engine's two faders has.
---@param sound Sound
---@return table<integer, string>
local function faders_of(sound)
    return is_mixed(sound) and { sound.layer, sound.loop ~= sound.layer and sound.loop or nil } or NONE
end

--- A layer's level. It is made on first use, at 1, which changes nothing that is heard.
---@param name string
---@return Port
function Mixer:level(name)
    local stage = self.stage
    if not self.levels[name] then
        self:reserve(name)
        self.is_used, self.levels[name] = true, Port.new(stage, name, 1, 1)
        local bus = stage:bus_of(self.levels[name])
        for _, sound in ipairs(stage.roster:all()) do
            for fader, layer in pairs(faders_of(sound)) do
                if layer == name then
                    stage.outbox:send("fader", sound.handle, fader, bus)
                end
            end
        end
    end
    return self.levels[name]
end

---@param name string? nil for the rest
---@return Stem
function Mixer:stem(name)
    local key = name or 0
    if name and not self.stem_of[key] and #self.stems >= MOST_STEMS then
        self.stage:warn("many stems", ("only the first %d layers get stems; the others are with the rest")
            :format(MOST_STEMS))
        return self:stem(nil)
    elseif not self.stem_of[key] then
        self.stem_of[key] = { name = name, handle = self.stage.engine:stem() }
        table.insert(self.stems, self.stem_of[key])
    end
    return self.stem_of[key]
end

--- Offline, before anything plays.
---@return Stem[] which grows as layers begin
function Mixer:keep_stems()
    self.is_used, self.stems = true, {}
    return self.stems
end

--- Call it, if the mixer is used, just before a sound starts.
---@param sound Sound
function Mixer:admit(sound)
    local stage = self.stage
    if self.soloed and select(2, self:trace(sound)) then
        self:switch()
    end
    sound.is_muted = self:silences(sound)
    stage.engine:mute(0, sound.handle, sound.is_muted)
    for fader, name in pairs(faders_of(sound)) do
        if self.levels[name] then
            stage.engine:fader(0, sound.handle, fader, stage:bus_of(self.levels[name]))
        end
    end
    if self.stems and not sound.port and not sound.tap then
        stage.engine:copy_to(sound.handle, self:stem(sound.layer or sound.loop).handle)
    end
end

---@param voices Voices that has a name
function Mixer:note_instrument(voices)
    self.instruments[voices] = voices.name
    self.stage.direct.doubts:allow("layer", voices.name)
end

---@param port Port
---@param name string? of a layer that plays into it
function Mixer:note_feed(port, name)
    if name and self.feeds < MOST_NAMES and not (self.fed[port] or NONE)[name] then
        self.fed[port], self.feeds = self.fed[port] or {}, self.feeds + 1
        self.fed[port][name] = true
    end
end

--- Takes what was last set by hand on another stage, with no ramp.
---@param old Mixer
function Mixer:take_over(old)
    for name, is_muted in pairs(old.muted_by_hand) do
        self.muted[name], self.muted_by_hand[name] = is_muted or nil, is_muted
    end
    if old.is_solo_by_hand then
        set_solo(self, old.soloed, true)
    end
    if old.is_solo_by_hand or next(old.muted_by_hand) then
        self:switch(true)
    end
    for name, level in pairs(old.levels) do
        if level.is_by_hand then
            self:level(name):take_over(level)
        end
    end
end

---@alias LayerState {name: string, level: number, is_muted: boolean, is_soloed: boolean, is_heard: boolean}

--- The layers that play, or have been muted or faded, in order of name.
---@return LayerState[]
function Mixer:layers()
    local stage, passes, layers = self.stage, {}, {}
    local function note(name, is_heard)
        if name then
            passes[name] = passes[name] or is_heard or false
        end
    end
    for _, sound in pairs(stage.roster.sounds) do
        if sound.state == "playing" and is_mixed(sound) then
            note(sound.layer, not sound.is_muted)
            note(sound.loop, not sound.is_muted)
        end
    end
    for _, task in ipairs(stage.scheduler:waiting()) do
        note(task.pacer and task.pacer.name)
    end
    note(Task.running() and Task.running().stage == stage and Task.running().loop)
    for _, name in pairs(self.instruments) do
        note(name)
    end
    for _, names in ipairs { self.muted, self.levels, self.soloed } do
        for name in pairs(names) do
            note(name)
        end
    end
    for name, is_passed in pairs(passes) do
        local is_muted, is_soloed = self.muted[name] ~= nil, (self.soloed or NONE)[name] ~= nil
        layers[#layers + 1] = { name = name, level = self.levels[name] and self.levels[name]:value_at() or 1,
            is_muted = is_muted, is_soloed = is_soloed,
            is_heard = not is_muted and (not self.soloed or is_soloed or is_passed) }
    end
    table.sort(layers, function(a, b)
        return a.name < b.name
    end)
    return layers
end

--- For a status line: "bass 0.5, kick, [pad]", where the pad is not heard.
---@return string
function Mixer:summary()
    local parts = {}
    for i, layer in ipairs(self:layers()) do
        local name = (utf8.len(layer.name) and layer.name or layer.name:gsub("[\128-\255]", "?"))
        local text = name:gsub("%c", "?"):gsub("\194[\128-\159]", "?")
            .. (layer.level ~= 1 and (" %.2g"):format(layer.level) or "")
        parts[i] = layer.is_heard and text or "[" .. text .. "]"
    end
    return table.concat(parts, ", ")
end

return Mixer
