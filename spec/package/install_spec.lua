-- Builds and installs the project as its users do, outside the checkout.
local audio = require "support.audio"
local cmake = require "support.cmake"
local shell = require "support.shell"

local ROOT, VERSION = shell.quote(shell.ROOT), require("libline").version
-- Nothing of the make that runs these tests may reach the one that they run.
local MAKE = "env -u MAKEFLAGS -u MAKELEVEL -u SPORTH -u LUA_SRC make"
-- The checkout's, so that nothing is fetched.
local LUA_SRC = " LUA_SRC=" .. (shell.read("build/lua/lua.h") and ROOT .. "/build/lua" or "none")
local MINUTES = 900

local function files_under(folder, path)
    return folder:must(("cd %s && find . ! -type d | LC_ALL=C sort"):format(shell.quote(path)))
end

-- What examples/c/basic.c prints, from the formulas.
local function basic_output()
    local lines = {}
    for n = 0, 8 do
        local level = n < 8 and 1 - (1 - math.exp(-3 * n / 7)) / (1 - math.exp(-3)) or 0
        lines[n + 1] = ("%g %.4f\n"):format(220 + 55 * math.min(n, 4), level)
    end
    return table.concat(lines)
end

-- The first of these is built from nothing. The other takes its objects, once it has the same sources.
local first
teardown(function()
    first = first and first:close()
end)

for origin, fetch in pairs {
    ["the source archive"] = ("%s -C %s dist && tar xf %s/build/libline-%s.tar.gz && mv libline-* src")
        :format(MAKE, ROOT, ROOT, VERSION),
    ["a clone"] = "git clone -q " .. shell.quote("file://" .. shell.ROOT) .. " src",
} do
    describe("installed from " .. origin, function()
        if shell.run("git ls-files --error-unmatch Makefile").status ~= 0 then
            pending("needs a git checkout")
            return
        end
        local folder
        setup(function()
            folder = shell.folder()
            folder.env = ("PKG_CONFIG_PATH='%s/my tree/lib/pkgconfig'"):format(folder.path)
            folder:must(fetch)
            if first then
                folder:must(("diff -r -x .git -x build src %s/src && cp -R %s/src/build src && touch now && "
                    .. "find src/build -exec touch -r now {} +"):format(first.path, first.path))
            end
            folder:must(MAKE .. ' -C src install PREFIX="$PWD/my tree"' .. LUA_SRC, MINUTES)
            if not first then
                first = shell.folder()
                folder:must("cp -a src " .. first.path)
            end
            folder:must("cp -r src/examples . && mv src moved")
        end)
        teardown(function()
            folder:close()
        end)

        local function compile(source, package, compiler)
            folder:must(('eval "%s examples/c/%s.c $(pkg-config --cflags --libs %s) -o %s"')
                :format(compiler or "cc", source, package, source))
            return "LD_LIBRARY_PATH='my tree/lib' ./" .. source
        end

        it("renders an example with no environment", function()
            folder:must("env -i 'my tree/bin/libline' render examples/guide/01-line.lua -o a.wav")
            audio.follows(audio.slice(audio.wav(folder:read("a.wav"))[1], 0, 480), function(n)
                return 0.4 * n / 480 * audio.sine(440, n)
            end)
        end)

        it("builds a program through pkg-config, as C89 and as C++", function()
            for _, compiler in ipairs { "cc -std=c89 -pedantic -Wall -Werror", "c++ -x c++ -Werror" } do
                assert.equal(basic_output(), folder:must(compile("basic", "libline", compiler)))
            end
            assert.matches("libline%.so%.1%]", folder:must("readelf -d basic"))
        end)

        it("embeds the engine, with the samples of a render", function()
            local embed, script = compile("embed", "libline-lua"), " examples/guide/08-voices.lua"
            folder:must("'my tree/bin/libline' render -o a.wav" .. script)
            local expected, heard = audio.wav(folder:read("a.wav")).bytes, folder:must(embed .. script)
            assert.is_true(expected == heard:sub(1, #expected))
            assert.is_nil(heard:find("[^\0]", #expected + 1))
            folder:write("bad.lua", "\nerror 'oh no'")
            assert.matches("bad.lua:2: oh no", folder:run(embed .. " bad.lua").err)
        end)

        it("builds a game on the player, through pkg-config", function()
            folder:must("cp examples/player/game.c examples/c")
            local result = folder:run(compile("game", "libline-player", "cc -pthread") .. " examples/player/ship.lua")
            assert.same({ 0, 4 * 48000 }, { result.status, #result.out })
            assert.matches("mod.lua:2: ", result.err)
        end)

        it("gives stock Lua the module", function()
            assert.equal("0.5\n", folder:must("LUA_PATH='my tree/share/lua/5.4/?.lua' "
                .. "LUA_CPATH='my tree/lib/lua/5.4/?.so' "
                .. [[lua5.4 -e 'print(require "libline".from(0):to(1, 2):at(1))']]))
            assert.not_matches("portaudio",
                folder:must("readelf -d 'my tree/lib/lua/5.4/libline/core.so'"))
        end)

        it("exports only ll_ symbols", function()
            local symbols = folder:must("nm -D --defined-only 'my tree/lib/libline.so'; "
                .. "nm -g --defined-only 'my tree/lib/libline.a'")
            assert.matches(" T ll_line_render\n", symbols)
            for name in symbols:gmatch("%x+ %a (%S+)") do
                assert.matches("^ll_", name)
            end
        end)

        it("has an engine that exports none of its insides from a plugin", function()
            local symbols = folder:must("cc -shared -Wl,--whole-archive 'my tree/lib/libline-lua.a' "
                .. "-Wl,--no-whole-archive -o plugin.so && nm -D --defined-only plugin.so")
            assert.equal("", symbols)
        end)

        it("is stripped", function()
            for _, path in ipairs { "bin/libline", "lib/libline.so", "lib/lua/5.4/libline/core.so",
                "lib/csound/liblibline.so" } do
                assert.not_matches("%.debug_", folder:must("readelf -S 'my tree/" .. path .. "'"))
                assert.not_matches(" t ", folder:must("nm 'my tree/" .. path .. "'"))
            end
        end)

        it("is found by CMake", function()
            assert.equal(basic_output(), cmake.build(folder, "find_package(libline 1.0 REQUIRED)",
                '-DCMAKE_PREFIX_PATH="$PWD/my tree"'))
            cmake.assert_refuses_version_2(folder, "my tree")
        end)

        it("stages under DESTDIR, and uninstalls all of it", function()
            local where = ' DESTDIR="$PWD/stage" PREFIX=/usr'
            folder:must(MAKE .. " -C moved install" .. where, MINUTES)
            local files = files_under(folder, "stage/usr")
            assert.equal(files_under(folder, "my tree"), files)
            assert.matches("lib/csound/liblibline.so\n.*share/man/man1/libline.1\n", files)
            assert.matches("^prefix=/usr\n", folder:read("stage/usr/lib/pkgconfig/libline.pc"))
            folder:must(MAKE .. " -C moved uninstall" .. where)
            assert.equal("", files_under(folder, "stage"))
        end)

        it("installs the C library alone, with none of the host's dependencies", function()
            local make = "PKG_CONFIG_PATH= PKG_CONFIG_LIBDIR=/nowhere " .. MAKE .. ' -C moved PREFIX="$PWD/alone" '
            assert.matches("portaudio19%-dev", folder:run(make .. "install").err)
            folder:must(make .. "install-line", MINUTES)
            assert.equal(table.concat({
                "./include/line.h", "./lib/cmake/libline/libline-config-version.cmake",
                "./lib/cmake/libline/libline-config.cmake", "./lib/libline.a", "./lib/libline.so",
                "./lib/libline.so.1", "./lib/libline.so." .. VERSION, "./lib/pkgconfig/libline.pc", "",
            }, "\n"), files_under(folder, "alone"))
        end)
    end)
end

describe("CMake", function()
    local folder = shell.for_each_test()

    before_each(function()
        folder:must(("mkdir 'the source' && (cd %s && tar c CMakeLists.txt src/line) | tar x -C 'the source'")
            :format(ROOT))
    end)

    it("adds it as a subdirectory, in double precision, to a project that uses fast math", function()
        assert.equal(basic_output(), cmake.build(folder, 'add_subdirectory("../the source" libline)',
            "-DLIBLINE_DOUBLE=ON -DCMAKE_C_FLAGS=-ffast-math -DBUILD_SHARED_LIBS=ON"))
        assert.matches("LLFLOAT_double", folder:must("nm user/build/basic"))
        folder:must('mkdir stage && cmake --install user/build --prefix "$PWD/stage"')
        assert.equal("", files_under(folder, "stage"))
    end)

    it("fetches it", function()
        folder:must("tar cf libline.tar 'the source'")
        assert.equal(basic_output(), cmake.build(folder, [[
            include(FetchContent)
            FetchContent_Declare(libline URL "${CMAKE_SOURCE_DIR}/../libline.tar")
            FetchContent_MakeAvailable(libline)]]))
    end)

    it("installs it, and finds it after the prefix has moved", function()
        folder:must("cmake -S 'the source' -B made -DCMAKE_BUILD_TYPE=Debug && cmake --build made -j 2 && "
            .. 'cmake --install made --prefix "$PWD/tree" && mv tree "my tree" && rm -r made "the source"', MINUTES)
        assert.equal(basic_output(), cmake.build(folder, "find_package(libline 1.0 REQUIRED)",
            '-DCMAKE_PREFIX_PATH="$PWD/my tree"'))
        cmake.assert_refuses_version_2(folder, "my tree")
    end)
end)

describe("a program that was built for 1.0.0 as first released", function()
    local folder = shell.for_each_test()
    local header = shell.run("git show 1533761:src/line/line.h")
    if header.status ~= 0 then
        pending("needs the git history")
        return
    end

    it("finds each of its functions in libline.so.1, and runs", function()
        local library = ROOT .. "/build/lib/shared/libline.so"
        local symbols, count = folder:must("nm -D --defined-only " .. library), 0
        folder:write("line.h", header.out)
        for name in folder:must("cc -E -P line.h"):gmatch("[ *](ll_[%w_]+)%(") do
            assert.matches(" T " .. name .. "\n", symbols)
            count = count + 1
        end
        assert.is_true(count > 90)
        assert.equal(basic_output(), folder:must(("cp %s libline.so.1 && cc -I. %s/examples/c/basic.c "
            .. "libline.so.1 -o basic && LD_LIBRARY_PATH=. ./basic"):format(library, ROOT)))
    end)
end)

describe("outside our build", function()
    local folder = shell.for_each_test()

    it("LuaRocks installs every Lua file, and a module that plays", function()
        folder:must(("(cd %s && tar c src bindings lua tools *.rockspec) | tar x"):format(ROOT))
        folder:must("HOME=$PWD luarocks --lua-version 5.4 make --tree tree CC=clang", MINUTES)
        assert.equal(files_under(folder, "lua"), files_under(folder, "tree/share/lua/5.4"))
        assert.equal("1.000", folder:must("LUA_PATH='tree/share/lua/5.4/?.lua' "
            .. [[LUA_CPATH='tree/lib/lua/5.4/?.so' lua5.4 -e 'local ll = require "libline"
            io.write(("%.3f"):format(ll.render(ll.sine(12000) * ll.from(1), 1)[2]))']]))
        -- clang too builds the engine's loops for each processor.
        if shell.must("uname -m") == "x86_64\n" then
            assert.matches(" t run_mul_avx2\n", folder:must("nm tree/lib/lua/5.4/libline/core.so"))
        end
    end)

    for _, compiler in ipairs { "gcc", "clang" } do
        it("src/line as plain files passes its property tests and exports nothing, built by " .. compiler, function()
            folder:must(("cp -r %s/src/line %s/spec/c . && %s -O2 -fPIC -c line/*.c")
                :format(ROOT, ROOT, compiler), MINUTES)
            folder:must(compiler .. " -O2 -D_GNU_SOURCE -Iline c/test_property.c c/support.c *.o "
                .. "-lcmocka -lm -o property")
            assert.equal(0, folder:run("./property", MINUTES).status)
            assert.equal("", folder:must(compiler .. " -shared *.o -o plugin.so && nm -D --defined-only plugin.so"))
        end)
    end

    for _, compiler in ipairs {
        "gcc -ffinite-math-only", "gcc -funsafe-math-optimizations", "clang -ffast-math -fno-finite-math-only",
        "clang -fno-honor-nans", "clang -fno-honor-infinities",
    } do
        it("src/line is right, or refuses to build, under " .. compiler, function()
            local built = folder:run(("%s -O1 -c %s/src/line/*.c"):format(compiler, ROOT), MINUTES)
            if built.status ~= 0 then
                return assert.matches("libline needs IEEE arithmetic", built.err)
            end
            folder:must(("cc -I%s/src/line %s/spec/c/flags/probe.c *.o -lm -o probe"):format(ROOT, ROOT))
            assert.equal(0, folder:run("./probe").status)
        end)
    end

    it("the arena example runs with no malloc linked", function()
        folder:must(("cp -r %s/src/line %s/examples/c/arena.c ."):format(ROOT, ROOT))
        folder:must("cc -DLL_NO_MALLOC -Iline line/*.c arena.c -lm -o arena", MINUTES)
        assert.not_matches("alloc", folder:must("nm -u arena"))
        assert.equal(0, folder:run("./arena").status)
    end)
end)
