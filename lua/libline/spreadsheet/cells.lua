--- Splits a table's text into rows of cells, as spreadsheets and people save it.
local numerals = require "libline.spreadsheet.numerals"

local cells = {}

--- In order of preference. A space stands for any run of blanks.
local SEPARATORS = { "\t", ";", "|", ",", " " }
local ROWS_TRIED, BYTES_TRIED, MOST_COLUMNS = 200, 1 << 18, 16384

--- Windows-1252 is Latin-1, but for some punctuation.
local WINDOWS_1252 = { [0x80] = 0x20AC, [0x91] = 0x2018, [0x92] = 0x2019, [0x93] = 0x201C, [0x94] = 0x201D,
    [0x96] = 0x2013, [0x97] = 0x2014 }
local PLAIN = { ["\u{A0}"] = " ", ["\u{202F}"] = " ", ["\u{2009}"] = " ", ["\u{3000}"] = " ", ["\u{200B}"] = "",
    ["\u{FEFF}"] = "", ["\u{2212}"] = "-", ["\u{2013}"] = "-", ["\u{2019}"] = "'", ["\u{201C}"] = '"',
    ["\u{201D}"] = '"', ["\u{FF08}"] = "(", ["\u{FF09}"] = ")", ["\u{FF3B}"] = "[", ["\u{FF3D}"] = "]" }

---@param text string
---@return string UTF-8 with plain spaces, signs and quotes, each of whose rows ends in a line feed
function cells.tidy(text)
    if not utf8.len(text) then
        text = text:gsub("[\128-\255]", function(byte)
            return utf8.char(WINDOWS_1252[byte:byte()] or byte:byte())
        end)
    end
    text = utf8.len(text) < #text and text:gsub("[\194-\244][\128-\191]+", PLAIN) or text
    text = text:find("\r", 1, true) and text:gsub("\r\n?", "\n") or text
    -- DOS ended a file with Ctrl-Z.
    return (text:find("^\26", -1) and text:sub(1, -2) or text) .. "\n"
end

---@param cell string
---@return string
local function trimmed(cell)
    return cell:match("^.*%S", cell:find("%S") or #cell + 1) or ""
end

---@param text string
---@param at integer just after an opening quote
---@return integer? closing
local function closing_quote(text, at)
    local found = text:find('"', at, true)
    while found and text:find('^"', found + 1) do
        found = text:find('"', found + 2, true)
    end
    return found
end

--- An iterator over the rows that are not empty. A quote that is never closed is part of its cell.
---@param text string
---@param separator string
---@return fun(): integer?, string[]? a row's number, from 1, and its cells
local function rows_of(text, separator)
    local is_blank = separator == " "
    local padding = separator == "\t" and "^ *()" or "^[ \t]*()"
    local rest = ("^([^%s\n]*)(.)()"):format(is_blank and " \t" or separator)
    local at, row, has_quotes = 1, 0, text:find('"', 1, true) ~= nil
    local function next_cell()
        at = text:match(padding, at)
        local opened = has_quotes and text:match('^=?"()', at)
        local closed = opened and closing_quote(text, opened)
        has_quotes = has_quotes and (closed or not opened)
        local cell, ending, after = text:match(rest, closed and closed + 1 or at)
        at = after
        if closed then
            cell = text:sub(opened, closed - 1):gsub('""', '"') .. cell
        end
        return trimmed(cell), ending == "\n"
    end
    return function()
        while at <= #text do
            local list, count, used, is_last = {}, 0, 0, false
            while not is_last and count <= MOST_COLUMNS do
                count = count + 1
                list[count], is_last = next_cell()
                used = list[count] ~= "" and count or used
            end
            at, row = is_last and at or text:find("\n", at, true) + 1, row + 1
            if used > 0 then
                return row, used == count and list or table.move(list, 1, used, 1, {})
            end
        end
    end
end

--- How well a separator suits the first rows: those of one width with two numbers count for it,
--- and their other cells against.
---@param text string
---@param separator string
---@return number
local function score(text, separator)
    local of_width, rows, others = {}, 0, 0
    for _, list in rows_of(text:sub(1, BYTES_TRIED) .. "\n", separator) do
        local numbers = numerals.count(list)
        if numbers >= 2 then
            of_width[#list] = (of_width[#list] or 0) + 1
            rows, others = math.max(rows, of_width[#list]), others + #list - numbers
        end
        if rows >= ROWS_TRIED then
            break
        end
    end
    return rows > 0 and rows + 1 / (2 + others) or 0
end

--- Whether a text has more rows than that, empty ones too. It is quick, for any text.
---@param text string
---@param most integer
---@return boolean
function cells.has_more_rows(text, most)
    local ending, at = text:find("\n", 1, true) and "\n" or "\r", 0
    for _ = 0, most do
        at = text:find(ending, at + 1, true)
        if not at then
            return false
        end
    end
    return true
end

--- Pd and Max end each row with a semicolon, and Max puts a comma after the first number.
---@param text string
---@return string
local function without_semicolons(text)
    if not text:find(";%s*$") or text:find(";[ \t]*[^ \t\n]") then
        return text
    end
    return (text:gsub(";", ""):gsub(", ", " "))
end

---@param text string that is tidy
---@return fun(): integer?, string[]? rows
---@return string separator
function cells.rows(text)
    text = text:find(";", 1, true) and without_semicolons(text) or text
    local chosen, best = text:match('^"?[Ss][Ee][Pp]=([\t;|,])'), 0
    for _, separator in ipairs(chosen and {} or SEPARATORS) do
        local points = text:find(separator, 1, true) and score(text, separator) or 0
        if points > best then
            chosen, best = separator, points
        end
    end
    return rows_of(text, chosen or ","), chosen or ","
end

return cells
