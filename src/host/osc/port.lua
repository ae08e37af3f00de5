--- --osc: feeds a UDP port's messages to the player, each at the frame of its time tag.
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local ll = require "libline"
local native = require "libline.native"
local packet = require "libline.host.osc.packet"
local Player = require "libline.player"
local Timing = require "libline.host.midi.timing"

---@class OscPort
---@field packets string[] that have yet to be read
---@field unread integer their weight
---@field waiting integer the weight of the messages that wait for their time tags
---@field origin integer the time tag from which `timing` counts
---@field timing MidiTiming
---@field said table<string, true> the problems that have been reported of late
---@field said_count integer
---@field quiet_until number when those are forgotten
local OscPort = Player.class("osc port")

--- A packet or a message weighs its bytes and this much more, which bounds their number too.
local OVERHEAD, MOST_WEIGHT = 512, 16 << 20
--- So that a flood cannot starve the tasks.
local MOST_AT_ONCE = 1024
local MOST_REPORTS, REPORT_SECONDS, LONGEST_REPORT = 10, 60, 200
local CALLS = { ["/mute"] = ll.mute, ["/unmute"] = ll.unmute, ["/solo"] = ll.solo, ["/fade"] = ll.fade,
    ["/locate"] = ll.locate, ["/region"] = ll.region }

--- The text may hold a sender's bytes, which must not steer the terminal.
---@param problem string
function OscPort:report(problem)
    if Player.clock() >= self.quiet_until then
        self.said, self.said_count, self.quiet_until = {}, 0, Player.clock() + REPORT_SECONDS
    end
    if not self.said[problem] and self.said_count < MOST_REPORTS then
        self.said[problem], self.said_count = true, self.said_count + 1
        console.say("OSC: " .. problem:sub(1, LONGEST_REPORT):gsub("[^ -~]", "?")
            .. (self.said_count == MOST_REPORTS and "\nFurther OSC problems go unreported for up to a minute." or ""))
    end
end

--- For a message that the script has no control or handler for.
---@param message OscMessage
---@return string? problem
local function fall_back(message)
    local address, values = message.address, message.values
    if not CALLS[address] then
        return "the script has no control or handler for " .. address
    end
    local ok, problem = pcall(CALLS[address], table.unpack(values))
    return not ok and ("%s: %s"):format(address, problem) or nil
end

---@param player Player
---@param message OscMessage
---@param frame integer? nil for at once
function OscPort:post(player, message, frame)
    local weight = frame and message.size + OVERHEAD or 0
    if self.waiting + weight > MOST_WEIGHT then
        self:report("too many messages wait for their time tags; dropping new ones")
        return
    end
    self.waiting = self.waiting + weight
    player:post(frame or player:now(), message.address, message.values, function(is_known, problem)
        self.waiting = self.waiting - weight
        problem = problem or not is_known and fall_back(message)
        if problem then
            self:report(problem)
        end
    end)
end

---@param performance Performance
function OscPort:deliver(performance)
    local player, time, count = performance.player, native.osc_time(), 0
    local now, seconds = player:now(), packet.elapsed(self.origin, time)
    self.timing:observe(seconds, now, performance.buffer)
    -- As for MIDI: with this steady delay, even a message that is sent at its time keeps its place.
    local lead = performance.buffer + player:frames(performance.lookahead + performance.step_ms / 1000)
    local packets, taken = self.packets, 0
    while packets[taken + 1] and count < MOST_AT_ONCE do
        taken = taken + 1
        local bytes = packets[taken]
        local messages, problem = packet.read(bytes, time)
        self.unread, count = self.unread - #bytes - OVERHEAD, count + 1 + #messages
        if problem then
            self:report("dropped a packet: " .. problem)
        end
        for _, message in ipairs(messages) do
            local frame = message.seconds > -math.huge and self.timing:frame_at(seconds + message.seconds) + lead
            self:post(player, message, frame and frame > now and frame or nil)
        end
    end
    if taken > 0 then
        self.packets = table.move(packets, taken + 1, #packets, 1, {})
        player:keep_ahead()
    end
end

--- What arrives is kept until the port is attached.
---@param text string [HOST:]PORT
---@return OscPort
function OscPort.open(text)
    local host, digits = (text:find(":") and text or "localhost:" .. text):match("^(.+):(%d+)$")
    if not host or tonumber(digits) > 65535 then
        exit.misuse(("--osc takes PORT or HOST:PORT, with a port from 0 to 65535, not %q"):format(text))
    end
    host = host == "localhost" and "127.0.0.1" or host
    local port = exit.unless_failed("cannot take OSC on " .. text,
        native.open_osc(host:match("^%[(.*)%]$") or host, tonumber(digits)))
    local self = setmetatable({ packets = {}, unread = 0, waiting = 0, origin = native.osc_time(), quiet_until = 0 },
        OscPort)
    function events.on.osc(_, bytes)
        if self.unread + #bytes + OVERHEAD > MOST_WEIGHT then
            return self:report("packets come faster than they can be read; dropping some")
        end
        self.packets[#self.packets + 1], self.unread = bytes, self.unread + #bytes + OVERHEAD
    end
    console.say(("taking OSC on %s:%d"):format(host, port))
    return self
end

---@param performance Performance
function OscPort:attach(performance)
    self.timing = Timing.new(performance.device.sr)
    table.insert(performance.services, function()
        self:deliver(performance)
    end)
end

return OscPort
