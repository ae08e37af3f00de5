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

local LABEL = "%" .. MARGIN - 2 .. "s %s"

---@param t Trace
---@param lane Lane
---@param height integer in characters
---@param lines string[] to add to
local function draw_lane(t, lane, height, lines)
    local width, cells = #lane.lows // 2, {}
    local function dot_row(value)
        local share = t.high > t.low and (t.high - value) / (t.high - t.low) or 0.5
        return math.floor(share * (4 * height - 1) + 0.5)
    end
    for column = 1, #lane.lows do
        local low, high = trace.joined(lane, column)
        for row = dot_row(high), dot_row(low) do
            local cell = row // 4 * width + (column - 1) // 2
            cells[cell] = (cells[cell] or 0) | DOTS[(column - 1) % 2 + 1][row % 4 + 1]
        end
    end
    for row = 0, height - 1 do
        local characters = {}
        for cell = row * width, (row + 1) * width - 1 do
            characters[#characters + 1] = cells[cell] and utf8.char(0x2800 + cells[cell]) or " "
        end
        local value = row == 0 and t.high or row == height - 1 and t.low
        lines[#lines + 1] = LABEL:format(value and trace.number(value, trace.digits(t)) or "",
            (value and "┤" or "│") .. table.concat(characters):gsub(" +$", ""))
    end
end

--- The time axis, with each bar's number where that bar starts.
---@param t Trace
---@param width integer
---@param marked number?
---@return string
local function axis(t, width, marked)
    local characters = {}
    local function place_of(time)
        return math.max(1, math.min(width, math.floor((time - t.from) / (t.to - t.from) * width + 1e-3) + 1))
    end
    for i = 1, width do
        characters[i] = "─"
    end
    local function write(time, text)
        local at, length = place_of(time), utf8.len(text)
        for i = math.max(1, at - 1), at + length do
            if characters[i] ~= "─" then
                return
            end
        end
        for character in text:gmatch(utf8.charpattern) do
            characters[at], at = character, at + 1
        end
    end
    for _, beat in ipairs(t.beats or {}) do
        if beat.bar then
            write(beat.time, tostring(beat.bar))
        end
    end
    for _, beat in ipairs(t.beats or {}) do
        write(beat.time, "┴")
    end
    if marked then
        characters[place_of(marked)] = "^"
    end
    return LABEL:format(t.beats and "bar" or "", "└" .. table.concat(characters))
end

---@param t Trace
---@param height integer in characters, which several channels share
---@param marked number? a time to point at
---@return string
function terminal.draw(t, height, marked)
    local width, heading = #t.lanes[1].lows // 2, { t.name }
    heading[#heading + 1] = t.note and "(" .. t.note .. ")"
    heading[#heading + 1] = #t.lanes > 1 and ("(%d channels)"):format(#t.lanes) or nil
    local lines = { heading[1] and trace.printable(table.concat(heading, " ")) }
    for _, lane in ipairs(t.lanes) do
        draw_lane(t, lane, math.max(2, height // #t.lanes), lines)
    end
    local from, to = trace.number(t.from, 6), trace.number(t.to, 6) .. " s"
    lines[#lines + 1] = axis(t, width, marked)
    lines[#lines + 1] = LABEL:format("", " " .. from .. (" "):rep(width - #from - #to) .. to)
    return table.concat(lines, "\n")
end

return terminal
