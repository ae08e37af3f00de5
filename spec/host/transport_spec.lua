local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

-- A beat is 4800 frames, and begins with a tick of its own height.
local SCRIPT = [[
local ll = require "libline"
ll.bpm(600)
print "loaded"
ll.live_loop("count", function(k)
    io.write("beat ", k, "\n")
    ll.play(ll.rhythm("x", 0.001) * (k + %d) / 1024)
    ll.sync(1)
end)
]]

local function ticks(bytes)
    local found = {}
    for at = 1, #bytes - 7, 8 do
        local sample = ("<f"):unpack(bytes, at)
        found[#found + 1] = sample ~= 0 and { frame = at // 8, height = math.floor(sample * 1024 + 0.5) } or nil
    end
    return found
end

local function heights(found, count)
    local list = {}
    for i = 1, math.min(count or #found, #found) do
        assert.equal((i - 1) * 4800, found[i].frame)
        list[i] = found[i].height
    end
    return table.concat(list, " ")
end

describe("libline play with a region", function()
    local it = needs("card", "oscsend").it
    local folder = shell.for_each_test(card.folder)

    it("plays from one place to another, and prints only what belongs there", function()
        folder:write("a.lua", SCRIPT:format(0))
        local run = folder:run('"$libline" play a.lua --bar 3 --from bar:101 --to 0:30.4')
        assert.equal("300 301 302 303", heights(ticks(card.heard(folder))))
        assert.equal("loaded\nbeat 300\nbeat 301\nbeat 302\nbeat 303\n", run.out)
    end)

    it("loops on time", function()
        folder:write("a.lua", SCRIPT:format(0))
        local run = folder:run('"$libline" play a.lua --from beat:40 --to beat:43 --loop --seconds 1')
        assert.equal("40 41 42 40 41 42 40 41 42 40", heights(ticks(card.heard(folder))))
        assert.equal("", run.err)
    end)

    it("takes a save at the loop's end with --quantize", function()
        folder:write("a.lua", SCRIPT:format(0))
        local host = folder:start('"$libline" play a.lua --watch --quantize bar --lookahead 250 '
            .. "--from bar:2 --to bar:3 --loop")
        card.listen(folder, 0.5)
        folder:write("a.lua", SCRIPT:format(100))
        host:says("reloaded")
        card.listen(folder, 1.5)
        local heard = heights(ticks(card.heard(folder))):gsub("4 5 6 7 ", ""):gsub("104 105 106 107", "new")
        assert.matches("^new new", heard)
    end)

    it("is steered by OSC", function()
        folder:write("a.lua", SCRIPT:format(1)
            .. 'local c = ll.control("c", 1) ll.on("/ask", function() print(c:get()) end)')
        local host = folder:start('"$libline" play a.lua --osc 0')
        host:says("taking OSC")
        local function send(words, seconds)
            folder:must(("oscsend 127.0.0.1 %s %s"):format(host:err():match("OSC on %S+:(%d+)"), words))
            card.listen(folder, seconds)
            return ticks(card.heard(folder))
        end
        send("/c f 0.75", 0)
        send("/region ii 500 502", 0)
        local heard = send("/locate i 500", 1)
        assert.equal(501 + 502, heard[#heard].height + heard[#heard - 1].height)
        send("/ask", 0.2)
        assert.matches("\n0.75\n", host:out())
        assert.equal(#send("/mute s count", 0.5), #send("/locate i 500", 0.5))
    end)

    it("refuses a region that makes no sense", function()
        folder:write("a.lua", SCRIPT:format(0))
        for flags, problem in pairs { ["--from bar:0"] = "bar:N from 1", ["--from 1:75"] = "takes seconds",
            ["--from 3 --to 2"] = "must come after", ["--loop"] = "needs %-%-to", ["--to 0"] = "must come after",
            ["--from bar:5 --to 1"] = "must come after", ["--from 1 --sync midi"] = "whose clock sets the place" } do
            assert.matches(problem, folder:run('"$libline" play a.lua ' .. flags).err)
        end
    end)
end)
