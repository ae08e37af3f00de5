--- Writes out the results of an evaluation.
local lazy = require "libline.base.lazy"
local Line = require "libline.gesture.line"
local signal = require "libline.signal.signal"
local page = lazy.require "libline.plot.page"
local picture = lazy.require "libline.gesture.picture"

local show = {}

local MOST_ITEMS, DEEPEST = 16, 2

---@param value any
---@param depth integer
---@return string
local function item(value, depth)
    local class = getmetatable(value)
    if type(value) == "string" and depth > 0 then
        return ("%q"):format(value)
    elseif signal.is(value) and class ~= Line then
        local channels = #signal.parts(value)
        return class.__name .. (channels > 1 and (" of %d channels"):format(channels) or "")
    elseif type(value) ~= "table" or type(class) == "table" and (class.__tostring or class.__name) then
        return tostring(value)
    elseif depth == DEEPEST then
        return "{...}"
    end
    local items, keys = {}, {}
    for i = 1, math.min(#value, MOST_ITEMS + 1) do
        items[i] = item(value[i], depth + 1)
    end
    for key in next, #items <= MOST_ITEMS and value or {} do
        local in_array = math.type(key) == "integer" and key >= 1 and key <= #value
        if not in_array and #items + #keys <= MOST_ITEMS then
            keys[#keys + 1] = (type(key) == "string" and key or "[" .. item(key, DEEPEST) .. "]")
                .. " = " .. item(value[key], depth + 1)
        end
    end
    table.sort(keys)
    table.move(keys, 1, #keys, #items + 1, items)
    items[MOST_ITEMS + 1] = items[MOST_ITEMS + 1] and "..."
    return "{" .. table.concat(items, ", ") .. "}"
end

---@param ... any
---@return string
function show.all(...)
    local values = table.pack(...)
    if values.n == 1 and getmetatable(values[1]) == Line then
        return page.text(picture.panel(values[1], tostring(values[1])), 60, 4)
    end
    for i = 1, values.n do
        values[i] = item(values[i], 0)
    end
    return table.concat(values, "\t")
end

return show
