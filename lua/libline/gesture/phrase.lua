--- Divides a length among nested items. Each time is worked out from the start, with its residue, and
--- rounded once, so no depth adds any error.
local check = require "libline.base.check"
local exact = require "libline.base.exact"
local pattern = require "libline.gesture.pattern"
local shape = require "libline.gesture.shape"

---@class Onset
---@field time number
---@field step PatternStep
---@field shape Shape

local phrase = {}

local DEEPEST, MOST_ITEMS = 64, 100000
local LIGHTEST, HEAVIEST = 1e-9, 1e9

--- A number and its residue.
---@alias Precise number[]

--- `whole` times `part / total`.
---@param whole Precise
---@param part Precise
---@param total Precise
---@return Precise
local function share_of(whole, part, total)
    local product, residue = exact.multiply(whole[1], part[1])
    residue = residue + whole[1] * part[2] + whole[2] * part[1]
    local quotient = product / total[1]
    local back, lost = exact.multiply(quotient, total[1])
    return { exact.add(quotient, 0, (product - back - lost + residue - quotient * total[2]) / total[1], 0) }
end

---@param a Precise
---@param b Precise
---@return Precise
local function sum(a, b)
    return { exact.add(a[1], a[2], b[1], b[2]) }
end

--- A scale is an array too, though it has a metatable. A signal is not.
---@param item any
---@return boolean
local function is_array(item)
    return check.describe(item) == "table"
end

---@param name string
---@param item any
---@return Precise
local function weight_of(name, item)
    if is_array(item) and item.weight ~= nil then
        return { check.number(name .. ".weight", item.weight, LIGHTEST, HEAVIEST) + 0.0, 0 }
    end
    return { 1.0, 0 }
end

---@param name string
---@param items table
local function check_keys(name, items)
    local count = #check.list(name, items)
    for key in pairs(items) do
        if key ~= "weight" and key ~= "shape" and not (math.type(key) == "integer" and key >= 1 and key <= count) then
            check.argument(name, ("unknown key %s; an array has items, weight and shape, and a rest is false")
                :format(check.describe(key)))
        end
    end
end

--- Reads a shape once, for all the points that have it.
---@param written Shape
---@return Shape
local function read_shape(written)
    return shape.new(shape.of_point(written))
end

--- Each value and rest of a phrase, in order.
---@param dur number
---@param top any[]|string
---@param top_shape Shape?
---@return Onset[]
function phrase.onsets(dur, top, top_shape)
    local onsets, is_open, count, latest = {}, {}, 0, 0.0

    local function divide(name, items, start, length, how, depth)
        if type(items) == "string" then
            items, count = pattern.words(name, items), count - (depth > 1 and 1 or 0)
        elseif is_open[items] then
            check.argument(name, "an array cannot contain itself")
        elseif depth > DEEPEST then
            check.argument("items", ("arrays can nest at most %d deep"):format(DEEPEST))
        end
        count = count + #items
        if count > MOST_ITEMS then
            check.argument("items", ("a phrase has at most %d items"):format(MOST_ITEMS))
        end
        check_keys(name, items)
        local own = items.shape and read_shape(items.shape)
        -- A slide belongs to the pitch. In the rhythm of the same items, that note is a tick like the rest.
        how = top_shape ~= "tick" and own or how

        local names, weights, total, passed = {}, {}, { 0.0, 0 }, { 0.0, 0 }
        for i = 1, #items do
            names[i] = ("%s[%d]"):format(name, i)
            weights[i] = weight_of(names[i], items[i])
            total = sum(total, weights[i])
        end
        is_open[items] = true
        for i = 1, #items do
            local item, time = items[i], sum(start, share_of(length, passed, total))
            if is_array(item) or type(item) == "string" then
                divide(names[i], item, time, share_of(length, weights[i], total), how, depth + 1)
            else
                -- Items too short for a double to tell apart must still be in order.
                latest = math.min(math.max(latest, time[1]), dur)
                table.insert(onsets, { time = latest, step = pattern.step(names[i], item), shape = how })
            end
            passed = sum(passed, weights[i])
        end
        is_open[items] = nil
    end

    if type(top) ~= "string" and not is_array(top) then
        check.expected("items", "array or text", top)
    end
    divide("items", top, { 0.0, 0 }, { dur + 0.0, 0 }, read_shape(top_shape or "step"), 1)
    return onsets
end

return phrase
