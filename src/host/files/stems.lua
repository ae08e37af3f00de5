--- The files of render --stems. None is put in place until all are complete.
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local native = require "libline.native"
local Player = require "libline.player"
local sound_files = require "libline.files"

---@class Stems
---@field player Player
---@field folder string ending in a slash
---@field extension string
---@field format string
---@field sources Stem[]
---@field tracks {cannot: string, writer: userdata, commit: function, peak: number}[] one for each of those
---@field taken table<string, true> file names, in lower case
---@field made string[] the folders to remove if the render fails, outermost first
local Stems = Player.class("stems")

local REST, LONGEST_NAME = "rest", 100

---@param folder string
---@param made string[] to add to
local function make_folders(folder, made)
    for slash in folder:gmatch("[^/]()/") do
        local path = folder:sub(1, slash - 1)
        if not native.file_info(path) then
            exit.unless_failed("cannot make " .. path, sound_files.make_folder(path))
            table.insert(made, path)
        end
    end
end

--- Before the script starts.
---@param player Player
---@param chosen table the command's options
---@return Stems
function Stems.new(player, chosen)
    if chosen.stems == "" then
        exit.misuse("--stems needs the name of a folder")
    end
    local self = setmetatable({ player = player, folder = chosen.stems:gsub("/*$", "/", 1), tracks = {}, taken = {},
        extension = chosen.output:match("%.%w+$"), format = files.sound_format(chosen.output), made = {},
        sources = player:keep_stems() }, Stems)
    exit.defer(function()
        for i = #self.made, 1, -1 do
            os.remove(self.made[i])
        end
    end)
    make_folders(self.folder, self.made)
    local here = (native.file_info(self.folder .. ".") or {}).path
    if not here then
        exit.fail(chosen.stems .. " is not a folder")
    end
    for _, path in ipairs { chosen.output, chosen.input } do
        for _, spelling in ipairs { path, (native.file_info(path) or {}).path } do
            local folder, name = spelling:match("^(.-)([^/]*)$")
            if (native.file_info(folder .. ".") or {}).path == here then
                self.taken[name:lower()] = true
            end
        end
    end
    return self
end

--- A name for a new file in the folder, which differs from the others even where case does not count.
---@param layer string? nil for the rest
---@return string
function Stems:name_for(layer)
    local base = (layer or REST):gsub(utf8.len(layer or "") and "[^%w _.#+\128-\255-]" or "[^%w _.#+-]", "_")
    base = base:gsub("\194[\128-\159]", "_"):gsub("^[. -]", "_")
    base = #base > LONGEST_NAME and base:sub(1, utf8.offset(base, 0, LONGEST_NAME + 1) - 1) or base
    base = base == "" and "_" or base
    local name, count = base .. self.extension, 1
    while self.taken[name:lower()] or layer and count == 1 and base:lower() == REST do
        count = count + 1
        name = ("%s-%d%s"):format(base, count, self.extension)
    end
    self.taken[name:lower()] = true
    return name
end

--- Takes the block that has just been rendered.
---@param first integer its first sample
---@param frames integer
---@param start integer? the sample at which the files begin, once that has come
function Stems:write(first, frames, start)
    for i, source in ipairs(self.sources) do
        if not self.tracks[i] then
            local path = self.folder .. self:name_for(source.name)
            local temporary, commit = files.replacement(path)
            local cannot = "cannot write " .. path
            local writer = exit.unless_failed(cannot,
                sound_files.writer(temporary, self.format, self.player.sr, self.player.channels))
            exit.unless_failed(cannot, writer:pad(first - (start or first)))
            self.tracks[i] = { cannot = cannot, writer = writer, commit = commit, peak = 0 }
        end
        local track = self.tracks[i]
        track.writer:take(source.handle, first, frames)
        if start then
            track.peak = math.max(track.peak, exit.unless_failed(track.cannot, track.writer:write(frames, 0)))
        end
    end
end

--- Ends the files of the layers that were heard, all at one length.
---@param length integer that of the mix
---@return integer length which is more if the effect on the output has silenced the end of a stem
---@return number peak
function Stems:close(length)
    local heard, peak = {}, 0
    for _, track in ipairs(self.tracks) do
        if track.peak > 0 then
            length, peak = math.max(length, track.writer:length()), math.max(peak, track.peak)
            table.insert(heard, track)
        end
    end
    for _, track in ipairs(heard) do
        exit.unless_failed(track.cannot, track.writer:pad(length))
        exit.unless_failed(track.cannot, track.writer:close())
    end
    self.tracks = heard
    return length, peak
end

function Stems:commit()
    self.made = {}
    for _, track in ipairs(self.tracks) do
        track.commit()
    end
end

return Stems
