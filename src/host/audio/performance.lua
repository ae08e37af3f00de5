--- A player that a device is playing: keeps its tasks a little ahead of the audio clock.
local console = require "libline.host.process.console"
local Device = require "libline.host.audio.device"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local native = require "libline.native"
local opening = require "libline.host.process.opening"
local Player = require "libline.player"

---@class Performance
---@field player Player
---@field device Device
---@field interactive boolean it goes on when nothing sounds
---@field services function[] called at every step; they may run users' code
---@field length integer? in frames
---@field is_seeking boolean? a jump is being prepared
---@field finished boolean the output has faded out
---@field interrupted boolean? Ctrl-C has asked for the running evaluation to stop
local Performance = Player.class("performance")

local LOOKAHEAD_MS = { midi = 10, interactive = 25, unattended = 250 }
--- A quarter of the latency is PipeWire's quantum, rounded down to a power of 2: 100 ms keeps its usual 1024.
local LATENCY_MS = { midi = 12, interactive = 25, unattended = 100 }
local RESPONSE_MS = 10
local STEP_MS = { interactive = 2, unattended = 10 }
local CUT_FADE_SECONDS, QUIT_FADE_SECONDS = 0.01, 0.05
local STATUS_INTERVAL, PROMPT_ROOM = 0.1, 6
--- What one step may spend on a jump.
local SEEK_SECONDS = 0.002

--- Opens the device.
---@param chosen table the command's options
---@return Performance
function Performance.new(chosen)
    local interactive = (chosen.watch or chosen.repl or chosen.listen or chosen.midi or chosen.input
        or chosen.osc) ~= nil
    local mode = interactive and "interactive" or "unattended"
    local urgency = chosen.midi and "midi" or mode
    local device = Device.open(chosen, (chosen.latency or LATENCY_MS[urgency]) / 1000)
    local self = setmetatable({
        device = device, interactive = interactive, step_ms = STEP_MS[mode],
        lookahead = (chosen.lookahead or LOOKAHEAD_MS[urgency]) / 1000,
        response = (chosen.lookahead or RESPONSE_MS) / 1000, buffer = device.latency, services = {},
        peak = 0, load = 0, dropouts = 0, status_due = 0,
    }, Performance)
    self.player = opening.player(chosen, device, function()
        return self.interrupted
    end)
    self.length = chosen.seconds and self.player:frames(chosen.seconds)
    self:set_leads()
    return self
end

function Performance:set_leads()
    local player = self.player
    player:set_leads(self.buffer, player:frames(self.response), player:frames(self.lookahead), self.length)
end

--- Collects all garbage, and gives much back to the system.
function Performance:tidy()
    if self.player:tidy() then
        native.return_memory()
    end
end

function Performance:start()
    native.connect_output(self.player, self.device.sr, self.device.channels,
        2 * self.device.latency + self.device.sr // 20, self.length)
    if self.length then
        native.fade_out(math.ceil(CUT_FADE_SECONDS * self.device.sr), self.length)
    end
    -- Some devices take several buffers as they start.
    self.player:keep_ahead(self.device.latency / self.device.sr)
    self:watch_for_end()
    self.device:start()
    self.started = true
end

--- Where it would not fit, it leaves out the beat, the load, and counts of 0.
---@return string
function Performance:status()
    local _, late = self.player:now()
    local seconds, beat, bar, mix = self.player:position()
    local level = self.peak > 1e-5 and ("%.0f"):format(20 * math.log(self.peak, 10)) or "-inf"
    local time = ("%d:%04.1f"):format(seconds // 60, seconds % 60 // 0.1 / 10)
    local room = (console.width() or 0) - PROMPT_ROOM
    local whole = ("%s  beat %.1f  %s dB  load %.0f%%  dropouts %d  late %d  bar %d%s")
        :format(time, beat, level, 100 * self.load, self.dropouts, late, bar, mix)
    local faults = self.dropouts + late > 0 and ("  dropouts %d  late %d"):format(self.dropouts, late) or ""
    local short = ("%s  bar %d  %s dB%s%s"):format(time, bar, level, faults, mix)
    return #whole <= room and whole or #short <= room and short or (short:sub(1, room):gsub("[\128-\255]+$", ""))
end

function Performance:read_meters()
    local finished, buffer, dropouts, peak, load = native.meters()
    self.finished, self.buffer, self.dropouts = finished, math.max(self.buffer, buffer), dropouts
    self:set_leads()
    self.peak, self.load = math.max(self.peak, peak), math.max(self.load, load)
    if peak > 1 and not self.warned_of_level then
        self.warned_of_level = true
        console.say(("the level reached %.3g; the output is limited to [-1, 1]"):format(peak))
    end
end

--- One turn of the host's loop.
---@param taken integer? columns that a line being typed fills
function Performance:step(taken)
    events.poll(self.is_seeking and 0 or self.step_ms)
    self:read_meters()
    if not self.finished then
        self.device:supervise((self.player:now()))
    end
    self.player:keep_ahead()
    self.is_seeking = self.player:seek(SEEK_SECONDS)
    self.player:keep_ahead()
    for _, service in ipairs(self.services) do
        service()
        self.player:pump()
    end
    if Player.clock() >= self.status_due and not console.wiped then
        console.show_status(self.device.lost_at and "no audio device" or self:status(), taken)
        self.status_due, self.peak, self.load = Player.clock() + STATUS_INTERVAL, 0, 0
    end
    self:watch_for_end()
end

function Performance:watch_for_end()
    local cut = self.player:region_end()
    local ending = not self.length and (cut or not self.interactive and self.player:idle_from())
    if ending then
        self.length = ending
        self:set_leads()
        native.fade_out(cut and math.ceil(CUT_FADE_SECONDS * self.device.sr) or 1, ending, cut ~= nil)
    end
end

--- Goes to the region's start, and prepares its first return, before the device starts.
---@param chosen table
function Performance:cue(chosen)
    local player = self.player
    player:set_region(chosen.from, chosen.to, chosen.loop)
    while player:seek(STATUS_INTERVAL) and not events.quit do
        console.show_status("finding the place")
        events.poll(0)
    end
    local problem = chosen.from and not events.quit and player:check_region()
    if problem and self.interactive then
        console.say(problem)
    elseif problem then
        exit.fail(problem)
    end
end

---@return boolean
function Performance:is_over()
    return self.finished or events.quit ~= nil
end

--- Fades out, and waits until the device has played that.
function Performance:stop()
    console.hide_status()
    if not self.started then
        return
    end
    self.started = false
    native.fade_out(math.ceil(QUIT_FADE_SECONDS * self.device.sr))
    local deadline = Player.clock() + 0.5 + 4 * self.buffer / self.device.sr
    while not self.finished and not self.device.lost_at and Player.clock() < deadline do
        events.poll(2)
        self:read_meters()
    end
    local _, late = self.player:now()
    if late > 0 then
        console.say(("%d events were late; a larger --lookahead would prevent that"):format(late))
    end
end

return Performance
