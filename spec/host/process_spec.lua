local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local STUCK = {
    ["io.read"] = "io.read()",
    ["a pattern match"] = "string.rep('a', 200):find(string.rep('a-', 20) .. 'b')",
    ["os.execute"] = "os.execute('exec sleep 60')",
    ["a finaliser"] = "setmetatable({}, { __gc = function() while true do end end }) collectgarbage()",
}

-- Two that are sent together can arrive as one.
local function signal_twice(host, name)
    host:signal(name)
    shell.sleep(0.1)
    host:signal(name)
end

describe("a script that is stuck", function()
    local folder = shell.for_each_test()

    local function render(code)
        folder:write("a.lua", "print 'stuck' " .. code)
        folder:write("a.wav", "the old file")
        local host = folder:start('"$libline" render a.lua -o a.wav --timeout 100')
        host:says("stuck")
        return host
    end

    local function assert_tidy()
        assert.equal("the old file", folder:read("a.wav"))
        assert.not_matches(".libline-", folder:must("ls -A"), 1, true)
    end

    for place, code in pairs(STUCK) do
        it("in " .. place .. " is ended by two SIGINTs", function()
            local host = render(code)
            signal_twice(host, "INT")
            assert.equal(130, host:wait(5))
            assert_tidy()
        end)
    end

    it("is ended by one SIGTERM, and takes the child that it waits for", function()
        local host = render([[os.execute("trap 'echo ended; exit' TERM; while sleep 0.05; do :; done")]])
        host:signal("TERM")
        assert.equal(143, host:wait(10))
        assert.matches("does not answer", host:err())
        host:says("ended")
        assert_tidy()
    end)

    it("replaces no file if it goes on after a signal", function()
        local host = render("io.read()")
        host:signal("INT")
        host:type("on")
        assert.equal(130, host:wait())
        assert_tidy()
    end)
end)

describe("a performance", function()
    local it = needs("card").it
    local folder = shell.for_each_test(card.folder)
    local it_with_take = needs("card", "sox", ".flac").it

    it_with_take("that is stuck fades out, closes its take and removes its socket and token", function()
        folder:write("a.lua", HEAD .. "ll.play(0.5) ll.sleep(0.3) print 'stuck' io.read()")
        local host = folder:start('"$libline" play a.lua --listen 0 --record take.flac')
        host:says("stuck")
        assert.matches("socket\ntoken", folder:must("ls libline"))
        signal_twice(host, "TERM")
        assert.equal(143, host:wait(5))
        assert.equal("", folder:must("ls libline"))
        local take = audio.floats(folder:must("sox take.flac -t f32 -"), 2)
        assert.equal(#take, tonumber(folder:must("soxi -s take.flac")))
        assert.same({ 0.5, 0 }, { audio.peak(take), take[#take] })
        assert.is_true(audio.largest_step(audio.slice(take, 9600)) < 0.001)
    end)

    it("does not count an interrupt that the prompt has answered", function()
        local host = folder:start('"$libline" --repl --timeout 60')
        for count = 1, 2 do
            host:type("print 'spinning' while true do end")
            host:says("spinning", count)
            host:signal("INT")
            host:says("interrupted", count)
        end
        host:type("os.execute 'sleep 0.8' return 6 * 7")
        host:says("42")
    end)

    it("shows warnings, and what children write to standard error", function()
        folder:write("a.lua", [[
            warn("one ", "warning") warn "@off" warn "hidden" warn "@on"
            setmetatable({}, { __gc = function() error("in a finaliser", 0) end }) collectgarbage()
            os.execute "echo executed >&2"
            io.popen "echo piped >&2":close()]])
        assert.matches("^Lua warning: one warning\nLua warning: [^\n]*in a finaliser%)\nexecuted\npiped\n$",
            folder:libline("play a.lua").err)
    end)
end)

describe("a script's children", function()
    local folder = shell.for_each_test()

    it("behave as under the lua program", function()
        folder:write("a.lua", [[
            print(os.execute())
            print(os.execute "yes | head -1")
            print(os.execute "exit 3")
            for _, name in ipairs { "PIPE", "XFSZ", "IO", "TERM" } do
                print(os.execute("ulimit -c 0; kill -" .. name .. " $$"))
            end
            local reader = io.popen "echo read; exit 4"
            print(io.type(reader), reader:read "a", reader:close())
            local first, second = io.popen("cat > first", "w"), io.popen("cat > second", "w")
            print(first:write "written":close())
            print(second:close())
            print(io.open "first":read "a", io.type(first), (pcall(io.popen, "true", "rw")))]])
        local result = folder:libline("render a.lua -o a.wav --seconds 0.01")
        assert.same({ status = 0, err = "", out = folder:must("env --default-signal lua5.4 a.lua") }, result)
    end)
end)

describe("--memory", function()
    local folder = shell.for_each_test()
    local LINE = "local line = ll.from(0) for i = 1, 1e5 do line:to(i, 1) end ll.sleep(0.01)\n"
    local LIMIT = 64

    -- Gives the error, and the most megabytes that the code took.
    local function take(setup, code)
        folder:write("a.lua", HEAD .. [[
            local function megabytes(field)
                return io.open "/proc/self/status":read "a":match(field .. ":%s*(%d+)") / 1024
            end
            ]] .. setup .. [[
            local kept, before = {}, megabytes "VmRSS"
            ll.at(1, function() print(megabytes "VmHWM" - before) end)
            ll.at(0.5, function() ]] .. code .. " end)")
        local result = folder:libline("render a.lua -o a.wav --timeout 60 --memory " .. LIMIT)
        return result.err, tonumber(result.out)
    end

    for what, case in pairs {
        ["copies of a long line"] = { LINE, "for i = 1, 40 do kept[i] = line:copy():to(0, 1) end" },
        ["waves"] = { "local values = {} for i = 1, 1e6 do values[i] = i % 2 end\n",
            "for i = 1, 100 do values[1] = 1 / i kept[i] = ll.sampler(values) end" },
        ["delays in one sound"] = { "",
            "local x = ll.noise() for _ = 1, 80 do x = ll.delay(x, 20) end ll.play(x * ll.ar(0, 0.1))" },
        ["long strings"] = { "local s = ('x'):rep(8e6)\n", "for i = 1, 60 do kept[i] = s .. i end" },
        ["long strings in a coroutine"] = { "local s = ('x'):rep(8e6)\n",
            "coroutine.wrap(function() for i = 1, 60 do kept[i] = s .. i end end)()" },
    } do
        it("stops " .. what .. " near the limit", function()
            local problem, megabytes = take(case[1], case[2])
            assert.matches("a.lua:%d+: [^\n]*memory", problem)
            assert.is_true(megabytes < 1.75 * LIMIT, megabytes)
        end)
    end

    it("counts neither garbage nor what was taken before a wait", function()
        assert.equal("", (take("local s = ('x'):rep(8e6)\n", [[
            for i = 1, 20 do local _ = s .. i end
            for i = 1, 12 do kept[i] = s .. i ll.sleep(0.01) end]])))
    end)
end)
