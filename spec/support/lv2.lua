-- A DAW for the LV2 plugin's tests. Frames count from an instance's first, or from its last `rewind`.
local shell = require "support.shell"

local lv2 = { BUNDLE = shell.ROOT .. "/build/lib/lv2/libline.lv2/" }

local host = assert(package.loadlib(shell.compiled("lv2_host",
    "lilv-0 " .. shell.read("build/generated/lua-package.txt"), "-O2 -shared -fPIC -pthread"), "luaopen_lv2_host"))()

-- The URI of a name such as "atom#Int".
---@param name string
---@return string
function lv2.uri(name)
    return name:find(":") and name or "http://lv2plug.in/ns/ext/" .. name
end

local function urid(name)
    return host.urid(lv2.uri(name))
end

local function atom(type, body)
    return ("I4I4"):pack(#body, urid(type)) .. body .. ("\0"):rep(-#body % 8)
end

local function number(type, value)
    return atom("atom#" .. type, ({ Float = "f", Int = "i4", Long = "i8", URID = "I4" })[type]:pack(value))
end

local function object(type, properties)
    local body = ("I4I4"):pack(0, urid(type))
    for key, value in pairs(properties) do
        body = body .. ("I4I4"):pack(urid(key), 0) .. value
    end
    return atom("atom#Object", body)
end

-- The atoms of a sequence or an object, each after a stamp or a key of 8 bytes.
local function atoms(bytes, head, at)
    return function()
        if at <= #bytes then
            local key, size, type, body = (head .. "I4I4"):unpack(bytes, at)
            at = body + size + -size % 8
            return key, type, bytes:sub(body, body + size - 1)
        end
    end
end

local Plugin = {}
Plugin.__index = Plugin

-- `blocks` are the lengths that it is run for, in turn. With `threaded`, its worker takes turns on a second thread.
---@param kind "instrument"|"effect"
---@param options {sr: integer?, block: integer?, blocks: integer[]?, option: string?, threaded: boolean?,
--- without: string?, in_place: boolean?, bundle: string?}
---@return table? plugin
---@return string? log if it was refused
function lv2.open(kind, options)
    local block, sr = options.block or 256, options.sr or 48000
    local instance, is_open = host.open(options.bundle or lv2.BUNDLE, "urn:libline:" .. kind, sr,
        lv2.uri("buf-size#" .. (options.option or "nominalBlockLength")), block, options.threaded,
        options.without and lv2.uri(options.without), options.in_place)
    if not is_open then
        return nil, instance:log(), instance:close()
    end
    instance:activate(true)
    return setmetatable({ host = instance, sr = sr, blocks = options.blocks or { block }, turns = 0, unsafe = 0,
        properties = {} }, Plugin):rewind()
end

-- Forgets what was heard, and counts frames from 0 again.
function Plugin:rewind()
    self.now, self.events, self.heard, self.midi, self.input = 0, {}, {}, {}, ""
    return self
end

function Plugin:post(frame, event)
    local place = #self.events + 1
    while place > 1 and self.events[place - 1].frame > frame do
        place = place - 1
    end
    table.insert(self.events, place, { frame = frame, atom = event })
    return self
end

function Plugin:send(frame, ...)
    return self:post(frame, atom("midi#MidiEvent", string.char(...)))
end

-- A position with Ardour's fields. `beat` and `bpm` are in quarter notes, and the meter is `beats` over `unit`.
function Plugin:position(frame, speed, beat, bpm, beats, unit)
    bpm, beats, unit = bpm or 120, beats or 4, unit or 4
    local ticks = math.floor(math.max(0, beat) * unit / 4 * 1920 + 0.5)
    return self:post(frame, object("time#Position", {
        ["time#frame"] = number("Long", math.floor(beat * 60 / bpm * self.sr + 0.5)),
        ["http://ardour.org/lv2/time#scale"] = self.is_ardour and number("Float", 1) or nil,
        ["time#speed"] = number("Float", speed),
        ["time#bar"] = number("Long", ticks // (1920 * beats)),
        ["time#barBeat"] = number("Float", ticks % (1920 * beats) / 1920),
        ["time#beatUnit"] = number("Int", unit),
        ["time#beatsPerBar"] = number("Float", beats),
        ["time#beatsPerMinute"] = number("Float", bpm),
    }))
end

function Plugin:choose(path)
    return self:post(self.now, object("patch#Set", {
        ["patch#property"] = number("URID", urid("urn:libline:script")),
        ["patch#value"] = atom("atom#Path", path .. "\0"),
    }))
end

function Plugin:receive(events)
    for offset, type, body in atoms(events, "i8", 1) do
        if type == urid("midi#MidiEvent") then
            table.insert(self.midi, { self.now + offset, body:byte(1, -1) })
        elseif ("xxxxI4"):unpack(body) == urid("patch#Set") then
            local set = {}
            for key, _, value in atoms(body, "I4xxxx", 9) do
                set[key] = value
            end
            self.properties[("I4"):unpack(set[urid("patch#property")])] = ("z"):unpack(set[urid("patch#value")])
        end
    end
end

-- Runs up to that frame. `input` is the interleaved floats from frame 0.
function Plugin:run(last)
    while self.now < last do
        self.turns = self.turns + 1
        local frames = math.min(self.blocks[(self.turns - 1) % #self.blocks + 1], last - self.now)
        local events, notes = "", ""
        while self.events[1] and self.events[1].frame < self.now + frames do
            local event = table.remove(self.events, 1)
            local stamped = ("i8"):pack(event.frame - self.now) .. event.atom
            local is_midi = ("xxxxI4"):unpack(event.atom) == urid("midi#MidiEvent")
            events, notes = events .. (is_midi and "" or stamped), notes .. (is_midi and stamped or "")
        end
        local heard, sent, unsafe = self.host:run(frames, events,
            self.input:sub(8 * self.now + 1, 8 * (self.now + frames)), notes)
        self:receive(sent)
        table.insert(self.heard, heard)
        self.now, self.unsafe = self.now + frames, self.unsafe + unsafe
        self.host:work()
    end
    return self
end

-- The interleaved floats from that frame on.
function Plugin:bytes(first)
    return table.concat(self.heard):sub(8 * (first or 0) + 1)
end

-- The left channel of the last frame.
function Plugin:level()
    return (("f"):unpack(self.heard[#self.heard], -8))
end

-- As the plugin last told it, unasked.
function Plugin:property(name)
    return self.properties[urid("urn:libline:" .. name)]
end

function Plugin:ask(name)
    self.properties = {}
    return self:post(self.now, object("patch#Get", {})):run(self.now + 2048):property(name)
end

function Plugin:await(what, condition)
    shell.await(function()
        return ("%s, at a level of %g\n%s"):format(what, self:level(), self.host:log())
    end, function()
        return condition(self:run(self.now + 512))
    end, 10)
    return self
end

function Plugin:await_level(level)
    return self:await("a level of " .. level, function()
        return math.abs(self:level() - level) <= 1e-6 * math.max(1, level)
    end)
end

function Plugin:await_error(pattern)
    return self:await(pattern, function()
        return (self:property("error") or ""):find(pattern)
    end)
end

-- Long enough for a script to be loaded and faded in.
function Plugin:settle()
    return self:run(self.now + 8192):rewind()
end

return lv2
