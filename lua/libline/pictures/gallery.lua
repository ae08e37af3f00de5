--- The panels that `libline plot` draws of a script: its lines, its signals, and its sounds.
local Bars = require "libline.pictures.bars"
local Catalogue = require "libline.pictures.catalogue"
local check = require "libline.base.check"
local core = require "libline.core"
local exact = require "libline.base.exact"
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

--- The part of a piece to draw.
---@class PlotRegion
---@field from Place?
---@field to Place?
---@field seconds number? counted from `from`
---@field bar number? its beats, if the user has given them

---@class Gallery
---@field region PlotRegion
---@field is_early boolean the piece has yet to reach the region
---@field catalogue Catalogue for the piece to fill
---@field groups SoundGroup[] and each by its key
---@field parts {signal: Signal, track: Track, group: SoundGroup, kind: string?}[]
---@field seen table<Signal, true> that have a track
---@field has_effect boolean? on the output
---@field left_out integer signals and sounds past the limit
local Gallery = check.class("gallery")

--- Of signals, and again of sounds.
local MOST_TRACKS = 16
--- The number of a line's node, if it counts from beat 0.
local ON_GRID = 1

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

---@param sound Sound
---@return string? key of its group, if it is drawn
local function key_of(sound)
    if sound.tap or sound.is_bridge or sound.is_on_output or is_bare_line(sound) then
        return nil
    end
    return sound.pool and "pool " .. sound.pool or sound.name and "name " .. sound.name or tostring(sound.place)
end

---@param gallery Gallery
---@param sound Sound
local function watch_sound(gallery, sound)
    gallery.has_effect = gallery.has_effect or sound.is_on_output
    local key = key_of(sound)
    if not key then
        return
    end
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

--- On the way to the region: what is over gives up its panel, and what still sounds starts afresh.
---@param gallery Gallery
local function forget_past(gallery)
    local groups, parts, wanted = {}, {}, {}
    gallery.catalogue:forget_past()
    for _, sound in ipairs(gallery.catalogue.sounds) do
        local key = key_of(sound)
        local group = gallery.groups[key]
        if group and not groups[key] then
            groups[key], groups[#groups + 1], group.count, wanted[group.track or group] = group, group, 0, true
        end
        if group then
            group.count = group.count + 1
        end
    end
    for _, part in ipairs(gallery.parts) do
        if part.track.host.state == "over" then
            gallery.seen[part.signal], gallery.seen[signal.parts(part.signal)[1]] = nil, nil
        else
            parts[#parts + 1], wanted[part.track] = part, true
        end
    end
    gallery.groups, gallery.parts = groups, parts
    gallery.tracks:restart(wanted)
    gallery.bars:restart()
end

---@param region PlotRegion
---@return Gallery
function Gallery.new(region)
    local from = region.from
    local gallery = setmetatable({ groups = {}, parts = {}, seen = {}, left_out = 0, region = region,
        is_early = from ~= nil and (from.seconds or from.beat) > 0 }, Gallery)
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

--- Plays the piece to the region's end, or its own. With neither, it gets a few seconds.
---@param piece Piece that was loaded with this gallery's catalogue
---@param is_interrupted fun(): boolean
function Gallery:play(piece, is_interrupted)
    local stage, engine, region = piece.stage, piece.stage.engine, self.region
    self.bars = Bars.new(stage, (region.bar or (region.from or {}).beat or (region.to or {}).beat) ~= nil)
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
        self.bars:follow()
    end
    -- A script that only defines signals is idle from the start, and they are still drawn.
    local function is_over()
        return stage:is_idle() and (stage:idle_from() > 0 or not self.groups[1])
    end
    local function play_until(where, most, take, after_block)
        while stage:frames_to(where) > 0 and not is_interrupted() and not is_over() do
            stage:play_block(math.min(most, stage:frames_to(where)), take, follow)
            piece:raise_failure()
            after_block(self)
        end
    end
    local function draw_until(where)
        play_until(where, self.tracks.block, render, function() end)
    end
    if self.is_early then
        play_until(region.from, math.maxinteger, function(frames) engine:render(frames) end, forget_past)
        self.is_early = false
        if stage:frames_to(region.from) > 0 and not is_interrupted() then
            error(("the piece ends at %g s, before --from"):format(stage:idle_from() / stage.sr), 0)
        elseif region.to and stage:frames_to(region.to) == 0 then
            error("--to must come after --from", 0)
        end
    end
    local began = engine:now() / stage.sr
    draw_until(region.to or { seconds = began + (region.seconds or portrait.USUAL_SECONDS) })
    if not region.to and not region.seconds and not stage:is_idle() and is_winding_down(stage) then
        draw_until { seconds = began + portrait.LONGEST_SECONDS }
    end
    self.last = is_over() and stage:idle_from() or engine:now()
    for line in pairs(self.catalogue.played) do
        self.bars.are_used = self.bars.are_used or line.timing == "follow"
    end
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

--- The beat of the piece from which a sound plays a line that keeps to the clock.
---@param line Line
---@param sound Sound?
---@return number?
local function first_beat_of(line, sound)
    local node = sound and line.timing == "follow" and graph.flatten(sound.signal)[sound.graph.lines[line][1]]
    return node and node.unit == "line" and node.number ~= ON_GRID and sound.first_beat or nil
end

--- In a region, a line that does not play there is left out.
---@param gallery Gallery
---@param piece Piece
---@param is_region boolean
---@return Panel[]
local function line_panels(gallery, piece, is_region)
    local catalogue, entries, panels = gallery.catalogue, {}, {}
    for _, entry in ipairs(piece:lines()) do
        entries[#entries + 1] = (catalogue.played[entry.line] or not is_region) and entry or nil
    end
    for i, entry in ipairs(titles.of_lines(catalogue, entries)) do
        local line, sound, notes = entry.line, catalogue.played[entry.line], { entry.note }
        local beat = gallery.bars.are_used and sound and sound.first_beat
        notes[#notes + 1] = beat and ("from bar %d"):format((beat + exact.slack(beat)) // piece.stage.bar + 1) or nil
        line.is_spent = true
        local span = gallery.groups[1] and (gallery.last - gallery.tracks.first) / piece.sr
        panels[i] = picture.panel(line, entry.title, span, first_beat_of(line, sound))
        panels[i].note, panels[i].is_line = notes[1] and table.concat(notes, "; "), true
    end
    return panels
end

--- The panels in order, each with a title of its own.
---@param piece Piece that has been played
---@return Panel[]
function Gallery:panels(piece)
    local catalogue, sr, is_region = self.catalogue, piece.sr, (self.region.from or self.region.to) ~= nil
    local panels = line_panels(self, piece, is_region)
    local function add(title, track, note)
        if track and track.outline.count > 0 and self.last > track.first then
            table.insert(panels, { title = title, note = note, trace = function(columns, bar)
                return self.bars:rule(track.outline:trace(track.first, sr, columns, self.last - track.first), bar)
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
        local is_unused = not is_region and not self.seen[input] and not is_defined(input)
        room = room - (is_unused and 1 or 0)
        if is_unused and room >= 0 then
            piece:call(function()
                local ok, trace = pcall(portrait.of, input, sr, self.region.seconds)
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
        add("output", { outline = self.output, first = self.tracks.first })
    end
    self.left_out = math.max(0, -room) + math.max(0, #self.groups - MOST_TRACKS)
    titles.distinguish(panels)
    return panels
end

return Gallery
