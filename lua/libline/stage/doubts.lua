--- Names that a script sets or plays into but never reads, or stops or mixes but never plays. The other half may come
--- later, so a name is only doubted at first, and warned of once nothing suggests that it will.
local check = require "libline.base.check"
local source = require "libline.base.source"

---@alias Verb "set"|"into"|"stop"|"layer"

---@class Doubt
---@field verb Verb
---@field name string
---@field place string?
---@field run Run
---@field path string? of the file that the call is in

---@class Doubts
---@field stage Stage
---@field used table<Verb, table<string, true>> the names that are read, and that are played
---@field seen table<string, true> each doubt that has been raised
---@field count integer of entries in those
---@field open Doubt[]
---@field readers table<Port, Sound> a sound that a script has itself started, or a later one, that reads each
---@field fed Sound[] that have been played into one of those, since its reader ended
---@field script Run? the latest
---@field mentions table<string, table> by the text of a script
local Doubts = check.class("doubts")

--- A script that makes up names for ever must not fill memory. Past this, nothing is doubted.
local MOST_NAMES = 10000
local MESSAGES = { set = "nothing reads the control %s", stop = "no sound named %s has been played",
    into = "nothing reads %s, so what is played into it is not heard", layer = "no layer is named %s" }
local VERB_OF = { mute = "layer", unmute = "layer", fade = "layer" }

---@param stage Stage
---@return Doubts
function Doubts.new(stage)
    local read, played = {}, {}
    local used = { set = read, into = read, stop = played, layer = setmetatable({}, { __index = played }) }
    return setmetatable({ stage = stage, used = used, seen = {}, count = 0,
        open = {}, mentions = {}, readers = setmetatable({}, { __mode = "k" }), fed = {} }, Doubts)
end

---@param run Run whose code may use a name that the prompt gives
function Doubts:follow(run)
    self.script, self.mentions = run, {}
end

--- Notes that a name is one which `verb` can act on.
---@param verb Verb
---@param name string
function Doubts:allow(verb, name)
    if not self.used[verb][name] and self.count < MOST_NAMES then
        self.used[verb][name], self.count = true, self.count + 1
    end
end

--- Notes that the caller acts on a name.
---@param verb Verb
---@param name string
---@param task Task? that is running
function Doubts:raise(verb, name, task)
    if self.used[verb][name] or self.count >= MOST_NAMES then
        return
    end
    local frame, run = check.caller(), self.stage:run()
    local asked_at = task and task.place
    local key = ("%s %s %s"):format(check.place(frame) or asked_at, verb, name)
    if not self.seen[key] then
        self.seen[key], self.count = true, self.count + 1
        table.insert(self.open, { verb = verb, name = name, run = run, place = check.exact_place() or asked_at,
            path = frame and frame.source:match("^@(.*)") })
    end
end

--- Notes that a sound starts. Those of tasks come and go, so only a script's own are missed.
---@param sound Sound
---@param task Task? that is running
function Doubts:note_reader(sound, task)
    if task and task.fresh and task.on_end and not task.pacer and not sound.pool then
        for port in pairs(sound.graph.ports) do
            self.readers[port] = sound
        end
    end
end

---@param sound Sound that is to play into a port
function Doubts:note_feeder(sound)
    local reader = self.readers[sound.port]
    if reader and reader.state ~= "playing" then
        table.insert(self.fed, sound)
    end
end

---@param doubts Doubts
---@param feeder Sound
local function look_for_reader(doubts, feeder)
    local port, gone = feeder.port, doubts.readers[feeder.port]
    if not gone or gone.state == "ready" or feeder.state ~= "playing" then
        return
    end
    doubts.readers[port] = nil
    for _, sound in ipairs(doubts.stage.roster:all()) do
        if sound.graph.ports[port] and sound.state ~= "stopped" then
            doubts.readers[port] = sound
            return
        end
    end
    doubts.stage.report(check.at(feeder.place,
        ("the %s that read %q has %s, so what is played into it is not heard; %s")
            :format(gone, port.name, gone.cut_at and "been stopped" or "ended with its lines",
                gone.cut_at and "play that again" or "ll.keep makes it last")))
end

--- The strings in a script that could be names, or pieces to build them of. What ll.set, ll.stop, the
--- mixer or `into` is given does not count for that verb.
---@param text string
---@return table<Verb, {names: table<string, true>, pieces: table<string, true>}>
local function mentions_in(text)
    local mentions = {}
    for verb in pairs(MESSAGES) do
        mentions[verb] = { names = {}, pieces = {} }
    end
    for _, found in ipairs(source.strings_of((text:gsub("%.solo *%b()", "")))) do
        local piece = found.text:match("^[^%%]*")
        local given_to = found.before:match("%f[%w_](into) ?= ?$") or found.before:match("([%w_]+) ?[(,]? ?$")
        local is_piece = piece ~= found.text or found.before:find("%.%. ?$") or found.after:find("^ ?%.%.")
        for verb, of_verb in pairs(mentions) do
            if verb ~= (VERB_OF[given_to] or given_to) and piece ~= "" then
                of_verb.names[found.text], of_verb.pieces[piece] = true, is_piece and true or of_verb.pieces[piece]
            end
        end
    end
    return mentions
end

---@param doubts Doubts
---@param doubt Doubt
---@return boolean
local function may_be_used_later(doubts, doubt)
    local texts = {}
    if doubt.run == doubts.stage.prompt and doubt.path then
        texts[1] = source.read(doubt.path)
    end
    for _, run in ipairs { doubt.run, doubts.script } do
        for _, text in pairs(run.files or {}) do
            table.insert(texts, text)
        end
    end
    for _, text in ipairs(texts) do
        doubts.mentions[text] = doubts.mentions[text] or mentions_in(text)
        local mentions = doubts.mentions[text][doubt.verb]
        if mentions.names[doubt.name] then
            return true
        end
        for piece in pairs(mentions.pieces) do
            if doubt.name:find(piece, 1, true) then
                return true
            end
        end
    end
    return false
end

--- A script that is a function has no text to go by, so it is given until its code has all run.
---@param stage Stage
---@param run Run
---@return boolean
local function is_too_soon(stage, run)
    return run ~= stage.prompt and not next(run.files or {})
        and (next(run.tasks) or next(stage.keyboard.handlers)) ~= nil
end

--- Warns of what can be judged. Call it when no code is half way through.
function Doubts:review()
    local open = self.open
    while self.fed[1] do
        look_for_reader(self, table.remove(self.fed))
    end
    if not open[1] or is_too_soon(self.stage, open[1].run) then
        return
    end
    self.open = {}
    for _, doubt in ipairs(open) do
        local key = ("%s %s"):format(doubt.run ~= self.stage.prompt and doubt.place or doubt.name, doubt.verb)
        if not (self.used[doubt.verb][doubt.name] or self.count >= MOST_NAMES or self.stage.warned[key]
            or may_be_used_later(self, doubt)) then
            self.stage:warn(key, check.at(doubt.place, MESSAGES[doubt.verb]:format(check.describe(doubt.name))))
        end
    end
end

return Doubts
