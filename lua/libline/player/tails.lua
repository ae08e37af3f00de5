--- The stages that jumps have left, while they fade or ring out.
local check = require "libline.base.check"
local core = require "libline.core"

---@class Tail
---@field stage Stage
---@field left_at integer a frame, like the rest
---@field held_until integer when it last had a key down
---@field faded_at integer? when all of it will have faded
---@field is_over boolean?

---@class Tails: Tail[] oldest first
---@field driver userdata
local Tails = check.class("tails")

--- In seconds: a sound that has more left than the first is crossfaded, and no tail lasts longer than the second.
local LONGEST_NOTE, LONGEST_TAIL, FADE = 10, 30, 0.02
local MOST_RINGING = 8

---@param driver userdata
---@return Tails
function Tails.new(driver)
    return setmetatable({ driver = driver }, Tails)
end

---@param stage Stage
local function mark_sends(stage)
    for port, bus in pairs(stage.buses) do
        if port.is_send or port == stage.mix then
            core.mark(bus)
        end
    end
end

--- Chooses the sounds that ring over. The new stage leaves out its own tails from those lines of the script, which
--- would double them.
---@param old Stage
---@param new Stage
---@param returns boolean
---@return boolean whether any does
local function mark_sounds(old, new, returns)
    local now, landing, has_keys = old.clock:sample(), new.clock:sample(), old.keyboard:is_held()
    local longest = math.min(old.clock:sample_of(LONGEST_NOTE), returns and math.max(now - landing, 0) or core.never)
    local ringing = {}
    for _, sound in ipairs(old:sounds()) do
        if sound.state == "playing" and sound.is_handling then
            ringing[true] = true
            if has_keys or not sound.tap then
                core.mark(sound.handle, has_keys and core.never or now + longest)
            end
        elseif sound.state == "playing" and returns and not sound.tap and sound.first_sample >= landing
            and sound.first_sample < now then
            if sound.pool then
                sound:release()
            end
            core.mark(sound.handle, now + longest)
            ringing[sound.place or ""] = ringing[sound.place or ""] or sound.pool
                or sound.handle:foreseen_end() <= now + longest
        end
    end
    for _, sound in ipairs(new:sounds()) do
        if sound.state == "playing" and sound.first_sample < landing and ringing[sound.place or ""]
            and sound.handle:foreseen_end() <= landing + longest then
            core.mark(sound.handle)
        end
    end
    return ringing[true] == true
end

--- Ends a stage's tasks at its logical time, but for those that will end a note or that a key holds.
---@param old Stage
---@param new Stage
---@param returns boolean it is the end of a loop
---@return boolean whether tails ring over, as they also do for what no replay can know: the input, and notes by hand
function Tails:add(old, new, returns)
    local rings, frame = mark_sounds(old, new, returns) or returns or old.reads_input and old.inputs > 0, old:frame()
    mark_sends(old)
    mark_sends(new)
    for _, task in ipairs(old.scheduler:waiting()) do
        if not (task.lasts or task.midi_key and task.is_handling) then
            task:finish()
        end
    end
    old:retire()
    table.insert(self, { stage = old, left_at = frame, held_until = frame,
        faded_at = not rings and frame + old.clock:sample_of(FADE) or nil })
    if self[#self - MOST_RINGING] then
        Tails.hush(self[#self - MOST_RINGING])
    end
    return rings == true
end

---@param tail Tail
function Tails.hush(tail)
    local stage = tail.stage
    for _, sound in ipairs(tail.faded_at and {} or stage:sounds()) do
        sound:stop()
    end
    tail.faded_at = tail.faded_at or stage:frame() + stage.clock:sample_of(FADE)
end

--- Brings each up to a frame.
---@param frame integer
function Tails:move_to(frame)
    for _, tail in ipairs(self) do
        tail.stage.scheduler:move_to(frame + tail.stage.lead)
    end
end

--- Hands over their commands, and closes those that are silent.
function Tails:exchange()
    local played = #self > 0 and self.driver:played()
    for i = #self, 1, -1 do
        local tail, stage = self[i], self[i].stage
        tail.held_until = stage.keyboard:is_held() and stage:frame() or tail.held_until
        if stage:frame() > tail.held_until + stage.clock:sample_of(LONGEST_TAIL) then
            Tails.hush(tail)
        end
        stage:exchange()
        tail.is_over = tail.is_over or played > (tail.faded_at or core.never)
            or played > tail.left_at and (stage.roster:quiet_from() or core.never) < played + stage.lead
        if tail.is_over and self.driver:dismiss(stage.engine) then
            table.remove(self, i).stage:close()
        end
    end
end

return Tails
