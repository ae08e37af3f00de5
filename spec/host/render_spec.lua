local audio = require "support.audio"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local TONE = HEAD .. "ll.play(ll.sine(440) * ll.from(0.5):to(0, 1))\n"

local function tone(n, sr)
    return audio.sine(440, n, sr) * math.max(0, 0.5 - n / sr / 2)
end

describe("libline", function()
    local folder = shell.for_each_test()

    local function render(script, options)
        folder:write("a.lua", script)
        return folder:libline("render a.lua " .. (options or "-o a.wav"))
    end

    local function wav()
        return audio.wav(folder:read("a.wav"))
    end

    local function fails(result, status, text)
        assert.matches(text, result.err, 1, true)
        assert.equal(status, result.status)
    end

    it("renders stereo floats until 5 ms after the last line", function()
        assert.same({ status = 0, out = "", err = "" }, render(TONE))
        local file = wav()
        assert.same({ 48000, 2, 48240 }, { file.sr, file.channels, #file[1] })
        audio.follows(file[2], function(n) return tone(n, 48000) end)
    end)

    it("cuts at --seconds with no fade, unclipped, at any rate and width", function()
        render(HEAD .. "ll.play(ll.sr / 1000)", "-o a.wav --seconds 0.5 --sr=8000 --channels 3")
        assert.equal(4000, #wav()[3])
        audio.follows(wav()[3], function() return 8 end)
    end)

    it("renders as long as anything is scheduled", function()
        render(HEAD .. "ll.sleep(2)")
        assert.equal(96000, #wav()[1])
    end)

    needs("sox", ".flac").it("writes FLAC and AIFF, which sox reads", function()
        for _, name in ipairs { "a.flac", "a.AIFF" } do
            assert.equal(0, render(TONE, "-o " .. name).status)
            assert.equal(name:sub(3):lower() .. "\n", folder:must("soxi -t " .. name))
            audio.follows(audio.floats(folder:must("sox " .. name .. " -t f32 -"), 2), function(n)
                return tone(n, 48000)
            end)
        end
        fails(render(HEAD .. "ll.play(2)", "-o a.flac --seconds 0.1"), 0, "clipped")
    end)

    it("writes a WAV of more than 4 GB", function()
        if tonumber(folder:must("df -Pk . | awk 'NR == 2 { print $4 }'")) < 6e6 then
            return pending("a WAV of more than 4 GB: the scratch disk has under 6 GB free")
        end
        local script = HEAD .. "ll.at(719, ll.play, 0.5)"
        assert.equal(0, render(script, "-o a.wav --seconds 720 --channels 32").status)
        local head = folder:must("head -c 36 a.wav")
        assert.same({ "RF64", 720 * 48000 * 32 * 4, 37 }, { ("<c4" .. ("x"):rep(24) .. "I8"):unpack(head) })
        assert.equal(0.5, ("<f"):unpack(folder:must("tail -c 4 a.wav")))
    end)

    it("refuses an endless script, and keeps the old file", function()
        folder:write("a.wav", "precious")
        for _, endless in ipairs { "ll.play(ll.sine(440))", "ll.every(64, print)",
            "ll.play(ll.echo(ll.ar(0, 1), 0.1, 1))" } do
            fails(render(HEAD .. endless, "-o a.wav --sr 100"), 1, "--seconds")
        end
        assert.equal("precious", folder:read("a.wav"))
        assert.equal("a.lua\na.wav\n", folder:must("ls -A"))
    end)

    it("stops a task that runs away after many waits, in a coroutine of its own too", function()
        local waits = HEAD .. "for _ = 1, 50 do ll.sleep(0.001) end\n"
        for _, runaway in ipairs {
            "while true do end",
            "coroutine.wrap(function() while true do end end)()",
            "local spin = coroutine.wrap(function() while true do end end) ll.sleep(0.001) spin()",
            "while true do pcall(function() while true do end end) end",
        } do
            fails(render(waits .. runaway, "-o a.wav --timeout 0.1"), 1, "a.lua:3: stopped")
        end
    end)

    it("keeps the old file through an error, Ctrl-C and a full disk", function()
        folder:write("a.wav", "precious")
        fails(render(TONE .. "ll.sleep(0.5)\nlocal x = nil + 1"), 1, "a.lua:4: attempt to perform")
        fails(render(TONE .. "ll.from(0):to(1, -1)"), 1, "a.lua:3: bad argument 'dur'")
        fails(render(TONE .. "while true do end", "-o a.wav --timeout 0.1"), 1, "a.lua:3: stopped")
        folder:write("a.lua", HEAD .. 'print "begun"; ll.every(0.001, function() end)')
        fails(folder:run('ulimit -f 64; "$libline" render a.lua -o a.wav --seconds 9'), 1, "too large")
        local long = folder:start('"$libline" render a.lua -o a.wav --seconds 1e6 --sr 100')
        long:says("begun")
        long:signal("INT")
        assert.equal(130, long:wait())
        assert.equal("precious", folder:read("a.wav"))
        assert.is_nil(folder:must("ls -A"):find(".libline"))
    end)

    it("reports a failed task, and renders the rest", function()
        fails(render(TONE .. 'll.at(0.1, function() error "oops" end)'), 1, "a.lua:3: oops")
        audio.follows(wav()[1], function(n) return tone(n, 48000) end)
    end)

    it("reads a script as editors save it", function()
        local script = "-- é 🎵\n" .. TONE
        render(script)
        local expected = folder:read("a.wav")
        folder:must("iconv -f UTF-8 -t UTF-16LE a.lua > le; iconv -f UTF-8 -t UTF-16BE a.lua > be")
        for _, saved in ipairs { "\xEF\xBB\xBF" .. script, "\xFF\xFE" .. folder:read("le"),
            "\xFE\xFF" .. folder:read("be"), (script:gsub("\n", "\r\n")),
            "\xEF\xBB\xBF#!/usr/bin/env libline\r\n" .. script } do
            assert.equal("", render(saved).err)
            assert.is_true(expected == folder:read("a.wav"))
        end
    end)

    it("requires files, and reads samples, beside a script on an awkward path", function()
        local inside = "mes pièces; ?/"
        folder:must("mkdir -p " .. shell.quote(inside .. "parts"))
        render(TONE, "--sr 24000 -o " .. shell.quote(inside .. "tone.wav"))
        folder:write(inside .. "parts/file.lua", '\xEF\xBB\xBFreturn "tone.wav"')
        folder:write(inside .. "b.lua", HEAD .. 'll.play(ll.sampler((require "parts.file")))')
        assert.equal("", folder:libline("render -o a.wav " .. shell.quote(inside .. "b.lua")).err)
        audio.follows(audio.slice(wav()[2], 4, 48000), function(n) return tone(n + 4, 48000) end, 1e-4)
        fails(render(HEAD .. 'll.sampler("a.lua")'), 1, "cannot read a.lua")
    end)

    it("names a runaway recursion, and a sound that has no length", function()
        fails(render("local function f() return 1 + f() end f()"), 1, "a.lua:1: stack overflow")
        assert.matches("a.lua:2 ended at once.*ll.keep", render(HEAD .. "ll.play(ll.sine(ll.from(220)))").err)
    end)

    it("names a character that was pasted into code", function()
        fails(render(HEAD .. 'print("é", “hello”)'), 1, "a.lua:2: a curly quote (“, U+201C)")
        fails(render(HEAD .. "\nlocal\u{A0}x = 1"), 1, "a.lua:3: a no-break space")
        fails(render("\27[32m" .. HEAD), 1, "a.lua:1: a control character (U+001B)")
    end)

    needs("locales", "xmllint").it("ignores a decimal-comma locale", function()
        folder:must("localedef -i de_DE -f UTF-8 ./de_DE.UTF-8")
        folder.env = "LOCPATH=$PWD LC_ALL=de_DE.UTF-8"
        render('assert(os.setlocale("")); assert(("%.1f"):format(0.5) == "0,5")\n' .. TONE)
        audio.follows(wav()[1], function(n) return tone(n, 48000) end)
        folder:must('"$libline" plot a.lua -o a.svg && xmllint --noout a.svg')
        assert.matches(">0.2<", folder:read("a.svg"), 1, true)
    end)

    needs("xmllint").it("plots a script's lines by name", function()
        folder:write("a.lua", HEAD .. [[
            local pitch = ll.from(220):to(440, 1)
            ll.lines():append("<level>"):add_tick(1)
            ll.every(1, function() ll.play("beat", ll.ar(0, 1)) end)]])
        local names = {}
        for name in ("\n" .. folder:libline("plot a.lua").out):gmatch("\n(%S+)") do
            names[#names + 1] = name
        end
        assert.same({ "pitch", "<level>", "beat" }, names)
        folder:must('"$libline" plot a.lua -o a.svg && xmllint --noout a.svg')
        assert.matches(">&lt;level&gt;<", folder:read("a.svg"), 1, true)
    end)

    it("explains its command line", function()
        assert.matches("^libline %d+%.%d+%.%d+\n$", folder:libline("--version").out)
        assert.matches("^usage: libline play", folder:libline("render --help").out)
        for arguments, text in pairs {
            ["a.lua"] = "libline play a.lua",
            ["render"] = "needs SCRIPT",
            ["render a.lua"] = "needs -o",
            ["render a.lua -o a.m4a"] = ".wav, .flac, .aiff, .ogg, .opus or .mp3",
            ["render a.lua -o a.wav --sr 1.5"] = "whole number",
            ["render a.lua -o a.wav --seconds"] = "needs a value",
            ["render a.lua -o a.wav --watch"] = "does not go with render",
            ["play a.lua b.lua"] = "unexpected",
            ["play --loud"] = "unknown option --loud",
        } do
            fails(folder:libline(arguments), 2, text)
        end
        fails(folder:libline("render nothing.lua -o a.wav"), 1, "nothing.lua: No such file")
        fails(render(TONE, "-o nowhere/a.wav"), 1, "cannot write nowhere/a.wav")
    end)
end)
