--- Finds the times and values in a table's text. What could be read in two ways is refused.
local cells = require "libline.spreadsheet.cells"
local check = require "libline.base.check"
local headings = require "libline.spreadsheet.headings"
local labels = require "libline.spreadsheet.labels"
local numerals = require "libline.spreadsheet.numerals"
local praat = require "libline.spreadsheet.praat"

local columns = { MOST_ROWS = 1 << 21 }

local LATEST, LARGEST = 1e15, 3.4028235e38
local MOST_CELLS_ABOVE = 50000
local MARK_NAMES = { ["."] = "point", [","] = "comma" }

---@param cell string?
---@return string
local function quoted(cell)
    cell = cell or ""
    local cut = utf8.offset(cell, 41)
    return ("'%s'"):format((cut and cut <= #cell and cell:sub(1, cut - 1) .. "..." or cell):gsub("%c", "?"))
end

--- A spreadsheet's errors, such as #N/A, #REF! and ####, are no comments.
---@param list string[]
---@return boolean
local function is_comment(list)
    return list[1]:find("^#") ~= nil and not (#list > 1 and list[1]:find("^#[%u%d#/]+[!?A#]$"))
end

--- Reads up to the first row of data.
---@param next_row fun(): integer?, string[]?
---@param refuse Refuse
---@return string[] header empty if there is none
---@return {row: integer, list: string[]}[] below the rows from the header to that one
local function read_top(next_row, refuse)
    local header, below, passed = {}, {}, 0
    for row, list in next_row do
        passed = passed + #list
        local numbers = is_comment(list) and 0 or numerals.count(list)
        if numbers > 0 then
            below[#below + 1] = { row = row, list = list }
        elseif #list >= 2 and numerals.count(list) == 0 and (headings.time(list) or not is_comment(list)) then
            header, below = headings.after(header, list), {}
        end
        if numbers >= 2 then
            return header, below
        elseif passed > MOST_CELLS_ABOVE then
            refuse(row, ("found no time and value in the first %d cells"):format(MOST_CELLS_ABOVE))
        end
    end
    return refuse(below[1] and below[1].row, "found no row with two numbers, a time and a value")
end

---@param option string "time" or "value"
---@param choice any
---@param header string[]
---@param refuse Refuse
---@return integer?
local function chosen_column(option, choice, header, refuse)
    if type(choice) ~= "string" then
        return choice and check.integer(option, choice, 1)
    end
    for i, heading in ipairs(header) do
        if heading:lower() == choice:lower() then
            return i
        end
    end
    return refuse(nil, ("no column is headed %s"):format(quoted(choice)))
end

---@param header string[]
---@param first {row: integer, list: string[]} the first row of data
---@param options ReadOptions
---@param refuse Refuse
---@return integer time
---@return integer value
local function choose(header, first, options, refuse)
    local time = chosen_column("time", options.time, header, refuse)
    local value = chosen_column("value", options.value, header, refuse)
    time = time or headings.time(header) ~= value and headings.time(header) or nil
    value = value or headings.value(header) ~= time and headings.value(header) or nil
    local others = {}
    for i, cell in ipairs(first.list) do
        local could_be = numerals.is(cell) or cell == "" and (header[i] or "") ~= ""
        others[#others + 1] = i ~= time and i ~= value and could_be and i or nil
    end
    local wanted = (time and 0 or 1) + (value and 0 or 1)
    if wanted > 0 and #others > wanted and not (options.value and others[1] == 1) then
        refuse(first.row, ("there are %d columns of numbers; head two of them time and value, or choose with "
            .. "ll.read's options, such as {time = 1, value = 3}"):format(#others + 2 - wanted))
    end
    return time or table.remove(others, 1), value or others[1]
end

--- The decimal mark that the cells show. 1,234 and 1.234 show none.
---@param spelled string[]
---@param row_of fun(i: integer): integer
---@param separator string
---@param refuse Refuse
---@return "."|","
local function find_mark(spelled, row_of, separator, refuse)
    local doubtful
    for i, cell in ipairs(spelled) do
        if cell:find("[.,]") then
            local with_point, with_comma = numerals.read(cell, "."), numerals.read(cell, ",")
            if with_point and with_comma then
                -- Those who write 1.234 for a thousand separate with semicolons.
                doubtful = doubtful or (separator == ";" or cell:find(",")) and i
            elseif with_point or with_comma then
                return with_point and "." or ","
            end
        end
    end
    if doubtful then
        local cell = spelled[doubtful]
        local doubt = '%s could be %.10g or %.10g; give ll.read the option decimal = "." or ","'
        refuse(row_of(doubtful), doubt:format(quoted(cell), numerals.read(cell, "."), numerals.read(cell, ",")))
    end
    return "."
end

--- How many of the table's units of time make one of the line's, which is a beat if it has a tempo.
---@param options ReadOptions
---@param refuse Refuse
---@param unit number|string|nil as headings.time_unit gives it
---@param heading string?
---@return number
local function scale_of(options, refuse, unit, heading)
    local problem
    if unit == "unknown" then
        problem = "is in no unit that can be converted; use seconds, ms, minutes, samples or beats"
    elseif unit == "beats" then
        problem = not options.bpm and "is in beats, which need a tempo; give ll.read the option bpm"
    elseif unit and options.bpm then
        problem = "is not in beats, so the option bpm does not apply"
    elseif unit == "samples" and not options.sr then
        problem = "is in samples, which need their rate; give ll.read the option sr"
    end
    if problem then
        refuse(nil, ("the time %s %s"):format(quoted(heading), problem))
    end
    return unit == "samples" and options.sr or type(unit) == "number" and unit or 1
end

--- The cells of the two columns, in turn.
---@param text string
---@param options ReadOptions
---@param refuse Refuse
---@return string[] spelled
---@return integer[] numbers of their rows
---@return string separator
---@return number units of time in one of the line's
local function gather(text, options, refuse)
    if praat.class_of(text) then
        local spelled, numbers = praat.points(text, refuse)
        return spelled, numbers, " ", scale_of(options, refuse, 1, "seconds")
    elseif not options.value and labels.are_audacitys(text) then
        refuse(nil, labels.REFUSAL)
    end
    local next_row, separator = cells.rows(text)
    local header, top = read_top(next_row, refuse)
    if separator == " " then
        header = headings.of_words(header, #top[#top].list)
    end
    local time, value = choose(header, top[#top], options, refuse)
    local may_be_labels = not options.value and not headings.value(header) and value == time + 1
    if may_be_labels and (labels.are_headed(header[time], header[value])
        or #header < 2 and top[#top].list[3] and labels.follow_in_turn((cells.rows(text)))) then
        refuse(nil, labels.REFUSAL)
    end
    local spelled, numbers, width = {}, {}, #header > 1 and #header or #top[#top].list
    local function take(row, list)
        local repeats_header = header[time] and list[time] == header[time] and list[value] == header[value]
        if repeats_header or is_comment(list) then
            return
        elseif numerals.is(list[width + 1]) then
            refuse(row, ("it has %d cells, where the rows above have %d%s"):format(#list, width,
                separator == "," and "; a decimal comma needs quotes, or semicolons between the columns" or ""))
        end
        local count = #numbers + 1
        numbers[count], spelled[2 * count - 1], spelled[2 * count] = row, list[time] or "", list[value] or ""
    end
    for _, entry in ipairs(top) do
        take(entry.row, entry.list)
    end
    for row, list in next_row do
        take(row, list)
    end
    return spelled, numbers, separator, scale_of(options, refuse, headings.time_unit(header, time))
end

---@param text string
---@param options ReadOptions
---@param refuse Refuse
---@return number[] times in order
---@return number[] values
function columns.read(text, options, refuse)
    if options.decimal ~= nil then
        check.choice("decimal", options.decimal, MARK_NAMES)
    end
    if text:find("\0", 1, true) then
        refuse(nil, "it is not text; save the table as CSV")
    elseif cells.has_more_rows(text, columns.MOST_ROWS) then
        refuse(nil, ("a table can have at most %d rows"):format(columns.MOST_ROWS))
    end
    local spelled, numbers, separator, units = gather(cells.tidy(text), options, refuse)
    local function row_of(i)
        return numbers[(i + 1) // 2]
    end
    local mark = options.decimal or find_mark(spelled, row_of, separator, refuse)
    local function number(i, what, low, high)
        local cell = spelled[i]
        local read = numerals.read(cell, mark)
        if cell == "" then
            refuse(row_of(i), ("the %s is missing"):format(what))
        elseif not read then
            refuse(row_of(i), ("the %s %s is not a number%s"):format(what, quoted(cell),
                numerals.is(cell) and " with a decimal " .. MARK_NAMES[mark] .. ", as the others are" or ""))
        elseif read < low or read > high then
            refuse(row_of(i), ("the %s %s is not from %g to %g"):format(what, quoted(cell), low, high))
        end
        return read
    end
    local times, values = {}, {}
    for i = 1, #numbers do
        times[i] = number(2 * i - 1, "time", 0, math.min(LATEST, LATEST * units)) / units
        values[i] = number(2 * i, "value", -LARGEST, LARGEST)
        if i > 1 and times[i] < times[i - 1] then
            refuse(numbers[i], ("the time %s is before the last row's, %s; sort the rows by time")
                :format(quoted(spelled[2 * i - 1]), quoted(spelled[2 * i - 3])))
        end
    end
    return times, values
end

return columns
