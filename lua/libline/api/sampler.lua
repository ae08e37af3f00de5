--- Playing a sound file or an array, whole or between points. docs/samples.md has the rules.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local music = require "libline.api.music"
local signal = require "libline.signal.signal"
local waves_of = require "libline.api.waves"

local ll = {}

local OPTIONS = { speed = true, beats = true, loop = true, sr = true, note = true, root = true, trigger = true,
    start = true, stop = true, ["end"] = true, loop_start = true, loop_end = true, crossfade = true }
local SIGNAL_POINTS = { start = true, stop = true, ["end"] = true }
local DEFAULT_CROSSFADE = 0.002
local FEWEST_BEATS, MOST_BEATS = 1e-6, 1e12
--- A point may be this many seconds past the end, as a rounded length is.
local OVERSHOOT = 0.001

--- A point, in samples, unless it is a signal. A time such as 0.1 s is a whole number of them as written, if
--- not in binary.
---@param options table
---@param name string
---@param waves userdata[]
---@return number?
local function point(options, name, waves)
    if not options[name] or SIGNAL_POINTS[name] and signal.is(options[name]) then
        return nil
    end
    local count, samples = waves[1]:count(), check.number(name, options[name], 0) * waves.sr
    if samples > count + math.max(OVERSHOOT * waves.sr, 1) then
        check.argument(name, ("%g s is past the sound's end, at %g s"):format(options[name], count / waves.sr))
    end
    local whole = (samples + 0.5) // 1
    return math.min(count, math.abs(samples - whole) < 1e-6 and whole or samples)
end

---@param early string
---@param from number in samples
---@param late string
---@param to number
---@param sr number
local function check_order(early, from, late, to, sr)
    if to - from < 1 then
        check.argument(early, ("%g s must be at least a sample before %s, at %g s"):format(from / sr, late, to / sr))
    end
end

--- The fields of an ll_passage, in order.
---@param options table
---@param waves userdata[]
---@param loops boolean
---@return number[]
local function passage_of(options, waves, loops)
    local sr = waves.sr
    local start = point(options, "start", waves) or 0
    local stop = point(options, "stop", waves) or point(options, "end", waves)
    local stop_name = stop and (options.stop and "stop" or "end") or "the sound's end"
    stop = stop or waves[1]:count()
    check_order("start", start, stop_name, stop, sr)
    local loop_start, loop_end = point(options, "loop_start", waves), point(options, "loop_end", waves)
    local from, to = loop_start or start, loop_end or stop
    check_order(loop_start and "loop_start" or "start", from, loop_end and "loop_end" or stop_name, to, sr)
    check_order("start", start, "loop_end", to, sr)
    check_order("loop_start", from, stop_name, stop, sr)
    -- From a whole sample, speed 1 is a plain copy. A loop's length stays exact, to stay in tune.
    start, stop = (start + 0.5) // 1, (stop + 0.5) // 1
    if not loops then
        from, to = start, stop
    end
    local half = (to - from) / 2
    local crossfade = check.number("crossfade", options.crossfade or DEFAULT_CROSSFADE, 0) * sr
    if options.crossfade and crossfade > half + 1 then
        check.argument("crossfade", ("%g s is more than half of the %g s that %s")
            :format(options.crossfade, (to - from) / sr, loops and "loop" or "play"))
    end
    -- A file's loop is made to meet, so its level must not dip for want of sound around it.
    if options.loop == "file" and not options.crossfade then
        crossfade = math.min(crossfade, waves[1]:count() - (to - from))
    end
    return { from, to - from, start, stop, math.min(crossfade, half) }
end

--- The same for a triggered sampler, whose passage bounds the points that it reads.
---@param options table
---@param waves userdata[]
---@param loops boolean
---@return number[]
local function bounds_of(options, waves, loops)
    local from, length, _, _, crossfade = table.unpack(passage_of(options, waves, loops))
    return { from, length, loops and options.loop_start and from or from + length,
        loops and options.loop_end and from + length or from, crossfade }
end

--- A copy of the options, with the points of the sound's own loop.
---@param options table
---@param sound any
---@param waves userdata[]
---@return table
local function with_own_loop(options, sound, waves)
    local loop, name, length = waves.loop, check.describe(sound), waves[1]:count() / waves.sr
    if not loop then
        check.argument("loop", ("%s carries no loop; give loop = true, or loop_start and loop_end"):format(name))
    elseif loop.to > length + OVERSHOOT and not options.loop_end then
        check.argument("loop", ("the loop of %s ends at %g s, past its end at %g s"):format(name, loop.to, length))
    elseif not loop.is_forward then
        local message = name .. " has a loop that runs backwards, or back and forth; it is played forwards"
        context.stage():warn(message, message)
    end
    -- With no points, a loop of the whole sound is converted and read as a cycle.
    local copy = loop.is_whole and not (options.start or options.stop or options["end"]) and {}
        or { loop_start = loop.from, loop_end = loop.to }
    for key, value in pairs(options) do
        copy[key] = value
    end
    return copy
end

--- The speed at which the sound is heard as `options.note`.
---@param options table
---@param sound any
---@param waves userdata[]
---@return Input
local function speed_for_note(options, sound, waves)
    local root = options.root or waves.root or waves.is_unread and 60 or check.argument("note",
        ("%s carries no root key; give the note that it holds as root"):format(check.describe(sound)))
    return music.mtof(options.note) / music.mtof(root)
end

--- Plays a sound file, or an array of samples. Unless it loops, it ends as a line does.
---@param sound string|number[]
---@param options {speed: Input?, beats: number?, loop: boolean|"file"?, sr: integer?, note: Input|string?,
---    root: number|string?, trigger: Input?, start: Input?, stop: Input?, loop_start: number?, loop_end: number?,
---    crossfade: number?}? the points are in seconds of the sound
---@return Signal
function ll.sampler(sound, options)
    options = check.options(options, OPTIONS)
    local stop = options.stop or options["end"]
    local is_triggered = options.trigger or signal.is(options.start) or signal.is(stop)
    if options.stop and options["end"] then
        check.argument("end", "it is another name for stop; give only one")
    elseif options.beats and (options.speed or options.note) then
        check.argument(options.speed and "speed" or "note", "beats sets the speed; give only one")
    elseif options.beats and is_triggered then
        check.argument("beats", "it takes no trigger, and its start and stop must be numbers")
    elseif type(options.loop) == "string" and options.loop ~= "file" then
        check.expected("loop", 'true, false or "file"', options.loop)
    end
    local unit, parts = options.beats and "synced sampler" or "sampler", {}
    local pace = options.beats and check.number("beats", options.beats, FEWEST_BEATS, MOST_BEATS)
        or signal.check("speed", options.speed or 1)
    if options.loop == "file" then
        local waves = waves_of("sound", sound, options.sr)
        options = waves.is_unread and options or with_own_loop(options, sound, waves)
    end
    local has_loop_points = options.loop_start or options.loop_end
    local is_cut = has_loop_points or is_triggered or options.start or stop or options.crossfade
    local loops = options.loop == "file" or options.loop
    if options.loop == nil then
        loops = has_loop_points and true
    end
    local waves = waves_of("sound", sound, options.sr, not is_cut and loops)
    local passage = is_cut and not waves.is_unread and (is_triggered and bounds_of or passage_of)(options, waves, loops)
    pace = options.note and pace * speed_for_note(options, sound, waves) or pace
    for _, wave in ipairs(waves) do
        local node = { unit = unit, wave = wave, number = waves.sr, flag = loops, passage = passage or nil, pace }
        if is_triggered then
            node.unit, node[2] = "triggered sampler", signal.check("trigger", options.trigger or 1)
            node[3], node[4] = options.start or 0, stop or wave:count() / waves.sr
        end
        local channel = signal.spread(node)
        table.move(signal.parts(channel), 1, #signal.parts(channel), #parts + 1, parts)
    end
    return signal.of_channels(parts)
end

--- The length of a sound file, or of an array of samples, in seconds.
---@param sound string|number[]
---@param options {sr: integer?}? as for ll.sampler
---@return number
function ll.duration(sound, options)
    local waves = waves_of("sound", sound, check.options(options, { sr = true }).sr)
    if waves.is_unread then
        check.argument("sound", "only the libline program reads sound files")
    end
    return waves[1]:count() / waves.sr
end

return ll
