--- Busted assertions on lines, signals and arrays of samples. Times are in a line's own units, and
--- otherwise in seconds. Each takes a last table of options: `duration`, `tolerance`, `release`, `sr`.
require "libline.base.runtime"
local _ENV = require("libline.base.globals").env -- luacheck: ignore 211
local assert = require "luassert"
local check = require "libline.base.check"
local number = require("libline.plot.trace").number
local Subject = require "libline.testing.subject"

---@class Miss
---@field sample integer
---@field channel integer?
---@field expected string
---@field actual string

local DEFAULT_TOLERANCE = 1e-6

---@param x number
---@return string
local function show(x)
    return number(x, 7)
end

--- The tolerance for comparing with these values: absolute if given, and otherwise relative.
---@param options table
---@param ... number
---@return number
local function slack(options, ...)
    local size = 1
    for _, value in ipairs { ... } do
        size = math.max(size, math.abs(value))
    end
    return check.number("tolerance", options.tolerance or DEFAULT_TOLERANCE * size, 0)
end

--- Registers an assertion. `judge` gives what was claimed, and where that fails, if it does.
---@param name string
---@param arity integer of arguments between the subject and the options
---@param judge fun(subject: Subject, options: table, ...: any): string, Miss?
---@param covers_release boolean? it looks at all of a line, its release included
local function register(name, arity, judge, covers_release)
    assert:register("assertion", name, function(state, arguments)
        local options = check.options(arguments[arity + 2],
            { duration = true, tolerance = true, sr = true, release = true })
        local subject = Subject.of(arguments[1], options.sr, options.release)
        subject = covers_release and subject:whole(options) or subject
        local claim, miss = judge(subject, options, table.unpack(arguments, 2, arity + 1))
        local own = rawget(state, "failure_message")
        local heading = own and tostring(own) .. "\n" or ""
        if miss and state.mod then
            state.failure_message = ("%sExpected it to %s.\nAt %s%s: expected %s, actual %s\n%s"):format(
                heading, claim, subject:when(miss.sample),
                (miss.channel or 1) > 1 and ", channel " .. miss.channel or "",
                miss.expected, miss.actual, subject:plot(miss.sample, miss.channel))
        elseif not miss and not state.mod then
            state.failure_message =
                ("%sExpected it not to %s, but it does.\n%s"):format(heading, claim, subject:plot(0))
        end
        return not miss
    end)
end

register("passes_through", 2, function(subject, options, time, value)
    local sample, within = subject:sample_at(time), slack(options, check.number("value", value))
    local claim = ("pass through %s at %s %s"):format(show(value), show(time), subject.units)
    if subject.size and sample >= subject.size then
        return claim, { sample = sample, expected = show(value), actual = "past the end" }
    end
    local function judge(actual, _, channel)
        local holds = math.abs(actual - value) <= within
        return not holds
            and { sample = sample, channel = channel, expected = show(value), actual = show(actual) }
    end
    if subject.line and not subject.released then
        return claim, judge(subject.line:at(time))
    end
    return claim, subject:find(sample + 1, judge, sample)
end)

register("stays_within", 2, function(subject, options, low, high)
    local within = slack(options, check.number("low", low), check.number("high", high))
    local range = ("%s to %s"):format(show(low), show(high))
    return "stay within " .. range, subject:find(subject:extent(options.duration), function(x, at, c)
        local holds = x >= low - within and x <= high + within
        return not holds and { sample = at, channel = c, expected = range, actual = show(x) }
    end)
end, true)

register("never_jumps", 1, function(subject, options, step)
    check.number("step", step, 0)
    local previous = {}
    local claim = "move by at most " .. show(step) .. " a sample"
    return claim, subject:find(subject:extent(options.duration), function(x, at, c)
        local before = previous[c] or x
        previous[c] = x
        local jump = math.abs(x - before)
        local holds = jump <= step or jump * 0 == 0 and jump <= step + slack(options, x) / 4
        return not holds and { sample = at, channel = c, expected = "a step of at most " .. show(step),
            actual = ("%s, from %s to %s"):format(show(jump), show(before), show(x)) }
    end)
end, true)

register("ticks_at", 1, function(subject, options, times)
    local wanted, last, words = {}, -1, {}
    for i, time in ipairs(check.type("times", times, "table")) do
        wanted[subject:sample_at(time)], words[i] = true, show(time)
        last = math.max(last, subject:sample_at(time))
    end
    local claim = ("tick at {%s} %s"):format(table.concat(words, ", "), subject.units)
    local has_end = options.duration or subject.length()
    local count = math.max(has_end and subject:extent(options.duration) or 0, last + 1)
    if count == 0 then
        count = subject:extent()
    elseif subject.size and last >= subject.size then
        return claim, { sample = last, expected = "a tick", actual = "past the end" }
    end
    return claim, subject:find(count, function(x, at, c)
        return (x ~= 0) ~= (wanted[at] == true) and { sample = at, channel = c,
            expected = wanted[at] and "a tick" or "no tick", actual = show(x) }
    end)
end)

register("lasts", 1, function(subject, options, time)
    local length, wanted = subject.length(), time ~= math.huge and subject:sample_at(time) or nil
    local claim = wanted and ("last %s %s"):format(show(time), subject.units) or "last for ever"
    local within = options.tolerance and subject:sample_at(options.tolerance) or 0
    if length == wanted or length and wanted and math.abs(length - wanted) <= within then
        return claim
    end
    return claim, { sample = wanted or length, expected = wanted and "its end" or "no end",
        actual = length and "its end is at " .. subject:when(length) or "it never ends" }
end)

return require "libline"
