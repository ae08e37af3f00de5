-- libline-player as its users meet it: installed, and called from C, C++, Python and LuaJIT.
local audio = require "support.audio"
local cmake = require "support.cmake"
local needs = require "support.needs"
local shell = require "support.shell"

local ROOT, SR = shell.quote(shell.ROOT), 48000
local MAKE = "env -u MAKEFLAGS -u MAKELEVEL -u SPORTH -u LUA_SRC make"
local SHARED = "$(pkg-config --cflags --libs libline-player)"
local STATIC = "-Itree/include tree/lib/libline-player.a $(pkg-config --static --libs-only-l libline-player "
    .. "| sed 's/-lline-player//')"
local MINUTES = 900

local folder
setup(function()
    folder = shell.folder()
    folder.env = ("PKG_CONFIG_PATH=%s/tree/lib/pkgconfig LD_LIBRARY_PATH=%s/tree/lib"):format(folder.path, folder.path)
    -- An install writes into build/, which other specs are reading.
    folder:must(("mkdir -p from/build && for name in tools src lua docs examples build/bin build/lib build/generated; "
        .. 'do ln -s %s/$name from/$name; done && cp %s/examples/player/* . && cd from && '
        .. 'sh tools/install install "" "$PWD/../tree" %s'):format(ROOT, ROOT, require("libline").version))
end)
teardown(function()
    folder:close()
end)

-- Skips, with the reason, a test that holds only with a private Lua.
local function with_own_lua(...)
    return shell.read("build/generated/player-needs.txt") == "" and needs(...) or { it = function(name)
        pending(name .. ": needs Lua's source; see build/no-lua.log")
    end }
end

local function names_in(text, pattern)
    local names = {}
    for name in text:gmatch(pattern) do
        names[#names + 1] = name
    end
    table.sort(names)
    return names
end

-- Prints the third sample of a line from 0 to 1 in four samples. It is both C89 and C++.
local HALF = [[
#include <line_player.h>
#include <stdio.h>
#include <string.h>

int half(void)
{
    const char *text = "local ll <const> = require 'libline' ll.play(ll.from(0):to(1, (9 // 2) / 8000):wait(1))";
    float out[4];
    ll_player *p = ll_player_new(8000, 0, 1, NULL);
    if (ll_player_load(p, "a.lua", text, strlen(text)) != 0)
        return puts(ll_player_error(p));
    ll_player_update(p, 4 / 8000.0);
    ll_player_process_interleaved(p, NULL, out, 4);
    ll_player_close(p);
    return printf("%g\n", out[2]) < 0;
}
]]
local MAIN = "int main(void) { return half(); }\n"

describe("libline-player", function()
    local function declared()
        local names = names_in(folder:must("cc -E -P tree/include/line_player.h"), "[ *](ll_[%w_]+)%(")
        assert.is_true(#names > 20)
        return names
    end

    it("exports the functions of line_player.h, and nothing else", function()
        for _, command in ipairs { "nm -D --defined-only tree/lib/libline-player.so",
            "nm -g --defined-only tree/lib/libline-player.a" } do
            assert.same(declared(), names_in(folder:must(command), "%x+ %a ([^\n]+)"))
        end
    end)

    with_own_lua().it("asks for no Lua", function()
        local wanted = folder:must("cd tree/lib && readelf -d libline-player.so && nm -D -u libline-player.so && "
            .. "nm -u libline-player.a && pkg-config --static --libs-only-l libline-player")
        assert.matches(" U malloc", wanted)
        assert.not_matches("lua", wanted)
    end)

    it("is stripped", function()
        for _, name in ipairs { "libline-player.so", "libline-player.a" } do
            assert.not_matches("%.debug_", folder:must("readelf -S tree/lib/" .. name))
        end
        assert.not_matches(" t ", folder:must("nm tree/lib/libline-player.so"))
    end)

    it("builds a program through pkg-config, as C89 and as C++", function()
        folder:write("a.c", HALF .. MAIN)
        -- Counts of frames need 64 bits, which C89 has only as an extension.
        for _, compiler in ipairs { "cc -std=c89", "c++ -x c++" } do
            assert.equal("0.5\n", folder:must(("%s -pedantic -Wall -Wextra -Werror a.c %s && ./a.out")
                :format(compiler, SHARED)))
            assert.matches("[libline-player.so.1]", folder:must("readelf -d a.out"), 1, true)
        end
    end)

    it("builds a wholly static program through pkg-config", function()
        folder:write("a.c", HALF .. MAIN)
        assert.equal("0.5\n",
            folder:must("cc -static a.c $(pkg-config --static --cflags --libs libline-player) && env -i ./a.out"))
    end)

    it("links beside all of libline.a", function()
        folder:write("a.c", HALF .. "#include <line.h>\nint main(void) { return !ll_status_text(LL_OK) || half(); }")
        assert.equal("0.5\n", folder:must("cc a.c -Wl,--whole-archive tree/lib/libline.a -Wl,--no-whole-archive "
            .. STATIC .. " && ./a.out"))
    end)

    it("works in a plugin, which exports nothing of it", function()
        folder:write("plugin.c", HALF)
        folder:write("a.c", "int half(void);\n" .. MAIN)
        assert.matches("^%x+ T half\n$",
            folder:must("cc -shared -fPIC plugin.c " .. STATIC .. " -o plugin.so && nm -D --defined-only plugin.so"))
        assert.equal("0.5\n", folder:must("cc a.c ./plugin.so && ./a.out"))
    end)

    it("is found by CMake, shared and static", function()
        for target, is_shared in pairs { player = true, player_static = false } do
            local program = cmake.link(folder, "tree", "libline::" .. target, HALF .. MAIN)
            assert.equal("0.5\n", folder:must("env -i " .. program))
            assert.equal(is_shared, folder:must("readelf -d " .. program):find("libline-player", 1, true) ~= nil)
        end
    end)

    for _, lua in ipairs {
        { name = "LuaJIT", package = "luajit", needs = "luajit", version = "Lua 5.1" },
        { name = "Lua 5.4", package = shell.read("build/generated/lua-package.txt"), version = "Lua 5.4" },
    } do
        for how, flags in pairs {
            shared = "$(pkg-config --libs PACKAGE)",
            static = "-rdynamic -Wl,-Bstatic $(pkg-config --libs PACKAGE) -Wl,-Bdynamic -lm -ldl",
        } do
            local name = ("works, shared and static, in a program with its own %s %s"):format(how, lua.name)
            with_own_lua(lua.needs).it(name, function()
                folder:write("a.c", HALF .. [[
                    #include <lauxlib.h>
                    #include <lualib.h>
                    int main(void)
                    {
                        lua_State *L = luaL_newstate();
                        luaL_openlibs(L);
                        return half() || luaL_dostring(L, "print(_VERSION)") || half();
                    }]])
                local own = ("$(pkg-config --cflags PACKAGE) " .. flags):gsub("PACKAGE", lua.package)
                for _, libraries in ipairs { own .. " " .. SHARED, SHARED .. " " .. own, own .. " " .. STATIC,
                    STATIC .. " " .. own } do
                    assert.equal("0.5\n" .. lua.version .. "\n0.5\n",
                        folder:must("cc a.c " .. libraries .. " && ./a.out"))
                end
            end)
        end
    end
end)

describe("a program that was written for line_lua.h as first released", function()
    local source = shell.run("git show 9f07756:examples/c/embed.c")
    if source.status ~= 0 then
        pending("needs the git history")
        return
    end

    it("builds, and plays", function()
        folder:write("embed.c", source.out)
        folder:write("a.lua", 'local ll = require "libline"\nll.play(ll.from(0):to(1, 0.1))')
        local heard = folder:must("cc -Wall -Werror embed.c $(pkg-config --cflags --libs libline-lua) && ./a.out a.lua")
        audio.follows(audio.slice(audio.floats(heard, 2), 0, 4800), function(n)
            return n / 4800
        end)
    end)
end)

describe("examples/player", function()
    -- One second of ship.lua, with a coin at that frame. The thrust is set before it starts, so does not glide.
    local function assert_ship(samples, coin, tolerance)
        assert.equal(SR, #samples)
        audio.follows(samples, function(n)
            return audio.sine(110, n) * 0.8 * 0.25
                + (n < coin and 0 or audio.sine(880, n - coin) * audio.ramp(n, coin, 4800, 0.5, 0))
        end, tolerance)
    end

    it("game.c plays on, past the error of a mod", function()
        local result = folder:run("cc -Wall -Wextra -Werror game.c " .. SHARED .. " -pthread && ./a.out ship.lua")
        assert.equal(0, result.status, result.err)
        assert.matches("mod.lua:2: a script cannot end the program", result.err)
        -- The frame at which the game sends the coin is up to its threads.
        local coin = tonumber(result.err:match("rung 880 at frame (%d+)\n")) - 4800
        assert.is_true(coin >= SR / 4)
        assert_ship(audio.floats(result.out), coin)
    end)

    needs("python3", "sox").it("python.py writes a WAV", function()
        folder:must("python3 python.py ship.lua ship.wav")
        assert.equal("48000\n1\n", folder:must("soxi -r ship.wav && soxi -c ship.wav"))
        assert_ship(audio.floats(folder:must("sox ship.wav -t f32 -")), SR / 4, 2 / 32768)
    end)

    with_own_lua("luajit").it("luajit.lua plays, and hears the script's event", function()
        local result = folder:run("luajit luajit.lua ship.lua")
        assert.same({ 0, "rung 880 at frame 16800\n" }, { result.status, result.err })
        assert_ship(audio.floats(result.out), SR / 4)
    end)
end)

describe("through line_player.h, with the default options,", function()
    setup(function()
        folder:must(("cc -O2 %s/spec/c/player/compare.c %s -o compare"):format(ROOT, SHARED))
    end)

    -- Gives the frames of its render, which are left in a.raw.
    local function render(path)
        folder:must(('"$libline" render %s -o a.wav'):format(path))
        local bytes = folder:read("a.wav")
        local size, first = ("<I4"):unpack(bytes, bytes:find("data", 1, true) + 4)
        folder:write("a.raw", bytes:sub(first, first + size - 1))
        return size // 8
    end

    local scripts = "examples/demo.lua examples/first.lua examples/guide/* examples/midi/play.lua examples/pieces/*"
    for name in shell.must("ls " .. scripts):gmatch("[^\n]+") do
        it(name .. " equals its render, bit for bit, at blocks of 1, 37 and 4096", function()
            local path = shell.quote(shell.ROOT .. "/" .. name)
            local frames = render(path)
            assert.is_true(frames > SR)
            for _, block in ipairs { 4096, 37, 1 } do
                assert.same({ status = 0, out = frames .. " frames are equal\n", err = "" },
                    folder:run(("./compare %s %d < a.raw"):format(path, block), MINUTES), "at blocks of " .. block)
            end
        end)
    end

    it("a difference of one bit is found", function()
        local path = ROOT .. "/examples/first.lua"
        render(path)
        local bytes, at = folder:read("a.raw"), 8 * 1000 + 5
        folder:write("a.raw", bytes:sub(1, at - 1) .. string.char(bytes:byte(at) ~ 1) .. bytes:sub(at + 1))
        assert.matches("^frame 1000 of channel 2 ", folder:run("./compare " .. path .. " 37 < a.raw").out)
    end)
end)

describe("Lua's source", function()
    local tree = shell.for_each_test()

    before_each(function()
        tree:must(("(cd %s && tar c Makefile tools src/line/line.h) | tar x && mkdir -p bin 'a lua/src'"):format(ROOT))
        tree:write("bin/apt-get", ('#!/bin/sh\necho "$@" >> %s\necho offline\nexit 100\n')
            :format(tree:file("asked.txt")))
        tree:must("chmod +x bin/apt-get")
        tree.env = 'PATH="$PWD/bin:$PATH"'
    end)

    local function give(header)
        tree:write("a lua/src/lua.h", header)
        tree:write("a lua/src/lapi.c", "")
        tree:write("a lua/src/lua.c", "")
        return tree:run(MAKE .. " lua-source LUA_SRC='a lua'")
    end

    for style, header in pairs {
        text = '#define LUA_VERSION_MAJOR\t"5"\n#define LUA_VERSION_MINOR\t"%d"\n',
        numbers = "#define LUA_VERSION_MAJOR_N 5\n#define LUA_VERSION_MINOR_N %d\n#define LUA_VERSION_MINOR\tX(Y)\n",
    } do
        it("is taken from LUA_SRC and kept, but only if it is 5.4, with the version as " .. style, function()
            assert.equal(0, give(header:format(4)).status)
            for _, minor in ipairs { 3, 5 } do
                local refused = give(header:format(minor))
                assert.not_equal(0, refused.status)
                assert.matches("needs Lua 5.4, and a lua holds 5." .. minor, refused.err, 1, true)
            end
            tree:must(MAKE .. " lua-source")
            assert.equal("lapi.c\nlua.h\n", tree:must("ls build/lua"))
            assert.equal(header:format(4), tree:read("build/lua/lua.h"))
            assert.is_nil(tree:read("asked.txt"))
        end)
    end

    it("is refused where LUA_SRC has only headers", function()
        tree:write("a lua/lua.h", "")
        assert.matches("does not hold Lua's source", tree:run(MAKE .. " lua-source LUA_SRC='a lua'").err)
    end)

    needs("apt-config").it("is asked of apt only once, when offline", function()
        tree:must(MAKE .. " lua-source")
        assert.matches(" source --download-only lua5.4\n", tree:read("asked.txt"), 1, true)
        assert.matches("offline", tree:read("build/no-lua.log"))
        tree:must("rm asked.txt && " .. MAKE .. " lua-source")
        assert.is_nil(tree:read("asked.txt"))
    end)

    it("is done without, with a notice, and the player then works with the system's Lua", function()
        tree:must(("(cd %s && tar c premake5.lua src bindings lua spec examples) | tar x"):format(ROOT))
        tree:must(MAKE .. " lua-source LUA_SRC=none && " .. MAKE .. " makefiles")
        tree:must(("mkdir build/lib && cp %s/build/lib/libline.a %s/build/lib/libline-lua.a build/lib && "
            .. "%s -C build/make -f line-player.make config=release"):format(ROOT, ROOT, MAKE), MINUTES)
        assert.matches("links the system's Lua", tree:read("build/generated/notes.txt"))
        assert.is_nil(tree:read("asked.txt"))
        tree:write("a.c", HALF .. MAIN)
        assert.equal("0.5\n", tree:must("cc -Isrc/player a.c -Lbuild/lib/shared -lline-player && "
            .. "ln -s build/lib/shared/libline-player.so libline-player.so.1 && LD_LIBRARY_PATH=. ./a.out"))
    end)
end)

describe("the static player", function()
    it("is a plain archive that works, with a notice, where there is no objcopy", function()
        folder:write("a.c", HALF .. MAIN)
        assert.matches("is a plain archive", folder:must("cd from && OBJCOPY=false sh tools/player-archive ../plain.a "
            .. "build/lib/libline-lua.a build/lib/libline.a"))
        assert.equal("0.5\n", folder:must(("cc -Itree/include a.c plain.a $(pkg-config --libs %s) -lm && ./a.out")
            :format(shell.read("build/generated/lua-package.txt"))))
    end)
end)
