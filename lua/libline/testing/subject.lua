--- What an assertion looks at: a line, a signal or an array, read as samples from its start.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local core = require "libline.core"
local Line = require "libline.gesture.line"
local picture = require "libline.gesture.picture"
local signal = require "libline.signal.signal"
local solo = require "libline.stage.solo"
local terminal = require "libline.plot.terminal"
local trace = require "libline.plot.trace"

---@class Subject
---@field sr integer
---@field units string of its times
---@field length fun(): integer? in samples; nil if it is endless
---@field open fun(): fun(n: integer): number[][] starts reading; each call gives every channel
local Subject = check.class("subject")

local BLOCK = 4096
local LONGEST_SECONDS = 3600

---@param line Line
---@param release number? the time of a release
---@return table
local function of_line(line, release)
    local release_at = release and line.core:sample_at(release) or math.maxinteger
    return {
        sr = line.sr,
        line = line,
        released = release ~= nil,
        units = line.timing == 1 and "s" or "beats",
        length = function()
            local copy = line.core:copy(line.sr)
            if release then
                copy:seek(release_at)
                copy:release()
            end
            return copy:end_sample()
        end,
        open = function()
            local copy = line.core:copy(line.sr)
            return function(n)
                local held = math.max(0, math.min(n, release_at - copy:position()))
                local samples = copy:render(held)
                if held < n then
                    copy:release()
                    table.move(copy:render(n - held), 1, n - held, held + 1, samples)
                end
                return { samples }
            end
        end,
    }
end

---@param input Signal
---@param sr integer
---@return table
local function of_signal(input, sr)
    return {
        length = function()
            local stage = solo.as_played(input, sr, check.fail)
            stage:advance(1)
            while not stage:is_idle() do
                if select(2, stage.roster:longest()) == core.never or stage.clock.time > LONGEST_SECONDS then
                    return nil
                end
                stage:advance(BLOCK)
            end
            return math.max(0, stage:idle_from() - stage.clock:sample_of(core.end_fade_ms / 1000))
        end,
        open = function()
            local stage = solo.raw(input, sr, check.fail)
            return function(n)
                return { stage:render(n) }
            end
        end,
    }
end

---@param samples number[]
---@return table
local function of_array(samples)
    return {
        length = function()
            return #samples
        end,
        size = #samples,
        open = function()
            local done = 0
            return function(n)
                done = done + n
                return { table.move(samples, done - n + 1, done, 1, {}) }
            end
        end,
    }
end

---@param value any
---@param sr integer? for a signal or an array
---@param release number? when a line is released
---@return Subject
function Subject.of(value, sr, release)
    sr = check.sr(sr or context.sr())
    if release ~= nil and getmetatable(value) ~= Line then
        check.argument("release", "only a line can be released")
    end
    local subject = getmetatable(value) == Line
            and of_line(value, release and check.number("release", release, 0, 1e9))
        or signal.is(value) and of_signal(value, sr)
        or type(value) == "table" and type(value[1]) == "number" and of_array(value)
        or check.expected("subject", "line, signal or array of samples", value)
    subject.sr, subject.units = subject.sr or sr, subject.units or "s"
    return setmetatable(subject, Subject)
end

--- With no duration or release given, a line that awaits a release gets one, as in its plot.
---@param options table
---@return Subject
function Subject:whole(options)
    local release = self.line and not (options.duration or self.released)
        and picture.release_time(self.line)
    return release and Subject.of(self.line, nil, release) or self
end

---@param time number in the subject's units
---@return integer
function Subject:sample_at(time)
    check.number("time", time, 0, 1e9)
    return self.line and self.line.core:sample_at(time) or math.floor(time * self.sr + 0.5)
end

---@param sample integer
---@return string
function Subject:when(sample)
    return ("%s s (sample %d)"):format(trace.number(sample / self.sr, 7), sample)
end

--- The samples that an assertion covers: up to `time`, or else to the end, and one more for the
--- value that is held. An endless line is covered for two passes, to include the loop's seam.
---@param time number?
---@return integer
function Subject:extent(time)
    local last = time and self:sample_at(time) or self.length()
        or self.line and self:sample_at(2 * self.line:duration())
        or check.argument("options", "the signal is endless, so give a duration")
    return math.min(last + (time and 0 or 1), self.size or math.maxinteger)
end

--- Calls `visit` with each sample's value, number and channel, until it gives a result.
---@param count integer
---@param visit fun(value: number, sample: integer, channel: integer): any
---@param from integer? the first sample that matters
---@return any
function Subject:find(count, visit, from)
    local read = self.open()
    for first = 0, count - 1, BLOCK do
        local channels = read(math.min(BLOCK, count - first))
        for i = math.max(1, (from or 0) - first + 1), #channels[1] do
            for c = 1, #channels do
                local result = visit(channels[c][i], first + i - 1, c)
                if result then
                    return result
                end
            end
        end
    end
end

--- A small plot of the seconds around a sample, which is marked.
---@param sample integer
---@param channel integer?
---@return string
function Subject:plot(sample, channel)
    local reach = math.max(2 * self.sr, 16)
    local first, samples = math.max(0, sample - reach), {}
    local ends = self.length() or sample + reach // 2
    local count = math.min(math.max(ends, sample) + 1, sample + reach, self.size or math.maxinteger)
    self:find(count, function(value, _, c)
        samples[#samples + 1] = c == (channel or 1) and value or nil
    end, first)
    samples[1] = samples[1] or 0
    return terminal.draw(trace.of_samples(samples, first, self.sr, terminal.columns(72)), 5,
        sample / self.sr)
end

return Subject
