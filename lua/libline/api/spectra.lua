--- From what ll.osc is given to the harmonics of its frames. Notes of one wave get the same object,
--- and so share the tables that C makes of it.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local shape = require "libline.gesture.shape"
local signal = require "libline.signal.signal"
local waves_of = require "libline.api.waves"

---@alias Cycle "saw"|"square"|"triangle"|number[]|fun(phase: number): number

---@class Spectra a wave for each channel
---@field frames integer

local spectra = {}

local FRAME, LONGEST_SINGLE_CYCLE = 2048, 8192
--- As in src/units/osc/spectra.h.
local MOST_HARMONICS, MOST_FRAMES, LONGEST_CYCLE = 4096, 512, 65536
--- So many waves are kept when nothing else holds them, for notes that each write theirs anew.
local KEPT = 32
local CYCLE = '"saw", "square", "triangle", an array or a function'

--- The amplitude of each harmonic's sine, in phase with ll.saw, ll.square and ll.triangle.
local SERIES = {
    saw = function(h) return -2 / (math.pi * h) end,
    square = function(h) return h % 2 * 4 / (math.pi * h) end,
    triangle = function(h) return h % 2 * (2 - h % 4) * 8 / (math.pi * h) ^ 2 end,
}

local named = {}
local by_content = setmetatable({}, { __mode = "v" })
local by_source = setmetatable({}, { __mode = "k" })
local kept, made = {}, 0 -- luacheck: ignore 241

---@param name string
---@param cycle any
---@return userdata wave
---@return integer length or 0 for a wave of harmonics
---@return string|integer key
local function frame_of(name, cycle)
    if SERIES[cycle] then
        if not named[cycle] then
            local row = { 0, 0 }
            for h = 1, MOST_HARMONICS do
                row[2 * h + 1], row[2 * h + 2] = 0, SERIES[cycle](h)
            end
            named[cycle] = core.wave(row)
        end
        return named[cycle], 0, cycle
    elseif type(cycle) == "function" then
        cycle = shape.sampled(name, cycle, FRAME)
        cycle[#cycle] = nil
    elseif type(cycle) ~= "table" or signal.is(cycle) then
        check.expected(name, CYCLE, cycle)
    elseif #cycle > LONGEST_CYCLE then
        check.argument(name, ("a cycle has at most %d samples, not %d"):format(LONGEST_CYCLE, #cycle))
    end
    local wave = check.wave(name, cycle, 1)
    return wave, #cycle, ("%d:%x"):format(#cycle, wave:digest())
end

---@param wave any a cycle, or a list of them
---@return Spectra
local function of_cycles(wave)
    local first = type(wave) == "table" and not signal.is(wave) and wave[1]
    local cycles = first and type(first) ~= "number" and wave or { wave }
    if #cycles > MOST_FRAMES then
        check.argument("wave", ("a table has at most %d frames, not %d"):format(MOST_FRAMES, #cycles))
    end
    local parts, keys = {}, {}
    for i = 1, math.max(#cycles, 1) do
        parts[2 * i - 1], parts[2 * i], keys[i] = frame_of(cycles == wave and "wave[" .. i .. "]" or "wave", cycles[i])
    end
    local key = table.concat(keys, " ")
    local found = by_content[key]
    if not found then
        found, made = { core.spectra(parts), frames = #cycles }, made + 1
        by_content[key], kept[made % KEPT] = found, found
    end
    by_source[wave] = found
    return found
end

---@param name string
---@param length integer? of a frame
---@return Spectra
local function of_file(name, length)
    -- It is said to have the stage's rate, so that it is not converted.
    local waves = waves_of("wave", name, context.sr(), false,
        not name:find("[./]") and "; a wave may also be " .. CYCLE or nil)
    local count = waves[1]:count()
    length = not waves.is_unread and length or count % FRAME ~= 0 and count <= LONGEST_SINGLE_CYCLE and count or FRAME
    if count % length ~= 0 then
        check.argument("wave", ("%s has %d samples, which is no whole number of frames of %d; give their length "
            .. "as the option frame"):format(name, count, length))
    elseif count // length * #waves > MOST_FRAMES then
        check.argument("wave", ("%s has %d frames of %d samples in all, and a table has at most %d")
            :format(name, count // length * #waves, length, MOST_FRAMES))
    end
    local by_length = by_source[waves[1]] or {}
    by_source[waves[1]] = by_length
    if not by_length[length] then
        local found = { frames = count // length }
        for c, channel in ipairs(waves) do
            found[c] = core.spectra { channel, length }
        end
        by_length[length] = found
    end
    return by_length[length]
end

---@param wave any
---@param frame any
---@return Spectra
function spectra.of(wave, frame)
    if type(wave) == "string" and not SERIES[wave] then
        return of_file(wave, frame ~= nil and check.integer("frame", frame, 2, LONGEST_CYCLE) or nil)
    elseif frame ~= nil then
        check.argument("frame", "only a file is cut into frames; give a list of arrays")
    end
    return type(wave) == "string" and by_source[wave] or of_cycles(wave)
end

return spectra
