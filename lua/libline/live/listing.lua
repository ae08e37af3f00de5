--- What a stage is playing, as text.
local lazy = require "libline.base.lazy"
local Loop = require "libline.live.loop"
local trace = lazy.require "libline.plot.trace"

local MOST_ROWS = 40

---@param title string
---@param rows string[][] each begins with what it is sorted by
---@param lines string[] to add to
local function add_section(title, rows, lines)
    table.sort(rows, function(a, b)
        return a[1] < b[1]
    end)
    lines[#lines + 1] = title .. (#rows == 0 and ": none" or ":")
    for i = 1, math.min(#rows, MOST_ROWS) do
        lines[#lines + 1] = "  " .. table.concat(rows[i], "\n    ", 2)
    end
    lines[#lines + 1] = #rows > MOST_ROWS and ("  and %d more"):format(#rows - MOST_ROWS) or nil
end

---@param sound Sound
---@param names table<Line, string>
---@return string[]
local function row_of(sound, names)
    local parts = {}
    for line, nodes in pairs(sound.graph.lines) do
        local time, stage = sound.handle:place(nodes[1])
        local where = stage == "playing" and ("at %.2f of %s %s"):format(time, trace.number(line:duration()),
            line.timing == 1 and "s" or "beats") or stage or "its times are signals"
        parts[#parts + 1] = ("%s: %s"):format(line.name or names[line] or "a line", where)
    end
    table.sort(parts)
    local title = (sound.name and sound.name .. ", " or "") .. "from " .. (sound.place or "the prompt")
    return table.move(parts, 1, #parts, 3, { sound.id, title })
end

---@param port Port
---@return string
local function value_of(port)
    return trace.number(port:value_at(), 6) .. (port:gliding() and ", gliding to " .. trace.number(port.value, 6) or "")
end

---@param lines string[]
---@return string
local function text_of(lines)
    return (table.concat(lines, "\n"):gsub("[^\n]+", trace.printable))
end

--- The bar, the region and the layers.
---@param stage Stage
---@return string
local function overview(stage)
    local rows, bar = {}, math.floor(stage.clock:beat() / stage.bar + 1e-9) + 1
    for i, layer in ipairs(stage.mixer:layers()) do
        local level = stage.mixer.levels[layer.name]
        rows[i] = { layer.name, ("%s: level %s%s%s"):format(layer.name, level and value_of(level) or 1,
            layer.is_soloed and ", solo" or "",
            layer.is_muted and ", muted" or not layer.is_heard and ", silenced by the solo" or "") }
    end
    local lines = { ("bar %d%s"):format(bar, stage.region and ", " .. stage.region or "") }
    add_section("layers", rows, lines)
    return text_of(lines)
end

---@param stage Stage
---@return string details the sounds, loops and controls
---@return string overview
return function(stage)
    stage:catch_up()
    local sounds, loops, controls, lines, names = {}, {}, {}, {}, {}
    for name, variable in pairs(stage.prompt.scope and stage.prompt.scope().values or {}) do
        if type(variable.value) == "table" then
            names[variable.value] = name
        end
    end
    for _, sound in pairs(stage.roster.sounds) do
        sounds[#sounds + 1] = sound.state == "playing" and row_of(sound, names) or nil
    end
    for _, task in ipairs(stage.scheduler:waiting()) do
        local loop = task.pacer
        if getmetatable(loop) == Loop then
            local title = loop.name or ("every %s beats"):format(trace.number(loop.beats))
            local pass = loop.is_between and math.max(loop.count - 1, 0) or loop.count
            local text = ("%s, from %s: pass %d"):format(title, loop.place or "the prompt", pass)
            loops[#loops + 1] = { text, text }
        end
    end
    for name, port in pairs(stage.direct.ports) do
        if not port.definition and (port.initial or port.ticket) then
            controls[#controls + 1] = { name, ("%s = %s"):format(name, value_of(port)) }
        end
    end
    add_section("sounds", sounds, lines)
    add_section("loops", loops, lines)
    add_section("controls", controls, lines)
    return text_of(lines), overview(stage)
end
