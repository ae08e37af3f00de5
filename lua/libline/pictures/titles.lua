--- Chooses which of a script's lines to draw, and gives each panel a title of its own.
local picture = require "libline.gesture.picture"
local source = require "libline.base.source"

local titles = {}

--- Of more lines than this that come from one place and differ, only the first is drawn.
local MOST_VARIANTS = 3

---@param place string?
---@return string? place without its folder
function titles.short(place)
    return place and place:match("[^/]*$")
end

--- Numbers each panel whose title an earlier one has.
---@param panels {title: string}[]
function titles.distinguish(panels)
    local taken, used = {}, {}
    for _, panel in ipairs(panels) do
        taken[panel.title] = true
    end
    for _, panel in ipairs(panels) do
        local title, number = panel.title, 1
        while used[title] and taken[panel.title] do
            number = number + 1
            panel.title = ("%s #%d"):format(title, number)
        end
        used[panel.title], taken[panel.title] = true, true
    end
end

--- A function's locals are gone by the time that its result is played, but its text still shows them.
---@param frame table?
---@param declared table<string, string[]> the local that each line of each file declares, filled as needed
---@return string?
local function declared_at(frame, declared)
    if not frame or frame.is_gone or not frame.source:find("^@") then
        return nil
    elseif not declared[frame.source] then
        local names, number = {}, 0
        for text in (source.read(frame.source:sub(2)) or ""):gsub("\r\n?", "\n"):gmatch("([^\n]*)\n?") do
            number = number + 1
            names[number] = not text:find("%f[%w_]function%f[^%w_]") and text:match("^%s*local%s+([%w_]+)%s*=")
        end
        declared[frame.source] = names
    end
    return declared[frame.source][frame.currentline]
end

---@param catalogue Catalogue
---@param entry {name: string, line: Line}
---@param declared table
---@return string title
---@return string? place if the title is not the line's own name, and does not say it
local function title_of(catalogue, entry, declared)
    local line = entry.line
    if line.name or catalogue.names[line] then
        return entry.name
    end
    local place, sound = titles.short(catalogue.places[line]), catalogue.played[line]
    local variable = declared_at(catalogue.frames[line], declared)
    local kind = picture.is_rhythm(line) and "rhythm" or "line"
    if variable then
        return catalogue.signals[variable] and kind .. " in " .. variable or variable
    elseif sound and sound.name and not sound.pool then
        return sound.signal == line and sound.name or kind .. " in " .. sound.name, place
    end
    return place and kind .. " at " .. place or entry.name
end

---@param catalogue Catalogue
---@param entries {name: string, line: Line}[]
---@return {name: string, line: Line}[] those that the script itself wrote
local function own_lines(catalogue, entries)
    local own = {}
    for _, entry in ipairs(entries) do
        own[#own + 1] = not (entry.line.is_pattern or catalogue.borrowed[entry.line]) and entry or nil
    end
    return own
end

--- One entry for each line that is worth a panel. A line that is made again and again is listed once.
---@param catalogue Catalogue
---@param entries {name: string, line: Line}[]
---@return {title: string, note: string?, line: Line}[]
function titles.of_lines(catalogue, entries)
    local groups, order, declared, unnamed = {}, {}, {}, {}
    for _, entry in ipairs(own_lines(catalogue, entries)) do
        local title, place = title_of(catalogue, entry, declared)
        local key, made_at = entry.line:key(), catalogue.places[entry.line]
        local group_key = ("%s\0%s"):format(title, made_at)
        groups[group_key] = groups[group_key] or { count = 0, variants = 0, by_key = {} }
        local group = groups[group_key]
        local same = group.by_key[key] or place and unnamed[made_at .. key]
        if not same then
            same = { title = title, place = place, line = entry.line, group = group, count = 0 }
            group.by_key[key], group.variants, group.first = same, group.variants + 1, group.first or same
            order[#order + 1] = same
            if place then
                unnamed[made_at .. key] = same
            end
        end
        same.count, same.group.count = same.count + 1, same.group.count + 1
    end
    local chosen = {}
    for _, one in ipairs(order) do
        local notes, is_crowded = { one.place }, one.group.variants > MOST_VARIANTS
        if is_crowded then
            notes[#notes + 1] = ("first of %d, which vary"):format(one.group.count)
        elseif one.count > 1 then
            notes[#notes + 1] = ("made %d times"):format(one.count)
        end
        if not is_crowded or one == one.group.first then
            chosen[#chosen + 1] = { title = one.title, line = one.line, note = notes[1] and table.concat(notes, "; ") }
        end
    end
    titles.distinguish(chosen)
    return chosen
end

return titles
