--- A line as the bytes of a file, in the format that the file's extension names.
local check = require "libline.base.check"
local core = require "libline.core"
local disk = require "libline.base.disk"
local lane = require "libline.gesture.lane"
local rows = require "libline.gesture.rows"

---@alias WriteOptions {tolerance: number?, seconds: number?, cc: integer|"bend"?, channel: integer?}
---@alias Encoder fun(line: Line, options: WriteOptions, attend: function): string

local writers = {}

local OPTIONS = { tolerance = true, seconds = true, cc = true, channel = true }
--- A string for each row would take several times the size of the file.
local ROWS_A_PAGE = 1024
local STEPS_UNATTENDED = 256

---@param line Line
---@return string
local function as_line(line)
    local handle, tempo = line.core, type(line.timing) == "table" and line.timing or {}
    if tempo.steady then
        handle = handle:copy(line.sr)
        handle:timescale(60 / tempo.steady)
    end
    local text, problem = core.write_text(handle, tempo.line)
    check.ok("self", problem)
    return text
end

--- A script may have set a locale with a decimal comma.
---@param number number
---@param digits integer
---@return string
local function spell(number, digits)
    return (("%." .. digits .. "g"):format(number):gsub("[^%de+-]+", "."))
end

--- With the fewest digits that give the same 32-bit float.
---@param value number
---@return string
local function spell_level(value)
    local bits = ("f"):pack(value)
    for digits = 6, 8 do
        local text = spell(value, digits)
        if ("f"):pack(tonumber(text)) == bits then
            return text
        end
    end
    return spell(value, 9)
end

---@param separator string
---@return Encoder
local function as_table(separator)
    return function(line, options, attend)
        local pages, page = {}, { "time" .. separator .. "value\n" }
        rows.each(line, options.tolerance, options.seconds, function(time, value)
            page[#page + 1] = spell(time, 15) .. separator .. spell_level(value) .. "\n"
            if #page == ROWS_A_PAGE then
                pages[#pages + 1], page = table.concat(page), {}
            end
        end, attend)
        pages[#pages + 1] = table.concat(page)
        return table.concat(pages)
    end
end

---@type table<string, Encoder> by extension
local formats = {
    line = as_line,
    csv = as_table ",",
    mid = lane.encode,
    tsv = as_table "\t",
    txt = as_table "\t",
}

--- Why no line can be written under that name, if none can.
---@param path string
---@return string?
function writers.refusal(path)
    return select(2, disk.format_of(path, formats))
end

---@param line Line
---@param path string
---@param options WriteOptions?
---@param attend function? is called now and then, and may raise an error to give up
---@return string bytes
function writers.encode(line, path, options, attend)
    check.ok("path", writers.refusal(check.type("path", path, "string")))
    options = check.options(options, OPTIONS)
    check.number("tolerance", options.tolerance or 0, 0)
    check.number("seconds", options.seconds or 0, 0, 1e7)
    local steps = 0
    local bytes = disk.format_of(path, formats)(line, options, function()
        steps = steps + 1
        if attend and steps % STEPS_UNATTENDED == 0 then
            attend()
        end
    end)
    if #bytes > disk.LARGEST then
        check.argument("self", disk.TOO_LARGE)
    end
    return bytes
end

return writers
