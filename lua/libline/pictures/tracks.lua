--- Watches a piece's signals as it plays. Each is played a second time, unheard, beside the sound that
--- uses it, so it meets the same gates, controls and tempo, and the piece itself is left as it is.
local check = require "libline.base.check"
local core = require "libline.core"
local Outline = require "libline.plot.outline"
local Port = require "libline.stage.port"
local signal = require "libline.signal.signal"
local Sound = require "libline.stage.sound"

---@class Track
---@field outline Outline
---@field first integer the sample at which its outline starts
---@field meter Sound
---@field nodes integer[] the meter's window on each channel
---@field host Sound? the sound that it is a part of, and ends with
---@field port Port? or else where the twins of its sounds play

---@class Tracks
---@field block integer the most frames to render between calls of `read`
---@field first integer the sample at which the tracks of sounds start
---@field list Track[]
---@field twins {twin: Sound, host: Sound}[]
local Tracks = check.class("tracks")

---@param stage Stage
---@return Tracks
function Tracks.new(stage)
    return setmetatable({ stage = stage, list = {}, twins = {}, first = 0, sink = Port.new(stage, "", 1),
        block = math.min(core.block, stage.sr) }, Tracks)
end

---@param stage Stage
---@param input Input
---@param port Port
---@return Sound
---@return table<Signal, integer> windows
local function unheard(stage, input, port)
    local sound = Sound.new(stage, input, { port = port })
    local windows = sound.graph.windows
    -- The script's own windows stay with its own sounds.
    sound.graph.windows, sound.family, sound.place = {}, nil, nil
    return sound, windows
end

---@param tracks Tracks
---@param input Input
---@return Track
local function metered(tracks, input)
    local stage, parts, nodes = tracks.stage, {}, {}
    for c, part in ipairs(signal.parts(input)) do
        parts[c] = signal.node { unit = "window", number = tracks.block / stage.sr, part }
    end
    local meter, windows = unheard(stage, signal.apply("keep", signal.of_channels(parts)), tracks.sink)
    for c, part in ipairs(parts) do
        nodes[c] = windows[part]
    end
    table.insert(tracks.list,
        { outline = Outline.new(#parts), meter = meter, nodes = nodes, first = stage.clock:sample() })
    return tracks.list[#tracks.list]
end

--- A track for a signal that a sound uses, as that sound is launched.
---@param input Signal
---@param host Sound
---@return Track
function Tracks:of_part(input, host)
    local track = metered(self, input)
    track.host = host
    self.stage:desk():launch(track.meter)
    return track
end

--- Adds a sound to a track, as it is launched.
---@param host Sound
---@param track Track? a new one by default
---@return Track
function Tracks:of_sound(host, track)
    if not track then
        local port = Port.new(self.stage, "", #signal.parts(host.signal))
        track = metered(self, port:reader())
        -- Every sound's track starts at one sample, so that they line up.
        track.port, track.outline, track.first = port, Outline.new(port.channels, track.first - self.first), self.first
        track.meter:start()
    end
    local twin = unheard(self.stage, host.signal, track.port)
    table.insert(self.twins, { twin = twin, host = host })
    self.stage:desk():launch(twin)
    return track
end

---@param sound Sound
---@return boolean
local function has_stopped(sound)
    return sound.state == "stopped" or sound.state == "over"
end

--- Passes on what tasks have just done to the sounds themselves.
function Tracks:follow()
    local kept = {}
    for _, pair in ipairs(self.twins) do
        if has_stopped(pair.host) then
            pair.twin:stop()
        elseif pair.host.released then
            pair.twin:release()
        end
        kept[#kept + 1] = not has_stopped(pair.host) and pair or nil
    end
    self.twins = kept
    for _, track in ipairs(self.list) do
        if track.host and track.host.released and not track.is_released then
            track.is_released = true
            for _, nodes in pairs(track.meter.graph.lines) do
                track.meter:steer(nodes, "release")
            end
        end
    end
end

--- Starts some tracks afresh from now, and ends the rest.
---@param wanted table<Track, true>
function Tracks:restart(wanted)
    local kept = {}
    self.first = self.stage.engine:now()
    for _, track in ipairs(self.list) do
        if wanted[track] then
            kept[#kept + 1], track.outline, track.first = track, Outline.new(#track.nodes), self.first
        else
            track.meter:stop()
        end
    end
    self.list = kept
end

--- Takes in the frames that have just been rendered.
function Tracks:read()
    local now = self.stage.engine:now()
    for _, track in ipairs(self.list) do
        local fresh = now - track.first - track.outline.count
        if track.host and track.host.state == "over" and track.meter.state == "playing" then
            track.meter:stop()
        elseif fresh > 0 and track.meter.state == "playing" then
            local arrays = {}
            for c, node in ipairs(track.nodes) do
                arrays[c] = track.meter.handle:window(node)
            end
            track.outline:add(arrays, math.min(fresh, #arrays[1]))
        end
    end
end

return Tracks
