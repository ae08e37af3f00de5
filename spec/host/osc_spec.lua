local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

local SCRIPT = [[
local ll = require "libline"
local level = ll.control("level", 0, { min = 0, max = 0.75, smooth = 0 })
ll.play(level)
ll.on("/say", function(...) print("say", ...) end)
ll.on("/at", function(name) print(("%s=%.0f"):format(name, ll.now() * 48000)) end)
ll.on("/ask", function(name) print(name, level:get()) end)
]]

local function padded(text)
    return text .. ("\0"):rep(4 - #text % 4)
end

local function message(address, value)
    return padded(address) .. (type(value) == "string" and padded(",s") .. padded(value)
        or padded(",f") .. (">f"):pack(value))
end

local AT_ONCE = 1

-- NTP's time: seconds since 1900, in 32.32 bits.
local function tag(unix_seconds, more)
    return (unix_seconds + 2208988800 << 32) + math.floor((more or 0) * 2 ^ 32)
end

local function bundle(time, ...)
    local parts = { "#bundle\0", (">i8"):pack(time) }
    for _, element in ipairs { ... } do
        parts[#parts + 1] = (">s4"):pack(element)
    end
    return table.concat(parts)
end

describe("libline play --osc", function()
    local it = needs("card", "oscsend", "oscsendfile").it
    local folder = shell.for_each_test(card.folder)
    local host, port

    local function start(more, address)
        folder:write("a.lua", SCRIPT .. (more or ""))
        host = folder:start('"$libline" play a.lua --osc ' .. (address or "0"))
        host:says("taking OSC")
        port = host:err():match("OSC on %S+:(%d+)")
    end

    local function oscsend(words)
        folder:must(("oscsend 127.0.0.1 %s %s"):format(port, words))
    end

    local function send(...)
        local names = {}
        for i, bytes in ipairs { ... } do
            names[i] = folder:write("packet" .. i, bytes)
        end
        folder:must(("%s %s %s"):format(shell.quote(shell.compiled("udp_send")), port, table.concat(names, " ")))
    end

    local function sample_of(name)
        return tonumber(host:out():match(name .. "=(%d+)"))
    end

    it("binds 127.0.0.1 alone, or the address given, and refuses a bad or busy one", function()
        start()
        assert.matches((" 0100007F:%04X "):format(port), shell.read("/proc/net/udp"))
        local busy = folder:libline("play a.lua --osc " .. port)
        assert.equal(1, busy.status)
        assert.matches("cannot take OSC on %d+: address already in use", busy.err)
        for _, text in ipairs { "x", "65536", "127.0.0.1:", ":0", "1.5", "99999999999999999999" } do
            assert.equal(2, folder:libline("play a.lua --osc " .. text).status, text)
        end
        assert.matches("must be an IP address", folder:libline("play a.lua --osc 127.0.0:0").err)
        host:stop()
        start("", "127.0.0.2:0")
        assert.matches((" 0200007F:%04X "):format(port), shell.read("/proc/net/udp"))
    end)

    it("gives a handler the numbers and strings of oscsend, and runs none", function()
        start()
        oscsend("/say ihfdsScTFNIm -7 8589934592 0.5 0.1 'os.exit(3)' b c 00903c40")
        oscsend("/say")
        host:says("say", 2)
        assert.equal("say\t-7\t8589934592\t0.5\t0.1\tos.exit(3)\tb\tc\t1\t0\nsay\n", host:out())
    end)

    it("sets only a control that exists, to a finite number within its range", function()
        start()
        send(message("/level", 0.25), message("/ask", "a"), message("/level", 9), message("/level", 0 / 0),
            message("/level", "x"), message("/lvel\27", 1), message("/ask", "b"))
        host:says("b\t")
        assert.equal("a\t0.25\nb\t0.75\n", host:out())
        assert.matches("\nlibline: OSC: /level takes a finite number\n"
            .. "libline: OSC: the script has no control or handler for /lvel%?\n$", host:err())
    end)

    it("leaves /locate and the mixer's addresses to a script that takes them", function()
        start('ll.on("/locate", print) ll.control("mute", 0)')
        send(message("/mute", 1), message("/locate", 8))
        host:says("8.0")
        assert.not_matches("OSC:", host:err())
    end)

    it("plays time tags on their samples, in nested bundles too", function()
        start()
        card.listen(folder, 0.1)
        local second = os.time() + 2
        send(bundle(AT_ONCE,
            bundle(tag(second, 0.25), message("/level", 0.75), message("/at", "third")),
            bundle(tag(second), message("/level", 0.25), message("/at", "first"),
                bundle(tag(second, 0.125), message("/level", 0.5), message("/at", "second")),
                bundle(AT_ONCE, message("/at", "inner"))),
            bundle(tag(0), message("/at", "past"))))
        host:says("third")
        local first = sample_of("first")
        assert.same({ 0, 6000, 12000 },
            { sample_of("inner") - first, sample_of("second") - first, sample_of("third") - first })
        assert.is_true(sample_of("past") < first)
        card.listen(folder, 0.3)
        local expected = ("f"):pack(0.25):rep(12000) .. ("f"):pack(0.5):rep(12000) .. ("f"):pack(0.75):rep(2)
        assert.is_true(card.heard(folder):sub(1, #expected) == expected)
    end)

    it("takes the bundles of oscsendfile", function()
        start()
        folder:write("score", "00000001.00000000 /at s a\n00000001.00000000 /at s b\n00000001.40000000 /at s c\n")
        folder:must(("oscsendfile 127.0.0.1 %s score"):format(port))
        host:says("c=")
        assert.matches("^a=(%d+)\nb=%1\nc=%d+\n$", host:out())
    end)

    it("drops a malformed packet whole, and says why once", function()
        start()
        local good, deep = message("/say", "ran"), message("/say", "ran")
        for _ = 1, 33 do
            deep = bundle(AT_ONCE, deep)
        end
        local cases = {
            ["neither a message nor a bundle"] = { "", "print(1)", bundle(AT_ONCE, good, "") },
            ["address is not ended"] = { "/say", "/s\0x,\0\0\0" },
            ["no type tags"] = { padded("/say"), padded("/say") .. padded("f") },
            ["do not match"] = { good:sub(1, -2), good .. "more", padded("/say") .. padded(",Q"),
                padded("/say") .. padded(",b") .. (">i4"):pack(-1) },
            ["cut short"] = { "#bundle\0abc", bundle(AT_ONCE, good) .. "ab",
                bundle(AT_ONCE, good) .. (">i4"):pack(-4) },
            ["at most 32 deep"] = { deep },
            ["at most 256 values"] = { padded("/say") .. padded("," .. ("T"):rep(257)) },
            ["3600 s ahead"] = { bundle(tag(os.time() + 4000), good) },
        }
        for _, packets in pairs(cases) do
            send(table.unpack(packets))
        end
        oscsend("/say s alive")
        host:says("alive")
        assert.equal("say\talive\n", host:out())
        for reason in pairs(cases) do
            assert.equal(1, select(2, host:err():gsub(reason, "")), reason)
        end
    end)

    it("survives damaged packets, and reports only a few", function()
        start()
        math.randomseed(22)
        local whole = bundle(AT_ONCE, message("/some", 1), bundle(AT_ONCE, message("/other", "text")))
        for round = 1, 5 do
            local packets = {}
            for i = 1, 100 do
                local at = math.random(#whole)
                packets[i] = whole:sub(1, at - 1) .. string.char(math.random(0, 255))
                    .. whole:sub(at + 1, i % 4 == 0 and math.random(#whole) or -1)
            end
            send(table.unpack(packets))
            oscsend("/say s alive")
            host:says("alive", round)
        end
        assert.equal(10, select(2, host:err():gsub("OSC:", "")))
    end)

    it("bounds what waits, and still takes a plain message", function()
        start()
        local later = bundle(tag(os.time() + 1000)) .. (">s4"):pack(message("/say", "x")):rep(3000)
        for round = 1, 11 do
            assert.not_matches("too many", host:err())
            send(later, message("/say", "alive"))
            host:says("alive", round)
        end
        assert.matches("too many messages wait", host:err())
    end)
end)
