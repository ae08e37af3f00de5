--- A knob's movement, as a line.
local check = require "libline.base.check"
local compose = require "libline.gesture.compose"
local context = require "libline.stage.context"
local lines = require "libline.api.lines"
local time = require "libline.api.time"

local midi = {}

local LOOKS_PER_UNIT = 500
local LONGEST_TAKE = 3600
--- A controller that is silent for longer than this many looks has stopped, and is not just slow.
local LONGEST_GLIDE = 50
--- A little over one step of a controller's 127.
local DEFAULT_TOLERANCE = 0.01

--- Joins a controller's steps by the straight lines that the hand made.
---@param looks number[]
local function join_steps(looks)
    local changed = 1
    for i = 2, #looks do
        local before = looks[i - 1]
        if looks[i] ~= before then
            local from = i - changed <= LONGEST_GLIDE and changed or i - 1
            for k = from + 1, i - 1 do
                looks[k] = before + (looks[i] - before) * (k - from) / (i - from)
            end
            changed = i
        end
    end
end

--- Looks at a controller `count` times, evenly, and waits after each. Until its first message, it
--- is taken to be where that message puts it.
---@param controller integer|"bend"
---@param channel integer?
---@param count integer
---@param wait fun()
---@return number[]? looks nil if it has never moved
local function watch(controller, channel, count, wait)
    local keyboard, looks = context.stage().keyboard, {}
    for i = 1, count do
        local state = keyboard.channels[channel or keyboard.moved_by[controller] or 1]
        local value = state.values[controller]
        for k = #looks + 1, value and i or 0 do
            looks[k] = value
        end
        wait()
    end
    return looks[1] and looks
end

--- Waits for `duration`, and gives a controller's movement in that time as a line of that length.
---@param controller integer|"bend"
---@param duration number in seconds, or with bpm = "follow" in beats
---@param options {channel: integer?, tolerance: number?, bpm: "follow"?, name: string?}?
---@return Line
function midi.record(controller, duration, options)
    controller = controller == "bend" and controller or check.integer("controller", controller, 0, 127)
    check.number("duration", duration, 1 / LOOKS_PER_UNIT, LONGEST_TAKE)
    options = check.options(options, { channel = true, tolerance = true, bpm = true, name = true })
    local channel = options.channel and check.integer("channel", options.channel, 1, 16)
    local tolerance = check.number("tolerance", options.tolerance or DEFAULT_TOLERANCE, 0)
    local sleep = options.bpm and check.choice("bpm", options.bpm, { follow = time.sleep_beats }) or time.sleep
    local line = lines.line { bpm = options.bpm, name = options.name }

    local count, place = math.ceil(duration * LOOKS_PER_UNIT), check.callers_place()
    local looks = watch(controller, channel, count, function() sleep(duration / count) end)
    if not looks then
        context.stage():warn(("%s record"):format(place), check.at(place,
            ("no MIDI message has moved controller %s, so it is recorded as 0"):format(controller)))
        return (line:add_step(0, duration))
    end
    join_steps(looks)
    local fitted = context.new_line(1, 1)
    check.ok("duration", fitted.core:fit(check.wave("looks", looks, 1), tolerance))
    return (compose.rebuild(line, fitted, duration / count))
end

return midi
