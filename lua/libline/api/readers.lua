--- A line from a file, in the format that its extension names.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local disk = require "libline.base.disk"
local lazy = require "libline.base.lazy"
local Line = require "libline.gesture.line"
local source = require "libline.base.source"
local Tempo = require "libline.gesture.tempo"
local columns = lazy.require "libline.spreadsheet.columns"

---@alias ReadOptions {sr: integer?, bpm: number|Line|Tempo|"follow"?, name: string?,
--- time: string|integer?, value: string|integer?, decimal: "."|","?}
---@alias Refuse fun(row: integer?, problem: string) raises an error

local readers = {}

---@param line Line
---@param text string
---@param _ ReadOptions
---@param refuse Refuse
local function from_line(line, text, _, refuse)
    -- Not context.new_line, which would count it among the script's lines.
    local bpm = Line.new(core.line(line.sr), line.sr, nil, 1)
    local read, row, problem = core.read_text(line.core, bpm.core, text)
    if not read then
        refuse(row, problem)
    elseif bpm.core:npoints() == 0 then
        context.set_timing(line, read.follows and "follow" or read.scale)
        return
    end
    bpm.timing = read.tempo_scale
    local tempo, unusable = Tempo.of_line(bpm)
    context.set_timing(line, tempo or refuse(nil, unusable))
end

---@param line Line
---@param text string
---@param options ReadOptions
---@param refuse Refuse
local function from_table(line, text, options, refuse)
    local times, values = columns.read(text, options, refuse)
    for i, time in ipairs(times) do
        line.core:edit("insert", 0, time, values[i], "linear")
    end
end

local formats = { line = from_line, csv = from_table, tsv = from_table, txt = from_table, lab = from_table,
    brk = from_table, pitchtier = from_table, intensitytier = from_table, durationtier = from_table,
    amplitudetier = from_table }

---@param path string
---@param sr integer
---@param options ReadOptions
---@return Line
function readers.read(path, sr, options)
    local fill, problem = disk.format_of(path, formats)
    check.ok("path", problem)
    local timing, name = Line.timing_for(options.bpm), options.name and check.type("name", options.name, "string")
    local bytes, unread = disk.read(path, disk.LARGEST, disk.TOO_LARGE)
    if unread then
        check.fail(unread)
    end
    local line = context.new_line(sr, 1, name)
    fill(line, source.text_of(bytes), options, function(row, cause)
        check.fail(("%s%s: %s"):format(path, row and ", row " .. row or "", cause))
    end)
    if options.bpm then
        context.set_timing(line, timing)
    end
    return line
end

--- For a line's file, a function that reads it, to be run in place of a script. Any other path is a script's.
---@param path string
---@param sr integer
---@return string|function
function readers.as_script(path, sr)
    return disk.format_of(path, formats) and function()
        readers.read(path, sr, { name = path:match("([^/\\]*)%.%w+$") })
    end or path
end

return readers
