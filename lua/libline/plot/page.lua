--- Draws panels, as text or as SVG.
local check = require "libline.base.check"
local svg = require "libline.plot.svg"
local terminal = require "libline.plot.terminal"

---@class Panel
---@field title string?
---@field note string?
---@field trace fun(columns: integer, bar: number): Trace

---@class PlotOptions
---@field format "text"|"svg"?
---@field width integer? in characters
---@field height integer?
---@field bar number? its beats: 4 by default
---@field print boolean?

local page = {}

local BEATS_A_BAR = 4

---@param panel Panel
---@param columns integer
---@param bar number?
---@return Trace
local function trace_of(panel, columns, bar)
    local t = panel.trace(columns, bar or BEATS_A_BAR)
    t.name = panel.title
    t.note = panel.note and t.note and panel.note .. "; " .. t.note or panel.note or t.note
    return t
end

---@param panels Panel[]
---@param bar number?
---@return string
function page.svg(panels, bar)
    local traces = {}
    for i, panel in ipairs(panels) do
        traces[i] = trace_of(panel, svg.COLUMNS, bar)
    end
    return svg.draw(traces)
end

---@param panel Panel
---@param width integer in characters
---@param height integer
---@param bar number?
---@return string
function page.text(panel, width, height, bar)
    return terminal.draw(trace_of(panel, terminal.columns(width), bar), height)
end

--- What a `plot` method does.
---@param panel Panel
---@param options PlotOptions whose keys have been checked
---@return string
function page.show(panel, options)
    local bar = options.bar and check.number("bar", options.bar, 0.25, 1024)
    if check.choice("format", options.format or "text", { text = false, svg = true }) then
        return page.svg({ panel }, bar)
    end
    local text = page.text(panel, check.integer("width", options.width or 72, 24, 1000),
        check.integer("height", options.height or 8, 2, 200), bar)
    if options.print ~= false then
        print(text)
    end
    return text
end

return page
