--- A player's saved state, as bytes. docs/player.md has the format.
local state = {}

local MAGIC, VERSION = "libline state\n", 1

---@alias SavedScript {name: string, text: string, handed: table<string, string>}

---@param parts string[] to add to
---@param map table<string, any>
---@param format string of a key and its value
local function add_sorted(parts, map, format)
    local keys = {}
    for key in pairs(map) do
        keys[#keys + 1] = key
    end
    table.sort(keys)
    parts[#parts + 1] = string.pack("<I4", #keys)
    for _, key in ipairs(keys) do
        parts[#parts + 1] = string.pack(format, key, map[key])
    end
end

---@param scripts SavedScript[]
---@param controls table<string, number>
---@return string
function state.encode(scripts, controls)
    local parts = { MAGIC, string.pack("<I4I4", VERSION, #scripts) }
    for _, script in ipairs(scripts) do
        parts[#parts + 1] = string.pack("<s4s4", script.name, script.text)
        add_sorted(parts, script.handed, "<s4s4")
    end
    add_sorted(parts, controls, "<s4d")
    return table.concat(parts)
end

---@param bytes string
---@return SavedScript[]
---@return table<string, number> controls
local function read(bytes)
    local at = #MAGIC + 5
    local function take(format)
        local value
        value, at = string.unpack(format, bytes, at)
        return value
    end
    local function take_map(format)
        local map = {}
        for _ = 1, take("<I4") do
            local key = take("<s4")
            map[key] = take(format)
            assert(type(map[key]) == "string" or map[key] * 0 == 0)
        end
        return map
    end
    local scripts = {}
    for i = 1, take("<I4") do
        scripts[i] = { name = take("<s4"), text = take("<s4"), handed = take_map("<s4") }
    end
    local controls = take_map("<d")
    assert(at == #bytes + 1)
    return scripts, controls
end

---@param bytes string
---@return SavedScript[]? scripts
---@return table<string, number>|string controls or the problem
function state.decode(bytes)
    if bytes:sub(1, #MAGIC) ~= MAGIC or #bytes < #MAGIC + 4 then
        return nil, "these bytes are not a player's saved state"
    end
    local version = string.unpack("<I4", bytes, #MAGIC + 1)
    if version ~= VERSION then
        return nil, ("the saved state has version %d, and this libline reads only %d"):format(version, VERSION)
    end
    local is_whole, scripts, controls = pcall(read, bytes)
    if not is_whole then
        return nil, "the saved state is cut short or damaged"
    end
    return scripts, controls
end

return state
