--- libline plot
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local native = require "libline.native"
local Player = require "libline.player"
local staging = require "libline.host.files.staging"

local DEFAULT_SECONDS = 4
local MOST_LINES = 64

--- The script's lines. One that tasks make again and again is listed once.
---@param chosen table
---@return {name: string, line: Line}[]
local function lines_of(chosen)
    local player = staging.open(chosen)
    local ok, lines = pcall(player.lines_of, player, chosen.operand, chosen.seconds or DEFAULT_SECONDS,
        events.is_quitting)
    if not ok or events.quit then
        exit.fail(events.quit or lines)
    end
    local entries, seen = {}, {}
    for _, entry in ipairs(lines) do
        local key = entry.name .. " " .. entry.line:key()
        entries[#entries + 1], seen[key] = not seen[key] and entry or nil, true
    end
    if #entries == 0 then
        exit.fail(chosen.operand .. " makes no lines to plot")
    elseif #entries > MOST_LINES then
        console.say(("drawing the first %d of %d lines"):format(MOST_LINES, #entries))
    end
    return table.move(entries, 1, MOST_LINES, 1, {})
end

---@param chosen table
return function(chosen)
    local path = chosen.output
    if not path then
        local width = math.max(24, math.min(native.terminal_width(1) or 80, 120))
        for i, entry in ipairs(lines_of(chosen)) do
            console.write((i > 1 and "\n" or "") .. Player.text(entry, width, 8) .. "\n")
        end
        return
    elseif not path:lower():find("%.svg$") then
        exit.misuse(path .. ": the name must end in .svg")
    end
    files.write(path, Player.svg(lines_of(chosen)))
end
