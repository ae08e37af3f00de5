--- Takes a Standard MIDI File apart, into its header and the events that matter here.
local parser = {}

parser.LARGEST_FILE, parser.MOST_EVENTS, parser.LAST_TICK = 16 << 20, 1000000, 0xFFFFFFFF
parser.TOO_LARGE = "a MIDI file can be at most 16 MiB"
--- Stands for a status in `messages`, where its data is microseconds a beat.
parser.TEMPO = 0x51
--- The same, for the last event of each track in format 2.
parser.SEQUENCE_END = 0x2F
parser.DEFAULT_MICROSECONDS = 500000

---@class MidiEvents arrays with an item for each event, track after track
---@field ticks integer[]
---@field messages integer[] status << 24 | data, where a channel message's data is first << 8 | second
---@field track_ends integer[] for each track, the index of its last event
---@field last_tick integer where the longest track ends
---@field is_serial boolean each track starts where the last one ends, as in format 2
---@field count integer of all events and chunks, kept or not
---@field per_beat integer? ticks in a beat; or, in a file with SMPTE time:
---@field per_second {[1]: integer, [2]: integer}? ticks in a second, as a fraction

local META <const>, END_OF_TRACK <const>, SYSEX <const>, ESCAPE <const> = 0xFF, 0x2F, 0xF0, 0xF7
local FRAME_RATES = { [24] = { 24, 1 }, [25] = { 25, 1 }, [29] = { 30000, 1001 }, [30] = { 30, 1 } }

local Refusal = {}
local byte = string.byte

---@param format string
---@param ... any
local function refuse(format, ...)
    error(setmetatable({ format:format(...) }, Refusal))
end

---@param events MidiEvents
local function count_one(events)
    events.count = events.count + 1
    if events.count > parser.MOST_EVENTS then
        refuse("a MIDI file can have at most 1,000,000 events")
    end
end

---@param events MidiEvents
---@param data string of one track
---@param offset integer of that in the file
local function read_track(events, data, offset)
    local ticks, messages, size = events.ticks, events.messages, #data
    local at, start, tick, running = 1, 1, events.is_serial and events.last_tick or 0, nil

    local function damaged(format, ...)
        refuse("track %d is damaged at byte %d: " .. format, #events.track_ends + 1, offset + start - 1, ...)
    end
    local function skip(length)
        at = at + length
        if at > size + 1 then
            damaged("an event runs past the end of the track")
        end
    end
    local function take()
        at = at + 1
        return byte(data, at - 1) or skip(0)
    end
    local function quantity()
        local value = 0
        for _ = 1, 4 do
            local part = take()
            value = value << 7 | part & 0x7F
            if part < 0x80 then
                return value
            end
        end
        damaged("a time or a length has more than 4 bytes")
    end
    local function keep(status, value)
        ticks[#ticks + 1], messages[#ticks + 1] = tick, status << 24 | value
    end
    local function channel_message(first)
        local kind = (running or damaged("a data byte has no status byte before it")) >> 4
        local second = (kind == 0xC or kind == 0xD) and 0 or take()
        if first | second >= 0x80 then
            damaged("a status byte stands where a message's data should")
        elseif kind ~= 0xC then
            keep(running, first << 8 | second)
        end
    end
    local function meta_event()
        local kind, length = take(), quantity()
        skip(length)
        if kind == parser.TEMPO then
            local microseconds = length >= 3 and (">I3"):unpack(data, at - length)
                or damaged("a tempo has fewer than 3 bytes")
            keep(parser.TEMPO, microseconds > 0 and microseconds or damaged("a tempo gives a beat no length"))
        elseif kind == END_OF_TRACK then
            at = size + 1
        end
    end

    -- A sequence owes nothing to the one before.
    if events.is_serial and tick > 0 then
        keep(parser.TEMPO, parser.DEFAULT_MICROSECONDS)
    end
    -- The standard ends a running status at a meta event or sysex, but some programs write on with it.
    while at <= size do
        count_one(events)
        start = at
        tick = tick + quantity()
        local status = take()
        if status < 0x80 then
            channel_message(status)
        elseif status < SYSEX then
            running = status
            channel_message(take())
        elseif status == META then
            meta_event()
        elseif status == SYSEX or status == ESCAPE then
            skip(quantity())
        else
            damaged("the status byte 0x%02X has no place in a file", status)
        end
    end
    if tick > parser.LAST_TICK then
        refuse("a MIDI file can last at most 4,294,967,295 ticks")
    end
    if events.is_serial then
        keep(parser.SEQUENCE_END, 0)
    end
    table.insert(events.track_ends, #ticks)
    events.last_tick = math.max(events.last_tick, tick)
end

--- Where the MIDI file starts, within the RIFF wrapper of a .rmi file.
---@param bytes string
---@param events MidiEvents
---@return integer
local function unwrap(bytes, events)
    local at = 13
    while at + 7 <= #bytes do
        count_one(events)
        local name, length = ("<c4I4"):unpack(bytes, at)
        if name == "data" then
            return at + 8
        end
        at = at + 8 + length + length % 2
    end
    refuse("it is an RMID file with no data chunk")
end

---@param events MidiEvents
---@param division integer
local function read_division(events, division)
    local is_smpte, frames, per_frame = division >= 0x8000, 256 - (division >> 8), division & 0xFF
    if (is_smpte and per_frame or division) == 0 then
        refuse("its header is damaged: it has 0 ticks to a %s", is_smpte and "frame" or "beat")
    elseif is_smpte then
        local rate = FRAME_RATES[frames] or refuse("its header is damaged: %d is not an SMPTE frame rate", frames)
        events.per_second = { rate[1] * per_frame, rate[2] }
    else
        events.per_beat = division
    end
end

---@param bytes string
---@param at integer
---@param events MidiEvents
---@return integer tracks
---@return integer next the place of the first chunk
local function read_header(bytes, at, events)
    if bytes:sub(at, at + 3) ~= "MThd" then
        refuse(bytes == "" and "it is empty" or 'it is not a Standard MIDI File, which starts with "MThd"')
    elseif at + 13 > #bytes then
        refuse("it is cut short, in its header")
    end
    local length, format, tracks, division = (">I4I2I2I2"):unpack(bytes, at + 4)
    if length < 6 then
        refuse("its header is damaged: it has %d bytes, and needs 6", length)
    elseif format > 2 then
        refuse("it has format %d; only formats 0, 1 and 2 are read", format)
    elseif tracks == 0 then
        refuse("its header says that it has no tracks")
    end
    events.is_serial = format == 2
    read_division(events, division)
    return tracks, at + 8 + length
end

---@param bytes string
---@return MidiEvents
local function read_file(bytes)
    local events = { ticks = {}, messages = {}, track_ends = {}, last_tick = 0, count = 0 }
    local tracks, at = read_header(bytes, bytes:find("^RIFF....RMID") and unwrap(bytes, events) or 1, events)
    while #events.track_ends < tracks do
        local track = #events.track_ends + 1
        if at + 7 > #bytes then
            refuse("it is cut short, before track %d of %d", track, tracks)
        end
        local name, length, first = (">c4I4"):unpack(bytes, at)
        if name:find("[^ -~]") then
            refuse("it is damaged at byte %d, where track %d should start", at - 1, track)
        elseif first + length - 1 > #bytes then
            refuse("it is cut short: %s has %d of its %d bytes",
                name == "MTrk" and "track " .. track or ("the chunk %q"):format(name), #bytes - first + 1, length)
        elseif name == "MTrk" then
            read_track(events, bytes:sub(first, first + length - 1), first - 1)
        else
            count_one(events)
        end
        at = first + length
    end
    return events
end

---@param bytes string
---@return MidiEvents? events
---@return string? problem
function parser.parse(bytes)
    local ok, result = pcall(read_file, bytes)
    if ok then
        return result
    elseif getmetatable(result) ~= Refusal then
        error(result, 0)
    end
    return nil, result[1]
end

return parser
