--- libline plot
local console = require "libline.host.console"
local events = require "libline.host.events"
local exit = require "libline.host.exit"
local files = require "libline.host.files"
local misuse = require("libline.host.options").misuse
local native = require "libline.native"
local Piece = require "libline.piece"
local plot = require "libline.plot"
local staging = require "libline.host.staging"

local DEFAULT_SECONDS = 4
local MOST_LINES = 64

--- The script's lines. One that tasks make again and again is listed once.
---@param chosen table
---@return {name: string, line: Line}[]
local function lines_of(chosen)
    local stage = staging.new(chosen.sr or staging.DEFAULT_SR,
        chosen.channels or staging.DEFAULT_CHANNELS, chosen)
    local ok, piece = pcall(function()
        local loaded = Piece.on_stage(chosen.operand, stage)
        local seconds = chosen.seconds or DEFAULT_SECONDS
        while stage.task_count > 0 and stage.clock.time < seconds and not events.quit do
            loaded:skip(math.max(math.min(1, seconds - stage.clock.time), 1 / stage.sr))
            events.poll(0)
        end
        return loaded
    end)
    if not ok or events.quit then
        exit.fail(events.quit or piece)
    end
    local entries, seen = {}, {}
    for _, entry in ipairs(piece:lines()) do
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
            console.write((i > 1 and "\n" or "") .. plot.text(entry, width, 8) .. "\n")
        end
        return
    elseif not path:lower():find("%.svg$") then
        misuse(path .. ": the name must end in .svg")
    end
    local page, cannot = plot.svg(lines_of(chosen)), "cannot write " .. path
    local temporary, commit = files.replacement(path)
    local file, problem = io.open(temporary, "wb")
    exit.unless_failed(cannot, file, problem and problem:sub(#temporary + 3))
    exit.unless_failed(cannot, file:write(page))
    exit.unless_failed(cannot, file:close())
    commit()
end
