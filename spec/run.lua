-- Runs the suites that are named, side by side, once make has built them, and counts their results.
package.path = "spec/?.lua;" .. package.path
local shell = require "support.shell"

local RESULTS = shell.must("mktemp -d"):gsub("\n", "")

-- Jobs that play in real time mostly wait. The others fill the processors, and give way to them.
local waiting = { width = 4, prefix = "" }
local computing = { width = tonumber(shell.must("getconf _NPROCESSORS_ONLN")), prefix = "nice -n 19" }
-- A browser plays in real time on every processor, so its jobs run alone, after the rest.
local browsing = { width = 1, prefix = "" }
local titles = {}

-- A command that prints TAP.
local function add(pool, title, command)
    table.insert(titles, title)
    table.insert(pool, #titles)
    -- JACK has room for few servers, so each job takes the name of its place in the pool.
    shell.write(("%s/%d.sh"):format(RESULTS, #titles), "export LIBLINE_SPEC_SLOT=$((place + 1))\n" .. command)
end

local function each(pattern)
    return shell.must("ls -S " .. pattern):gmatch("[^\n]+")
end

local function add_specs(pool, folder, title, prefix)
    for path in each(folder .. "/*_spec.lua") do
        add(pool, path .. (title or ""), ("%s %s -o TAP %s"):format(prefix or "", shell.BUSTED, path))
    end
end

local function add_c_tests(config, runner)
    local folder = config == "release" and "build" or "build/" .. config
    for name in shell.read("build/generated/" .. config .. "-tests.txt"):gmatch("test_%S+") do
        add(computing, config .. " " .. name,
            ("CMOCKA_MESSAGE_OUTPUT=TAP %s %s/spec/%s"):format(runner or "", folder, name))
    end
end

local suites = {}

function suites.library()
    add_c_tests("release")
end

function suites.module()
    add_specs(computing, "spec/lua")
end

function suites.host()
    add_specs(waiting, "spec/host")
end

function suites.desktop()
    add_specs(waiting, "spec/desktop")
end

function suites.web()
    for path in each("spec/web/*.test.mjs") do
        add(browsing, path, "node --test-reporter=tap " .. path)
    end
end

function suites.package()
    add_specs(computing, "spec/package")
end

function suites.sanitizers()
    add_specs(computing, "spec/lua", ", sanitized",
        ("%s env LIBLINE_BUILD=build/sanitize LD_PRELOAD=%s"):format(shell.FIXED_ADDRESSES, shell.ASAN))
    add_c_tests("sanitize", shell.FIXED_ADDRESSES)
    add_c_tests("thread", shell.FIXED_ADDRESSES)
    add_c_tests("double")
end

-- spec/c/cross/cross.mk has run all but the Cortex-Ms already.
function suites.cross()
    for _, cpu in ipairs { "m0", "m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16" } do
        add(computing, "cortex-" .. cpu:sub(1, 2), ("arm-none-eabi-gcc -Os -mthumb -mcpu=cortex-%s -Wall "
            .. "-Werror -DLL_NO_MALLOC -Isrc/line src/line/*.c examples/c/arena.c -lm "
            .. "--specs=nosys.specs -o build/cross/cortex-%.2s.elf && echo ok 1"):format(cpu, cpu))
    end
    for path in each("build/cross/*/*.tap") do
        add(computing, ("%s %s"):format(path:match("([^/]+)/([^/]+)%.tap")),
            ("tr -d '\\r' < %s; ! grep -q '# ended with status' %s"):format(path, path))
    end
end

local counts = { passed = 0, failed = 0, skipped = 0 }

-- A job that stops early, or prints no result, has failed.
local function tally(title, out, status, seconds)
    local here = { passed = 0, failed = 0, skipped = 0 }
    for line in out:gmatch("[^\n]+") do
        local kind = line:find("^ok %d+.*# SKIP") and "skipped" or line:find("^ok %d") and "passed"
            or line:find("^not ok %d") and "failed"
        if kind then
            here[kind] = here[kind] + 1
        end
        if kind == "skipped" then
            print("  skipped: " .. line:gsub("^ok %d+ %- # SKIP ", ""))
        end
    end
    if here.failed == 0 and (status ~= 0 or here.passed + here.skipped == 0) then
        here.failed = 1
    end
    if here.failed > 0 then
        print((("\n" .. out):gsub("\nok %d+[^\n]*", "")))
    end
    print(("%-50s %4d s %4d ok%s"):format(title, seconds, here.passed,
        here.failed > 0 and (", %d FAILED"):format(here.failed) or ""))
    io.stdout:flush()
    for kind, count in pairs(here) do
        counts[kind] = counts[kind] + count
    end
end

-- A command that prints a line as each job ends: its number, its status and its seconds.
local function run_all(pool)
    local job = ('began=$(date +%%s); timeout -k 2 1800 %s sh "$0/$1.sh" < /dev/null > "$0/$1.out" 2>&1; '
        .. 'echo "$1 $? $(($(date +%%s) - began))"'):format(pool.prefix)
    return ("echo %s | xargs -r -n 1 -P %d --process-slot-var=place sh -c %s %s")
        :format(table.concat(pool, " "), pool.width, shell.quote(job), RESULTS)
end

for _, name in ipairs(arg) do
    assert(suites[name], "there is no suite called " .. name)()
end
local unfinished = #titles
local command = ("%s & %s; wait; %s"):format(run_all(waiting), run_all(computing), run_all(browsing))
for line in io.popen(command):lines() do
    local number, status, seconds = line:match("(%d+) (%d+) (%d+)")
    tally(titles[tonumber(number)], shell.read(("%s/%d.out"):format(RESULTS, number)), tonumber(status), seconds)
    unfinished = unfinished - 1
end
shell.must("rm -r " .. RESULTS)
counts.failed = counts.failed + unfinished
print(("%d passed, %d failed%s"):format(counts.passed, counts.failed,
    counts.skipped > 0 and (", %d skipped"):format(counts.skipped) or ""))
os.exit(counts.failed == 0)
