-- The one build description, in the words that premake4 and premake5 share. Use it through `make`.
-- A release build lays out build/ as an install does; other configurations go to build/CONFIG/.
local define_workspace = workspace or solution
local only_for = filter or configuration
local system = (os.target or os.get)()
local is_elf = system ~= "macosx"

newoption { trigger = "sporth", value = "PREFIX", description = "Where Sporth is installed" }
newoption { trigger = "strict", description = "Treat warnings in the source as errors" }

local function read_file(path)
    local file = io.open(path, "rb")
    local text = file and file:read("*a")
    return text, file and file:close()
end

local function sorted_files(pattern)
    local found = os.matchfiles(pattern)
    table.sort(found)
    return found
end

os.mkdir("build/generated")

-- Leaves a file that is already right alone, so that nothing is rebuilt for it. Gives whether it wrote.
local function generate(name, text)
    local is_new = text ~= read_file("build/generated/" .. name)
    if is_new then
        local file = assert(io.open("build/generated/" .. name, "wb"))
        file:write(text)
        file:close()
    end
    return is_new
end

-- premake4 cannot read from a pipe.
local function output_of(command)
    os.execute("(" .. command .. ") > build/generated/output.txt 2> /dev/null")
    return (read_file("build/generated/output.txt"))
end

-- Lua's package has a different name on each system.
local lua_package = output_of("for name in lua5.4 lua-5.4 lua54 lua; do pkg-config --exists "
    .. "\"$name >= 5.4\" \"$name < 5.5\" && echo $name && break; done"):match("%S+") or "lua5.4"

local function use_headers(packages)
    for flag in output_of("pkg-config --cflags-only-I " .. packages):gmatch("-I(%S+)") do
        buildoptions { "-isystem" .. flag }
    end
end

local function use_libraries(packages)
    use_headers(packages)
    for kind, name in output_of("pkg-config --libs " .. packages):gmatch("%-([lL])(%S+)") do
        (kind == "l" and links or libdirs) { name }
    end
end

-- Compiles Lua files into a C array, so that a program needs no files beside it.
local function embed(list_name, folder, module_prefix)
    local parts, entries = { '#include "player/line_lua.h"\n' }, {}
    for i, file in ipairs(sorted_files(folder .. "/**.lua")) do
        local name = module_prefix .. file:sub(#folder + 2, -5)
        local bytes = read_file(file):gsub(".", function(c)
            return c:byte() .. (c == "\n" and ",\n" or ",")
        end)
        parts[#parts + 1] = ("static const unsigned char text%d[] = {"):format(i) .. bytes .. "};\n"
        entries[i] = ('{"%s", "=%s.lua", text%d, sizeof text%d},\n')
            :format(name:gsub("/", "."), name == "libline" and "libline/init" or name, i, i)
    end
    generate(list_name .. ".c", table.concat(parts) .. "const ll_lua_source " .. list_name
        .. "[] = {\n" .. table.concat(entries) .. "{0}};\n")
    return "build/generated/" .. list_name .. ".c"
end

local function flags_for(part)
    return (output_of("sh tools/flags " .. part):gsub("\n", ""))
end

local line_flags, engine_flags = flags_for "line", flags_for "engine"
generate("families.h", flags_for "families" .. "\n")

local address = { "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all" }
local sanitizers = { sanitize = address, sanitize64 = address, thread = { "-fsanitize=thread" } }
local is_double = { double = true, sanitize64 = true }
local all_configurations = { "release", "double", "sanitize", "sanitize64", "thread", "avx2" }

define_workspace "libline"
configurations(all_configurations)
location "build/make"
language "C"
includedirs { "src", "src/line", "build/generated" }
buildoptions { "-Wall", "-Wextra" }
-- Without this, premake4 strips what it links.
if symbols then
    symbols "On"
else
    flags { "Symbols" }
end

-- `folder` may be a function of the configuration.
local function target(name, target_kind, folder, file_name)
    project(name)
    kind(target_kind)
    language "C"
    targetname(file_name or name)
    buildoptions { name == "line-lua" and engine_flags or line_flags }
    for _, config in ipairs(all_configurations) do
        only_for(config)
        targetdir("build/" .. (type(folder) == "function" and folder(config)
            or (config == "release" and "" or config .. "/") .. folder))
        objdir("build/objects/" .. config .. "/" .. name)
        -- Debugging information takes a third of a build's time. A sanitizer needs only its line numbers.
        buildoptions(sanitizers[config] and { "-O1", "-g1", table.concat(sanitizers[config], " ") } or { "-g0" })
        linkoptions(sanitizers[config] or {})
        defines(is_double[config] and { "LLFLOAT=double", "SPFLOAT=double" } or {})
        defines(config == "avx2" and { "LL_NO_AVX512" } or {})
    end
    only_for {}
end

-- The product's own code, as opposed to its tests.
local function source(...)
    files { ... }
    buildoptions { "-Wpedantic", "-Wconversion", "-Wshadow", "-Wstrict-prototypes",
        "-Wmissing-prototypes", _OPTIONS.strict and "-Werror" or nil }
end

-- make does not see a change of flags. A strict build does again only what a lax one has done since.
if generate("flags.txt", engine_flags) then
    os.execute("rm -rf build/objects")
end
os.execute(_OPTIONS.strict and "[ ! -e build/lax ] || { find build/objects -name '*.o' -newer build/lax -delete; "
    .. "rm build/lax; } 2> /dev/null" or "[ -e build/lax ] || touch build/lax")

local sporth = _OPTIONS.sporth and path.getabsolute(_OPTIONS.sporth) or ""
if sporth ~= "" and not os.isfile(sporth .. "/include/sporth.h") then
    error("there is no include/sporth.h in " .. sporth, 0)
elseif generate("sporth.txt", sporth) then
    os.execute("rm -f build/objects/*/line*/sporth.* build/lib/libline.a build/*/lib/libline.a")
end

local function line_library()
    source("src/line/*.c")
    buildoptions { is_elf and "-fno-semantic-interposition" or nil }
    if _OPTIONS.sporth then
        files { "bindings/sporth/*.c" }
        buildoptions { '-isystem"' .. sporth .. '/include"' }
    end
end

target("line", "StaticLib", "lib")
line_library()

-- Kept apart, or the linker would prefer it to the static one. The kernels export nothing, so they
-- come from there.
target("line-shared", "SharedLib", "lib/shared", "line")
line_library()
excludes { "src/line/kernels_*.c" }
defines { "LL_BUILD_SHARED" }
linkoptions { is_elf and "-Wl,-soname,libline.so.1" or "-Wl,-install_name,@rpath/libline.1.dylib" }
links { "line", "m" }

target("line-lua", "StaticLib", "lib")
for room in (flags_for "rooms" .. " src/player"):gmatch("%S+") do
    files { room .. "/**.c" }
end
source(embed("ll_lua_module_sources", "lua", ""))
use_headers(lua_package)

-- tools/lua-source fills build/lua. This Lua loads no C module, which would call some other Lua's functions.
local has_own_lua = os.isfile("build/lua/lua.h")
if has_own_lua then
    target("own-lua", "StaticLib", "lib")
    files { "build/lua/*.c" }
    defines { "LUA_USE_POSIX", "LUA_COMPAT_5_3" }
    buildoptions { "-O2" }
end
-- The package that the player needs, if any.
if generate("player-needs.txt", has_own_lua and "" or lua_package) then
    os.execute("rm -f build/lib/shared/libline-player.* build/lib/libown-lua.a")
end

-- All that comes from the archives is hidden. tools/player-archive makes the static one.
target("line-player", "SharedLib", "lib/shared")
source("src/player/*.c")
defines { "LL_BUILD_SHARED" }
linkoptions { is_elf and "-Wl,-soname,libline-player.so.1,--exclude-libs,ALL"
    or "-Wl,-install_name,@rpath/libline-player.1.dylib" }
links { "line-lua", "line" }
if has_own_lua then
    use_headers(lua_package)
    links { "own-lua" }
else
    use_libraries(lua_package)
end
links { "m" }

-- Hosts such as Ardour have a Lua of their own, so the plugin needs the private one.
local has_lv2 = output_of("pkg-config --exists 'lv2 >= 1.18' && echo yes") ~= ""
generate("lv2.txt", has_lv2 and has_own_lua and " lv2" or "")
if has_lv2 and has_own_lua then
    target("lv2", "SharedLib", "lib/lv2/libline.lv2", "libline")
    targetprefix ""
    targetextension ".so"
    source("bindings/lv2/*.c")
    defines { "_GNU_SOURCE" }
    links { "line-lua", "line", "own-lua" }
    use_libraries("lv2 sndfile")
    links { "m", "pthread" }
    -- Ardour may unload it while its worker is still on the way out.
    linkoptions(is_elf and { "-Wl,--exclude-libs,ALL,--no-undefined,-z,nodelete" } or {})
end

target("module", "SharedLib", "lib/lua/5.4/libline", "core")
targetprefix ""
targetextension ".so"
source("bindings/lua/*.c")
use_headers(lua_package)
links { "line-lua", "line", "m" }
-- The linker of macOS must be told that the program that loads the module brings Lua.
linkoptions(is_elf and { "-Wl,--exclude-libs,ALL" } or { "-Wl,-undefined,dynamic_lookup" })

target("host", "ConsoleApp", "bin", "libline")
source("src/host/**.c", "src/files/*.c", embed("host_sources", "src/host", "libline/host/"))
includedirs { "src/host" }
defines { "_GNU_SOURCE" }
links { "line-lua", "line" }
use_libraries(lua_package .. " portaudio-2.0 sndfile soxr rtmidi libuv libedit liblo")
-- The shims stand in front of JACK's and ALSA's functions, which takes Linux's dynamic linker.
if system == "linux" then
    defines { "LL_SHIMS" }
    use_libraries("alsa")
    excludes { "src/host/audio/no_shims.c" }
else
    excludes { "src/host/audio/alsa.c", "src/host/**_shim.c" }
end
links { "m", "dl", "pthread" }

-- The Makefile and spec/run.lua read these lists of targets.
local product = { "line", "line-shared", "line-lua", "module", "host" }
local tests = { release = {}, double = {}, sanitize = { "module" }, sanitize64 = {}, thread = {} }

local csound = output_of("echo '#include <csound/sysdep.h>' | ${CC:-cc} -E -dD -")
local csound_header = csound:match('"([^"\n]*)/csound/sysdep%.h"')
local csound_sample = csound:match("#define MYFLT (%l+)")

-- The API of the Csounds after 6 still changes, and a change must not cost the user all the rest.
local function plugin_compiles()
    local flags = ("-std=c11 -D_GNU_SOURCE -DLLFLOAT=%s -isystem'%s/csound' $(pkg-config --cflags %s)")
        :format(csound_sample, csound_header, lua_package)
    local version = output_of("echo '#include <version.h>' | ${CC:-cc} -E -dM - " .. flags)
    return version:find("#define CS_VERSION %(?6%)?\n") or output_of("${CC:-cc} -fsyntax-only " .. flags
        .. " -Werror=implicit-function-declaration -Werror=incompatible-pointer-types -Werror=int-conversion"
        .. " -Isrc -Isrc/line bindings/csound/*.c 2> build/csound.log && echo yes") ~= ""
end

local has_plugin = csound_header and plugin_compiles()
generate("notes.txt", (csound_header and not has_plugin
    and "The Csound plugin is left out: it does not compile with this Csound. See build/csound.log\n" or "")
    .. (has_lv2 and not has_own_lua and "The LV2 plugin is left out: it needs the private Lua.\n" or "")
    .. (has_own_lua and "" or "libline-player links the system's Lua, so it cannot work beside another Lua. For a "
    .. "private one, give LUA_SRC=DIR,\nor remove build/no-lua.log, which says why there is no source, "
    .. "to try Debian's again.\n"))
-- The plugin is built in the configuration that has Csound's precision.
generate("csound.txt", not has_plugin and "" or csound_sample == "double" and "double" or "release")
if has_plugin then
    target("csound", "SharedLib", function(config)
        return (sanitizers[config] and "sanitize/" or "") .. "lib/csound"
    end, "libline")
    source("bindings/csound/*.c")
    defines { "_GNU_SOURCE" }
    buildoptions { "-isystem" .. csound_header .. "/csound" }
    links { "line-lua", "line", "m" }
    use_libraries(lua_package)
    linkoptions(is_elf and { "-Wl,--exclude-libs,ALL" } or {})
    table.insert(tests[csound_sample == "double" and "sanitize64" or "sanitize"], "csound")
end

local function add_test(file, configs)
    local name = path.getbasename(file)
    target(name, "ConsoleApp", "spec")
    files { file }
    includedirs { "spec/c" }
    defines { "_GNU_SOURCE" }
    links { "support" }
    for config in configs:gmatch("%S+") do
        table.insert(tests[config], name)
    end
end

target("support", "StaticLib", "spec")
files { "spec/c/support.c" }
defines { "_GNU_SOURCE" }

for _, file in ipairs(sorted_files("spec/c/test_*.c")) do
    add_test(file, "release sanitize double")
    links { "line", "cmocka", "m" }
end

local engine_tests = sorted_files("spec/c/engine/test_*.c")
for _, file in ipairs(sorted_files("spec/c/player/test_*.c")) do
    table.insert(engine_tests, file)
end
for _, file in ipairs(engine_tests) do
    local text, is_players = read_file(file), file:find("/player/")
    add_test(file, (is_players and "release sanitize" or "release sanitize double")
        .. ((not is_players or text:find("pthread_create")) and " thread" or ""))
    links { "line-lua", "line", "cmocka", "m", "pthread" }
    if is_players then
        use_libraries(lua_package)
    end
    if text:find("allocator_calls.h", 1, true) then
        linkoptions { "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free" }
    end
end

-- spec/package/c_examples_spec.lua runs these.
for _, name in ipairs { "first", "voices", "threads", "saving" } do
    target(name, "ConsoleApp", "examples")
    source("examples/c/" .. name .. ".c")
    links { "line", "m", "pthread" }
    table.insert(tests.sanitize, name)
end
table.insert(tests.thread, "threads")

target("bench", "ConsoleApp", "spec")
files { "spec/bench/*.c" }
defines { "_GNU_SOURCE" }
links { "line-lua", "line" }
use_libraries(lua_package)
links { "m" }

generate("lua-package.txt", lua_package)
generate("product.txt", table.concat(product, " "))
for config, names in pairs(tests) do
    generate(config .. "-tests.txt", table.concat(names, " "))
end
