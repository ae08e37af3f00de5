--- Draws traces as an SVG page, one panel under another.
local trace = require "libline.plot.trace"

local svg = { COLUMNS = 620 }

local LEFT, RIGHT, TOP, HEIGHT, BOTTOM = 76, 24, 30, 96, 28
local PANEL = TOP + HEIGHT + BOTTOM
local INK, GRID = "#1a5fb4", "#e2e2e2"
local entities = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;", ['"'] = "&quot;" }

--- Formats an element. Numbers become coordinates, whatever the locale.
---@param template string
---@param ... string|number
---@return string
local function element(template, ...)
    local fields = { ... }
    for i, field in ipairs(fields) do
        if type(field) == "number" then
            fields[i] = trace.number(math.floor(field * 10 + 0.5) / 10, 8)
        end
    end
    return template:format(table.unpack(fields))
end

--- Round numbers from `low` to `high`, about `count` of them.
---@param low number
---@param high number
---@param count integer
---@return number[]
local function round_numbers(low, high, count)
    if high <= low then
        return { low }
    end
    local rough = (high - low) / count
    local step = 10 ^ math.floor(math.log(rough, 10))
    step = step * (rough > 5 * step and 10 or rough > 2 * step and 5 or rough > step and 2 or 1)
    local numbers = {}
    for i = math.ceil(low / step - 1e-3), math.floor(high / step + 1e-3) do
        numbers[#numbers + 1] = i * step
    end
    return numbers
end

--- The outline of the extremes, leaving out corners that lie on a level run.
---@param t Trace
---@param y fun(value: number): number
---@return string
local function outline(t, y)
    local corners, previous = {}, nil
    local function edge(first, last, step, values)
        for column = first, last, step do
            local level = element("%s", y(values[column]))
            local following = values[column + step] and element("%s", y(values[column + step]))
            if level ~= previous or level ~= following or column == first then
                corners[#corners + 1] = element("%s,%s", LEFT + column - 0.5, level)
            end
            previous = level
        end
    end
    edge(1, #t.highs, 1, t.highs)
    edge(#t.lows, 1, -1, t.lows)
    return table.concat(corners, " ")
end

---@param t Trace
---@param add fun(template: string, ...: string|number)
local function draw_panel(t, add)
    local function x(time)
        return LEFT + (time - t.from) / (t.to - t.from) * svg.COLUMNS
    end
    local function y(value)
        return TOP + HEIGHT * (t.high > t.low and (t.high - value) / (t.high - t.low) or 0.5)
    end
    add('<text x="%s" y="18" font-size="13" font-weight="bold">%s</text>', LEFT,
        (trace.printable(t.name or ""):gsub('[<>&"]', entities)))
    if t.held then
        add('<rect x="%s" y="%s" width="%s" height="%s" fill="#f6efd9"><title>sustain</title></rect>',
            x(t.held.from), TOP, x(t.held.to) - x(t.held.from), HEIGHT)
    end
    for _, value in ipairs(round_numbers(t.low, t.high, 4)) do
        add('<path d="M%s %sh%s" stroke="%s"/>', LEFT, y(value), svg.COLUMNS, GRID)
        add('<text x="%s" y="%s" text-anchor="end">%s</text>', LEFT - 8, y(value) + 4,
            trace.number(value, trace.digits(t)))
    end
    for _, time in ipairs(round_numbers(t.from, t.to, 8)) do
        add('<path d="M%s %sv%s" stroke="%s"/>', x(time), TOP, HEIGHT, GRID)
        add('<text x="%s" y="%s" text-anchor="middle">%s s</text>', x(time), TOP + HEIGHT + 17,
            trace.number(time, 6))
    end
    add('<polygon points="%s" fill="%s" stroke="%s" stroke-width="1.4" stroke-linejoin="round"/>',
        outline(t, y), INK, INK)
    for _, point in ipairs(t.breakpoints) do
        add('<circle cx="%s" cy="%s" r="2.6" fill="white" stroke="#c01c28"/>', x(point.time),
            y(point.value))
    end
end

---@param traces Trace[]
---@return string
function svg.draw(traces)
    local width, height, page = LEFT + svg.COLUMNS + RIGHT, PANEL * #traces, {}
    local function add(...)
        page[#page + 1] = element(...)
    end
    add('<svg xmlns="http://www.w3.org/2000/svg" width="%s" height="%s" viewBox="0 0 %s %s" '
        .. 'font-family="sans-serif" font-size="11" fill="#333">', width, height, width, height)
    add('<rect width="%s" height="%s" fill="white"/>', width, height)
    for i, t in ipairs(traces) do
        add('<g transform="translate(0 %s)">', PANEL * (i - 1))
        draw_panel(t, add)
        add("</g>")
    end
    add("</svg>\n")
    return table.concat(page, "\n")
end

return svg
