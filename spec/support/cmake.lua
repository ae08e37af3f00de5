-- A user's CMake projects.
local assert = require "luassert"
local shell = require "support.shell"

local cmake = {}

local MINUTES = 900

local function configure(folder, text, options)
    folder:must("rm -rf user && mkdir user")
    folder:write("user/CMakeLists.txt", "cmake_minimum_required(VERSION 3.16)\nproject(user C)\n" .. text)
    return folder:run("cmake -S user -B user/build " .. (options or ""))
end

-- A program and a plugin that get libline::line by the commands in `how`. Gives what examples/c/basic.c then prints.
function cmake.build(folder, how, options)
    local configured = configure(folder, how .. "\n" .. [[
        add_executable(basic basic.c)
        add_library(plugin MODULE plugin.c)
        target_link_libraries(basic PRIVATE libline::line)
        target_link_libraries(plugin PRIVATE libline::line)
        file(COPY "${example}" DESTINATION "${CMAKE_SOURCE_DIR}")
        file(WRITE plugin.c [=[
            #include <line.h>
            #if __has_include(<line_state.h>)
            #error "the private headers are on the user's path"
            #endif
            int begin(ll_line *ln) { return ll_line_init(ln, 48000); }
        ]=])
    ]], shell.quote("-Dexample=" .. shell.ROOT .. "/examples/c/basic.c") .. " " .. (options or ""))
    assert.equal(0, configured.status, configured.err)
    folder:must("env -u MAKEFLAGS -u MAKELEVEL cmake --build user/build -j 2", MINUTES)
    assert.matches("^%x+ T begin\n$", folder:must("nm -D --defined-only user/build/libplugin.so"))
    return folder:must("user/build/basic")
end

-- Gives the path of a program with that source, linked to a target of an installed libline.
function cmake.link(folder, prefix, target, source)
    folder:write("program.c", source)
    local configured = configure(folder, ([[
        find_package(libline 1.1 REQUIRED)
        add_executable(program ../program.c)
        target_link_libraries(program PRIVATE %s)
    ]]):format(target), shell.quote("-DCMAKE_PREFIX_PATH=" .. folder:file(prefix)))
    assert.equal(0, configured.status, configured.err)
    folder:must("env -u MAKEFLAGS -u MAKELEVEL cmake --build user/build", MINUTES)
    return "user/build/program"
end

function cmake.assert_refuses_version_2(folder, prefix)
    local configured = configure(folder, "find_package(libline 2 REQUIRED)",
        shell.quote("-DCMAKE_PREFIX_PATH=" .. folder:file(prefix)))
    assert.matches("considered but not accepted", configured.err)
end

return cmake
