-- libline beside its peers.
local audio = require "support.audio"
local measure = require "bench.measure"
local peers = require "bench.peers"

-- The faster a program, the more audio it takes to time it.
local LONG_SECONDS, SHORT_SECONDS, VOICE_SECONDS = 40, 6, 12
local VOICES = [[
local ll = require "libline"
local function line(low, high)
    return ll.from(low):to(high, 0.25):to(low, 0.25):loop()
end
for i = 0, 255 do
    ll.play(ll.sine(line(100 + i, 200 + 2 * i)) * line(0.001, 0.004))
end
]]

-- Halfway from 0.25 to 1.
local midpoints = {
    linear = 0.625,
    sine = 0.625,
    geometric = 0.5,
    exponential = 0.25 + 0.75 * (1 - math.exp(-2)) / (1 - math.exp(-4)),
}

local function first_second(folder)
    local file = assert(io.open(folder:file("out.wav"), "rb"))
    local samples = audio.wav(file:read(4 * measure.SR))[1]
    file:close()
    os.remove(folder:file("out.wav"))
    return samples
end

local function per_sample(ns, seconds)
    return ns / (seconds * measure.SR * measure.LINES)
end

local function peer_cost(folder, peer, shape, segment)
    local is_quick = peer == "EnvGen" and segment == measure.SEGMENT
    local seconds = is_quick and LONG_SECONDS or SHORT_SECONDS
    local command, gain = peers[peer](folder, shape, seconds, segment)
    local whole = measure.process(folder, command)
    -- In the third segment, which shows that the line also came back. It may be two samples out.
    local length = math.floor(segment * measure.SR + 0.5)
    local heard = first_second(folder)[5 * length // 2 + 1] / (gain or measure.LINES)
    assert(math.abs(heard - midpoints[shape]) < 0.02 + 2 / length, ("%s gave %g"):format(peer, heard))
    return per_sample(whole - measure.process(folder, (peers[peer](folder, nil, seconds))), seconds)
end

local function voice_cost(folder, command)
    local cost = per_sample(measure.process(folder, command), VOICE_SECONDS)
    local samples, power = audio.slice(first_second(folder), 12000, 24000), 0
    for _, sample in ipairs(samples) do
        power = power + sample * sample / #samples
    end
    return cost, power
end

local function verdict(holds)
    return holds and "met" or "MISSED"
end

local versus = {}

-- BASELINE is another build's bin/libline, and its measuring program is in the same build.
local function short_segments_beside_baseline()
    measure.table("Segments of 1 ms beside the baseline, in ns per sample", "shape", "this build",
        "baseline", "times as fast", "aim", "")
    local program = (os.getenv("BASELINE") or ""):match("^(.*)bin/libline$")
    program = program and program .. "spec/bench"
    local file = program and io.open(program)
    if not file then
        return measure.row("skipped: BASELINE names no build that has a spec/bench", "", "", "", 2, "")
    end
    file:close()
    for _, shape in ipairs { "step", "linear", "exponential", "geometric", "sine", "bezier", "cubic",
        "easing" } do
        local ours, theirs = math.huge, math.huge
        -- In turns, so that a slow spell of the machine cannot fall on one alone.
        for _ = 1, 3 do
            theirs = math.min(theirs, (measure.lines(shape, { segment = 0.001, program = program })))
            ours = math.min(ours, (measure.lines(shape, { segment = 0.001 })))
        end
        measure.row(shape, ours, theirs, theirs / ours, 2, verdict(theirs / ours >= 2))
    end
end

function versus.short_segments(folder)
    short_segments_beside_baseline()
    measure.table("Segments of 1 ms, in ns per sample", "shape", "libline", "EnvGen", "times as fast",
        "aim", "")
    for _, shape in ipairs { "linear", "exponential", "geometric", "sine" } do
        local theirs = peer_cost(folder, "EnvGen", shape, 0.001)
        local ours = measure.lines(shape, { segment = 0.001 })
        measure.row(shape, ours, theirs, theirs / ours, 1, verdict(theirs > ours))
    end
end

function versus.peers(folder)
    measure.table("Beside the peers, in ns per sample", "work", "libline", "peers", "ratio", "aim", "")
    local costs = {}
    for _, work in ipairs {
        { "EnvGen", "linseg", "vline~", shape = "linear", aim = 2 },
        { "EnvGen", "transeg", shape = "exponential", aim = 8 },
        { "EnvGen", "expseg", shape = "geometric", aim = 2 },
        { "EnvGen", shape = "sine", aim = 8 },
    } do
        local best, words = math.huge, {}
        for i, peer in ipairs(work) do
            costs[peer] = peer_cost(folder, peer, work.shape, measure.SEGMENT)
            best, words[i] = math.min(best, costs[peer]), ("%s %.3g"):format(peer, costs[peer])
        end
        local ours = measure.lines(work.shape, { seconds = LONG_SECONDS })
        measure.row(work.shape, ours, table.concat(words, "; "),
            ("%.1f times as fast"):format(best / ours), work.aim, verdict(best / ours >= work.aim))
    end

    local bezier, fill = measure.lines("bezier", { seconds = LONG_SECONDS })
    measure.row("bezier", bezier, ("a fill %.3g"):format(fill),
        ("%.1f times the cost"):format(bezier / fill), 5, verdict(bezier / fill <= 5))

    local step = 0
    for _, shape in ipairs { "step", "linear", "exponential", "bezier", "tick" } do
        step = math.max(step, (measure.lines(shape, { block = "step", seconds = SHORT_SECONDS })))
    end
    measure.row("`ll_line_step`, slowest published shape", step, ("linseg %.3g"):format(costs.linseg),
        ("%.1f times the cost"):format(step / costs.linseg), 3, verdict(step / costs.linseg <= 3))

    folder:write("voices.lua", VOICES)
    local ours, our_power = voice_cost(folder,
        '"$libline" render voices.lua -o out.wav --channels 1 --seconds ' .. VOICE_SECONDS)
    local theirs, their_power = voice_cost(folder, peers.scsynth_voices(folder, VOICE_SECONDS))
    assert(our_power > 1e-5 and math.abs(our_power / their_power - 1) < 0.25,
        ("the voices differ in power: %g and %g"):format(our_power, their_power))
    measure.row("256 voices, whole process", ours, ("scsynth %.3g"):format(theirs),
        ("%.1f times as fast"):format(theirs / ours), 2, verdict(theirs / ours >= 2))
end

return versus
