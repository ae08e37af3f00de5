--- Takes an OSC packet apart. liblo opens bundles only inside its server, so it is given one message at a time.
local native = require "libline.native"

local packet = {}

---@class OscMessage
---@field address string
---@field values (number|string)[]
---@field seconds number from the packet's `now` to its time tag; -math.huge for at once
---@field size integer in bytes

local BUNDLE, BUNDLE_HEADER = "#bundle\0", 16
local DEEPEST, MOST_VALUES = 32, 256
local TICKS_A_SECOND = 2 ^ 32
local FURTHEST_SECONDS = 3600

--- The subtraction wraps, as tags do in 2036. The tag for "at once" is 1, which is long past.
---@param tag integer
---@param now integer
---@return number
local function seconds_to(tag, now)
    local seconds = packet.elapsed(now, tag)
    return math.abs(seconds) <= FURTHEST_SECONDS and seconds or math.ult(tag, now) and -math.huge or math.huge
end

---@param bytes string
---@param seconds number
---@param messages OscMessage[]
---@return string? problem
local function add_message(bytes, seconds, messages)
    if not bytes:find("^/") then
        return "it is neither a message nor a bundle"
    end
    local values, problem = native.read_osc_message(bytes)
    if not values or #values > MOST_VALUES then
        return problem or ("a message has at most %d values"):format(MOST_VALUES)
    end
    table.insert(messages, { address = ("z"):unpack(bytes), values = values, seconds = seconds, size = #bytes })
end

---@param bytes string
---@param now integer
---@param seconds number of the bundles around it, which it cannot precede
---@param depth integer
---@param messages OscMessage[]
---@return string? problem
local function add_element(bytes, now, seconds, depth, messages)
    if bytes:sub(1, #BUNDLE) ~= BUNDLE then
        return add_message(bytes, seconds, messages)
    elseif depth == DEEPEST then
        return ("bundles nest at most %d deep"):format(DEEPEST)
    elseif #bytes < BUNDLE_HEADER then
        return "a bundle is cut short"
    end
    seconds = math.max(seconds, seconds_to((">i8"):unpack(bytes, #BUNDLE + 1), now))
    if seconds == math.huge then
        return ("its time tag is more than %d s ahead of this machine's clock"):format(FURTHEST_SECONDS)
    end
    local at = BUNDLE_HEADER + 1
    while at <= #bytes do
        local is_whole, element, after = pcall(string.unpack, ">s4", bytes, at)
        local problem = not is_whole and "a bundle is cut short"
            or add_element(element, now, seconds, depth + 1, messages)
        if problem then
            return problem
        end
        at = after
    end
end

--- All of its messages, in order, or none.
---@param bytes string
---@param now integer a time tag
---@return OscMessage[]
---@return string? problem
function packet.read(bytes, now)
    local messages = {}
    local problem = add_element(bytes, now, -math.huge, 0, messages)
    return problem and {} or messages, problem
end

--- Seconds between two time tags.
---@param from integer
---@param to integer
---@return number
function packet.elapsed(from, to)
    return (to - from) / TICKS_A_SECOND
end

return packet
