--- Loads a module when it is first used. By then a script may have changed `require`, Lua's paths or
--- the working folder, so this finds the library as it was at the start.
local check = require "libline.base.check"

---@type table[]
local stand_ins = {}

local loaded, preload, lua_require = package.loaded, package.preload, require
local globals, open, load = _G, io and io.open, load
--- Nil if the library did not come from files.
local FOLDER = check.own_prefix:match("^@(.*)")
local STARTED_IN = os.getenv and os.getenv("PWD") or "."

---@param name string
---@return any
local function fetch(name)
    if loaded[name] then
        return loaded[name]
    end
    local loader = preload[name]
    if FOLDER and not loader then
        local path = FOLDER .. name:gsub("^libline%.", ""):gsub("%.", "/") .. ".lua"
        local file <close> = open(path) or open(STARTED_IN .. "/" .. path)
        -- The chunk's name is what tells the library's code from the user's.
        loader = file and assert(load(file:read("a"), "@" .. path, "t"))
    end
    loaded[name] = (loader or lua_require)(name)
    return loaded[name]
end

--- Gives a table through which a module's fields are read.
---@param name string
---@param prepare fun()? is called once the module has loaded
---@return any
local function stand_in(name, prepare)
    local module
    stand_ins[#stand_ins + 1] = setmetatable({}, { __index = function(_, key)
        if not module then
            -- What the module requires must be found in the same way.
            local theirs = rawget(globals, "require")
            local _ <close> = setmetatable({}, { __close = function()
                rawset(globals, "require", theirs)
            end })
            rawset(globals, "require", fetch)
            module = fetch(name)
            if prepare then
                prepare()
            end
        end
        return module[key]
    end })
    return stand_ins[#stand_ins]
end

return { require = stand_in, stand_ins = stand_ins }
