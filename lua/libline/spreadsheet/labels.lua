--- Tells a list of labels, each a start, an end and a text, from a table of times and values.
local numerals = require "libline.spreadsheet.numerals"

local labels = {}

labels.REFUSAL = "it holds labels, each with a start and an end, and no values; if the second number is a value, "
    .. "give ll.read the option value = 2"

local STARTS = { start = true, begin = true, onset = true, tmin = true }
local ENDS = { ["end"] = true, stop = true, offset = true, tmax = true }
local AUDACITY_ROW = "^(%d+[.,]%d%d%d%d%d%d)\t(%d+[.,]%d%d%d%d%d%d)\t([^\t\n]*)\n()"
--- Under a label that has a range of frequencies.
local AUDACITY_RANGE = "^\\\t[^\n]*\n()"

---@param cell string?
---@return number?
local function number(cell)
    return cell and (numerals.read(cell, ".") or numerals.read(cell, ","))
end

--- Audacity's labels may overlap, and their text may be empty.
---@param text string
---@return boolean
function labels.are_audacitys(text)
    local at = 1
    repeat
        local start, stop, _, after = text:match(AUDACITY_ROW, at)
        if not (number(start) and number(stop)) or number(stop) < number(start) then
            return false
        end
        at = text:match(AUDACITY_RANGE, after) or after
    until not text:find("%S", at)
    return true
end

--- Whether two headings are such as "start" and "end time".
---@param time string?
---@param value string?
---@return boolean
function labels.are_headed(time, value)
    return STARTS[(time or ""):lower():match("%a+")] and ENDS[(value or ""):lower():match("%a+")] or false
end

--- Whether each row has a text, and ends after it starts and before the next does, as in a .lab file of chords.
---@param next_row fun(): integer?, string[]?
---@return boolean
function labels.follow_in_turn(next_row)
    local reached
    for _, list in next_row do
        local start, stop = number(list[1]), number(list[2])
        if start or reached and not list[1]:find("^#") then
            -- Times that were rounded apart may overlap a little.
            if not (start and stop and list[3]) or stop < start or start < (reached or 0) - 1e-3 then
                return false
            end
            reached = stop
        end
    end
    return reached ~= nil
end

return labels
