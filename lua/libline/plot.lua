--- Plots of lines. Adds the `plot` method to Line.
local check = require "libline.check"
local Line = require "libline.line"
local svg = require "libline.plot.svg"
local terminal = require "libline.plot.terminal"
local trace = require "libline.plot.trace"

local plot = {}

---@param entries {name: string?, line: Line}[]
---@return string
function plot.svg(entries)
    local traces = {}
    for i, entry in ipairs(entries) do
        traces[i] = trace.of_line(entry.line, entry.name, svg.COLUMNS)
    end
    return svg.draw(traces)
end

---@param entry {name: string?, line: Line}
---@param width integer in characters
---@param height integer
---@return string
function plot.text(entry, width, height)
    return terminal.draw(trace.of_line(entry.line, entry.name, terminal.columns(width)), height)
end

--- Draws the line. Gives the picture: text for a terminal, or with format = "svg", an SVG page.
--- Unless `print` is false, text is also printed.
---@param options {format: "text"|"svg"?, width: integer?, height: integer?, print: boolean?}?
---@return string
function Line:plot(options)
    check.self(self, Line)
    options = check.options(options, { format = true, width = true, height = true, print = true })
    local entry = { name = self.name, line = self }
    if check.choice("format", options.format or "text", { text = false, svg = true }) then
        return plot.svg { entry }
    end
    local text = plot.text(entry, check.integer("width", options.width or 72, 24, 1000),
        check.integer("height", options.height or 8, 2, 200))
    if options.print ~= false then
        print(text)
    end
    return text
end

return plot
