local ll = require "libline"

-- The error must point at the line that `fn` is written on.
local function refuses(fragment, fn)
    local ok, message = pcall(fn)
    assert.is_false(ok)
    assert.matches("misuse_spec.lua:" .. debug.getinfo(fn, "S").linedefined .. ": ", message, 1, true)
    assert.matches(fragment, message, 1, true)
end

describe("a misuse", function()
    it("names the argument, at the caller's line", function()
        local line = ll.from(0)
        refuses("bad argument 'dur' to 'to'", function() line:to(1, -1) end)
        refuses("'target' to 'to' (finite number expected, got NaN)", function() line:to(0 / 0, 1) end)
        refuses("32-bit float", function() line:to(1e300, 1) end)
        refuses('unknown shape "expo"', function() line:to(1, 1, "expo") end)
        refuses("use a curve", function() line:to(1, 1, "geometric") end)
        refuses("must start at 0", function() line:to(1, 1, { 1, 2 }) end)
        refuses("'shape[2]'", function() line:to(1, 1, { 0, "x" }) end)
        refuses("'cx'", function() ll.bezier(2, 0) end)
        refuses('unknown option "rate"', function() ll.line { rate = 4 } end)
        refuses("'sr'", function() ll.lines(0) end)
        refuses("'bpm'", function() ll.line { bpm = 0 } end)
        refuses("above 0 bpm", function() ll.tempo(ll.from(60):to(-1, 1)) end)
        refuses("call append first", function() ll.lines():add_step(1, 1) end)
        refuses("with a colon", function() line.to(1, 1) end)
        refuses("line expected, got group", function() line.step(ll.lines()) end)
        refuses("'count'", function() line:loop(0) end)
        refuses("'freq' to 'sine'", function() ll.sine("440") end)
        refuses("'right operand'", function() return line * {} end)
        refuses("ll.lt", function() return line < 1 end)
        refuses("2 and 3 channels", function() return ll.channels(1, 2) + ll.channels(1, 2, 3) end)
        refuses("'signal' to 'play'", function() ll.play("name") end)
        refuses("'delay'", function() ll.echo(line, 61, 0.5) end)
        refuses("only one part", function() ll.adsr(1, 1, 1, 1):rep(2) end)
        refuses("a tick is always 1", function() ll.rhythm("x", 1):map(0, 2) end)
        refuses("for a hit", function() ll.rhythm("xo", 1) end)
        refuses("only the libline program", function() ll.sampler("kick.wav") end)
        assert.same({ 0, 0 }, line:render(2))
        assert.equal(0, line:duration())
    end)

    it("is refused quickly when it is absurdly large", function()
        refuses("'n'", function() ll.from(0):render(1e12) end)
        refuses("'seconds'", function() ll.render(ll.sine(1), 1e9) end)
        refuses("'count'", function() ll.ar(1, 1):rep(1e9) end)
        refuses("at most 16777216 points", function() ll.ar(1, 1):loop(1e9):join() end)
        refuses("operations deep", function() local x = ll.time() for _ = 1, 1e9 do x = -x end end)
        local wide = {}
        for i = 1, 30000 do
            wide[i] = ll.sine(i)
        end
        refuses("at most 65536 operations", function() ll.render(ll.mix(wide), 1) end)
    end)
end)

describe("the module", function()
    it("sets no globals", function()
        local probe = [[local n = 0; for _ in pairs(_G) do n = n + 1 end
            require "libline"; for _ in pairs(_G) do n = n - 1 end; os.exit(n == 0)]]
        assert.is_true(os.execute(("LUA_PATH='%s' LUA_CPATH='%s' lua5.4 -e '%s'")
            :format(package.path, package.cpath, probe)))
    end)

    it("keeps a line whose group or tempo has been collected", function()
        local line = ll.lines { bpm = ll.from(60):to(60, 1) }:append():add_linpoint(0, 1):add_step(2, 1)
        line:glide(4, 1, { 0, 1 })
        collectgarbage()
        collectgarbage()
        assert.near(2, line:render(24001)[24001], 1e-5)
    end)

    it("survives a line that a finaliser brings back", function()
        local revived
        do
            local holder = setmetatable({}, { __gc = function(self) revived = self.line end })
            holder.line = ll.from(0):to(1, 1)
        end
        collectgarbage()
        assert.error_matches(function() revived:to(2, 1) end, "has been collected")
    end)

    it("keeps no memory for sounds that are replaced before they are heard", function()
        local function churn()
            for i = 1, 20000 do
                ll.play("again", ll.sine(i))
            end
            ll.hush()
            collectgarbage()
            collectgarbage()
            return collectgarbage("count")
        end
        local before = churn()
        assert.is_true(churn() < before + 256)
    end)

    it("raises only plain errors, whatever its functions are given", function()
        math.randomseed(7)
        local pool = { 0, 1, -1, 0.25, 3, 1e-300, 1e300, 0 / 0, math.huge, math.mininteger, "", "x",
            "sine", true, false, {}, { 0, 1 }, { sr = 8 }, { bpm = "follow" }, math.abs, io.stdout,
            ll.lines(), ll.adsr(0.1, 0.1, 0.5, 0.1), ll.sine(3), ll.pan(1, 0), ll.rline() }
        local calls, fixed = {}, #pool
        local skipped = { load = true, plot = true, every = true, list = true, feedback = true, output = true }
        for h, holder in ipairs { ll, ll.midi, getmetatable(pool[22]), getmetatable(pool[23]) } do
            for name, fn in pairs(holder) do
                local waits = name:find("^s[ly]")
                local is_public = type(fn) == "function" and not name:find("^_") and not skipped[name]
                    and not ({ new = 1, key = 1, set_timing = 1, timing_for = 1 })[name]
                calls[#calls + 1] = is_public and not waits and { name = name, fn = fn, holder = h } or nil
            end
        end
        table.sort(calls, function(a, b)
            return a.name .. a.holder < b.name .. b.holder
        end)
        local piece, accepted = ll.load(function() end, { sr = 100 }), 0
        piece.stage.fail = function() end
        for _ = 1, 30000 do
            local call, arguments = calls[math.random(#calls)], {}
            for i = 1, math.random(0, 4) do
                arguments[i] = pool[math.random(math.random(2) == 1 and 5 or #pool)]
            end
            piece:call(function()
                local ok, result = pcall(call.fn, table.unpack(arguments))
                accepted = accepted + (ok and 1 or 0)
                if ok and type(result) == "table" and getmetatable(result) then
                    pool[fixed + math.random(math.min(#pool - fixed + 1, 12))] = result
                elseif not ok and not result:find("misuse_spec.lua:%d+: ") then
                    piece.problem = call.name .. ": " .. result
                end
            end):skip(0.01)
        end
        assert.is_true(accepted > 3000)
    end)
end)
