local shell = require "support.shell"

describe("loading the library", function()
    local folder = shell.for_each_test()
    local PATHS = ("LUA_PATH='lua/?.lua' LUA_CPATH=%s"):format(shell.quote(shell.ROOT .. "/build/lib/lua/5.4/?.so"))
    local HEAD = [[
        local ll = require "libline"
        local function extras()
            local names = {}
            for name in pairs(package.loaded) do
                for _, part in ipairs { "pictures.", "plot.", "smf.", "spreadsheet.", "testing.", "api.readers",
                    "gesture.picture", "gesture.writers", "gesture.rows", "gesture.lane" } do
                    names[#names + 1] = name:find("libline." .. part, 1, true) == 1 and name:sub(9) or nil
                end
            end
            table.sort(names)
            return table.concat(names, " ")
        end
    ]]

    -- Each starts a new Lua, in which nothing is loaded yet.
    local RUNNERS = {
        ["from files"] = function(path)
            return shell.run(("%s lua5.4 %s"):format(PATHS, path))
        end,
        ["in the program"] = function(path)
            return folder:libline(("render %s --seconds 0.01 -o out.wav"):format(path))
        end,
    }

    local function output_of(runner, code)
        local result = runner(folder:write("main.lua", HEAD .. code))
        assert.same({ 0, "" }, { result.status, result.err })
        return result.out
    end

    it("plays, reloads and evaluates with no pictures and no readers of files", function()
        local script = folder:write("a.lua", [[
            local ll = require "libline"
            local keys = ll.voices(ll.synths.keys)
            ll.play("drone", ll.sine(ll.from(110):to(220, 1)) * ll.control("gain", 0.1))
            ll.live_loop("beat", function() keys:play("C4", 0.1) ll.play(ll.drums.kick()) ll.sync(1) end)]])
        assert.equal("2\nloaded: \n", output_of(RUNNERS["from files"], ([[
            local player = require("libline.player").open(8000, 1, { steered = true, report = function() end })
            assert(not player:start(%q))
            player:open_prompt()
            player:reload(%q, nil, function() end)
            assert(math.max(table.unpack((player.stage:render(8000)))) > 0.1)
            player:evaluate(player:compile("1 + 1", "prompt"), nil, nil, function(_, text) print(text) end)
            print("loaded: " .. extras())]]):format(script, script)))
    end)

    for where, runner in pairs(RUNNERS) do
        it("loads only what a call needs, " .. where, function()
            assert.equal("\ngesture.picture plot.page plot.svg plot.terminal plot.trace\n", output_of(runner, [[
                print(extras())
                ll.from(0):to(1, 1):plot { print = false }
                print(extras())]]))
        end)

        it("finds its modules after a script has changed how Lua finds them, " .. where, function()
            assert.equal("0.5\ttrue\ttrue\n", output_of(runner, ([[
                local globals, path = package.loaded._G, %q
                local function refuse() error("not the library's") end
                package.path, package.cpath, package.searchers = "", "", {}
                globals.require, globals.load, globals.package = refuse, refuse, nil
                ll.from(0):to(1, 1):write(path)
                print(ll.read(path):at(0.5), #ll.sine(1):plot { print = false } > 100, globals.require == refuse)
            ]]):format(folder:file("ramp.csv"))))
        end)

        it("blames the user's line for an error in a module that is loaded late, " .. where, function()
            local line = select(2, HEAD:gsub("\n", "")) + 1
            assert.matches(("main.lua:%d: bad argument 'seconds' to 'skip'"):format(line), output_of(runner,
                "print(select(2, pcall(function() ll.load(function() end):skip(-1) end)))"), 1, true)
        end)
    end

    it("finds its modules after the working folder has changed", function()
        -- Busted itself depends on LuaFileSystem.
        local lfs = assert(package.searchpath("lfs", package.cpath))
        assert.matches("main.lua:%d+: bad argument 'width' to 'plot'", output_of(RUNNERS["from files"], ([[
            assert(package.loadlib(%q, "luaopen_lfs")().chdir(%q))
            print(select(2, pcall(function() ll.sine(1):plot { width = 1 } end)))]]):format(lfs, folder.path)))
    end)

    it("loads inside a task that has little time and memory", function()
        folder:write("a.lua", HEAD .. [[
            ll.run(function()
                ll.sleep(0.01)
                ll.from(0):to(1, 1):write("ramp.csv")
                print(#ll.read("ramp.csv"):plot { print = false } > 100)
            end)]])
        assert.same({ status = 0, out = "true\n", err = "" },
            folder:libline("render a.lua --timeout 0.5 --memory 16 -o out.wav"))
    end)

    it("does not take a load between two saves for a change", function()
        -- The loop holds a module that is not loaded yet, as a closure of the library may.
        local script = folder:write("a.lua", [[
            local ll = require "libline"
            local trace = TRACE
            ll.live_loop("beat", function(k) ll.sync(1) return k > 0 and trace.number(k) end)]])
        assert.matches("^\n.*: kept beat\nplot.trace\n$", output_of(RUNNERS["from files"], ([[
            TRACE = require("libline.base.lazy").require "libline.plot.trace"
            local player = require("libline.player").open(8000, 1, { steered = true, report = print })
            assert(not player:start(%q))
            print(extras())
            player.stage:advance(16000)
            player:reload(%q, nil, function() end)
            print(extras())]]):format(script, script)))
    end)
end)

local ENTRY_MODULES = { "libline", "libline.busted", "libline.export", "libline.player" }
local has_other = false

for _, other in ipairs { "lua5.1", "lua5.2", "lua5.3", "lua5.5", "luajit" } do
    local found = shell.run(other .. " -e 'io.write(jit and jit.version or _VERSION)'")
    local message = ("libline needs Lua 5.4, but this is %s. Run a script with lua5.4, and Busted as: %s\n")
        :format(found.out, shell.BUSTED)
    has_other = has_other or found.status == 0

    describe("under " .. other, function()
        for _, module in ipairs(found.status == 0 and ENTRY_MODULES or {}) do
            it(module .. " says which Lua it needs", function()
                local result = shell.run(("LUA_PATH='lua/?.lua' %s -e 'print(select(2, pcall(require, %q)))'")
                    :format(other, module))
                assert.equal(message, result.out)
            end)
        end

        if shell.run(other .. [[ -e 'require "busted.runner"']]).status == 0 then
            it("Busted says so once, for a spec and for an example", function()
                for _, path in ipairs { "spec/lua/line_spec.lua", "examples/gesture" } do
                    local result = shell.run(('%s "$(command -v busted)" %s 2>&1'):format(other, path))
                    assert.equal(1, result.status)
                    assert.equal(message, result.out:match("^[^\n]*error: (.*)"))
                end
            end)
        end
    end)
end

if not has_other then
    pending("the message for a Lua that is not 5.4 needs another Lua, such as lua5.1")
end
