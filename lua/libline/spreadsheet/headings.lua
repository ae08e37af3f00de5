--- What a table's header says of its columns.
local headings = {}

--- How many of each make a second. A beat is the line's own unit.
local TIME_UNITS = { s = 1, sec = 1, secs = 1, seconds = 1, beat = 1, beats = 1, ms = 1e3, msec = 1e3, millis = 1e3,
    milliseconds = 1e3, us = 1e6, ["µs"] = 1e6, ["μs"] = 1e6, micros = 1e6, microseconds = 1e6, ns = 1e9,
    min = 1 / 60, minutes = 1 / 60, h = 1 / 3600, hours = 1 / 3600 }
local TIME_NAMES = { time = true, times = true, timestamp = true, t = true, seconds = true, beat = true, beats = true }
local VALUE_NAMES = { value = true, values = true }

---@param text string
---@return fun(): string?
local function words_of(text)
    return text:sub(1, 200):lower():gmatch("[%a\128-\255]+")
end

--- Whether a heading is one of the names, with no more than a unit after it: "time (ms)", not "time constant".
---@param heading string
---@param names table<string, true>
---@return boolean
local function is_named(heading, names)
    local next_word = words_of(heading:match("^[^[(]*"))
    local is_so = names[next_word()] ~= nil
    for word in next_word do
        is_so = is_so and (word == "in" or TIME_UNITS[word] ~= nil)
    end
    return is_so
end

---@param names table<string, true>
---@return fun(header: string[]): integer? the only column that has such a name
local function finder(names)
    return function(header)
        local found = {}
        for i, heading in ipairs(header) do
            found[#found + 1] = is_named(heading, names) and i or nil
        end
        return #found == 1 and found[1] or nil
    end
end

headings.time, headings.value = finder(TIME_NAMES), finder(VALUE_NAMES)

--- The header, once another row of words has followed it. That row may give its units, or it was a title.
---@param header string[]
---@param list string[]
---@return string[]
function headings.after(header, list)
    if headings.time(header) and not headings.time(list) then
        header.units = list
        return header
    end
    return list
end

--- The header of a table whose cells are parted by spaces, as the words of a heading or a title also are.
---@param words string[]
---@param width integer of the table
---@return string[]
function headings.of_words(words, width)
    local header = { units = words.units }
    for _, word in ipairs(words) do
        local goes_on = #header > 0 and (word:find("^[[(]") or word == "in" or header[#header]:find(" in$"))
        if goes_on then
            header[#header] = header[#header] .. " " .. word
        elseif word ~= "#" or #header > 0 then
            header[#header + 1] = word
        end
    end
    return #header == width and header or { headings.time(header) == 1 and header[1] or nil }
end

---@param header string[]
---@param column integer of the times
---@return number
function headings.units_in_a_second(header, column)
    for word in words_of((header[column] or "") .. " " .. (header.units and header.units[column] or "")) do
        if TIME_UNITS[word] then
            return TIME_UNITS[word]
        end
    end
    return 1
end

return headings
