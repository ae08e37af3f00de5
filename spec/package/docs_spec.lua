-- Runs every example, and the code that the docs show.
local ll = require "libline"
local picture = require "support.picture"
local shell = require "support.shell"

local function listed(pattern)
    local paths = {}
    for path in shell.must("ls " .. pattern):gmatch("[^\n]+") do
        paths[#paths + 1] = path
    end
    return paths
end

local folder = shell.for_each_test()

local function assert_audible(path)
    local stats = shell.run("sox " .. path .. " -n stat").err
    local peak = tonumber(stats:match("Maximum amplitude:%s*(%S+)"))
    assert.is_true(peak > 0.1 and peak < 0.99, stats)
    assert.is_true(tonumber(stats:match("Length %(seconds%):%s*(%S+)")) > 1, stats)
end

describe("the example", function()
    for _, path in ipairs(listed "examples/[df]*.lua examples/guide/* examples/midi/*.lua examples/pieces/*") do
        it(path .. " sounds, ends, and does not clip", function()
            local result = folder:libline("render -o a.wav " .. shell.quote(shell.ROOT .. "/" .. path))
            assert.same({ status = 0, out = "", err = "" }, result)
            assert_audible(folder:file("a.wav"))
        end)
    end

    for _, path in ipairs(listed "examples/csound/*.csd") do
        it(path .. " sounds", function()
            shell.must(("csound --opcode-lib=build/lib/csound/liblibline.so -W -f -o %s %s")
                :format(folder:file("a.wav"), path))
            assert_audible(folder:file("a.wav"))
        end)
    end

    it("of a gesture passes its own spec", function()
        assert.matches("^1%.%.3", shell.must(shell.BUSTED .. " -o TAP examples/gesture | tail -n 1"))
    end)

    for _, name in ipairs { "first", "shapes" } do
        it(("examples/%s.lua draws the picture in the docs"):format(name), function()
            shell.must(("%s plot examples/%s.lua -o %s"):format(shell.LIBLINE, name, folder:file("a.svg")))
            local kept, drawn = shell.read("docs/" .. name .. ".svg"), folder:read("a.svg")
            -- Instruction sets may differ in a coordinate's last digit, and so in which corners are left out.
            assert.equal((kept:gsub(' points="[^"]*"', "")), (drawn:gsub(' points="[^"]*"', "")))
            local panels = picture.panels(kept)
            for i, panel in ipairs(picture.panels(drawn)) do
                local lane, old = panel.lanes[1], panels[i].lanes[1]
                for x = 0, 619 do
                    assert.near(old.top(x), lane.top(x), old.pixel)
                    assert.near(old.bottom(x), lane.bottom(x), old.pixel)
                end
            end
        end)
    end
end)

local function example_texts()
    local texts = {}
    for _, path in ipairs(listed "examples/*.lua examples/*/*") do
        texts[#texts + 1] = shell.read(path)
    end
    return table.concat(texts, "\0")
end

describe("the docs", function()
    local examples, manual = example_texts(), ""
    for _, page in ipairs(listed "README.md docs/*.md") do
        local text, count = shell.read(page), 0
        manual = manual .. text
        for language, code in text:gmatch("\n```(%l+)\n(.-)```") do
            count = count + 1
            local name = ("%s, block %d"):format(page, count)
            if language == "lua" and not examples:find(code, 1, true) then
                it(name .. ", runs", function()
                    folder:write("block.lua", code)
                    folder:must("sox -n -r 48000 in.wav synth 0.1 sine 440 vol 0.2")
                    local input = code:find("ll.input", 1, true) and " --input in.wav" or ""
                    local result = folder:libline("render block.lua --seconds 3 -o a.wav" .. input)
                    assert.same({ 0, "" }, { result.status, result.err })
                end)
            elseif language == "sh" then
                it(name .. ", runs", function()
                    shell.must("set -e\n" .. code)
                end)
            elseif language == "c" or language == "csound" then
                it(name .. ", is part of an example", function()
                    assert.truthy(examples:gsub("%s", ""):find(code:gsub("%s", ""), 1, true))
                end)
            end
        end

        it(page .. " links to files that exist", function()
            for target in text:gmatch("%]%(([^)#]+)") do
                assert.truthy(io.open((page:match(".*/") or "") .. target), target)
            end
        end)
    end

    it("name every function of the Lua module", function()
        for prefix, holder in pairs {
            ["ll%."] = ll, ["ll%.midi%."] = ll.midi, ["ll%.drums%."] = ll.drums, ["ll%.synths%."] = ll.synths,
            ["ll%.effects%."] = ll.effects,
        } do
            for name in pairs(holder) do
                assert.truthy(manual:find(prefix .. name .. "%f[^%w_]"), name)
            end
        end
    end)

    it("name every function of the C headers", function()
        local headers = shell.read("src/line/line.h") .. shell.read("src/player/line_lua.h")
            .. shell.read("src/player/line_player.h")
        for name in headers:gmatch("(ll_[%w_]+)%(") do
            assert.truthy(manual:find(name .. "%f[^%w_]"), name)
        end
    end)

    it("name every flag, as does the man page", function()
        local man = shell.read("docs/libline.1"):gsub("\\%-", "-")
        for flag in shell.must(shell.LIBLINE .. " --help"):gmatch("%-%-%l+") do
            assert.truthy(manual:find(flag, 1, true) and man:find(flag, 1, true), flag)
        end
    end)
end)
