--- A place in a piece, as a user writes it: 62.5, 1:02.5, beat:128 or bar:33.
local place = {}

---@alias Place {seconds: number?, beat: number?}

local FURTHEST = 1e7

---@param text string
---@return number?
local function decimal(text)
    return text:find("^%d*%.?%d*$") and tonumber(text) or nil
end

---@param text string
---@param bar number beats
---@return Place?
function place.read(text, bar)
    local unit, rest = text:match("^(%w+):(.*)$")
    local number = decimal(rest or text)
    if not number or number > FURTHEST then
        return nil
    elseif unit == "beat" or unit == "bar" then
        local beat = unit == "bar" and (number - 1) * bar or number
        return beat >= 0 and { beat = beat } or nil
    end
    local minutes = not unit and 0 or number < 60 and decimal(unit)
    return minutes and minutes * 60 <= FURTHEST and { seconds = minutes * 60 + number } or nil
end

--- The sample at which it falls, if the tempo stays as it has been set.
---@param where Place
---@param clock Clock
---@return integer
function place.sample(where, clock)
    if where.beat and where.beat <= clock:beat() then
        return clock:sample()
    end
    return clock:sample_of(place.seconds(where, clock))
end

---@param where Place that the clock has come to
---@param clock Clock
---@return number
function place.seconds(where, clock)
    return where.seconds or clock:time_of(where.beat, 0)
end

---@param where Place
---@param bar number
---@return string
function place.text(where, bar)
    if where.seconds then
        return ("%g s"):format(where.seconds)
    end
    return where.beat % bar == 0 and ("bar %g"):format(where.beat / bar + 1) or ("beat %g"):format(where.beat)
end

return place
