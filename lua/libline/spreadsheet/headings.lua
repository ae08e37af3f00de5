--- What a table's header says of its columns.
local headings = {}

--- How many of each make a second, where that is fixed.
local TIME_UNITS = {}
for words, unit in pairs {
    ["s sec secs second seconds sek sekunden secondes segundos с сек 秒"] = 1,
    ["ms msec msecs millis millisec millisecond milliseconds мс ミリ秒 毫秒"] = 1e3,
    ["us µs μs usec usecs µsec μsec micros microsecond microseconds"] = 1e6,
    ["ns nsec nanos nanosecond nanoseconds"] = 1e9,
    ["min mins minute minutes"] = 1 / 60,
    ["h hr hrs hour hours"] = 1 / 3600,
    ["day days"] = 1 / 86400,
    ["beat beats"] = "beats",
    ["sample samples samp samps smp"] = "samples",
    ["frame frames tick ticks bar bars measures ppq pulses weeks months years"] = "unknown",
} do
    for word in words:gmatch("[^ ]+") do
        TIME_UNITS[word] = unit
    end
end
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

--- The last unit that a text names. In "frame time" or "beat time", the first word is none.
---@param text string
---@return number|string|nil
local function unit_in(text)
    local unit
    for word in words_of(text) do
        unit = TIME_UNITS[word] or (word ~= "time" or type(unit) == "number") and unit or nil
    end
    return unit
end

--- The unit of the times, if the header gives one.
---@param header string[]
---@param column integer
---@return number|"beats"|"samples"|"unknown"|nil unit a number is how many make a second
---@return string? text that gives it
function headings.time_unit(header, column)
    local heading, below = (header[column] or ""):sub(1, 200), header.units and header.units[column] or ""
    local lower = heading:lower()
    local stated = lower:match("[[(](.*)") or lower:match("[ _]in[ _](.*)") or lower:match("/(.*)") or ""
    for _, text in ipairs { stated, below } do
        local unit = unit_in(text)
        -- Such as "10 ms" or "s/100".
        local is_scaled = type(unit) == "number" and text:gsub("%f[%w]t?0%f[%W]", ""):find("%d")
        if unit or text == stated and text:find("[%w%%\128-\255]") and not unit_in(heading .. " " .. below) then
            return not is_scaled and unit or "unknown", text == stated and heading or below
        end
    end
    local unit = unit_in(heading)
    if not unit and below:find("[%a\128-\255]") then
        return "unknown", below
    end
    return unit, heading
end

return headings
