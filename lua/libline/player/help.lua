--- help(): shows the comments that stand above a function in its source.
local core = require "libline.core"
local ll = require "libline"
local Sound = require "libline.stage.sound"
local source = require "libline.base.source"

local WIDTH = 78
local GROUPS = { midi = ll.midi, drums = ll.drums, effects = ll.effects, synths = ll.synths }

--- Where the methods of each kind of object are.
local classes = {
    line = getmetatable(ll.line()),
    group = getmetatable(ll.lines()),
    sound = Sound,
    tempo = getmetatable(ll.tempo(1)),
    voices = getmetatable(ll.voices(print)),
}

---@param holder table
---@param prefix string
---@return string
local function listing(holder, prefix)
    local names, lines = {}, { "" }
    for name, value in next, holder do
        names[#names + 1] = type(value) == "function" and name:find("^%l") and prefix .. name or nil
    end
    table.sort(names)
    for _, name in ipairs(names) do
        if #lines[#lines] + #name >= WIDTH then
            lines[#lines + 1] = ""
        end
        lines[#lines] = lines[#lines] .. "  " .. name
    end
    return table.concat(lines, "\n")
end

--- The function behind one of the library's entries, or else `fn` itself.
---@param fn function
---@return function
local function unwrapped(fn)
    for i = 1, debug.getinfo(fn, "u").nups do
        local name, value = debug.getupvalue(fn, i)
        if name == "public_function" then
            return value
        end
    end
    return fn
end

---@param fn function
---@return string
local function describe(fn)
    local info = debug.getinfo(unwrapped(fn), "S")
    local text = core.source_text and core.source_text(info.source)
        or info.source:find("^@") and source.read(info.source:sub(2))
    local lines = {}
    for line in (text or ""):gmatch("([^\n]*)\n?") do
        lines[#lines + 1] = line:gsub("\r$", "")
    end
    if not lines[info.linedefined] then
        return "no help: see the Lua 5.4 manual for a function of Lua's own"
    end
    local first = info.linedefined
    while first > 1 and lines[first - 1]:find("^%s*%-%-") do
        first = first - 1
    end
    local shown = { (lines[info.linedefined]:gsub("^.-function%s*", ""):gsub("^%u", string.lower)) }
    for i = first, info.linedefined - 1 do
        shown[#shown + 1] = "  " .. lines[i]:gsub("^%s*%-+%s*", "")
            :gsub("^@param (%S+)", "  %1:"):gsub("^@return", "  gives:")
    end
    return table.concat(shown, "\n")
end

--- With nothing, lists the functions. With a function, its name, or an object, says more.
---@param topic any
local function help(topic)
    if type(topic) == "string" then
        local owner, name = topic:match("^(.-)[.:]?([%w_]*)$")
        local holder = classes[owner] or GROUPS[owner:match("%l*$")] or ll
        topic = holder[name] or classes.line[name] or classes[name] or topic
    end
    if type(topic) == "function" then
        print(describe(topic))
    elseif topic == nil or topic == ll then
        print(listing(ll, "ll.") .. "\n" .. listing(ll.midi, "ll.midi.")
            .. "\n" .. listing(ll.drums, "ll.drums.") .. "\n" .. listing(ll.synths, "ll.synths.")
            .. "\n" .. listing(ll.effects, "ll.effects.")
            .. "\nTry help(ll.sine), help \"line:to\", or help of any object, for its methods.")
    elseif type(topic) == "table" then
        print(listing(getmetatable(topic) or topic, ""))
    else
        print(("no help on %s; help() lists the functions"):format(topic))
    end
end

return { show = help }
