--- The panels that `libline plot` draws of a script: its lines, its signals, and its sounds.
local Catalogue = require "libline.pictures.catalogue"
local check = require "libline.base.check"
local core = require "libline.core"
local graph = require "libline.signal.graph"
local Outline = require "libline.plot.outline"
local picture = require "libline.gesture.picture"
local portrait = require "libline.pictures.portrait"
local signal = require "libline.signal.signal"
local titles = require "libline.pictures.titles"
local Tracks = require "libline.pictures.tracks"

--- The sounds of one instrument, one name or one place in the script.
---@class SoundGroup
---@field first Sound
---@field count integer
---@field track Track?

---@class Gallery
---@field catalogue Catalogue for the piece to fill
---@field groups SoundGroup[] and each by its key
---@field parts {signal: Signal, track: Track, group: SoundGroup, kind: string?}[]
---@field seen table<Signal, true> that have a track
---@field has_effect boolean? on the output
---@field left_out integer signals and sounds past the limit
local Gallery = check.class("gallery")

--- Of signals, and again of sounds.
local MOST_TRACKS = 16

---@param sound Sound
---@return boolean
local function is_bare_line(sound)
    return check.describe(sound.signal) == "line"
end

--- What a node is called, if it is drawn even with no name.
---@param node Input
---@return string?
local function kind_of(node)
    local unit = type(node) == "table" and node.unit or ""
    return unit == "rline" and "random line" or unit:find("envelope$") and "envelope" or nil
end

--- Follows the named signals that a sound is the first to use, and its first unnamed one of each kind.
---@param gallery Gallery
---@param sound Sound
---@param group SoundGroup
local function watch_parts(gallery, sound, group)
    local nodes, index = graph.flatten(sound.signal)
    local function watch(input, kind)
        if #gallery.parts < MOST_TRACKS then
            -- A signal at the limit of size has no room for a meter.
            local ok, track = pcall(gallery.tracks.of_part, gallery.tracks, input, sound)
            gallery.parts[#gallery.parts + 1] = ok and { signal = input, track = track, group = group, kind = kind }
                or nil
            gallery.seen[input], gallery.seen[signal.parts(input)[1]] = true, true
        end
    end
    for _, input in ipairs(gallery.catalogue.named_signals) do
        if input == sound.signal then
            gallery.seen[input] = true
        elseif not gallery.seen[input] and index[signal.parts(input)[1]] then
            watch(input)
        end
    end
    local kinds = {}
    for _, node in ipairs(group.count == 1 and nodes or {}) do
        local kind = kind_of(node)
        if kind and not kinds[kind] and not gallery.seen[node] and node ~= sound.signal then
            kinds[kind] = true
            watch(node, kind)
        end
    end
end

---@param gallery Gallery
---@param sound Sound
local function watch_sound(gallery, sound)
    gallery.has_effect = gallery.has_effect or sound.is_on_output
    if sound.tap or sound.is_bridge or sound.is_on_output or is_bare_line(sound) then
        return
    end
    local key = sound.pool and "pool " .. sound.pool or sound.name and "name " .. sound.name or tostring(sound.place)
    local group = gallery.groups[key] or { first = sound, count = 0 }
    gallery.tracks = gallery.tracks or Tracks.new(sound.stage)
    if group.count == 0 then
        gallery.groups[key] = group
        table.insert(gallery.groups, group)
    end
    group.count = group.count + 1
    if group.track or #gallery.groups <= MOST_TRACKS then
        group.track = gallery.tracks:of_sound(sound, group.track)
        watch_parts(gallery, sound, group)
    end
end

---@return Gallery
function Gallery.new()
    local gallery = setmetatable({ groups = {}, parts = {}, seen = {}, left_out = 0 }, Gallery)
    gallery.catalogue = Catalogue.new(function(sound)
        watch_sound(gallery, sound)
    end)
    return gallery
end

--- Whether only sounds are left, and they will end.
---@param stage Stage
---@return boolean
local function is_winding_down(stage)
    return stage.scheduler.count == 0 and select(2, stage.roster:longest()) < core.never
end

--- Plays the piece until it ends, or for `seconds`. With none, an endless one gets a few.
---@param piece Piece that was loaded with this gallery's catalogue
---@param seconds number?
---@param is_interrupted fun(): boolean
function Gallery:play(piece, seconds, is_interrupted)
    local stage, engine = piece.stage, piece.stage.engine
    self.tracks, self.output = self.tracks or Tracks.new(stage), Outline.new(stage.channels)
    local function render(frames)
        local arrays = {}
        for c = 1, stage.channels do
            arrays[c] = {}
        end
        engine:render(frames, table.unpack(arrays))
        self.output:add(arrays, frames)
        self.tracks:read()
    end
    local function follow()
        self.tracks:follow()
    end
    -- A script that only defines signals is idle from the start, and they are still drawn.
    local function is_over()
        return stage:is_idle() and (stage:idle_from() > 0 or not self.groups[1])
    end
    local function play_until(time)
        local last = stage.clock:sample_of(time)
        while engine:now() < last and not is_interrupted() and not is_over() do
            stage:play_block(math.min(self.tracks.block, last - engine:now()), render, follow)
            piece:raise_failure()
        end
    end
    play_until(seconds or portrait.USUAL_SECONDS)
    if not seconds and not stage:is_idle() and is_winding_down(stage) then
        play_until(portrait.LONGEST_SECONDS)
    end
    self.last = is_over() and stage:idle_from() or engine:now()
end

---@param catalogue Catalogue
---@param sound Sound
---@return string? name of its instrument, itself or its signal
local function name_of(catalogue, sound)
    if sound.pool then
        return catalogue.instruments[sound.pool]
    end
    return sound.name or catalogue.names[sound.signal]
end

--- Whether a signal only reads a name that ll.define has given, whose own panel shows it.
---@param input Signal
---@return boolean
local function is_defined(input)
    local first = signal.parts(input)[1]
    return type(first) == "table" and first.unit == "bus" and first.port.definition ~= nil
end

--- The panels in order, each with a title of its own.
---@param piece Piece that has been played
---@param seconds number? for the signals that no sound uses
---@return Panel[]
function Gallery:panels(piece, seconds)
    local catalogue, sr, panels = self.catalogue, piece.sr, {}
    for i, entry in ipairs(titles.of_lines(catalogue, piece:lines())) do
        entry.line.is_spent = true
        panels[i] = picture.panel(entry.line, entry.title, self.groups[1] and self.last / sr)
        panels[i].note, panels[i].is_line = entry.note, true
    end
    local function add(title, track, note)
        if track.outline.count > 0 and self.last > track.first then
            table.insert(panels, { title = title, note = note, trace = function(columns)
                return track.outline:trace(track.first, sr, columns, self.last - track.first)
            end })
        end
    end
    for _, part in ipairs(self.parts) do
        local sound = part.group.first
        local name = name_of(catalogue, sound)
        local where = name and " in " .. name or sound.place and " at " .. titles.short(sound.place) or ""
        if not is_defined(part.signal) then
            add(catalogue.names[part.signal] or part.kind .. where, part.track)
        end
    end
    local room = MOST_TRACKS - #self.parts
    for _, input in ipairs(catalogue.named_signals) do
        local is_unused = not self.seen[input] and not is_defined(input)
        room = room - (is_unused and 1 or 0)
        if is_unused and room >= 0 then
            piece:call(function()
                local ok, trace = pcall(portrait.of, input, sr, seconds)
                panels[#panels + 1] = ok and { title = catalogue.names[input], trace = trace } or nil
            end)
        end
    end
    local heard = 0
    for _, group in ipairs(table.move(self.groups, 1, MOST_TRACKS, 1, {})) do
        local sound = group.first
        local kind = sound.pool and "voices" or sound.port and sound.key == sound.port and "signal" or "sound"
        local name = name_of(catalogue, sound) or sound.place and "at " .. titles.short(sound.place)
        add(name and kind .. " " .. name or kind, group.track,
            group.count > 1 and ("played %d times"):format(group.count) or nil)
        heard = heard + (sound.port and 0 or 1)
    end
    if heard > 1 or self.has_effect then
        add("output", { outline = self.output, first = 0 })
    end
    self.left_out = math.max(0, -room) + math.max(0, #self.groups - MOST_TRACKS)
    titles.distinguish(panels)
    return panels
end

return Gallery
