-- Fails on a require, an include or a call that runs against the order of the rooms, or in a circle.
-- A lazy.require counts as a require. Calls in C are read from the objects of the release build.
-- Run it from the top of the tree. docs/architecture.md has the picture.

-- Lowest first. A file is in the last room that its path begins with.
local ROOMS = {
    "src/line/", "src/node/", "src/units/", "src/engine/", "src/script/",
    "lua/libline/base/", "lua/libline/signal/", "lua/libline/plot/", "lua/libline/smf/",
    "lua/libline/spreadsheet/", "lua/libline/gesture/",
    "lua/libline/stage/", "lua/libline/live/", "lua/libline/pictures/", "lua/libline/testing/",
    "lua/libline/api/", "lua/libline/presets/",
    "lua/libline.lua", "lua/libline/busted.lua", "lua/libline/export.lua",
    "lua/libline/player/", "lua/libline/player.lua", "lua/libline/embedded.lua",
    "src/player/", "src/files/", "bindings/lua/", "bindings/csound/", "bindings/sporth/",
    "bindings/lv2/", "bindings/web/",
    "src/host/process/", "src/host/files/", "src/host/midi/", "src/host/audio/", "src/host/prompt/",
    "src/host/editor/", "src/host/osc/", "src/host/commands/", "src/host/main.",
}
local OPEN_TO_THE_HOST = { ["lua/libline.lua"] = true, ["lua/libline/player.lua"] = true,
    ["src/player/line_lua.h"] = true, ["src/player/line_player.h"] = true, ["src/script/values.h"] = true,
    ["src/files/sound_file.h"] = true }
local WRITTEN_IN_C = { ["libline.core"] = "src/script/core.c", ["libline.native"] = "src/host/process/native.h",
    ["libline.files"] = "src/files/sound_file.h" }
local GENERATED = "families.h"
local INCLUDED_FROM = { "src/", "src/line/", "src/host/" }

local texts, uses, problems = {}, {}, {}
for path in io.popen("find src lua bindings -name '*.lua' -o -name '*.[ch]'"):lines() do
    local file <close> = assert(io.open(path))
    texts[path], uses[path] = file:read("a"), {}
end

---@param path string
---@return integer?
local function rank(path)
    for i = #ROOMS, 1, -1 do
        if path:sub(1, #ROOMS[i]) == ROOMS[i] then
            return i
        end
    end
end

---@param name string
---@return string
local function module_path(name)
    local stem = name:gsub("%.", "/"):gsub("^libline/host/", "src/host/"):gsub("^libline", "lua/libline")
    return WRITTEN_IN_C[name] or stem .. ".lua"
end

---@param name string
---@param from string the file that includes it
---@return string
local function header_path(name, from)
    for _, folder in ipairs { from:match(".*/"), table.unpack(INCLUDED_FROM) } do
        local path = (folder .. name):gsub("[^/]+/%.%./", "")
        if texts[path] then
            return path
        end
    end
    return name
end

---@param path string
---@param line string
---@param is_in_function boolean
---@return string? problem
local function check_line(path, line, is_in_function)
    local code = path:find("%.lua$") and line:gsub("%-%-.*", "") or ""
    local header, name = line:match('^#%s*include "(.-)"'), code:match("%f[%w_]require[ (]*[\"'](.-)[\"']")
    local owner = code:match("^function ([%w_]+)%.")
    local used = header and header_path(header, path) or name and name:find("^libline") and module_path(name)
    if code:find("%f[%w_]require%s*%(%s*[^\"'%s]") or name and (is_in_function or not texts[used] and used) then
        return "a require must name a module, outside any function"
    elseif code:find("%f[%w_]stage%.[%w_]+%s*=[^=]") and path ~= "lua/libline/stage/stage.lua" then
        return "only stage.lua writes a field of the stage"
    elseif owner and texts[path]:find("\nlocal " .. owner .. " = require") then
        return ("a function planted in %s would let that module call this one"):format(owner)
    elseif not used or used == GENERATED then
        return nil
    end
    table.insert(uses[path], used)
    if (rank(used) or math.huge) > rank(path) then
        return ("%s is in a later room"):format(used)
    elseif (path:find("^bindings/lv2/") or path:find("^bindings/web/")) and not used:find("^bindings/lv2/")
        and used ~= "src/player/line_player.h" and used:find("%.h$") then
        return ("an adapter includes line_player.h alone, not %s"):format(used)
    elseif path:find("^src/host/") and not used:find("^src/host/") and not OPEN_TO_THE_HOST[used] then
        return ("the host uses the library through libline.player and the public headers, not %s"):format(used)
    end
end

for path, text in pairs(texts) do
    local number, is_in_function = 0, false
    for line in text:gmatch("([^\n]*)\n") do
        number = number + 1
        -- Only a statement at the margin can open or close an outermost function.
        if line:find("^%S") then
            is_in_function = line:gsub("%-%-.*", ""):find("%f[%w_]function%f[^%w_]") ~= nil
        end
        local problem = rank(path) and check_line(path, line, is_in_function)
        problems[#problems + 1] = problem and ("%s:%d: %s"):format(path, number, problem) or nil
    end
    problems[#problems + 1] = not rank(path) and path .. ": it is in no room" or nil
end

local homes, calls = {}, {}
for list in io.popen("find build/objects/release -name '*.d' 2> /dev/null"):lines() do
    local file <close> = assert(io.open(list))
    local path = file:read("a"):match("%.%./%.%./(%S+%.c)")
    for line in io.popen(texts[path] and "nm -g " .. list:gsub("d$", "o") or "true"):lines() do
        local kind, symbol = line:match("(%a) (%S+)$")
        if kind == "U" then
            table.insert(calls, { path, symbol })
        elseif kind == "T" then
            homes[symbol] = path
        end
    end
end
for _, call in ipairs(calls) do
    local path, symbol = table.unpack(call)
    table.insert(uses[path], homes[symbol])
    if homes[symbol] and rank(homes[symbol]) > rank(path) then
        problems[#problems + 1] = ("%s: %s is in a later room"):format(path, symbol)
    end
end

local state = {}

---@param path string
---@param trail string
local function walk(path, trail)
    if state[path] == "open" then
        problems[#problems + 1] = "a circle: " .. trail:sub((trail:find(path, 1, true)))
    elseif not state[path] then
        state[path] = "open"
        for _, used in ipairs(uses[path] or {}) do
            walk(used, trail .. " > " .. used)
        end
        state[path] = "done"
    end
end
for path in pairs(texts) do
    walk(path, path)
end

table.sort(problems)
for _, problem in ipairs(problems) do
    io.stderr:write(problem, "\n")
end
os.exit(#problems == 0)
