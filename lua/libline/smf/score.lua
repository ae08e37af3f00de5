--- Puts a MIDI file's events in order of time, and pairs them into notes. A time is summed as a
--- whole number and divided once, so nothing drifts.
local parser = require "libline.smf.parser"

local score = {}

--- The time, the status and two data bytes. The status parser.SEQUENCE_END ends a sequence of format 2.
score.MESSAGE = "dBBB"

---@alias MidiNote {time: number, duration: number, note: integer, velocity: number, channel: integer}
---@alias Changes {times: number[], values: number[]} in order of time

---@class Score
---@field notes MidiNote[]
---@field tempos Changes in beats a minute
---@field lanes table<integer|"bend", Changes> each value is channel << 14 | data
---@field duration number
---@field messages string what a keyboard would send, each packed as score.MESSAGE

local NOTE_OFF <const>, NOTE_ON <const>, CONTROLLER <const>, BEND <const> = 0x8, 0x9, 0xB, 0xE
local DEFAULT_MICROSECONDS <const> = parser.DEFAULT_MICROSECONDS
--- Enough for an index of any event.
local INDEX_BITS <const> = 21

--- The events' indices by tick, then by track, then as written.
---@param events MidiEvents
---@return integer[]
local function in_order(events)
    local order = {}
    for i, tick in ipairs(events.ticks) do
        order[i] = tick << INDEX_BITS | i
    end
    if #events.track_ends > 1 then
        table.sort(order)
    end
    for i = 1, #order do
        order[i] = order[i] & (1 << INDEX_BITS) - 1
    end
    return order
end

--- Ends each note at the first free note-off of its key and channel, so the oldest ends first.
---@param messages integer[]
---@param indices integer[]? of the events to look at, or nil for their own order
---@param first integer
---@param last integer
---@param partners integer[] of each note-on and note-off; 0 until it is found
local function pair_notes(messages, indices, first, last, partners)
    local queues = {}
    for place = first, last do
        local i = indices and indices[place] or place
        local message = messages[i]
        local kind, key = message >> 28, message & 0x0F007F00
        if partners[i] == 0 and (kind == NOTE_ON or kind == NOTE_OFF) then
            local queue = queues[key] or { oldest = 1 }
            queues[key] = queue
            if kind == NOTE_ON and message & 0x7F > 0 then
                queue[#queue + 1] = i
            elseif queue[queue.oldest] then
                partners[queue[queue.oldest]], partners[i] = i, queue[queue.oldest]
                queue.oldest = queue.oldest + 1
            end
        end
    end
end

--- Two tracks may share a channel, so notes are paired within each before they are across them.
---@param events MidiEvents
---@param order integer[]
---@return integer[] partners
local function partners_of(events, order)
    local partners, first = {}, 1
    for i = 1, #order do
        partners[i] = 0
    end
    for _, last in ipairs(events.track_ends) do
        pair_notes(events.messages, nil, first, last, partners)
        -- What a sequence leaves unpaired ends with it.
        for i = first, events.is_serial and last or 0 do
            partners[i] = partners[i] == 0 and last or partners[i]
        end
        first = last + 1
    end
    pair_notes(events.messages, order, 1, #order, partners)
    return partners
end

--- The time of each event, and at index 0 that of the end, in whole parts of a second.
---@param events MidiEvents
---@param order integer[]
---@return integer[] times
---@return integer parts in a second
local function times_of(events, order)
    local ticks, messages, smpte = events.ticks, events.messages, events.per_second
    local times, time, tick = table.move(ticks, 1, #ticks, 1, {}), 0, 0
    local per_tick = smpte and smpte[2] or DEFAULT_MICROSECONDS
    for _, i in ipairs(order) do
        time, tick = time + (ticks[i] - tick) * per_tick, ticks[i]
        times[i] = time
        if messages[i] >> 24 == parser.TEMPO and not smpte then
            per_tick = messages[i] & 0xFFFFFF
        end
    end
    times[0] = time + (events.last_tick - tick) * per_tick
    return times, smpte and smpte[1] or events.per_beat * 1000000
end

---@param changes Changes?
---@param time number
---@param value number
---@return Changes
local function with_change(changes, time, value)
    changes = changes or { times = {}, values = {} }
    local count = #changes.times + 1
    changes.times[count], changes.values[count] = time, value
    return changes
end

--- Where notes of one key overlap, it comes up with the last of them. But if it has a note that nothing ends, the
--- count cannot be trusted, and each note-off stands.
---@param events MidiEvents
---@param order integer[]
---@param partners integer[]
---@param times integer[]
---@param parts integer
---@return string
local function messages_of(events, order, partners, times, parts)
    local packed, depths, is_uneven = {}, {}, {}
    for i, message in ipairs(events.messages) do
        if message >> 28 == NOTE_ON and message & 0x7F > 0 and partners[partners[i]] ~= i then
            is_uneven[message & 0x0F007F00] = true
        end
    end
    for _, i in ipairs(order) do
        local message = events.messages[i]
        local kind, key, is_sent = message >> 28, message & 0x0F007F00, message >> 24 ~= parser.TEMPO
        if (kind == NOTE_ON or kind == NOTE_OFF) and not is_uneven[key] then
            local is_on = kind == NOTE_ON and message & 0x7F > 0
            depths[key] = (depths[key] or 0) + (is_on and 1 or partners[i] > 0 and -1 or 0)
            is_sent = is_on or depths[key] == 0
        end
        packed[#packed + 1] = is_sent
            and score.MESSAGE:pack(times[i] / parts, message >> 24, message >> 8 & 127, message & 127) or nil
    end
    return table.concat(packed)
end

---@param events MidiEvents
---@return Score
function score.of(events)
    local order = in_order(events)
    local partners, times, parts = partners_of(events, order), times_of(events, order)
    local notes, lanes, tempos = {}, {}, with_change(nil, 0, 6e7 / DEFAULT_MICROSECONDS)
    for _, i in ipairs(order) do
        local message, time = events.messages[i], times[i] / parts
        local kind, channel, first, second = message >> 28, (message >> 24 & 15) + 1, message >> 8 & 127, message & 127
        if message >> 24 == parser.TEMPO then
            with_change(tempos, time, 6e7 / (message & 0xFFFFFF))
        elseif kind == NOTE_ON and second > 0 then
            notes[#notes + 1] = { time = time, duration = (times[partners[i]] - times[i]) / parts, note = first,
                velocity = second / 127, channel = channel }
        elseif kind == CONTROLLER then
            lanes[first] = with_change(lanes[first], time, channel << 14 | second)
        elseif kind == BEND then
            lanes.bend = with_change(lanes.bend, time, channel << 14 | second << 7 | first)
        end
    end
    return { notes = notes, tempos = tempos, lanes = lanes, duration = times[0] / parts,
        messages = messages_of(events, order, partners, times, parts) }
end

return score
