--- A program's events, each of which waits for the logical time of its frame.
local check = require "libline.base.check"
local Heap = require "libline.base.heap"
local message = require "libline.player.message"
local receiver = require "libline.stage.receiver"
local Sync = require "libline.player.sync"
local Transport = require "libline.player.transport"

---@class Inbox
---@field player Player
---@field driver userdata
---@field controls Controls
---@field latency integer frames
---@field sync Sync? if it follows MIDI clock
---@field transport Transport
---@field waiting Heap
---@field added integer
---@field closing integer? the event that will settle the transport
---@field last_set table<integer, integer> the latest event for each control
local Inbox = check.class("inbox")

local NOTE_ON, FIRST_SYSTEM_STATUS = 0x9, 0xF0
--- A program that posts for frames that never come must not fill memory.
local MOST_WAITING = 1 << 16

---@param player Player
---@return Inbox
function Inbox.new(player)
    return setmetatable({ player = player, driver = player.driver, controls = player.controls, latency = player.latency,
        sync = player.settings.follows_midi and Sync.new(player) or nil, transport = Transport.new(player),
        waiting = setmetatable({}, Heap), added = 0, last_set = {} }, Inbox)
end

---@param frame integer
---@param kind "control"|"midi"|"transport"|"bar"|"settle"|"message"
---@param ... any
---@return integer order
function Inbox:add(frame, kind, ...)
    self.added = self.added + 1
    self.waiting:add { due = frame, order = self.added, kind = kind, ... }
    return self.added
end

--- Takes what has been posted. A control has had its value on its frame, with no latency.
function Inbox:collect()
    while #self.waiting < MOST_WAITING do
        local frame, kind, number, first, second = self.driver:take()
        if not frame then
            return
        end
        local order = self:add(frame + (kind == "control" and 0 or self.latency), kind, number, first, second)
        if kind == "control" then
            self.controls.ports[number].is_set_outside = true
            self.controls.coming[number], self.last_set[number] = first, order
        elseif kind == "transport" and frame == 0 and self.latency > 0 then
            -- The scripts must not set out by themselves while the program's first word is on its way.
            self.transport:take(false, first, second)
            self.player.has_yet_to_roll = number ~= 0
        end
    end
end

--- A key that was down before a jump is still on the stage that it began on.
---@param status integer
---@param first integer
---@param second integer
function Inbox:play(status, first, second)
    local kind, jumps, is_taken = status >> 4, self.player.jumps, false
    local is_note, is_press = kind <= NOTE_ON, kind == NOTE_ON and second > 0
    for _, tail in ipairs(jumps and jumps.tails or {}) do
        if not is_note or tail.stage.keyboard:is_down((status & 15) + 1, first) then
            receiver.take(tail.stage, status, first, is_press and 0 or second)
            is_taken = is_note and not is_press
        end
    end
    (is_taken and receiver.pass_on or receiver.take)(self.player.stage, status, first, second)
end

local take = {}

---@param inbox Inbox
---@param event table
function take.control(inbox, event)
    local player, number = inbox.player, event[1]
    -- An engine that a jump has brought in may have missed it.
    inbox.controls.ports[number]:set_outside(event[2], event.due >= player.jumped_at and event.due + player.stage.lead
        or nil)
    if inbox.last_set[number] == event.order then
        inbox.controls.coming[number] = nil
    end
end

---@param inbox Inbox
---@param event table
function take.midi(inbox, event)
    local status, first, second = event[1], math.floor(event[2] or 0), math.floor(event[3] or 0)
    local seconds = (event.due - inbox.latency) / inbox.player.sr
    if status < FIRST_SYSTEM_STATUS then
        inbox:play(status, first, second)
    elseif inbox.sync then
        inbox.sync.follower:take(seconds, status, first, second)
        inbox.sync:steer(seconds, 0)
    end
end

---@param inbox Inbox
---@param event table
function take.transport(inbox, event)
    inbox.closing = inbox.transport:take(event[1] ~= 0, event[2], event[3])
        and inbox:add(inbox.player.stage:frame() + inbox.player:frames(Transport.CLOSING_SECONDS), "settle") or nil
end

---@param inbox Inbox
---@param event table
function take.bar(inbox, event)
    inbox.player:set_bar(event[2])
end

---@param inbox Inbox
---@param event table
function take.settle(inbox, event)
    if inbox.closing == event.order then
        inbox.transport:settle()
    end
end

---@param inbox Inbox
---@param event table
function take.message(inbox, event)
    event[3](message.take(inbox.player.stage, event[1], event[2]))
end

--- Acts on each event before a frame, in turn with the tasks, and ahead of those that are due with it.
---@param frame integer
function Inbox:deliver_before(frame)
    local waiting = self.waiting
    while waiting[1] and waiting[1].due < frame do
        local event, stage = waiting[1], self.player.stage
        local sample = event.due + stage.lead
        waiting:remove(event)
        stage.scheduler:move_to(sample - 1)
        -- The beat at a loop's end may round to the sample before the jump, but is not in the loop.
        if event.kind == "transport" and self.transport:goes_back_to(event[2], event[3]) then
            stage.clock:reach(sample)
        else
            stage.scheduler:move_to(sample)
        end
        -- A save is taken up one sample after the logical time.
        if event.kind ~= "control" and event.kind ~= "message" and sample + 1 < stage.clock:sample() then
            self.driver:note_late()
        end
        self.player:move_tails()
        take[event.kind](self, event)
    end
end

return Inbox
