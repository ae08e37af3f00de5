--- Finds a MIDI port by its name. ALSA's end in " client:port", and the client's number is whichever
--- was free when the device was plugged in.
local names = {}

---@param name string
---@return string
local function without_client(name)
    return (name:gsub("(%S) %d+:(%d+)$", "%1 :%2"))
end

--- The name that is wanted, or else the first that contains it, or would under another number.
---@param present string[]
---@param wanted string
---@return integer?
function names.choose(present, wanted)
    for _, fits in ipairs {
        function(name) return name == wanted end,
        function(name) return name:lower():find(wanted:lower(), 1, true) end,
        function(name) return without_client(name):lower():find(without_client(wanted):lower(), 1, true) end,
    } do
        for i, name in ipairs(present) do
            if fits(name) then
                return i
            end
        end
    end
end

--- The port that was open as `last`, or else a newcomer that is wanted.
---@param present string[]
---@param wanted string
---@param last string
---@param bystanders table<string, true> ports that were there beside it, so cannot be it
---@return integer?
function names.find_again(present, wanted, last, bystanders)
    local newcomers = {}
    for i, name in ipairs(present) do
        newcomers[i] = bystanders[name] and "" or name
    end
    return names.choose(newcomers, last) or names.choose(newcomers, wanted)
end

return names
