-- Ogg, Opus and MP3, decoded by programs that do not use libsndfile for them.
local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local TONES = HEAD .. "ll.play(ll.channels(ll.sine(440) * 0.5, ll.sine(1000) * 0.25) * ll.from(1):wait(2))"

local DECODERS = { ["a.ogg"] = "sox", ["a.opus"] = "opusdec", ["a.mp3"] = "sox mp3" }

local function decoded(folder, name, channel)
    local command = name:find("opus$") and "opusdec --quiet --float %s -" or "sox -V1 %s -t f32 -"
    return audio.floats(folder:must(command:format(name)), 2, channel)
end

local function assert_tones(folder, name)
    for channel, tone in ipairs { { 440, 0.5 }, { 1000, 0.25 } } do
        local middle = audio.slice(decoded(folder, name, channel), 24000, 48000)
        assert.near(tone[2], audio.amplitude(middle, tone[1]), 0.01)
        assert.near(0, audio.amplitude(middle, 1440 - tone[1]), 0.005)
    end
end

for _, name in ipairs { "a.ogg", "a.opus", "a.mp3" } do
    local format, decoder = name:sub(2), DECODERS[name]
    local it_decoded = needs(format, decoder).it

    describe("a render to " .. name, function()
        local folder = shell.for_each_test()

        local function render(script, options)
            folder:write("a.lua", script)
            return folder:libline(("render a.lua -o %s %s"):format(name, options or ""))
        end

        it_decoded("holds each channel's sound, for as long", function()
            assert.same({ status = 0, out = "", err = "" }, render(TONES))
            assert_tones(folder, name)
            -- sox keeps the frames of padding that an MP3 has.
            assert.near(96240, #decoded(folder, name), name == "a.mp3" and 3 * 1152 or 0)
        end)

        it_decoded("clips what is too loud, and does not wrap it", function()
            assert.matches("reached 1e%+06, and is clipped", render(HEAD .. "ll.play(ll.sine(100) * 1e6)",
                "--seconds 2").err)
            local middle = audio.slice(decoded(folder, name), 24000, 48000)
            assert.near(4 / math.pi, audio.amplitude(middle, 100), 0.05)
        end)

        it_decoded("can be read even if it is empty", function()
            assert.equal(0, render(TONES, "--seconds 0").status)
            assert.near(0, audio.peak(decoded(folder, name)), 1e-4)
        end)

        needs(format).it("keeps the old file through a rate or a width that it cannot hold, and a full disk", function()
            folder:write(name, "precious")
            local refusals = { ["--sr 7999"] = "sample rate", ["--sr 384000"] = "sample rate",
                ["--channels 9"] = name ~= "a.ogg" and "so many channels" or nil }
            for options, cause in pairs(refusals) do
                local result = render(HEAD .. "ll.play(ll.noise())", "--seconds 1 " .. options)
                assert.equal(1, result.status)
                assert.matches("cannot write " .. name .. ": .*" .. cause, result.err)
            end
            for _, seconds in ipairs { 0.5, 9 } do
                assert.matches("too large", folder:run(('ulimit -f 9; "$libline" render a.lua -o %s --seconds %s')
                    :format(name, seconds)).err)
            end
            assert.equal("precious", folder:read(name))
            assert.equal("a.lua\n" .. name .. "\n", folder:must("ls -A"))
        end)

        it("is refused by a libsndfile that lacks it", function()
            -- Such a build's list of formats has no entry for these three encodings.
            folder:write("lacks.c", [[
                #include <sndfile.h>
                int sf_command(SNDFILE *file, int command, void *data, int size) {
                    int code = command == SFC_GET_FORMAT_INFO ? ((SF_FORMAT_INFO *)data)->format : 0;
                    return code == 0x60 || code == 0x64 || code == 0x82;
                }]])
            folder:must("cc -shared -fPIC $(pkg-config --cflags sndfile) lacks.c -o lacks.so")
            folder:write(name, "precious")
            folder.env = "LD_PRELOAD=$PWD/lacks.so ASAN_OPTIONS=verify_asan_link_order=0"
            local result = render(TONES)
            assert.equal(1, result.status)
            assert.matches("this libsndfile was built without that format", result.err)
            assert.equal("precious", folder:read(name))
        end)
    end)

    describe("--record " .. name, function()
        needs("card", format, decoder).it("holds what was played", function()
            local folder = card.folder()
            finally(function() folder:close() end)
            folder:write("a.lua", TONES)
            folder:must('"$libline" play a.lua --lookahead 1000 --record ' .. name)
            assert_tones(folder, name)
        end)
    end)
end

describe("the end of an Opus file", function()
    local folder = shell.for_each_test()

    needs(".opus", "opusdec").it("is as quiet as the sound's, and on its sample, at any length", function()
        for _, case in ipairs { { 48000, 48000 }, { 48000, 47999 }, { 48000, 47800 }, { 48000, 47689 },
            { 48000, 47688 }, { 48000, 48001 }, { 48000, 960 }, { 16000, 16000 }, { 8000, 7990 } } do
            local sr, frames = table.unpack(case)
            folder:write("a.lua", HEAD .. ("ll.play(ll.sine(1000) * ll.from(0.5):wait(%.9f):to(0, 0.01):wait(1))")
                :format(frames / sr - 0.015))
            folder:must(('"$libline" render a.lua -o a.opus --sr %d --seconds %.9f'):format(sr, frames / sr))
            local heard = audio.floats(folder:must("opusdec --quiet --float --rate 48000 a.opus -"), 2, 1)
            assert.equal(frames * 48000 // sr, #heard)
            assert.near(0, audio.peak(audio.slice(heard, #heard - 192, 192)), 0.005)
        end
    end)
end)
