--- Step patterns, written as text or as an array.
local check = require "libline.base.check"
local note = require "libline.gesture.note"

--- True is a hit, and false a rest.
---@alias PatternStep number|boolean

local pattern = {}

local symbols = { x = true, X = true, ["1"] = true, ["."] = false, ["-"] = false, ["0"] = false }

---@param name string
---@param text string
---@param is_binary boolean whether 1 and 0 are a hit and a rest
---@return PatternStep[]
local function read(name, text, is_binary)
    local steps = {}
    for word in text:gmatch("[^%s|]+") do
        if is_binary or word:find("^[xX.-]+$") then
            for symbol in word:gmatch(".") do
                steps[#steps + 1] = symbols[symbol]
            end
        else
            local value = note.named(word) or tonumber(word)
            if not value then
                check.expected(name, '"x" for a hit, "." for a rest, a number, or a note such as "C4"', word)
            end
            steps[#steps + 1] = check.number(name, value)
        end
    end
    if #steps == 0 then
        check.expected(name, "pattern of one or more steps", text)
    end
    return steps
end

--- The steps of text such as "C4 . 63 x..x". Spaces and bars only space it out.
---@param name string
---@param text string
---@return PatternStep[]
function pattern.words(name, text)
    return (read(name, text, false))
end

--- An array as it is, or text as for `words`; but text such as "1001" is hits and rests.
---@param name string
---@param written string|table
---@return any[]
function pattern.steps(name, written)
    if type(written) ~= "string" then
        return check.list(name, written)
    end
    return (read(name, written, not written:find("[^xX10.%s|-]")))
end

--- One item of an array of levels.
---@param name string
---@param item any
---@return PatternStep
function pattern.step(name, item)
    if type(item) == "boolean" then
        return item
    elseif type(item) == "number" then
        return check.number(name, item)
    end
    local steps = type(item) == "string" and pattern.words(name, item) or {}
    if #steps ~= 1 then
        check.expected(name, "finite number, note name, or false for a rest", item)
    end
    return steps[1]
end

--- The level of each step. A hit is 1, and among hits a rest is 0. Otherwise a rest holds the level
--- before it, which at the start is the last, as it would be in a loop.
---@param steps PatternStep[]
---@return number[]
---@return boolean holds whether rests do
function pattern.levels(steps)
    local levels, level, holds = {}, 0, true
    for _, step in ipairs(steps) do
        level, holds = step or level, holds and step ~= true
    end
    for i, step in ipairs(steps) do
        if step then
            level = step == true and 1 or step
        elseif not holds then
            level = 0
        end
        levels[i] = level
    end
    return levels, holds
end

--- Bjorklund's algorithm: deals the spare groups out to the others, until at most one is spare.
---@param hits integer
---@param steps integer
---@return string
function pattern.euclid(hits, steps)
    local group, groups, spare, spares = "x", hits, ".", steps - hits
    while groups > 0 and (spares > 1 or spares == 1 and group == "x") do
        local longer = group .. spare
        if groups > spares then
            spare, spares, groups = group, groups - spares, spares
        else
            spares = spares - groups
        end
        group = longer
    end
    return group:rep(groups) .. spare:rep(spares)
end

return pattern
