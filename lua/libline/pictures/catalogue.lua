--- Collects the lines, signals and sounds that a script makes, and finds the names it gave them.
local check = require "libline.base.check"
local Line = require "libline.gesture.line"
local signal = require "libline.signal.signal"

---@class Catalogue
---@field sounds Sound[] in the order of playing
---@field played table<Line, Sound> the first to play each
---@field numbers table<Line, integer> in the order of making
---@field forgotten table<Line, true> that are not in `made` unless they play again
---@field names table<Line|Signal, string> of their variables
---@field signals table<string, Signal> the first that had each name
---@field named_signals Signal[] the same, in order
---@field borrowed table<Line, true> that a drum or a synth of the library made
---@field instruments table<integer, string> the name of each pool of voices
local Catalogue = check.class("catalogue")

--- A script that plays for ever must not fill memory.
local MOST_KEPT = 4096
local DEEPEST_FRAME = 200
local PRESETS = check.own_prefix .. "presets/"

---@return table that does not keep a forgotten line alive
local function by_line()
    return setmetatable({}, { __mode = "k" })
end

---@param on_sound fun(sound: Sound)? told of each sound as it is launched
---@return Catalogue
function Catalogue.new(on_sound)
    return setmetatable({ made = {}, sounds = {}, frames = by_line(), places = by_line(), names = by_line(),
        played = {}, signals = {}, named_signals = {}, instruments = {}, borrowed = by_line(), numbers = by_line(),
        forgotten = by_line(), count = 0, on_sound = on_sound }, Catalogue)
end

--- Whether one of the library's drums or synths stands between the caller and the user's code.
---@return boolean
local function is_in_preset()
    for level = 2, DEEPEST_FRAME do
        local frame = debug.getinfo(level, "S")
        if not frame or check.is_users(frame) then
            break
        elseif frame.source:sub(1, #PRESETS) == PRESETS then
            return true
        end
    end
    return false
end

---@param line Line
function Catalogue:add_line(line)
    if #self.made < MOST_KEPT then
        local frame = check.caller()
        self.made[#self.made + 1], self.frames[line], self.places[line] = line, frame, check.place(frame)
        self.borrowed[line] = is_in_preset() or nil
        self.count, self.numbers[line] = self.count + 1, self.count
    end
end

---@param input Signal
---@return boolean whether it is more than a number for each channel
local function varies(input)
    for _, part in ipairs(signal.parts(input)) do
        if type(part) == "table" then
            return true
        end
    end
    return false
end

---@param name any
---@param value any
function Catalogue:offer(name, value)
    if type(name) ~= "string" or not name:find("^[^(]") then
        return
    elseif getmetatable(value) == Line then
        self.names[value] = self.names[value] or name
    elseif signal.is(value) and not self.names[value] and not self.signals[name] and varies(value) then
        self.names[value], self.signals[name] = name, value
        table.insert(self.named_signals, value)
    elseif getmetatable(value) == check.classes.voices and value.pool then
        self.instruments[value.pool] = self.instruments[value.pool] or name
    end
end

--- Takes names from the local variables of the user's functions on a thread.
---@param thread thread
function Catalogue:read_locals(thread)
    for level = 0, DEEPEST_FRAME do
        local frame = debug.getinfo(thread, level, "S")
        if not frame then
            return
        end
        for slot = 1, check.is_users(frame) and 255 or 0 do
            local name, value = debug.getlocal(thread, level, slot)
            if not name then
                break
            end
            self:offer(name, value)
        end
    end
end

---@param catalogue Catalogue
---@param sound Sound
local function list_sound(catalogue, sound)
    table.insert(catalogue.sounds, sound)
    for line in pairs(sound.graph.lines) do
        catalogue.played[line] = catalogue.played[line] or sound
        if catalogue.forgotten[line] then
            catalogue.made[#catalogue.made + 1], catalogue.forgotten[line] = line, nil
        end
    end
end

--- Forgets the sounds that are over, and each line that no other is playing.
function Catalogue:forget_past()
    local sounds = self.sounds
    for _, line in ipairs(self.made) do
        self.forgotten[line] = true
    end
    self.made, self.sounds, self.played = {}, {}, {}
    for _, sound in ipairs(sounds) do
        if sound.state ~= "over" then
            list_sound(self, sound)
        end
    end
end

---@param sound Sound
function Catalogue:add_sound(sound)
    if #self.sounds < MOST_KEPT and sound.run ~= sound.stage.prompt then
        self:read_locals(coroutine.running())
        list_sound(self, sound)
    end
    if self.on_sound then
        self.on_sound(sound)
    end
end

--- A value whose closing reads the locals of the function that holds it.
---@return table
function Catalogue:probe()
    return setmetatable({}, {
        __close = function()
            self:read_locals(coroutine.running())
        end,
    })
end

--- The lines worth showing, in the order they were made: those that have a name or were played,
--- and if there are none, all.
---@param ... any tables whose keys may name lines, such as the globals
---@return {name: string, line: Line}[]
function Catalogue:entries(...)
    for i = 1, select("#", ...) do
        local holder = select(i, ...)
        if type(holder) == "table" and not signal.is(holder) then
            local names = {}
            for name in next, holder do
                names[#names + 1] = type(name) == "string" and name or nil
            end
            table.sort(names)
            for _, name in ipairs(names) do
                self:offer(name, rawget(holder, name))
            end
        end
    end
    table.sort(self.made, function(a, b)
        return self.numbers[a] < self.numbers[b]
    end)
    local chosen, all = {}, {}
    for i, line in ipairs(self.made) do
        local sound = self.played[line]
        local name = line.name or self.names[line] or sound and sound.name
        all[i] = { name = name or self.places[line] or "line " .. i, line = line }
        chosen[#chosen + 1] = (name or sound) and not line.is_pattern and all[i] or nil
    end
    return #chosen > 0 and chosen or all
end

return Catalogue
