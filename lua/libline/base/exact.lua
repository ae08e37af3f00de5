--- Arithmetic for times and beats. A number travels with its residue: what rounding left out of it.
local exact = {}

--- Splits a double into two halves whose products are exact (Veltkamp).
local SPLITTER <const> = 2.0 ^ 27 + 1

--- How far a script's own arithmetic may miss a time or a beat that it meant.
---@param x number
---@return number
function exact.slack(x)
    return 1e-9 + (x < 0 and -x or x) * 1e-13
end

--- Whether `a` comes before `b` by more than rounding.
---@param a number
---@param b number
---@return boolean
function exact.before(a, b)
    return b - a > exact.slack(b)
end

--- Whether they differ only by rounding.
---@param a number
---@param b number
---@return boolean
function exact.same(a, b)
    return a == b or (a < b and b - a or a - b) <= exact.slack(b)
end

---@param a number
---@param a_residue number
---@param b number
---@param b_residue number
---@return number sum
---@return number residue
function exact.add(a, a_residue, b, b_residue)
    local rough = a + b
    local of_b = rough - a
    local lost = (a - (rough - of_b)) + (b - of_b) + a_residue + b_residue
    local sum = rough + lost
    return sum, lost - (sum - rough)
end

---@param a number
---@param b number
---@return number product
---@return number residue
function exact.multiply(a, b)
    local product, a_high, b_high = a * b, a * SPLITTER, b * SPLITTER
    a_high, b_high = a_high - (a_high - a), b_high - (b_high - b)
    local a_low, b_low = a - a_high, b - b_high
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
end

return exact
