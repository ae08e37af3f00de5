--- The stages that jumps have left, while they fade or ring out.
local check = require "libline.base.check"
local core = require "libline.core"
local Run = require "libline.stage.run"
local Task = require "libline.stage.task"

---@class Tail
---@field stage Stage
---@field left_at integer a frame
---@field order integer

---@class Tails: Tail[] oldest first
---@field driver userdata
---@field count integer so far
local Tails = check.class("tails")

--- In seconds: a sound that has more left than the first is crossfaded, and no tail lasts longer than the second.
local LONGEST_NOTE, LONGEST_TAIL = 10, 30
local MOST_RINGING = 8
--- The engine knows a line of the script by a number.
local BY_HAND, MOST_SOURCES = 0, 255

---@param driver userdata
---@return Tails
function Tails.new(driver)
    return setmetatable({ driver = driver, count = 0 }, Tails)
end

---@param stage Stage
local function mark_sends(stage)
    for port, bus in pairs(stage.buses) do
        if port.is_send or port == stage.mix or port == stage.master then
            core.mark(bus)
        end
    end
end

--- Chooses the sounds that ring over. The new stage leaves out its own tails from those lines of the script, which
--- would double them.
---@param old Stage
---@param new Stage
---@param returns boolean
local function mark_sounds(old, new, returns)
    local now, landing, has_keys = old.clock:sample(), new.clock:sample(), old.keyboard:is_held()
    local longest = math.min(old.clock:sample_of(LONGEST_NOTE), returns and math.max(now - landing, 0) or core.never)
    local sources, count = {}, 0
    for _, sound in ipairs(returns and new:sounds() or {}) do
        local place = sound.place or ""
        if not sources[place] and count < MOST_SOURCES - 1 then
            sources[place], count = count + 1, count + 1
        end
        if sources[place] and sound.first_sample < landing then
            core.mark(sound.handle, landing + longest, sources[place], true)
        end
    end
    for _, sound in ipairs(old:sounds()) do
        if sound.is_handling and (has_keys or not sound.tap) then
            core.mark(sound.handle, has_keys and core.never or now + longest, BY_HAND)
        elseif returns and not sound.tap and sound.voices ~= 1 and sound.first_sample >= landing
            and sound.first_sample < now then
            if sound.pool then
                sound:release()
            end
            core.mark(sound.handle, now + longest, sources[sound.place or ""] or MOST_SOURCES)
        end
    end
end

--- Ends a stage's tasks at its logical time, but for those that will end a note or that a key holds.
---@param old Stage
---@param new Stage
---@param returns boolean it is the end of a loop
---@return boolean whether tails ring over, as they also do for the input, which no replay can know
function Tails:add(old, new, returns)
    local frame = old:frame()
    mark_sounds(old, new, returns)
    mark_sends(old)
    mark_sends(new)
    for _, task in ipairs(old.scheduler:waiting()) do
        if not (task.lasts or task.midi_key and task.is_handling) then
            task:finish()
        end
    end
    old:retire()
    self.count = self.count + 1
    table.insert(self, { stage = old, left_at = frame, order = self.count })
    for _, tail in ipairs(self) do
        if tail.order == self.count - MOST_RINGING then
            tail.stage.scheduler:move_to(frame + tail.stage.lead)
            Tails.hush(tail.stage)
        end
    end
    Task.new(old, Run.new(), function()
        repeat
            local was_held = old.keyboard:is_held()
            Task.pause("sleep", LONGEST_TAIL)
        until not (was_held or old.keyboard:is_held())
        Tails.hush(old)
    end):resume()
    return returns or old.reads_input == true and old.inputs > 0
end

---@param stage Stage
function Tails.hush(stage)
    for _, sound in ipairs(stage:sounds()) do
        sound:stop()
    end
end

--- Brings each up to a frame, hands over its commands, and closes it if it is silent.
---@param frame integer
function Tails:move_to(frame)
    local played = self.driver:played()
    for i = #self, 1, -1 do
        local tail, stage = self[i], self[i].stage
        stage.scheduler:move_to(frame + stage.lead)
        stage:exchange()
        if played > tail.left_at and not next(stage.roster.audible) and self.driver:dismiss(stage.engine) then
            table.remove(self, i).stage:close()
        end
    end
end

return Tails
