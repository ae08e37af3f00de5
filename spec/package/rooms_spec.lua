local shell = require "support.shell"

describe("the check of the rooms", function()
    local folder = shell.for_each_test()

    local function check_with(path, text)
        folder:must(("(cd %s && tar c src lua bindings tools) | tar x"):format(shell.quote(shell.ROOT)))
        shell.write(folder:file(path), text .. "\n", "a")
        return folder:run("lua5.4 tools/rooms.lua")
    end

    it("passes a require of an earlier room", function()
        assert.same({ status = 0, out = "", err = "" },
            check_with("lua/libline/stage/new.lua", 'require "libline.gesture.line"'))
    end)

    for name, case in pairs {
        ["a call to a later room"] = { "src/engine/b.c", "a.c: b is in a later room" },
        ["a circle of calls"] = { "src/node/b.c", "a circle: src/node/" },
    } do
        it("refuses " .. name, function()
            check_with("src/node/a.c", "void b(void); void a(void) { b(); }")
            folder:write(case[1], "void a(void); void b(void) { a(); }\n")
            folder:must("mkdir -p build/make build/objects/release && cd build/make && for file in src/node/a.c "
                .. case[1] .. "; do cc -MMD -c ../../$file -o ../objects/release/$(basename $file .c).o; done")
            assert.matches(case[2], folder:run("lua5.4 tools/rooms.lua").err, 1, true)
        end)
    end

    for _, case in ipairs {
        { "lua/libline/gesture/line.lua", 'require "libline.stage.sound"', "in a later room" },
        { "lua/libline/gesture/tempo.lua", 'require "libline.gesture.line"', "a circle" },
        { "lua/libline/stage/run.lua", 'function f()\n    require "libline.base.heap"\nend', "outside any" },
        { "lua/libline/stage/run.lua", 'require("libline." .. name)', "must name a module" },
        { "lua/libline/gesture/line.lua", 'lazy.require "libline.pictures.gallery"', "in a later room" },
        { "lua/libline/gesture/tempo.lua", 'lazy.require("libline.gesture.line", prepare)', "a circle" },
        { "lua/libline/stage/run.lua", "lazy.require(name)", "must name a module" },
        { "lua/libline/stage/context.lua", "function Line.surroundings.made() end", "planted in Line" },
        { "lua/libline/api/play.lua", "stage.count = 1", "only stage.lua" },
        { "lua/libline/loose.lua", "", "in no room" },
        { "src/host/main.lua", 'require "libline.stage.task"', "through libline.player" },
        { "src/host/audio/output.c", '#include "engine/engine.h"', "through libline.player" },
        { "src/line/line.c", '#include "engine/engine.h"', "in a later room" },
        { "src/host/files/recorder.c", '#include "audio/output.h"', "in a later room" },
        { "src/line/sum.h", '#include "point.h"', "a circle" },
    } do
        it(("refuses %s in %s"):format(case[2]:gsub("\n", " "), case[1]), function()
            local result = check_with(case[1], case[2])
            assert.equal(1, result.status)
            assert.matches(case[3], result.err, 1, true)
        end)
    end
end)
