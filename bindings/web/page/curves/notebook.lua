--- Evaluated in the probe's player, to note the lines that a script makes. Of a chain that runs more than once,
--- the first run is kept.
local ll = require "libline"

local notebook, lines, values = {}, {}, {}
local MOST_POINTS, SAMPLES, RATE = 128, 240, 96000
rawset(ll, "__curves", notebook)

---@param key string
---@param ... any what a computed term gave
---@return any ...
function notebook.note(key, ...)
    values[key] = values[key] or table.pack(...)
    return ...
end

---@param key string
---@param compute function for a term that the script has not reached
---@return any ...
function notebook.recall(key, compute)
    if values[key] then return table.unpack(values[key], 1, values[key].n) end
    local found = table.pack(pcall(compute))
    if not found[1] or found[2] == nil then error("it needs a value that the script has not yet computed", 0) end
    return table.unpack(found, 2, found.n)
end

--- Of the points alone, since a later :loop() leaves them where the text has them.
---@param line Line
---@return integer?
local function digest(line)
    return line.points and ll.points(line:points()).core:digest()
end

---@param id integer
---@param line Line
---@return Line
function notebook.keep(id, line)
    lines[id] = lines[id] or { line = line, digest = digest(line) }
    return line
end

---@param id integer
---@param make fun(): Line runs the chain as it is now written
---@param is_edited boolean
---@return Line
---@return boolean is_altered by other statements
local function choose(id, make, is_edited)
    local kept = lines[id]
    local is_altered = kept and kept.digest ~= digest(kept.line)
    return kept and (is_altered or not is_edited) and kept.line or make(), is_altered
end

---@param ... any as for `choose`
function notebook.encode(...)
    print(choose(...):encode("line"))
end

--- Prints a Drawing, as JSON.
---@param ... any as for `choose`
function notebook.draw(...)
    local line, is_altered = choose(...)
    if not line.points then error("it follows a signal, so it has no one shape", 0) end
    local points, duration = line:points(), line:duration()
    local plain = ll.points(points, { sr = RATE })
    local shown, trace, sum = {}, {}, 0
    local function sample(time)
        trace[#trace + 1] = ("[%.9g,%.9g]"):format(time, plain:at(time))
    end
    for i = 1, math.min(#points, 64) do sum = sum + points[i].value end
    sample(0)
    for i, point in ipairs(#points <= MOST_POINTS and points or {}) do
        local length = (points[i + 1] and points[i + 1].time or duration) - point.time
        local shape = type(point.shape) == "string" and point.shape or ""
        shown[i] = ('{"time":%.17g,"value":%.9g,"shape":"%s","middle":%.9g}')
            :format(point.time, point.value, shape, plain:at(point.time + length / 2))
        trace[#trace + 1] = ("[%.9g,%.9g]"):format(point.time, shape == "tick" and 0 or point.value)
        if length > 2 / RATE then
            local steps = (shape == "step" or shape == "linear" or shape == "tick") and 1
                or 16 + SAMPLES * length // duration
            sample(point.time)
            sample(point.time + 1 / RATE)
            for k = 1, steps do sample(point.time + (length - 1 / RATE) * k / steps) end
        end
    end
    for k = 1, #points > MOST_POINTS and 4 * SAMPLES or 0 do sample(duration * k / (4 * SAMPLES)) end
    local name = (line.name or ""):sub(1, 200):gsub('[%c"\\]', function(c) return ("\\u%04x"):format(c:byte()) end)
    print(('{"name":"%s","inBeats":%s,"duration":%.17g,"count":%d,"sum":%.17g,"isAltered":%s,'):format(name,
        line.timing ~= 1, duration, #points, sum, is_altered or false)
        .. ('"points":[%s],"trace":[%s]}'):format(table.concat(shown, ","), table.concat(trace, ",")))
end
