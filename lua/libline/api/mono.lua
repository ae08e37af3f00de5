--- An instrument that plays one note at a time: the latest of those that are down.
local check = require "libline.base.check"
local formulas = require "libline.api.formulas"
local Keyboard = require "libline.stage.keyboard"
local Port = require "libline.stage.port"
local Presses = require "libline.api.presses"
local Task = require "libline.stage.task"
local transition = require("libline.api.followers").transition

--- A note that is down. The keyboard and voices:play end it as they would a voice.
---@class Press
---@field mono Mono
---@field note number
---@field velocity number
---@field params table?
---@field run Run of the task that played it, like the next three
---@field family Family?
---@field loop string?
---@field midi_key integer?
---@field keyboard Keyboard? of a song
---@field key Key? of that number, when it was played
---@field desk Desk? that holds it back, and may yet discard it
---@field ends_itself boolean? its key or its own task will release it
---@field earlier Press? its neighbours among those that are down
---@field later Press?
local Press = check.class("press")

---@class Mono
---@field stage Stage
---@field new_voice fun(press: Press, pitch: Input): Sound
---@field legato boolean?
---@field glide number seconds
---@field presses Presses
---@field sounding Press? that the voice plays
---@field voice Sound?
---@field pitch Port? of a legato voice
---@field touches Touch[] that the voice reads
---@field slide {from: number, to: number, time: number}? the latest, of voices that are not legato
local Mono = check.class("mono")

---@param fields {stage: Stage, new_voice: function, legato: boolean?, glide: number}
---@return Mono
function Mono.new(fields)
    fields.presses, fields.touches = Presses.new(), {}
    return setmetatable(fields, Mono)
end

--- A note must not come back after ll.hush or a save has ended its voice, or if its step has failed.
function Mono:forget_stale()
    local voice = self.voice
    local was_hushed = voice and voice.hushes and voice.hushes < self.stage.roster.hushes
    if was_hushed or voice and (voice.cut_at or voice.state == "over" and not voice.first_sample) then
        self.presses, self.voice, self.sounding = Presses.new(), nil, nil
    end
    self.presses:remove_discarded()
end

--- A pitch that slides from where the last voice's has got to.
---@param note number
---@return Input pitch
---@return table slide
function Mono:slide_to(note)
    local last, now, from = self.slide, self.stage:desk().clock.time, note
    if self.glide == 0 then
        return note, last
    elseif last then
        from = last.to + (last.from - last.to) * math.max(0, 1 - (now - last.time) / self.glide)
    end
    return note + (from - note) * formulas.max(1 - formulas.time() / self.glide, 0),
        { from = from, to = note, time = now }
end

--- The engine fades the last voice out, since the instrument has room for one.
---@param press Press
function Mono:start_voice(press)
    local port = self.legato and Port.new(self.stage, "a voice's pitch", 1, press.note)
    local pitch, slide
    if port then
        pitch = transition(port:reader(), self.glide)
    else
        pitch, slide = self:slide_to(press.note)
    end
    local others, touches = {}, press.key and press.key.touches or {}
    for touch in pairs(touches) do
        others[touch] = true
    end
    self.voice, self.pitch, self.slide, self.touches = self.new_voice(press, pitch):launch(), port, slide, {}
    for touch in pairs(touches) do
        self.touches[#self.touches + 1] = not others[touch] and touch or nil
    end
end

--- Tells the voice what would end it, for when a save takes its instrument away.
function Mono:label_voice()
    local voice, ends_itself = self.voice, self.presses.open_ended == 0
    voice.timed, voice.midi_key = ends_itself, not ends_itself and self.sounding.midi_key or nil
    voice.midi_channel = self.sounding.key and Keyboard.channel_of(self.sounding.key.id)
end

---@param press Press
function Mono:sound(press)
    if self.legato and self.voice and self.voice:playing() then
        local voice, transcript = self.voice, self.stage.transcript
        self.stage:desk():set(self.pitch, press.note)
        if transcript then
            self.stage:desk():act(function()
                voice.note, voice.velocity = press.note, press.velocity
                transcript:begin(voice)
            end)
        end
        for _, touch in ipairs(press.key and self.touches or {}) do
            touch:follow(press.key)
        end
    else
        self:start_voice(press)
    end
    self.sounding = press
end

--- Puts notes down. The last of them sounds.
---@param notes number[]
---@param velocity number
---@param params table?
---@param ends_itself boolean?
---@return Press[]
function Mono:press(notes, velocity, params, ends_itself)
    local task, desk, presses = Task.running() or {}, self.stage:desk(), {}
    for i, note in ipairs(notes) do
        presses[i] = setmetatable({ mono = self, note = note, velocity = velocity, params = params,
            run = self.stage:run(), family = task.family, loop = task.loop, midi_key = task.midi_key, desk = desk,
            keyboard = task.keyboard, key = self.stage:keys().down[task.midi_key], ends_itself = ends_itself }, Press)
    end
    if #presses == 0 then
        return presses
    end
    self:forget_stale()
    self:sound(presses[#presses])
    for _, press in ipairs(presses) do
        self.presses:add(press)
        desk:act(function()
            self.presses:confirm(press)
        end)
    end
    self:label_voice()
    return presses
end

--- Lets notes go. The voice returns to the latest that is left, or is released.
---@param gone Press[]
function Mono:release(gone)
    self:forget_stale()
    for _, press in ipairs(gone) do
        self.presses:remove(press)
    end
    local latest = self.presses.latest
    if latest and latest ~= self.sounding then
        -- A key comes up outside any task, and the voice function may fail.
        local task = Task.new(self.stage, latest.run, self.sound, self, latest)
        task.midi_key, task.keyboard, task.loop = latest.midi_key, latest.keyboard, latest.loop
        task:join(latest.family)
        task:resume()
    end
    if latest and latest == self.sounding then
        self:label_voice()
    elseif self.voice then
        self.voice:release()
        self.voice, self.sounding = nil, nil
    end
end

function Press:release()
    self.mono:release { self }
end

--- Its key is up under the pedal, which holds it only if no other is down.
function Press:lift()
    self.mono.presses:pedal(self)
    if self.mono.presses.count > 1 then
        self:release()
    end
end

return Mono
