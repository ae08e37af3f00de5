local audio = require "support.audio"
local shell = require "support.shell"

local SPIN = "function() while true do end end"
-- It leaves no global of Lua's as it was, and then uses parts of the library that load late.
local CLOBBER = [[
    local ll, globals, pairs = require "libline", getmetatable(_ENV) and load "return _G"() or _G, pairs
    math.max, math.floor, table.insert, table.concat = nil
    for name in pairs(globals) do globals[name] = "sword" end
    ll.play(ll.from(0.25):wait(0.1))
    ll.ar(1, 1):plot()
    ll.ar(1, 1):write "a.csv"
    ll.read "a.csv"
    ll.sleep(0.05)
    ll.sine "wrong"
]]

describe("a script that runs away", function()
    local folder = shell.for_each_test()

    local function render(script, options)
        folder:write("a.lua", 'local ll = require "libline"\n' .. script)
        return folder:libline("render a.lua -o a.wav --channels 1 --seconds 1 " .. (options or ""))
    end

    local function in_stock_lua(script)
        folder:write("a.lua", script)
        return folder:run(("LUA_PATH=%s LUA_CPATH=%s lua5.4 a.lua"):format(
            shell.quote((package.searchpath("libline", package.path):gsub("libline%.lua$", "?.lua")
                :gsub("^%f[^/%z]", os.getenv("PWD") .. "/"))),
            shell.quote((package.searchpath("libline.core", package.cpath):gsub("libline/core", "?")
                :gsub("^%f[^/%z]", os.getenv("PWD") .. "/")))))
    end

    it("with Lua's globals leaves the host working", function()
        assert.matches("a.lua:10: bad argument 'freq' to 'sine'", render(CLOBBER).err)
        assert.equal(0, render((CLOBBER:gsub('ll.sine "wrong"', ""))).status)
        assert.equal(0.25, audio.wav(folder:read("a.wav"))[1][2400])
    end)

    it("with Lua's globals leaves the library working in a stock Lua", function()
        for _, first in ipairs { "", "require 'libline.player' " } do
            assert.matches("a.lua:9: bad argument 'freq' to 'sine'", in_stock_lua(first .. CLOBBER).err)
        end
    end)

    for _, script in ipairs {
        "xpcall(SPIN, SPIN)", "return xpcall(error, SPIN)", "while true do xpcall(xpcall, SPIN, SPIN, SPIN) end",
        "coroutine.wrap(function() xpcall(SPIN, SPIN) end)()",
        "local function f(n) return n > 0 and f(n - 1) + 1 or (SPIN)() end xpcall(f, SPIN, 500)",
    } do
        it("is stopped by the timeout: " .. script, function()
            local result = render(script:gsub("SPIN", SPIN), "--timeout 0.1")
            assert.equal(1, result.status)
            assert.matches("a.lua:2: stopped after running for 0.1 s", result.err)
        end)
    end

    it("still has its handler called where the error is", function()
        assert.matches("in upvalue 'deep'",
            render("local function deep() error 'x' end print(xpcall(function() deep() end, debug.traceback))").out)
    end)

    for script, message in pairs {
        ["while true do ll.sleep(1e-7) end"] = "a.lua:%d+: .*waits are shorter than a sample",
        ["ll.bpm(1e9) ll.every(1, function() end)"] = "waits are shorter than a sample",
        ["ll.bpm(1e9) ll.swing(0.6)"] = "a.lua:2: 1e%+09 bpm is too fast to swing",
        ["ll.swing(0.6) ll.bpm(1e9)"] = "a.lua:2: 1e%+09 bpm is too fast to swing",
    } do
        it("is told why: " .. script, function()
            local result = render(script)
            assert.equal(1, result.status)
            assert.matches(message, result.err)
        end)
    end

    it("may not change the rate of an idle player", function()
        assert.matches("a.lua:1: ll.sr cannot change while a player is open; this one plays at 48000 Hz", in_stock_lua(
            "local ll = require 'libline' require 'libline.player'.open(48000, 2) ll.sr = 48000 ll.sr = 44100").err)
        assert.equal("44100\n", in_stock_lua(
            "local ll = require 'libline' require 'libline.player'.open(8000, 2):close() "
            .. "ll.sr = 44100 print(ll.sr)").out)
    end)
end)
