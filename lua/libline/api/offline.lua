--- Sound with no device.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local entries = require "libline.api.entries"
local lazy = require "libline.base.lazy"
local signal = require "libline.signal.signal"
local solo = require "libline.stage.solo"
local Tempo = require "libline.gesture.tempo"

local function guard_pieces()
    entries.guard("piece")
end
local Piece = lazy.require("libline.testing.piece", guard_pieces)

local ll = {}

--- The first `seconds` of a signal, with no fade: an array for each channel.
---@param input Input
---@param seconds number
---@param options {sr: integer?, bpm: number|Line?}? bpm is the tempo that lines follow
---@return number[] ...
function ll.render(input, seconds, options)
    options = check.options(options, { sr = true, bpm = true })
    local sr = check.sr(options.sr or context.sr())
    local channels = #signal.parts(signal.check("signal", input))
    check.number("seconds", seconds, 0, core.max_render // channels / sr)
    local tempo = options.bpm and Tempo.of("bpm", options.bpm)
    local stage = solo.raw(input, sr)
    if tempo then
        stage:set_tempo(tempo)
    end
    local arrays = { stage:render(stage.clock:sample_of(seconds)) }
    stage.engine:close()
    return table.unpack(arrays)
end

--- Runs a script, or a function, on a stage of its own, to be rendered and inspected.
---@param script string|function
---@param options {sr: integer?, channels: integer?, bar: number?, samples: table<string, number[]>?}?
---@return Piece
function ll.load(script, options)
    if type(script) ~= "function" then
        check.type("script", script, "string")
    end
    options = check.options(options, { sr = true, channels = true, bar = true, samples = true })
    local from = context.current()
    return (Piece.load(script, check.sr(options.sr or context.sr()),
        check.integer("channels", options.channels or 2, 1, core.max_channels),
        { stand_ins = options.samples and check.type("samples", options.samples, "table"),
            bar = options.bar and check.number("bar", options.bar, 0.25, 1024),
            read_sound = from and from.read_sound }))
end

return ll
