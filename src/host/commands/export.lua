--- libline export
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local opening = require "libline.host.process.opening"
local Player = require "libline.player"

--- How long tasks may take to make the line.
local SEARCH_SECONDS = 4

---@param chosen table
---@param path string
---@return string bytes
local function encoded(chosen, path)
    local line = Player.survey.line(opening.player(chosen), chosen.operand, chosen.line,
        math.max(chosen.seconds or 0, SEARCH_SECONDS), events.is_quitting)
    line.is_spent = true
    return Player.writers.encode(line, path,
        { tolerance = chosen.tolerance, seconds = chosen.seconds, cc = chosen.cc, channel = chosen.channel },
        function()
            files.stop_if_quitting(path)
        end)
end

---@param chosen table
return function(chosen)
    local path = chosen.output or exit.misuse("export needs -o FILE")
    if Player.writers.refusal(path) then
        exit.misuse(Player.writers.refusal(path))
    end
    local ok, bytes = pcall(encoded, chosen, path)
    files.stop_if_quitting(path)
    if not ok then
        exit.fail(bytes)
    end
    files.write(path, bytes)
end
