--- The points of a Praat tier, such as a PitchTier, in its long, short or spreadsheet text.
local praat = {}

--- Those whose points are a time and a value.
local TIERS = { PitchTier = true, IntensityTier = true, DurationTier = true, AmplitudeTier = true, RealTier = true }
--- The tier's start and end, and the number of its points.
local LEADING_NUMBERS = 3

---@param text string
---@return string? class nil if Praat did not write the text
function praat.class_of(text)
    return text:sub(1, 200):match('^[^\n"]*"ooTextFile[^\n"]*"%s[^"]*"([^\n"]*)"')
end

--- In each form, the numbers that stand alone are the data, and a `!` starts a comment.
---@param text string each of whose rows ends in a line feed
---@param refuse Refuse
---@return string[] spelled times and values, in turn
---@return integer[] numbers of their rows
function praat.points(text, refuse)
    local class = praat.class_of(text) or ""
    if not TIERS[class] then
        refuse(nil, ("it is a Praat %s; save it as a PitchTier or another tier"):format(class:gsub("%c", "?")))
    end
    local leading, spelled, numbers, row = {}, {}, {}, 0
    for content in text:gmatch("([^\n!]*)[^\n]*\n") do
        row = row + 1
        for word in (" " .. content):gmatch("%s([%d.+-]%S*)") do
            table.insert(#leading < LEADING_NUMBERS and leading or spelled, word)
            numbers[(#spelled + 1) // 2] = row
        end
    end
    local stated = tonumber(leading[LEADING_NUMBERS] or "")
    if stated ~= #spelled / 2 then
        refuse(nil, ("it is cut short or damaged: it states %s points, and holds %d")
            :format(stated or "no number of", #spelled // 2))
    elseif stated == 0 then
        refuse(nil, "it has no points")
    end
    return spelled, numbers
end

return praat
