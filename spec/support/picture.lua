-- Reads a plot's SVG back, as someone would who had only its axes to go by.
local picture = {}

local LEFT = 76

local function tenths(x)
    return math.floor((x - LEFT) * 10 + 0.5) / 10
end

-- {top(x), bottom(x), pixel}: the values at a column, from 0, and what one pixel is worth.
local function lane_of(labels, corners)
    local marks, xs, ys = {}, {}, {}
    for y, value in labels:gmatch('y="([^"]*)">([^<]*)<') do
        marks[#marks + 1] = { y = y - 4, value = tonumber(value) }
    end
    for x, y in corners:gmatch("(%d+),(%S+)") do
        xs[#xs + 1], ys[#ys + 1] = x - LEFT, tonumber(y)
    end
    local low, high = marks[1], marks[#marks]
    local pixel = #marks > 1 and (high.value - low.value) / (low.y - high.y) or 0
    local function edge(direction)
        return function(x)
            for i = 2, #xs do
                local share = (x - xs[i - 1]) / (xs[i] - xs[i - 1])
                if (xs[i] - xs[i - 1]) * direction > 0 and share >= 0 and share <= 1 then
                    return low.value + (low.y - ys[i - 1] - share * (ys[i] - ys[i - 1])) * pixel
                end
            end
        end
    end
    return { top = edge(1), bottom = edge(-1), pixel = pixel }
end

-- Each is {title, note, lanes, bars, circles}, and is also found by its title. `titles` lists them.
function picture.panels(svg)
    local panels = { titles = {} }
    for text in svg:gsub("<g transform", "\0"):gmatch("%z([^%z]*)") do
        local panel = { title = text:match('"bold">(.-)<'), note = text:match('y="18" text%-anchor[^>]*>(.-)<'),
            lanes = {}, bars = {}, circles = {} }
        for labels, corners in text:gmatch('<g text%-anchor="end">(.-)</g>.- points="(.-)"') do
            table.insert(panel.lanes, lane_of(labels, corners))
        end
        for x in text:gmatch('x="([%d.]+)" y="%d+">bar ') do
            table.insert(panel.bars, tenths(x))
        end
        for x in text:gmatch('cx="(.-)"') do
            table.insert(panel.circles, tenths(x))
        end
        panels[#panels + 1], panels[panel.title], panels.titles[#panels + 1] = panel, panel, panel.title
    end
    return panels
end

return picture
