--- Reads Scala's .scl: a description, a count, and that many pitches, with comments after "!".
local check = require "libline.base.check"
local disk = require "libline.base.disk"
local source = require "libline.base.source"

local scala = { MOST_NOTES = 10000 }

local LARGEST, TOO_LARGE = 1 << 20, "a Scala file can be at most 1 MiB"

--- Text may follow a pitch, unless it looks like more of the number, as in 701,955 or 7\12.
---@param line string with no space before it
---@return number? ratio
local function ratio_of(line)
    local cents, rest = line:match("^([-+]?%d*%.%d*)(.*)")
    local ratio = tonumber(cents or "") and 2 ^ (tonumber(cents) / 1200)
    if not cents then
        local over, under
        over, rest = line:match("^%+?(%d+)(.*)")
        if over and rest:find("^%s*/%s*%d") then
            under, rest = rest:match("^%s*/%s*(%d+)(.*)")
        end
        ratio = over and tonumber(over) / tonumber(under or "1")
    end
    local is_clear = ratio and not (rest:find("^%s*/%s*[-/%d]") or rest:find("^/$") or rest:find("^[,.:\\eE][-+]?%d"))
    return is_clear and ratio > 0 and ratio < math.huge and ratio or nil
end

---@param path string
---@return number[] ratios of each degree after the root; the last is the period
function scala.read(path)
    if not path:lower():find("^[^\0]*%.scl$") then
        check.argument("tuning", path .. ": the name must end in .scl")
    end
    local bytes, unread = disk.read(path, LARGEST, TOO_LARGE)
    if unread then
        check.fail(unread)
    end
    local ratios, number, description, count = {}, 0, nil, nil
    local function refuse(expected, line)
        check.fail(("%s, line %d: %s expected, got %s"):format(path, number, expected, check.describe(line)))
    end
    for line in source.text_of(bytes or ""):gsub("\r\n?", "\n"):gmatch("[ \t]*([^\n]*)\n?") do
        number = number + 1
        if line:find("^!") or line == "" then
            description = description or line == "" and line or nil
        -- An empty line is the description only if the count comes next.
        elseif not count and (not description or description == "" and not (line .. "!"):find("^%d+%s*!")) then
            description = line
        elseif not count then
            count = tonumber((line .. " "):match("^(%d+)[%s!]") or "0")
            if count < 1 or count > scala.MOST_NOTES then
                refuse(("the number of notes, from 1 to %d,"):format(scala.MOST_NOTES), line)
            end
        else
            ratios[#ratios + 1] = ratio_of(line) or refuse("cents such as 701.955, or a ratio such as 3/2,", line)
            if #ratios == count then
                break
            end
        end
    end
    if #ratios ~= count then
        check.fail(("%s, line %d: the file ends %s"):format(path, number,
            count and ("after %d of its %d notes"):format(#ratios, count) or "before its number of notes"))
    end
    return ratios
end

return scala
