--- The audio output, and any input beside it: choosing it, opening it, and getting it back when it goes away.
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local jobs = require "libline.host.process.jobs"
local native = require "libline.native"
local Player = require "libline.player"

---@class Device
---@field name string
---@field input string? the name of its input, which is on the same system
---@field inputs integer? the channels of that
---@field sr integer
---@field channels integer
---@field latency integer in frames
---@field wanted_latency number in seconds
---@field client string its name on JACK
---@field played integer frames since it was last opened
---@field lost_at number? when it stopped asking for sound
---@field midi MidiPort? which a sound server takes with it
---@field midi_out MidiOutPort? likewise
local Device = Player.class("device")

local OPEN_SECONDS, CLOSE_SECONDS = 10, 1.5
--- An idle PulseAudio sink may sleep for 2 s before it attends to a new stream.
local STALL_SECONDS, WAKING_SECONDS = 1, 2.5
local RETRY_SECONDS = 0.3
--- PortAudio gives a new PulseAudio stream one block of 64 kB at most. A longer buffer never fills, or starts.
local PULSE_BYTES = 65000

Device.NONE = "no audio output device was found; `libline render SCRIPT -o FILE.wav` needs none"

--- Runs jobs that the program cannot go on without.
---@param sequence function
---@return any ... its results
local function insist(sequence)
    local results = table.pack(jobs.finish(OPEN_SECONDS, sequence))
    if not results[1] then
        exit.fail(events.quit or "the audio system does not answer")
    end
    return table.unpack(results, 2, results.n)
end

---@param client string? the name to take on JACK
---@return table[] outputs
---@return table[] inputs
function Device.scan(client)
    exit.defer(function()
        jobs.finish(CLOSE_SECONDS, function()
            jobs.await(native.close_sender)
            jobs.await(native.close_midi)
            jobs.await(native.audio_job, "close")
        end)
    end)
    local problem = insist(function()
        return jobs.await(native.audio_job, "scan", client or "libline")
    end)
    if problem then
        exit.fail(("%s, so %s"):format(problem, Device.NONE))
    end
    return native.devices(), native.devices(true)
end

--- By index, then by exact name, then by part of a name.
---@param devices table[]
---@param wanted string?
---@param system string? to keep to
---@return table?
local function choose(devices, wanted, system)
    local best, best_rank = nil, math.huge
    for _, device in ipairs(devices) do
        local rank = not wanted and (device.default and 1 or 2)
            or wanted and (tostring(device.index) == wanted and 1 or device.name == wanted and 2
                or not tonumber(wanted) and device.name:lower():find(wanted:lower(), 1, true) and 3)
        if rank and rank < best_rank and device.system == (system or device.system) then
            best, best_rank = device, rank
        end
    end
    return best
end

---@param direction string
---@param devices table[]
---@param wanted string
local function fail_to_match(direction, devices, wanted)
    local names = { "none" }
    for i, device in ipairs(devices) do
        names[i] = ("%d %q"):format(device.index, device.name)
    end
    exit.fail(("no audio %s matches %q; there are: %s"):format(direction, wanted, table.concat(names, ", ")))
end

--- By default the output's own input; but what a JACK client gives may be the very sound that it takes.
---@param inputs table[]
---@param wanted string|true
---@param output table
---@return table
local function choose_input(inputs, wanted, output)
    if wanted == true then
        return not output.system:find("JACK") and choose(inputs, tostring(output.index))
            or choose(inputs, nil, output.system)
            or exit.fail(("there is no audio input on %s, which has the output %q"):format(output.system, output.name))
    end
    local input = choose(inputs, wanted, output.system) or choose(inputs, wanted)
        or fail_to_match("input", inputs, wanted)
    if input.system ~= output.system then
        exit.fail(("the input %q is on %s and the output %q on %s; choose both on one system, with --input and "
            .. "--device"):format(input.name, input.system, output.name, output.system))
    end
    return input
end

--- In a sequence of jobs.
---@param sr number
---@param latency number in seconds
---@param output table
---@param channels integer
---@param input table? which gives as many channels, if it has them
---@return string? problem
local function open_stream(sr, latency, output, channels, input)
    return jobs.await(native.audio_job, "open", sr, latency, output.index, channels,
        input and input.index, input and math.min(channels, input.channels))
end

---@param chosen table the command's options
---@param wanted_latency number in seconds
---@return Device
function Device.open(chosen, wanted_latency)
    -- Two JACK clients cannot share a name, and patches know the MIDI port as libline:in.
    local client = chosen.midi and "libline-audio" or "libline"
    local outputs, inputs = Device.scan(client)
    local found = choose(outputs, chosen.device)
        or #outputs == 0 and exit.fail(Device.NONE) or fail_to_match("output", outputs, chosen.device)
    local input = chosen.input and choose_input(inputs, chosen.input, found)
    local channels = chosen.channels or math.min(2, found.channels)
    if channels > found.channels then
        exit.fail(("%q has %d channels, not %d"):format(found.name, found.channels, channels))
    end
    local is_pulse = found.system == "PulseAudio"
    local longest = PULSE_BYTES / (4 * math.max(channels, 2) * (chosen.sr or found.sr))
    wanted_latency = is_pulse and math.min(wanted_latency, longest) or wanted_latency
    local function refusal(sr, with)
        return insist(function()
            return open_stream(sr, wanted_latency, found, channels, with)
        end)
    end
    local problem = (not chosen.sr or refusal(chosen.sr, input)) and refusal(found.sr, input)
    if problem and input and input.sr ~= found.sr then
        problem = refusal(input.sr, input) and problem
    end
    if problem and input and not refusal(found.sr) then
        exit.fail(("cannot open the audio input %q (%.0f Hz) with the output %q (%.0f Hz): %s")
            :format(input.name, input.sr, found.name, found.sr, problem))
    elseif problem then
        exit.fail(("cannot open the audio device %q: %s; `libline render` needs none")
            :format(found.name, problem))
    end
    local rate, latency = native.stream_info()
    latency = is_pulse and wanted_latency or latency -- PortAudio reports none there
    local sr = math.floor(rate + 0.5)
    if chosen.sr and sr ~= chosen.sr then
        console.say(("%q%s does not run at %d Hz; playing at %d Hz")
            :format(found.name, input and (" with the input %q"):format(input.name) or "", chosen.sr, sr))
    end
    if chosen.latency and found.system:find("JACK") then
        console.say(("--latency has no effect on JACK, whose server sets it: %.0f ms"):format(1000 * latency))
    elseif chosen.latency and latency == longest and is_pulse then
        console.say(("--latency is at most %.0f ms on %q"):format(1000 * longest, found.name))
    end
    return setmetatable({ name = found.name, system = found.system, sr = sr, channels = channels,
        latency = math.ceil(latency * sr), wanted_latency = wanted_latency, client = client,
        input = input and input.name, inputs = input and math.min(channels, input.channels),
        quiet_for = 0, played = 0 }, Device)
end

function Device:start()
    local problem = insist(function()
        return jobs.await(native.audio_job, "start")
    end)
    if problem then
        exit.fail(("cannot start the audio device %q: %s"):format(self.name, problem))
    end
    self.looked_at = Player.clock()
end

---@param devices table[]
---@param name string?
---@return table?
function Device:find_again(devices, name)
    for _, found in ipairs(devices) do
        if found.name == name and found.system == self.system then
            return found
        end
    end
end

---@return boolean reopened
function Device:try_again()
    local output = not jobs.await(native.audio_job, "scan", self.client)
        and self:find_again(native.devices(), self.name)
    if not output then
        return false
    end
    local input = self.input and { channels = self.inputs,
        index = (self:find_again(native.devices(true), self.input) or {}).index }
    local problem = input and not input.index and ("the input %q is not there"):format(self.input)
        or open_stream(self.sr, self.wanted_latency, output, self.channels, input)
        or math.abs(native.stream_info() - self.sr) >= 0.5 and "Invalid sample rate"
        or jobs.await(native.audio_job, "start")
    if problem and problem ~= self.last_refusal then
        console.say(("%q is there, but will not open as before, at %d Hz: %s"):format(self.name, self.sr, problem))
    end
    self.last_refusal = problem
    return not problem
end

--- A sequence of jobs.
function Device:recover()
    -- JACK frees a dead server's clients when a new one connects, so ours must go first.
    local ports = {}
    if self.midi and self.midi.system == "jack" then
        jobs.await(native.close_midi)
        table.insert(ports, self.midi)
    end
    if self.midi_out and self.midi_out.system == "jack" then
        jobs.await(native.close_sender)
        table.insert(ports, self.midi_out)
    end
    while not self:try_again() do
        local due = Player.clock() + RETRY_SECONDS
        repeat
            coroutine.yield()
        until Player.clock() >= due
    end
    local problem
    for _, port in ipairs(ports) do
        problem = port:reconnect() or problem
    end
    console.say("the audio device is back" .. (problem and ", but " .. problem or ""))
end

--- How long it may ask for no sound. A stream's first buffers are filled before anything plays them.
---@return number seconds
function Device:patience()
    local is_awake = self.played > 2 * self.latency + self.sr // 10
    return STALL_SECONDS + self.latency / self.sr + (is_awake and 0 or WAKING_SECONDS)
end

--- Call it often, with the number of frames played so far.
---@param frames integer
function Device:supervise(frames)
    local now = Player.clock()
    -- A long gap between calls means that the whole program was suspended, or busy.
    local gap = math.min(now - self.looked_at, 0.1)
    self.quiet_for = frames == self.frames and self.quiet_for + gap or 0
    self.played = self.played + frames - (self.frames or frames)
    self.frames, self.looked_at = frames, now
    if self.recovery and self.recovery() then
        self.recovery, self.lost_at, self.quiet_for, self.played = nil, nil, 0, 0
    elseif not self.recovery and self.quiet_for > self:patience() then
        console.say(("the audio device %q is lost or stalled; waiting for it"):format(self.name))
        self.lost_at, self.recovery = now, jobs.begin(function()
            self:recover()
        end)
    end
end

return Device
