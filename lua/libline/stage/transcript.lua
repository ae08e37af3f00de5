--- Offline: the notes that a stage's instruments play, the MIDI that it sends and its tempos, for a MIDI file.
local arrangement = require "libline.smf.arrangement"
local check = require "libline.base.check"
local parser = require "libline.smf.parser"
local tempos = require "libline.smf.tempos"
local Track = require "libline.smf.track"

--- As a MidiEntry, but in samples.
---@class Written: MidiEntry
---@field sample integer
---@field order integer?
---@field tick integer? once the file's start is known
---@field cut integer? where it was released or stopped
---@field quiet integer? where its voice had faded out
---@field is_timed boolean? something is sure to release it, so its voice's own length does not count
---@field is_void boolean? it was never heard

---@class Transcript
---@field stage Stage
---@field written Written[]
---@field count integer of the events that those make
---@field spans {began: number, beat: number, tempo: Tempo}[] each tempo, from its time and straight beat
---@field claims table<integer, table> for each kind of message, the layers that have begun to send it, and when
---@field sounding table<integer, Written> the notes that have been sent and not ended
---@field strays integer? notes that MIDI has no key for
---@field solos table<integer, Written> the latest note of each instrument that has one voice
local Transcript = check.class("transcript")

local PER_BEAT, MOST_BEATS, MOST_LAYERS = 960, 250000, 1000
local NOTE_OFF, NOTE_ON, PROGRAM, SYSTEM = 0x80, 0x90, 0xC0, 0xF0
local TOO_MANY = "a MIDI file can have at most 1,000,000 events"

---@param stage Stage
---@return Transcript
function Transcript.new(stage)
    local self = setmetatable(
        { stage = stage, written = {}, count = 0, spans = {}, claims = {}, sounding = {}, solos = {} }, Transcript)
    self:note_tempo()
    return self
end

function Transcript:note_tempo()
    local clock, spans = self.stage.clock, self.spans
    local last = spans[#spans]
    spans[#spans + (last and last.began == clock.tempo_began and 0 or 1)] =
        { began = clock.tempo_began, beat = clock.first_beat, tempo = clock.tempo }
end

---@param entry Written
---@return Written
function Transcript:add(entry)
    self.written[#self.written + 1], self.count = entry, self.count + (entry.key and 2 or 1)
    entry.order = #self.written
    return entry
end

--- A voice starts, or a legato one moves to another note.
---@param voice Sound
function Transcript:begin(voice)
    local now, key, last = self.stage.clock:sample(), math.floor(voice.note + 0.5), self.solos[voice.pool]
    if last and not last.cut then
        last.cut, last.is_void = now, last.is_void or last.sample == now
    end
    voice.written = nil
    if voice.is_muted or voice.velocity <= 0 then
        return
    elseif key < 0 or key > 127 then
        self.strays = (self.strays or 0) + 1
        return
    end
    voice.written = self:add { sample = now, key = key, layer = voice.layer or voice.loop, instrument = voice.pool,
        velocity = math.max(1, math.floor(math.min(voice.velocity, 1) * 127 + 0.5)),
        channel = voice.midi_channel and (voice.midi_channel - 1) % 16,
        is_timed = voice.timed or voice.midi_key ~= nil }
    self.solos[voice.pool] = voice.voices == 1 and voice.written or nil
end

---@param status integer
---@param first integer?
---@return integer
local function kind_of(status, first)
    return status << 7 | (status < PROGRAM and first or 0)
end

--- The engine's messages have no layer, so whatever will send some says so first.
---@param status integer
---@param first integer
---@param layer string?
function Transcript:claim(status, first, layer)
    local claims = self.claims[kind_of(status, first)] or { taken = 0 }
    self.claims[kind_of(status, first)] = claims
    claims[#claims + 1] = { sample = self.stage.clock:sample(), layer = layer }
end

--- Takes a message that the engine has sent.
---@param sample integer
---@param status integer
---@param first integer?
---@param second integer?
function Transcript:hear(sample, status, first, second)
    local claims, kind = self.claims[kind_of(status, first)] or { taken = 0 }, status & 0xF0
    while claims[claims.taken + 1] and claims[claims.taken + 1].sample <= sample do
        claims.taken = claims.taken + 1
    end
    local layer = claims[claims.taken] and claims[claims.taken].layer
    if kind == NOTE_ON or kind == NOTE_OFF then
        local id = kind_of(status | NOTE_ON, first)
        if self.sounding[id] then
            self.sounding[id].cut = sample
        end
        local note = { sample = sample, key = first, velocity = second, channel = status & 15, layer = layer }
        self.sounding[id] = kind == NOTE_ON and second > 0 and self:add(note) or nil
        -- What the engine has put before a note's end, such as a pedal, stays there.
        for i = #self.written, kind == NOTE_OFF and 1 or math.maxinteger, -1 do
            local entry = self.written[i]
            if entry.key or entry.sample ~= sample or entry.is_early then
                break
            end
            entry.is_early = true
        end
    elseif kind ~= SYSTEM then
        self:add { status, first, second, sample = sample, layer = layer }
    end
end

--- The last span that begins by then.
---@param field "began"|"beat"
---@param value number
---@return table
function Transcript:span_at(field, value)
    local spans, low, high = self.spans, 1, #self.spans
    while low < high do
        local middle = (low + high + 1) // 2
        if spans[middle][field] <= value then
            low = middle
        else
            high = middle - 1
        end
    end
    return spans[low]
end

--- It counts straight beats, so a swing is in the notes' places.
---@param sample integer
---@return integer
function Transcript:tick_at(sample)
    local time = sample / self.stage.sr
    local span = self:span_at("began", time)
    return math.floor((span.beat + span.tempo.core:beats(time - span.began)) * PER_BEAT + 0.5)
end

---@param from integer a tick
---@param to integer
---@return number seconds the mean of a beat
function Transcript:beat_between(from, to)
    from, to = from / PER_BEAT, to / PER_BEAT
    local first, last = self:span_at("beat", from + 1e-9), self:span_at("beat", to - 1e-9)
    if first == last and first.tempo.steady then
        return 60 / first.tempo.steady
    end
    return (last.began - first.began + last.tempo.core:seconds(to - last.beat)
        - first.tempo.core:seconds(math.max(0, from - first.beat))) / (to - from)
end

--- What lies in a region. A note that is down at its start begins there, after each controller's last value.
---@param from integer a sample
---@param to integer
---@param origin integer the tick of `from`
---@return MidiEntry[]
function Transcript:entries(from, to, origin)
    local entries, earlier, kept, ticks = {}, {}, {}, self:tick_at(to) - origin
    for _, entry in ipairs(self.written) do
        local quiet = not entry.is_timed and entry.quiet and math.max(entry.quiet - self.stage.end_fade, entry.sample)
        local ends = math.min(entry.cut or to, quiet or to, to)
        entry.tick = math.max(0, self:tick_at(entry.sample) - origin)
        entry.ends = entry.key and math.max(self:tick_at(ends) - origin, entry.sample >= from and entry.tick + 1 or 0)
        if not entry.key and entry.sample < from then
            earlier[kind_of(entry[1], entry[2])] = entry
        elseif entry.sample < to and not entry.is_void and (not entry.key or entry.ends > 0 and entry.tick < ticks) then
            table.insert(kept, entry)
        end
    end
    for _, list in ipairs { earlier, kept } do
        for _, entry in pairs(list) do
            entry.rank = list == earlier and -1 or entry.tick
            table.insert(entries, entry)
        end
    end
    table.sort(entries, function(a, b)
        return a.rank < b.rank or a.rank == b.rank and a.order < b.order
    end)
    return entries
end

---@param from integer? the sample at which the file starts, once that is known
---@param to integer
---@return string? problem if no file could hold so much
function Transcript:check(from, to)
    if self.count > parser.MOST_EVENTS then
        return TOO_MANY
    elseif from and self:tick_at(to) - self:tick_at(from) > MOST_BEATS * PER_BEAT then
        return "a MIDI file can last at most 250,000 beats"
    end
end

---@param from integer a sample
---@param to integer
---@param attend function is called often
---@return string? bytes
---@return string|integer problem or else the number of notes and messages
function Transcript:encode(from, to, attend)
    local origin, problem = self:tick_at(from), self:check(from, to)
    local ticks, layers, count = problem and 0 or self:tick_at(to) - origin, {}, 0
    local changes = tempos.changes(function(first, last)
        local seconds = self:beat_between(origin + first, origin + last)
        local microseconds = math.floor(seconds * 1e6 + 0.5)
        if microseconds < 1 or microseconds > Track.LONGEST_BEAT then
            problem = problem or ("a MIDI file holds tempos from 3.58 to 60,000,000 bpm, not %g"):format(60 / seconds)
        end
        return microseconds
    end, ticks, attend)
    local entries = self:entries(from, to, origin)
    for _, entry in ipairs(entries) do
        count, layers[entry.layer or 0] = count + (layers[entry.layer or 0] and 0 or 1), true
    end
    problem = problem or self.count + #changes > parser.MOST_EVENTS and TOO_MANY
        or count > MOST_LAYERS and ("a MIDI file can have at most %d layers"):format(MOST_LAYERS) or nil
    if problem then
        return nil, problem
    elseif self.strays then
        self.stage.report(("%d note(s) outside MIDI's range of 0 to 127 are left out"):format(self.strays))
    end
    return arrangement.encode(entries, changes, { ticks = ticks, per_beat = PER_BEAT, bar = self.stage.bar }), #entries
end

return Transcript
