local audio = require "support.audio"
local shell = require "support.shell"

local HEAD = 'local ll = require "libline"\n'
local SR = 8000

-- It changes its tempo and its mix at random, and has a tail.
local PIECE = HEAD .. [[
math.randomseed(%d)
ll.play("room", ll.reverb(ll.named("send", 2), 0.3))
ll.play(ll.input(1) * ll.from(1):wait(3))
local keys, gain = ll.voices(ll.synths.keys, { name = "keys" }), ll.control("gain", 0.5)
ll.live_loop("hats", function()
    ll.play(ll.pan(ll.drums.hat(), ll.random(-1, 1)) * gain)
    ll.play(ll.drums.clap(), { into = "send" })
    ll.sleep(ll.random(0.05, 0.3))
end)
for _ = 1, 12 do
    keys:play(math.random(50, 70), 0.2)
    ll.play(ll.drums.kick())
    ll.sleep_beats(0.5)
    ll.bpm(math.random(90, 200))
    gain:set(math.random(), ll.beats(math.random()), "sine")
    ll.fade("keys", math.random(), math.random())
    ;({ ll.mute, ll.unmute, ll.unmute })[math.random(3)]("hats")
    print(ll.beat(), ll.now())
end
ll.cancel_all()
]]

describe("libline render", function()
    local folder = shell.for_each_test()

    local function render(options)
        local result = folder:libline(("render a.lua --sr %d %s"):format(SR, options))
        assert.equal(0, result.status, result.err)
        return result.out
    end

    local function wav(name)
        return audio.wav(folder:read(name))
    end

    local function fails(options, text)
        local result = folder:libline("render a.lua " .. options)
        assert.matches(text, result.err, 1, true)
        assert.equal(1, result.status)
    end

    local function write_input()
        folder:write("a.lua", HEAD .. "ll.play(ll.sine(300) * ll.from(0.3):to(0, 2))")
        render("-o in.wav")
    end

    it("gives a region that is that part of the whole, with its stems", function()
        write_input()
        for seed = 1, 6 do
            math.randomseed(seed)
            folder:write("a.lua", PIECE:format(seed))
            local input = seed % 2 == 0 and " --input in.wav" or ""
            local printed, sample_of = render(("-o whole.wav --stems w%d%s"):format(seed, input)), {}
            for count, time in printed:gmatch("(%S+)\t(%S+)") do
                sample_of[tonumber(count) * 2] = math.floor(tonumber(time) * SR + 0.5 + 1e-6)
            end
            local half, frame = math.random(1, 5), math.random(1, SR)
            local beat, at = half / 2, sample_of[half]
            local options, first, last = table.unpack(({
                { ("--from beat:%g --to beat:%g"):format(beat, beat + 3), at, sample_of[half + 6] },
                { ("--from %.6f"):format(frame / SR), frame },
                { ("--from bar:2 --bar %g --seconds 0.5"):format(beat), at, at + SR // 2 },
            })[seed % 3 + 1])
            local later = render(("-o part.wav --stems p%d %s%s"):format(seed, options, input))
            assert.equal(last and ("%.1f"):format(beat) or later:match("^%S+"), later:match("^%S+"))
            local pairs_of = { ["part.wav"] = "whole.wav" }
            for name in folder:must("ls p" .. seed):gmatch("%S+") do
                pairs_of[("p%d/%s"):format(seed, name)] = ("w%d/%s"):format(seed, name)
            end
            for part, whole in pairs(pairs_of) do
                local all, some = wav(whole), wav(part)
                for c = 1, 2 do
                    assert.same(table.move(all[c], first + 1, last or #all[c], 1, {}), some[c])
                end
            end
        end
    end)

    it("writes stems of one length, which add up to the mix before ll.output", function()
        write_input()
        folder:write("a.lua", PIECE:format(7))
        render("-o plain.wav --input in.wav --seconds 3")
        folder:write("a.lua", PIECE:format(7):gsub("\n", "\nll.output(function(mix) return mix * 0.5 end)\n", 1))
        render("-o a.wav --input in.wav --seconds 3 --stems new/folder")
        assert.equal("hats.wav\nkeys.wav\nrest.wav\nroom.wav\n", folder:must("ls -A new/folder"))
        local left = wav("plain.wav")
        for _, name in ipairs { "hats", "keys", "rest", "room" } do
            local stem = wav("new/folder/" .. name .. ".wav")
            for c = 1, 2 do
                assert.equal(3 * SR, #stem[c])
                for i, sample in ipairs(stem[c]) do
                    left[c][i] = left[c][i] - sample
                end
            end
        end
        assert.is_true(math.max(audio.peak(left[1]), audio.peak(left[2])) < 1e-6)
    end)

    it("gives each layer that is heard a safe name of its own", function()
        folder:write("a.lua", HEAD .. [[
            for i, name in ipairs { "../up", "a/b", "a_b", "A_B", "rest", "mix", "", "-x\n", ("é"):rep(99), "off" } do
                ll.play(name, i)
            end
            ll.mute("off") ll.sleep(2) ll.play(0.5)]])
        render("-o mix.wav --stems . --seconds 3")
        for i, name in ipairs { "_._up", "a_b", "a_b-2", "A_B-3", "rest-2", "mix-2", "_", "_x_", ("é"):rep(50) } do
            assert.equal(i, wav(name .. ".wav")[2][1])
        end
        audio.follows(wav("rest.wav")[1], function(n) return n < 2 * SR and 0 or 0.5 end)
        assert.equal(45, wav("mix.wav")[1][1])
        assert.equal("11\n", folder:must("ls | grep -c wav"))
    end)

    it("leaves every file as it was if it fails", function()
        folder:write("a.lua", HEAD .. 'll.play("a", 1) ll.sleep(1) error("late")')
        folder:must("mkdir old && echo kept > old/a.wav")
        fails("-o a.wav --stems old", "late")
        fails("-o a.wav --stems new/deep", "late")
        fails("-o a.wav --stems a.lua", "a.lua is not a folder")
        assert.equal("a.wav\nkept\n", folder:must("ls -A old && cat old/a.wav && test ! -e new && test ! -e a.wav"))
    end)

    it("refuses a region that is empty, or after the end", function()
        folder:write("a.lua", HEAD .. "ll.play(ll.from(1):wait(2))")
        fails("-o a.wav --from 1 --to beat:2", "must come after --from")
        fails("-o a.wav --from bar:2 --to 1", "must come after --from")
        for _, options in ipairs { "--from 3", "--from 2.005", "--from bar:9999 --seconds 1", "--from 3 --to 4" } do
            fails("-o a.wav " .. options, "the piece has ended by 2.005 s")
        end
        render("-o a.wav --from 2 --to 3")
        audio.follows(wav("a.wav")[1], function(n) return audio.ramp(n, 0, 40, 1, 0) end)
        assert.equal(SR, #wav("a.wav")[1])
    end)
end)
