--- Draws traces as an SVG page, one panel under another.
local trace = require "libline.plot.trace"

local svg = { COLUMNS = 620 }

local LEFT, RIGHT, TOP, HEIGHT, BOTTOM = 76, 24, 30, 96, 28
local LANE_HEIGHT, LANE_GAP = 52, 14
local INK, WASH, GRID, BAR, FAINT = "#1a5fb4", "#9dbfec", "#e6e6e6", "#b4b4b4", "#666"
--- In pixels: how far an outline may stray, to save corners.
local SLACK, DENSE_SLACK = 0.15, 0.3
--- The characters of a title and a note that fit over a panel.
local HEADING_ROOM = 84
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
    for i = math.ceil(low / step - 0.02), math.floor(high / step + 0.02) do
        numbers[#numbers + 1] = i * step
    end
    return numbers
end

--- Adds the corners of one edge of an outline, leaving out those that a straight run passes near.
---@param heights number[] by column
---@param first integer
---@param last integer
---@param slack number
---@param corners string[]
local function add_edge(heights, first, last, slack, corners)
    local step, from, least, most = first < last and 1 or -1, nil, nil, nil
    local function turn_at(column)
        corners[#corners + 1] = element("%s,%s", LEFT + column - 1, heights[column])
        from, least, most = column, -math.huge, math.huge
    end
    turn_at(first)
    for column = first + step, last, step do
        local slope = (heights[column] - heights[from]) / math.abs(column - from)
        if slope < least or slope > most then
            turn_at(column - step)
        end
        local rise, run = heights[column] - heights[from], math.abs(column - from)
        least, most = math.max(least, (rise - slack) / run), math.min(most, (rise + slack) / run)
    end
    turn_at(last)
end

---@param lane Lane
---@param y fun(value: number): number
---@return string
local function outline(lane, y)
    local corners, tops, bottoms, slack = {}, {}, {}, lane.is_dense and DENSE_SLACK or SLACK
    for column = 1, #lane.lows do
        tops[column], bottoms[column] = y(lane.highs[column]), y(lane.lows[column])
    end
    add_edge(tops, 1, #tops, slack, corners)
    add_edge(bottoms, #bottoms, 1, slack, corners)
    return table.concat(corners, " ")
end

---@param text string
---@param room integer in characters
---@return string
local function escaped(text, room)
    text = trace.printable(text)
    text = utf8.len(text) > room and text:sub(1, utf8.offset(text, room) - 1) .. "…" or text
    return (text:gsub('[<>&"]', entities))
end

---@alias Add fun(template: string, ...: string|number)

---@param t Trace
---@param time number
---@return number
local function x_of(t, time)
    return LEFT + (time - t.from) / (t.to - t.from) * svg.COLUMNS
end

--- Rules and numbers the seconds, or the bars.
---@param t Trace
---@param bottom number
---@param add Add
local function draw_times(t, bottom, add)
    local rules = { [GRID] = {}, [BAR] = {} }
    local function rule(time, colour, label)
        table.insert(rules[colour], element("M%s %sV%s", x_of(t, time), TOP, bottom))
        if label then
            add('<text x="%s" y="%s">%s</text>', x_of(t, time), bottom + 17, label)
        end
    end
    add('<g text-anchor="middle">')
    for _, time in ipairs(t.beats and {} or round_numbers(t.from, t.to, 8)) do
        rule(time, GRID, trace.number(time, 6) .. " s")
    end
    for _, beat in ipairs(t.beats or {}) do
        rule(beat.time, beat.bar and BAR or GRID, beat.bar and "bar " .. beat.bar)
    end
    add("</g>")
    for _, colour in ipairs { GRID, BAR } do
        if rules[colour][1] then
            add('<path d="%s" stroke="%s"/>', table.concat(rules[colour]), colour)
        end
    end
end

---@param t Trace
---@param lane Lane
---@param top number
---@param height number
---@param add Add
local function draw_lane(t, lane, top, height, add)
    local function y(value)
        return top + height * (t.high > t.low and (t.high - value) / (t.high - t.low) or 0.5)
    end
    local rules, levels = {}, round_numbers(t.low, t.high, height < HEIGHT and 3 or 4)
    levels = #levels < 2 and round_numbers(t.low, t.high, 6) or levels
    add('<g text-anchor="end">')
    for i, value in ipairs(t.is_rhythm and { t.low, t.high } or levels) do
        rules[i] = element("M%s %sh%s", LEFT, y(value), svg.COLUMNS)
        add('<text x="%s" y="%s">%s</text>', LEFT - 8, y(value) + 4, trace.number(value, trace.digits(t)))
    end
    add('</g>\n<path d="%s" stroke="%s"/>', table.concat(rules), GRID)
    add('<polygon points="%s" fill="%s" stroke="%s" stroke-width="%s" stroke-linejoin="round"/>',
        outline(lane, y), lane.is_dense and WASH or INK, INK, lane.is_dense and 1 or 1.4)
    if t.breakpoints[1] then
        add('<g fill="%s" stroke="%s">', t.is_rhythm and INK or "white", t.is_rhythm and INK or "#c01c28")
        for _, point in ipairs(t.breakpoints) do
            add('<circle cx="%s" cy="%s" r="2.6"/>', x_of(t, point.time), y(point.value))
        end
        add("</g>")
    end
end

---@param t Trace
---@param add Add
---@return number height
local function draw_panel(t, add)
    local lanes, name = #t.lanes, t.name or ""
    local height = lanes > 1 and LANE_HEIGHT or HEIGHT
    local bottom = TOP + lanes * (height + LANE_GAP) - LANE_GAP
    local note = t.note
    if t.beats then
        note = (note and note .. "; " or "") .. (t.from > 0 and trace.number(t.from) .. " to " or "")
            .. trace.number(t.to) .. " s"
    end
    add('<text x="%s" y="18" font-size="13" font-weight="bold">%s</text>', LEFT,
        escaped(name, HEADING_ROOM - math.min(#(note or ""), HEADING_ROOM - 24)))
    if note then
        add('<text x="%s" y="18" text-anchor="end" fill="%s">%s</text>', LEFT + svg.COLUMNS, FAINT,
            escaped(note, HEADING_ROOM - 12))
    end
    if t.held then
        add('<rect x="%s" y="%s" width="%s" height="%s" fill="#f6efd9"><title>sustain</title></rect>',
            x_of(t, t.held.from), TOP, x_of(t, t.held.to) - x_of(t, t.held.from), HEIGHT)
    end
    draw_times(t, bottom, add)
    for c, lane in ipairs(t.lanes) do
        local top = TOP + (c - 1) * (height + LANE_GAP)
        draw_lane(t, lane, top, height, add)
        if lanes > 1 then
            add('<text x="%s" y="%s" fill="%s">%s</text>', LEFT + svg.COLUMNS + 6, top + height / 2 + 4, FAINT,
                lanes == 2 and (c == 1 and "L" or "R") or c)
        end
    end
    return bottom + BOTTOM
end

--- The page brings its own background, so it reads alike on a light page and a dark one.
---@param traces Trace[]
---@return string
function svg.draw(traces)
    local width, height, body = LEFT + svg.COLUMNS + RIGHT, 0, {}
    local function add(...)
        body[#body + 1] = element(...)
    end
    for _, t in ipairs(traces) do
        add('<g transform="translate(0 %s)">', height)
        height = height + draw_panel(t, add)
        add("</g>")
    end
    return element('<svg xmlns="http://www.w3.org/2000/svg" width="%s" height="%s" viewBox="0 0 %s %s" '
        .. 'font-family="sans-serif" font-size="11" fill="#333">\n<rect width="%s" height="%s" rx="6" fill="white"/>\n'
        .. "%s\n</svg>\n", width, height, width, height, width, height, table.concat(body, "\n"))
end

return svg
