--- Numbers as a table spells them: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5, (5) and 50%.
local numerals = {}

local LONGEST = 64

---@param whole string
---@param mark string the decimal mark
---@return string? digits nil unless any other marks are between thousands
local function ungrouped(whole, mark)
    local first, group, rest = whole:match("^([1-9]%d?%d?)([.,' ])(.*)$")
    if not first then
        return whole:match("^%d*$")
    end
    local is_regular = group ~= mark and (group .. rest):gsub("[" .. group .. "]%d%d%d", "") == ""
    return is_regular and (whole:gsub("%D", "")) or nil
end

local BARE = { ["."] = "^%-?%d+%.?%d*$", [","] = "^%-?%d+$" }

--- The number in a cell, if its decimal mark is that one.
---@param cell string
---@param mark "."|","
---@return number?
function numerals.read(cell, mark)
    if #cell > LONGEST then
        return nil
    elseif cell:find(BARE[mark]) then
        return tonumber(cell)
    end
    local bracketed = cell:match("^%((%d.*)%)$")
    cell = bracketed and "-" .. bracketed or cell
    local sign, body, rest = cell:match("^'?([+-]?)([%d.,' ]*[%d.,])(.*)$")
    if not body or not body:find("%d") then
        return nil
    end
    local exponent, unit = rest:match("^[eE]([+-]?%d+)(.*)$")
    local whole, fraction = body:match("^(.*)[" .. mark .. "](%d*)$")
    local digits, is_percent = ungrouped(whole or body, mark), (unit or rest):find("^ ?%%$")
    if not digits or (unit or rest) ~= "" and not is_percent then
        return nil
    end
    exponent = math.max(math.min(tonumber(exponent or 0), 9999), -9999) - (is_percent and 2 or 0)
    return tonumber(("%s0%s.%se%d"):format(sign, digits, fraction or "", exponent))
end

--- Whether a cell is a number, with either mark.
---@param cell string?
---@return boolean
function numerals.is(cell)
    return (cell and (numerals.read(cell, ".") or numerals.read(cell, ","))) ~= nil
end

---@param list string[]
---@return integer how many are numbers
function numerals.count(list)
    local count = 0
    for _, cell in ipairs(list) do
        count = count + (numerals.is(cell) and 1 or 0)
    end
    return count
end

return numerals
