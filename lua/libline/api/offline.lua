--- Sound with no device.
local check = require "libline.check"
local context = require "libline.context"
local core = require "libline.core"
local Piece = require "libline.piece"
local signal = require "libline.signal"
local solo = require "libline.solo"
local Tempo = require "libline.tempo"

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
    local arrays = { solo.render(stage, stage.clock:sample_of(seconds)) }
    stage.engine:close()
    return table.unpack(arrays)
end

--- Runs a script, or a function, on a stage of its own, to be rendered and inspected.
---@param script string|function
---@param options {sr: integer?, channels: integer?, samples: table<string, number[]>?}?
---@return Piece
function ll.load(script, options)
    if type(script) ~= "function" then
        check.type("script", script, "string")
    end
    options = check.options(options, { sr = true, channels = true, samples = true })
    return (Piece.load(script, check.sr(options.sr or context.sr()),
        check.integer("channels", options.channels or 2, 1, core.max_channels),
        options.samples and check.type("samples", options.samples, "table")))
end

return ll
