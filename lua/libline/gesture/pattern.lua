--- Step patterns, written as text or as an array.
local check = require "libline.base.check"

local pattern = {}

local symbols = { x = true, X = true, ["1"] = true, ["."] = false, ["-"] = false, ["0"] = false }

--- Text gives true for a hit and false for a rest; spaces and bars only space it out.
---@param name string
---@param written string|table
---@return any[]
function pattern.steps(name, written)
    if type(written) ~= "string" then
        return check.list(name, written)
    end
    local steps = {}
    for symbol in written:gsub("[%s|]", ""):gmatch(".[\128-\191]*") do
        if symbols[symbol] == nil then
            check.expected(name, '"x" for a hit or "." for a rest', symbol)
        end
        steps[#steps + 1] = symbols[symbol]
    end
    if #steps == 0 then
        check.expected(name, "pattern of one or more steps", written)
    end
    return steps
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
