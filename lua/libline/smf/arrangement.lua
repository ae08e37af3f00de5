--- Writes notes and messages as a Standard MIDI File of format 1: a track for the tempo, then one for each layer.
local Track = require "libline.smf.track"

local arrangement = {}

--- Its items are its bytes, unless it is a note.
---@class MidiEntry
---@field tick integer
---@field layer string?
---@field is_early boolean? it comes before the notes that end on its tick
---@field ends integer? the tick, for a note, like the rest
---@field key integer?
---@field velocity integer?
---@field channel integer? from 0. With none, its instrument is given one
---@field instrument any

local NOTE_OFF, NOTE_ON, CONTROLLER, RELEASE_VELOCITY = 0x80, 0x90, 0xB0, 64
local DRUMS, PEDALS, REST = 9, { [64] = true, [66] = true }, "rest"
--- The order within a tick.
local EARLY, ENDS, OTHERS = 0, 1, 2
--- Enough for an index of any event.
local INDEX_BITS <const> = 24

--- The channels that nothing has asked for, or else all, but for General MIDI's drums.
---@param entries MidiEntry[]
---@return integer[]
local function free_channels(entries)
    local taken, free, all = {}, {}, {}
    for _, entry in ipairs(entries) do
        taken[entry.channel or entry[1] and entry[1] & 15 or DRUMS] = true
    end
    for channel = 0, 15 do
        all[#all + 1] = channel ~= DRUMS and channel or nil
        free[#free + 1] = channel ~= DRUMS and not taken[channel] and channel or nil
    end
    return free[1] and free or all
end

--- A key cannot be down twice. So a note ends the one that it overlaps, and lasts as long as either would have.
---@param part table
---@param note MidiEntry
local function add_note(part, note)
    local id = note.channel << 7 | note.key
    local last = part.latest[id]
    if last and last.tick == note.tick then
        last.ends, last.velocity = math.max(last.ends, note.ends), math.max(last.velocity, note.velocity)
        return
    elseif last and last.ends > note.tick then
        last.ends, note.ends = note.tick, math.max(last.ends, note.ends)
    end
    part[#part + 1], part.latest[id] = note, note
end

---@param part table
---@param ticks integer
---@return MidiTrack
local function track_of(part, ticks)
    local track, order, messages, pedals = Track.new(), {}, {}, {}
    local function add(tick, rank, ...)
        messages[#messages + 1] = string.char(...)
        order[#messages] = (tick << 2 | rank) << INDEX_BITS | #messages
    end
    for _, entry in ipairs(part) do
        if entry.key then
            add(entry.tick, OTHERS, NOTE_ON | entry.channel, entry.key, entry.velocity)
            add(entry.ends, ENDS, NOTE_OFF | entry.channel, entry.key, RELEASE_VELOCITY)
        else
            add(entry.tick, entry.is_early and EARLY or OTHERS, table.unpack(entry))
            if entry[1] & 0xF0 == CONTROLLER and PEDALS[entry[2]] then
                pedals[(entry[1] & 15) << 7 | entry[2]] = entry[3] >= 64
            end
        end
    end
    for id = 0, next(pedals) and 16 << 7 or -1 do
        if pedals[id] then
            add(ticks, OTHERS, CONTROLLER | id >> 7, id & 127, 0)
        end
    end
    table.sort(order)
    track:add_name(part.name)
    for _, place in ipairs(order) do
        track:add(place >> INDEX_BITS + 2, messages[place & (1 << INDEX_BITS) - 1])
    end
    return track
end

---@param entries MidiEntry[] in order of time
---@param tempos TempoChange[]
---@param form {ticks: integer, per_beat: integer, bar: number} the length, and the beats of a bar
---@return string bytes
function arrangement.encode(entries, tempos, form)
    local parts, part_of, free, given = {}, {}, free_channels(entries), 0
    for _, entry in ipairs(entries) do
        local part = part_of[entry.layer or false]
        if not part then
            part = { name = entry.layer or REST, channels = {}, latest = {} }
            parts[#parts + 1], part_of[entry.layer or false] = part, part
        end
        if not entry.key then
            table.insert(part, entry)
        else
            if not (entry.channel or part.channels[entry.instrument]) then
                part.channels[entry.instrument], given = free[given % #free + 1], given + 1
            end
            entry.channel = entry.channel or part.channels[entry.instrument]
            add_note(part, entry)
        end
    end
    local tracks = { Track.new() }
    tracks[1]:add_metre(form.bar)
    for _, change in ipairs(tempos) do
        tracks[1]:add_tempo(math.min(change.tick, form.ticks), change.microseconds)
    end
    for i, part in ipairs(parts) do
        tracks[i + 1] = track_of(part, form.ticks)
    end
    return Track.file(1, tracks, form.ticks, form.per_beat)
end

return arrangement
