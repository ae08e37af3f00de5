--- What a script makes, found by playing it silently: for plots and exports.
local context = require "libline.stage.context"
local Gallery = require "libline.pictures.gallery"
local Piece = require "libline.testing.piece"
local readers = require "libline.api.readers"
local titles = require "libline.pictures.titles"

local survey = {}

--- A script on a stage like the player's. A line's file counts as a script that reads it.
---@param player Player
---@param path string
---@param catalogue Catalogue?
---@return Piece
local function piece_of(player, path, catalogue)
    local like = player.stage
    local piece = Piece.load(readers.as_script(path, player.sr), player.sr, player.channels,
        { timeout = like.timeout, attend = like.attend, read_sound = like.read_sound, witness = catalogue,
            more_memory = like.more_memory, bar = like.bar })
    -- ll.bpm may have come after the lines that follow it.
    for _, line in ipairs(piece.catalogue.made) do
        if line.timing == "follow" then
            piece:call(context.set_timing, line, "follow")
        end
    end
    return piece
end

--- Holds back what scripts print before a gallery's region, until the value that it gives is closed.
---@param gallery Gallery
---@return table
local function quiet_while_early(gallery)
    local globals = package.loaded._G
    local aloud = globals.print
    function globals.print(...)
        if not gallery.is_early then
            aloud(...)
        end
    end
    return setmetatable({}, { __close = function()
        globals.print = aloud
    end })
end

--- What there is to draw of a part of a script.
---@param player Player
---@param path string
---@param region PlotRegion
---@param is_interrupted fun(): boolean
---@return Panel[]
---@return integer left_out signals and sounds past the limit
function survey.panels(player, path, region, is_interrupted)
    local gallery = Gallery.new(region)
    local _ <close> = quiet_while_early(gallery)
    local piece = piece_of(player, path, gallery.catalogue)
    gallery:play(piece, is_interrupted)
    return gallery:panels(piece), gallery.left_out
end

--- One of the lines that a script makes in its first seconds, by its name or its title in a plot.
---@param player Player
---@param path string
---@param name string? needed if there are several
---@param seconds number
---@param is_interrupted fun(): boolean
---@return Line
function survey.line(player, path, name, seconds, is_interrupted)
    local piece, names, seen = piece_of(player, path), {}, {}
    local clock = piece.stage.clock
    while piece.stage.scheduler.count > 0 and clock.time < seconds and not is_interrupted() do
        piece:skip(math.max(math.min(1, seconds - clock.time), 1 / player.sr))
    end
    for _, entry in ipairs(piece:lines()) do
        names[#names + 1], seen[entry.name] = not seen[entry.name] and entry.name or nil, true
    end
    local is_found, line = pcall(piece.line, piece, name or #names == 1 and names[1])
    if is_found then
        return line
    end
    for _, entry in ipairs(titles.of_lines(piece.catalogue, piece:lines())) do
        if entry.title == name then
            return entry.line
        end
    end
    if #names == 0 then
        error(path .. " makes no lines", 0)
    end
    error(("%s %s; its lines are %s"):format(path, name and ("has no line %q"):format(name) or "needs --line NAME",
        table.concat(names, ", ")), 0)
end

return survey
