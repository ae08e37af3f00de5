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

return pattern
