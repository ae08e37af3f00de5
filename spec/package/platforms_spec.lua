-- What other compilers, linkers and systems need of us. `make cross` runs the library on some.
local audio = require "support.audio"
local shell = require "support.shell"

local ROOT = shell.quote(shell.ROOT)
local INCLUDE = " -I" .. ROOT .. "/src/line "
local folder = shell.for_each_test()

describe("a plugin", function()
    it("exports nothing of the static library", function()
        assert.equal("", folder:must(("cc -shared -Wl,--whole-archive %s/build/lib/libline.a "
            .. "-Wl,--no-whole-archive -o plugin.so && nm -D --defined-only plugin.so"):format(ROOT)))
    end)

    it("of ours exports only its entry points", function()
        local function exports(path)
            return (shell.must("nm -D --defined-only build/lib/" .. path):gsub("%x+ T (%S+)\n", "%1 "))
        end
        assert.equal("luaopen_libline_core ", exports "lua/5.4/libline/core.so")
        assert.equal("csoundModuleCreate csoundModuleInfo csoundModuleInit ", exports "csound/liblibline.so")
    end)
end)

describe("LLFLOAT", function()
    local function link(call, flags, library)
        folder:write("a.c", "typedef float single;\ntypedef double twice;\n#include <line.h>\n#include <stdlib.h>\n"
            .. "int main(void) { void *it = malloc(65536); " .. call .. "; return 0; }")
        return folder:run(("cc %s a.c %s %s/build/%s -lm"):format(INCLUDE, flags, ROOT, library))
    end

    for _, call in ipairs {
        "ll_line_init(it, 1)", "ll_lines_init(it, 1)", "ll_rline_init(it, 1, 1)", "ll_point_init(it)",
    } do
        it("must be the library's for " .. call .. " to link", function()
            for _, case in ipairs {
                { "lib/libline.a", "", "-DLLFLOAT=double", "double" },
                { "lib/libline.a", "-DLLFLOAT=single", "-DLLFLOAT=twice", "double" },
                { "lib/libline.a", "-shared -fPIC", "-shared -fPIC -DLLFLOAT=double", "double" },
                { "lib/shared/libline.so", "-DLLFLOAT=float", "-O2 -Wl,--gc-sections -DLLFLOAT=double", "double" },
                { "double/lib/libline.a", "-DLLFLOAT=double", "", "float" },
            } do
                local library, right, wrong, wanted = table.unpack(case)
                assert.same({ status = 0, out = "", err = "" }, link(call, right, library))
                local refused = link(call, wrong, library)
                assert.not_equal(0, refused.status)
                assert.matches("ll_built_with_LLFLOAT_" .. wanted, refused.err)
            end
        end)
    end
end)

describe("line.h", function()
    local OF_2018 = [[
        static ll_flt shape(ll_point *pt, void *data, UINT pos, UINT dur) { return pt || data ? pos : dur; }
        void use(ll_point *pt) { ll_point_init(pt); ll_point_cb_step(pt, shape); }
    ]]

    for name, case in pairs {
        ["before windows.h"] = { "x86_64-w64-mingw32-gcc", "#include <line.h>\n#include <windows.h>\n" },
        ["after windows.h"] = { "x86_64-w64-mingw32-gcc", "#include <windows.h>\n#include <line.h>\n" },
        ["alone, as C89"] = { "cc -std=c89", "#include <line.h>\n" },
        ["after a macro of that name"] = { "cc", "#define UINT unsigned int\n#include <line.h>\n" },
    } do
        it("gives UINT to a program of 2018, " .. name, function()
            folder:write("a.c", case[2] .. OF_2018)
            assert.same({ status = 0, out = "", err = "" },
                folder:run(case[1] .. INCLUDE .. "-pedantic -Wall -Wextra -c a.c"))
        end)
    end
end)

-- tcc accepts some of gcc's extensions, and glibc erases others for it, so its run proves less.
it("src/line uses only ISO C's headers and words, for a compiler that it does not know", function()
    folder:must("for name in ctype errno float limits locale math stdarg stdbool stddef stdint stdio stdlib "
        .. "string; do touch $name.h; done")
    local text = folder:must(("cc -std=c11 -E -P -undef -nostdinc -I. %s/src/line/*.c"):format(ROOT))
    assert.truthy(text:find("ll_line_render", 1, true))
    assert.is_nil(text:match("[^\n]*%f[%w_]__[^\n]*") or text:match("#pragma[^\n]*"))
end)

describe("the build description", function()
    -- Gives all the makefiles, as one text.
    local function describe_build(options, environment)
        folder:must(("(cd %s && tar c Makefile premake5.lua tools src bindings lua spec examples) | tar x")
            :format(ROOT))
        folder:must(("env -u MAKEFLAGS -u MAKELEVEL -u SPORTH %s make makefiles OPTIONS=%s")
            :format(environment or "", options))
        return folder:must("cd build/make && cat $(sed 's/[^ ]*/&.make/g' ../generated/product.txt)")
    end

    it("keeps ELF's flags, ALSA and the shims from macOS", function()
        local on_linux, on_macos = describe_build "--os=linux", describe_build "--os=macosx"
        for _, word in ipairs {
            "-soname", "--exclude-libs", "-fno-semantic-interposition", "/alsa.c", "_shim.c", "LL_SHIMS",
        } do
            assert.truthy(on_linux:find(word, 1, true), word)
            assert.is_nil(on_macos:find(word, 1, true), word)
        end
        for _, word in ipairs { "@rpath/libline.1.dylib", "dynamic_lookup", "/core.so" } do
            assert.truthy(on_macos:find(word, 1, true), word)
        end
    end)

    it("gives a host that works without its parts for Linux", function()
        describe_build "--os=bsd"
        folder:must(("mkdir build/lib && cp %s/build/lib/libline*.a build/lib && "
            .. "env -u MAKEFLAGS -u MAKELEVEL make -j 2 -C build/make -f host.make config=release"):format(ROOT), 900)
        local symbols = folder:must("nm build/bin/libline")
        assert.is_nil(symbols:match(" snd_%S+") or symbols:match(" T jack_%S+") or symbols:match(" PaAlsa%S+"))
        folder:write("a.lua", 'local ll = require "libline"\nll.play(ll.sine(tonumber(io.popen("echo 440"):read())))')
        folder:must("build/bin/libline render a.lua --seconds 1 -o a.wav")
        audio.follows(audio.slice(audio.wav(folder:read("a.wav"))[1], 0, 480), function(n)
            return audio.sine(440, n)
        end)
    end)

    it("gives the module's files the flags that the rockspec gives them", function()
        local makefiles = describe_build "--os=linux"
        folder:write("cc", '#!/bin/sh\necho "$@" >> calls.txt\n')
        folder:must("chmod +x cc && CC=./cc sh tools/rock build /usr/include -shared")
        for file, project in pairs { ["src/line/line.c"] = "line", ["src/units/list.c"] = "line-lua" } do
            local flags = folder:read("calls.txt"):match("([^\n]*) %-Isrc [^\n]* %-c " .. file)
            assert.matches("-O3 .*-fno%-math%-errno", flags)
            assert.truthy(makefiles:match("release/" .. project:gsub("%-", "%%-") .. "\n.-CFLAGS([^\n]*)")
                :find(flags, 1, true))
        end
    end)

    it("leaves out the plugin, and says so, for a Csound whose API it does not know", function()
        folder:must("mkdir -p future/csound")
        folder:write("future/csound/sysdep.h", "#define MYFLT double\n")
        folder:write("future/csound/version.h", "#define CS_VERSION (8)\n")
        folder:write("future/csound/csdl.h", '#include "sysdep.h"\n#include "version.h"\n')
        describe_build("", 'CPATH="$PWD/future"')
        assert.equal("line line-shared line-lua module host", folder:read("build/generated/product.txt"))
        assert.matches("plugin is left out", folder:read("build/generated/notes.txt"))
        assert.matches("CSOUND", folder:read("build/csound.log"))
    end)
end)
