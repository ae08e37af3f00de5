--- Draws a trace in Braille characters, each two dots wide and four high.
local trace = require "libline.plot.trace"

local terminal = {}

local MARGIN = 12
local DOTS = { { 0x01, 0x02, 0x04, 0x40 }, { 0x08, 0x10, 0x20, 0x80 } }

--- How many columns a trace needs to fill `width` characters.
---@param width integer
---@return integer
function terminal.columns(width)
    return 2 * (width - MARGIN)
end

---@param t Trace
---@param height integer in characters
---@param marked number? a time to point at
---@return string
function terminal.draw(t, height, marked)
    local width, cells = #t.lows // 2, {}
    local function dot_row(value)
        local share = t.high > t.low and (t.high - value) / (t.high - t.low) or 0.5
        return math.floor(share * (4 * height - 1) + 0.5)
    end
    for column = 1, #t.lows do
        local low, high = trace.joined(t, column)
        for row = dot_row(high), dot_row(low) do
            local cell = row // 4 * width + (column - 1) // 2
            cells[cell] = (cells[cell] or 0) | DOTS[(column - 1) % 2 + 1][row % 4 + 1]
        end
    end
    local lines, label = { t.name and trace.printable(t.name) }, "%" .. MARGIN - 2 .. "s %s"
    for row = 0, height - 1 do
        local characters = {}
        for cell = row * width, (row + 1) * width - 1 do
            characters[#characters + 1] = cells[cell] and utf8.char(0x2800 + cells[cell]) or " "
        end
        local value = row == 0 and t.high or row == height - 1 and t.low
        lines[#lines + 1] = label:format(value and trace.number(value, trace.digits(t)) or "",
            (value and "┤" or "│") .. table.concat(characters):gsub(" +$", ""))
    end
    local axis = ("─"):rep(width)
    if marked then
        local share = (marked - t.from) / (t.to - t.from)
        local before = math.max(0, math.min(width - 1, math.floor(share * width)))
        axis = ("─"):rep(before) .. "^" .. ("─"):rep(width - before - 1)
    end
    local from, to = trace.number(t.from, 6), trace.number(t.to, 6) .. " s"
    lines[#lines + 1] = label:format("", "└" .. axis)
    lines[#lines + 1] = label:format("", " " .. from .. (" "):rep(width - #from - #to) .. to)
    return table.concat(lines, "\n")
end

return terminal
