--- Makes a Lua state of ll_player_new's into a player's own, with nothing in it that could end the program.
local Player = require "libline.player"

--- Whether a path stays within the folder of one of the scripts. Only the program knows the disk, but it should not
--- have to look for these tricks.
---@param path string
---@param player Player
---@return boolean
local function stays_inside(path, player)
    for _, script in ipairs(player.scripts) do
        local folder = script.name:match("^.*/") or ""
        if folder ~= "" and path:sub(1, #folder) == folder then
            path = path:sub(#folder + 1)
            break
        end
    end
    return not (path:find("^/") or path:find("[\0\\:]") or ("/" .. path .. "/"):find("/../", 1, true))
end

---@param sr integer
---@param channels integer
---@param settings PlayerSettings with each of the callbacks
---@return Player
return function(sr, channels, settings)
    local message, player = assert(settings.message), nil
    settings.live, settings.keeps_events = true, true
    function settings.report(text, is_error)
        message(is_error and "error" or "notice", text)
    end
    for _, kind in ipairs(settings.contained and { "file", "sound" } or {}) do
        local find = settings[kind]
        settings[kind] = function(path)
            return player and stays_inside(path, player) and find(path) or nil
        end
    end
    local function print(...)
        local words = table.pack(...)
        for i = 1, words.n do
            words[i] = tostring(words[i])
        end
        if not Player.output() then
            message("print", table.concat(words, "\t") .. "\n")
        end
    end
    rawset(_ENV, "print", print)
    rawset(_G, "print", print)
    rawset(os, "exit", function()
        error("a script cannot end the program that plays it", 2)
    end)
    player = Player.open(sr, channels, settings)
    math.randomseed(settings.seed)
    return player
end
