--- Names that a script sets but never reads, or stops but never plays. The other half may come
--- later, so a name is only doubted at first, and warned of once nothing suggests that it will.
local check = require "libline.base.check"
local source = require "libline.base.source"

---@class Doubt
---@field verb "set"|"stop"
---@field name string
---@field place string?
---@field run Run
---@field path string? of the file that the call is in

---@class Doubts
---@field stage Stage
---@field used table<"set"|"stop", table<string, true>> the names that are read, and that are played
---@field seen table<string, true> each doubt that has been raised
---@field count integer of entries in those
---@field open Doubt[]
---@field script Run? the latest
local Doubts = check.class("doubts")

--- A script that makes up names for ever must not fill memory. Past this, nothing is doubted.
local MOST_NAMES = 10000
local MESSAGES = { set = "nothing reads the control %s", stop = "no sound named %s has been played" }

---@param stage Stage
---@return Doubts
function Doubts.new(stage)
    return setmetatable({ stage = stage, used = { set = {}, stop = {} }, seen = {}, count = 0, open = {} }, Doubts)
end

---@param run Run whose code may use a name that the prompt gives
function Doubts:follow(run)
    self.script = run
end

--- Notes that a name is one which `verb` can act on.
---@param verb "set"|"stop"
---@param name string
function Doubts:allow(verb, name)
    if not self.used[verb][name] and self.count < MOST_NAMES then
        self.used[verb][name], self.count = true, self.count + 1
    end
end

--- Notes that the caller acts on a name.
---@param verb "set"|"stop"
---@param name string
function Doubts:raise(verb, name)
    if self.used[verb][name] or self.count >= MOST_NAMES then
        return
    end
    local frame, run = check.caller(), self.stage:run()
    local key = ("%s %s %s"):format(check.place(frame), verb, name)
    if not self.seen[key] then
        self.seen[key], self.count = true, self.count + 1
        table.insert(self.open, { verb = verb, name = name, run = run, place = check.exact_place(),
            path = frame and frame.source:match("^@(.*)") })
    end
end

--- Whether code has the name, or a piece to build it of, other than as what `verb` is given.
---@param code string with no comments
---@param doubt Doubt
---@return boolean
local function mentions(code, doubt)
    for from, _, literal, to in code:gmatch("()([\"'])(.-)%2()") do
        local before, piece = code:sub(math.max(from - 8, 1), from - 1), literal:match("^[^%%]*")
        local is_piece = piece ~= literal or before:find("%.%. ?$") or code:find("^ ?%.%.", to)
        if not before:find("%f[%w_]" .. doubt.verb .. " ?%(? ?$")
            and (literal == doubt.name or is_piece and piece ~= "" and doubt.name:find(piece, 1, true)) then
            return true
        end
    end
    return false
end

---@param doubts Doubts
---@param doubt Doubt
---@param code_of table<string, string> by text, so that each is prepared once
---@return boolean
local function may_be_used_later(doubts, doubt, code_of)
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
        code_of[text] = code_of[text] or source.code_of(text)
        if mentions(code_of[text], doubt) then
            return true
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
    if not open[1] or is_too_soon(self.stage, open[1].run) then
        return
    end
    self.open = {}
    local code_of = {}
    for _, doubt in ipairs(open) do
        local key = ("%s %s"):format(doubt.place or doubt.name, doubt.verb)
        if not (self.used[doubt.verb][doubt.name] or self.count >= MOST_NAMES or self.stage.warned[key]
            or may_be_used_later(self, doubt, code_of)) then
            self.stage:warn(key, check.at(doubt.place, MESSAGES[doubt.verb]:format(check.describe(doubt.name))))
        end
    end
end

return Doubts
