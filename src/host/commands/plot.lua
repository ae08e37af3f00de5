--- libline plot
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local native = require "libline.native"
local opening = require "libline.host.process.opening"
local Player = require "libline.player"

local MOST_LINES = 64

---@param panels Panel[]
---@param chosen table
---@return Panel
local function titled(panels, chosen)
    local titles = {}
    for i, panel in ipairs(panels) do
        if panel.title == chosen.only then
            return panel
        end
        titles[i] = panel.title
    end
    return exit.fail(("%s has no panel %q; its panels are %s")
        :format(chosen.operand, chosen.only, table.concat(titles, ", ")))
end

---@param chosen table
---@return Panel[]
local function panels_of(chosen)
    local player = opening.player(chosen)
    local ok, panels, left_out = pcall(Player.survey.panels, player, chosen.operand,
        { from = chosen.from, to = chosen.to, seconds = chosen.seconds, bar = chosen.bar }, events.is_quitting)
    if not ok or events.quit then
        exit.fail(events.quit or panels)
    elseif #panels == 0 then
        exit.fail(chosen.operand .. ((chosen.from or chosen.to) and " plays nothing in that region"
            or " makes no lines or signals to plot"))
    elseif chosen.only then
        return { titled(panels, chosen) }
    end
    local kept, lines = {}, 0
    for _, panel in ipairs(panels) do
        lines = lines + (panel.is_line and 1 or 0)
        kept[#kept + 1] = (lines <= MOST_LINES or not panel.is_line) and panel or nil
    end
    if lines > MOST_LINES then
        console.say(("drawing the first %d of %d lines"):format(MOST_LINES, lines))
    end
    if left_out > 0 then
        console.say(("leaving out %d more signals and sounds"):format(left_out))
    end
    return kept
end

--- Panels whose drawing a signal can end, between one and the next.
---@param chosen table
---@return Panel[]
local function interruptible_panels(chosen)
    local panels = panels_of(chosen)
    for _, panel in ipairs(panels) do
        local trace = panel.trace
        function panel.trace(...)
            return events.is_quitting() and exit.fail(events.quit, 128 + events.signal) or trace(...)
        end
    end
    return panels
end

---@param chosen table
return function(chosen)
    local path = chosen.output
    if not path then
        local width = math.max(24, math.min(native.terminal_width(1) or 80, 120))
        for i, panel in ipairs(interruptible_panels(chosen)) do
            console.write((i > 1 and "\n" or "") .. Player.page.text(panel, width, 8, chosen.bar) .. "\n")
        end
        return
    elseif not path:lower():find("%.svg$") then
        exit.misuse(path .. ": the name must end in .svg")
    end
    files.write(path, Player.page.svg(interruptible_panels(chosen), chosen.bar))
end
