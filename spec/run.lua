-- Runs the suites that are named, once make has built them, and counts their results.
package.path = "spec/?.lua;" .. package.path
local shell = require "support.shell"

local counts = { passed = 0, failed = 0, skipped = 0 }

-- Runs a command that prints TAP. One that stops early, or prints no result, has failed.
local function tally(title, command)
    local result = shell.run(command .. " 2>&1", 3600)
    local here = { passed = 0, failed = 0, skipped = 0 }
    for line in result.out:gmatch("[^\n]+") do
        local kind = line:find("^ok %d+.*# SKIP") and "skipped" or line:find("^ok %d") and "passed"
            or line:find("^not ok %d") and "failed"
        if kind then
            here[kind] = here[kind] + 1
        end
        if kind == "skipped" then
            print("  skipped: " .. line:gsub("^ok %d+ %- # SKIP ", ""))
        end
    end
    if here.failed == 0 and (result.status ~= 0 or here.passed + here.skipped == 0) then
        here.failed = 1
    end
    if here.failed > 0 then
        print((("\n" .. result.out):gsub("\nok %d+[^\n]*", "")))
    end
    print(("%-40s %4d ok%s"):format(title, here.passed,
        here.failed > 0 and (", %d FAILED"):format(here.failed) or ""))
    io.stdout:flush()
    for kind, count in pairs(here) do
        counts[kind] = counts[kind] + count
    end
end

local function c_suite(config, runner)
    local folder = config == "release" and "build" or "build/" .. config
    for name in shell.read("build/generated/" .. config .. "-tests.txt"):gmatch("test_%S+") do
        tally(config .. " " .. name,
            ("CMOCKA_MESSAGE_OUTPUT=TAP %s %s/spec/%s"):format(runner or "", folder, name))
    end
end

local suites = {}

function suites.lua()
    local busted = shell.BUSTED .. " -o TAP "
    tally("Lua module", busted .. "spec/lua")
    tally("Lua module, sanitized", ("%s env LIBLINE_BUILD=build/sanitize LD_PRELOAD=%s %s spec/lua")
        :format(shell.FIXED_ADDRESSES, shell.ASAN, busted))
    tally("host", busted .. "spec/host")
    tally("docs, examples and packages", busted .. "spec/package")
end

-- spec/c/cross/cross.mk has run these already, side by side.
function suites.cross()
    for path in shell.must("ls build/cross/*/*.tap"):gmatch("[^\n]+") do
        tally(("%s %s"):format(path:match("([^/]+)/([^/]+)%.tap")),
            ("{ tr -d '\\r' < %s; ! grep -q '# ended with status' %s; }"):format(path, path))
    end
end

suites["cortex-m"] = function()
    for _, cpu in ipairs { "m0", "m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16" } do
        tally("cortex-" .. cpu:sub(1, 2), ("arm-none-eabi-gcc -Os -mthumb -mcpu=cortex-%s -Wall "
            .. "-Werror -DLL_NO_MALLOC -Isrc/line src/line/*.c examples/c/arena.c -lm "
            .. "--specs=nosys.specs -o build/cortex.elf && echo ok 1"):format(cpu))
    end
end

for _, name in ipairs(arg) do
    if suites[name] then
        suites[name]()
    else
        c_suite(name, (name == "sanitize" or name == "thread") and shell.FIXED_ADDRESSES)
    end
end
print(("%d passed, %d failed%s"):format(counts.passed, counts.failed,
    counts.skipped > 0 and (", %d skipped"):format(counts.skipped) or ""))
os.exit(counts.failed == 0)
