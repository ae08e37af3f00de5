--- The globals of the library's own files: Lua's, as they stood when it loaded. So a script may use any name for a
--- global. Compiled-in files get them from src/player/sources.c, and others from the `require` that is among them.
local scripts_globals, env = _G, {}

for name in ([[_G _VERSION assert collectgarbage coroutine debug dofile error getmetatable io ipairs load loadfile next
    os package pairs pcall print rawequal rawget rawlen rawset require select setmetatable tonumber tostring type warn
    xpcall]]):gmatch("%S+") do
    env[name] = rawget(_G, name)
end
for _, name in ipairs { "math", "string", "table", "utf8" } do
    env[name] = {}
    for key, value in pairs(package.loaded[name] or {}) do
        env[name][key] = value
    end
end

local _ENV = env -- luacheck: ignore 211
local first_print, lua_require, loaded, preload, open = print, require, package.loaded, package.preload, io and io.open
--- Nil if the library did not come from files.
local FOLDER = debug.getinfo(1, "S").source:match("^@(.*)base/globals%.lua")
local STARTED_IN = os.getenv and os.getenv("PWD") or "."

--- Follows a program or a script that redirects printing.
---@param ... any
---@return any ...
function env.print(...)
    local theirs = rawget(scripts_globals, "print")
    local can_call = type(theirs) == "function" or type(theirs) == "table" and (getmetatable(theirs) or {}).__call
    return (can_call and theirs or first_print)(...)
end

--- Finds the library's files where they were at the start, whatever has become of Lua's paths or the working folder.
---@param name string
---@return any ...
local function fetch(name)
    if loaded[name] or not name:find("^libline%.") then
        return lua_require(name)
    end
    local loader = preload[name]
    if FOLDER and not loader then
        local path = FOLDER .. name:gsub("^libline%.", ""):gsub("%.", "/") .. ".lua"
        local file <close> = open(path) or open(STARTED_IN .. "/" .. path)
        -- The chunk's name is what tells the library's code from the user's.
        loader = file and assert(load(file:read("a"), "@" .. path, "t", env))
    end
    loaded[name] = (loader or lua_require)(name) or true
    return loaded[name]
end
env.require = fetch

-- One level down, or Lua's errors would name its functions after this module.
return { env = env }
