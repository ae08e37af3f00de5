local context = require "libline.stage.context"
local ll = require "libline"
local patches = require "support.patches"
local Stage = require "libline.stage.stage"

local SR, BUFFER = 4000, 16

-- Plays a script as a device would, with its tasks `lookahead` seconds ahead; with none, as a render does.
-- Gives the samples, and what the script has passed to `say`.
local function play(script, seconds, lookahead)
    local said, samples, before = {}, {}, context.current()
    local stage = Stage.new(SR, 1, { live = lookahead ~= nil, report = function(text, is_error)
        said.error = said.error or is_error and text or nil
    end })
    context.set_default(stage)
    ll.run(assert(load("local ll, say = ... " .. script)), ll, function(value)
        said[#said + 1] = ll.now() < seconds - 0.001 and ("%.3f %s"):format(ll.now(), value) or nil
    end)
    if lookahead then
        for now = 0, seconds * SR - 1, BUFFER do
            stage.scheduler:move_to(now)
            stage.scheduler:run_before(now + BUFFER + math.floor(lookahead * SR))
            stage:exchange()
            stage.engine:render(BUFFER, samples)
        end
    else
        stage:advance(math.ceil(seconds * SR / BUFFER) * BUFFER, samples)
    end
    context.set_default(before)
    assert(not said.error, said.error)
    return samples, said
end

-- Gives what the script has said.
local function is_as_rendered(script, seconds, lookaheads)
    local rendered, expected = play(script, seconds)
    for _, lookahead in ipairs(lookaheads or { 0, 0.01, 0.25 }) do
        local samples, said = play(script, seconds, lookahead)
        local where = ("at a lookahead of %g s, in\n%s\n"):format(lookahead, script)
        for i = 1, math.max(#expected, #said) do
            assert.equal(expected[i], said[i], where)
        end
        for i, sample in ipairs(rendered) do
            if samples[i] ~= sample then
                assert.equal(sample, samples[i], ("sample %d %s"):format(i, where))
            end
        end
    end
    return expected
end

local AWAIT = " repeat ll.sleep(0.01) until not sound:playing() say('over') "

describe("a script that runs ahead of the audio", function()
    for name, voice in pairs { plain = "ll.ar(0.005, 0.2)", filtered = "ll.lpf(ll.ar(0.005, 0.2), 500)" } do
        it("loses no note of a " .. name .. " legato voice that has died away", function()
            local samples = play(([[local v = ll.voices(function() return %s end, { legato = true })
                for note = 60, 65 do v:play(note, 0.5) ll.sleep(0.3) end]]):format(voice), 1.8, 0.25)
            for k = 0, 5 do
                assert.near(0.5, samples[k * 1200 + 421], 0.01)
            end
        end)
    end

    it("sees the end of a line whose time is a gliding control, whichever began first", function()
        local said = is_as_rendered([[
            local release = ll.control("release", 0.1)
            local function watch(name)
                local sound = ll.play(name, ll.adsr(0, 0, 1, release))
                ll.at(0.2, sound.release, sound)
                repeat ll.sleep(0.01) until not sound:playing()
                say("over")
            end
            ll.run(watch, "a")
            release:set(0.5, 0.4, "sine")
            ll.sleep(0.1)
            ll.fade("a", 0.5, ll.beats(1))
            ll.at(0.22, ll.mute, "a")
            watch("b")]], 1)
        assert.same({ "0.510 over", "0.510 over" }, said)
    end)

    it("sees each note end on time", function()
        assert.same({ "0.110 over", "0.220 over", "0.330 over", "0.440 over" },
            is_as_rendered("while true do local sound = ll.play(ll.ar(0.005, 0.1))" .. AWAIT .. "end", 0.5))
    end)

    it("sees the end of a release, however long the sound was held", function()
        assert.same({ "5.110 over" }, is_as_rendered(
            "local sound = ll.play(ll.adsr(0.01, 0, 1, 0.1)) ll.sleep(5) sound:release()" .. AWAIT, 5.5))
    end)

    it("sees an end that a change of tempo or an edit has moved", function()
        assert.same({ "0.310 over" }, is_as_rendered([[local sound = ll.play(ll.ar(0, 1, { bpm = "follow" }))
            ll.sleep(0.1) ll.bpm(240)]] .. AWAIT, 0.6))
        assert.same({ "0.310 over" }, is_as_rendered([[local line = ll.from(1):to(0, 0.2) local sound = ll.play(line)
            ll.sleep(0.05) sound:playing() line:insert(0.3, 0)]] .. AWAIT, 0.6))
    end)

    it("sees a voice stolen", function()
        assert.same({ "0.110 over" }, is_as_rendered([[local v = ll.voices(function() return 0.1 end, { limit = 2 })
            local sound = v:on(60) v:on(62) ll.sleep(0.1) v:on(64)]] .. AWAIT, 0.4))
    end)

    it("sees a sound rest and wake", function()
        assert.same({ "0.100 false", "0.100 true", "0.200 false" }, is_as_rendered([[
            local line = ll.ar(0.01, 0.02) local sound = ll.play(line * ll.lfo("sine", 1))
            ll.sleep(0.1) say(sound:playing()) line:trigger() say(sound:playing())
            ll.sleep(0.1) say(sound:playing())]], 0.4))
    end)

    it("can ask about a voice after another, which rested, has been collected", function()
        assert.same({ "0.900 true" }, is_as_rendered([[
            local v = ll.voices(function() return ll.ar(0, 0.05) * ll.lfo("sine", 1) end)
            v:on(60):playing() local kept = v:on(62) ll.sleep(0.01) kept:playing()
            for _ = 1, 8 do ll.sleep(0.11) collectgarbage() v:on(64):playing() end
            local last = v:on(65) ll.sleep(0.01) say(last:playing())]], 1))
    end)

    it("is not told of an end while a long tail rings", function()
        assert.same({ "4.000 true" }, is_as_rendered(
            "local sound = ll.play(ll.echo(ll.ar(0, 0.01), 0.2, 0.9)) ll.sleep(4) say(sound:playing())", 4.1))
        assert.same({ "0.200 true" }, is_as_rendered([[ll.play(ll.ar(0, 0.01), { into = "send" })
            local sound = ll.play(ll.reverb(ll.named("send") * ll.ar(0, 0.02), 2))
            ll.sleep(0.2) say(sound:playing())]], 0.3))
    end)

    it("is refused the same glide, once a line's sound is over", function()
        assert.same({ "0.100 false" }, is_as_rendered([[local line = ll.from(0):to(1, 0.01) ll.play(line)
            ll.sleep(0.1) say((pcall(line.glide, line, 1, 0.1, "geometric")))]], 0.2))
    end)

    it("brings no note back after ll.hush, though its voice had died away", function()
        assert.same({ "0.000 60", "0.000 62" }, is_as_rendered([[
            local v = ll.voices(function(note) say(note) return ll.ar(0, 0.02) end, { mono = true })
            v:on(60) v:on(62) ll.sleep(0.2) ll.hush() v:off(62)]], 0.4))
    end)

    local MOVES = {
        "sounds[#sounds + 1] = v:play(40 + ll.random_int(0, 9), 3 * T)", "sounds[#sounds + 1] = v:on(52)", "v:off(52)",
        "sounds[#sounds + 1] = ll.play(X * shared * 0.1)", 'sounds[#sounds + 1] = ll.play("a", X * E * 0.1)',
        'sounds[#sounds + 1] = ll.play(X * E * 0.1, { into = "send" })', "shared:trigger()", "shared:release()",
        "ll.choose(sounds):release()", "ll.choose(sounds):stop()", "ll.bpm(80 + F)", 'll.set("knob", ll.random())',
        "sounds[#sounds + 1] = ll.play(X * lane * 0.1)", "lane:glide(0, T)", "lane:hold()", "lane:trigger()",
        "ll.swing(0.5 + T)", "if ll.random() < 0.2 then ll.hush() end",
    }

    -- A script whose every step depends on which of its sounds are playing.
    local function polling_script(seed)
        local dice = patches.dice(seed)
        local lines = { ("local v, shared = %s, %s"):format(
            dice:instrument(patches.INSTRUMENTS[seed % #patches.INSTRUMENTS + 1]), dice:envelope()),
            ("ll.play(%s)"):format(dice:effect('ll.named("send")')),
            "local sounds, lane = { v:on(50) }, ll.from(0):to(1, 0.1):to(0, 0.2)", "local moves = {" }
        for i = 1, 10 do
            lines[#lines + 1] = ("function() %s end,"):format(dice:fill(i <= 2 and MOVES[1] or dice:pick(MOVES)))
        end
        return table.concat(lines, "\n") .. [[}
            for step = 1, math.huge do
                ll.sleep(ll.random(0.002, 0.06))
                local playing = {}
                for i, sound in ipairs(sounds) do playing[#playing + 1] = sound:playing() and i or nil end
                say(table.concat(playing, " "))
                moves[(ll.random_int(1, #moves) + #playing) % #moves + 1]()
            end]]
    end

    it("gives the same result at any lookahead, for random patches that poll and steer", function()
        for seed = 1, tonumber(os.getenv("LIBLINE_SEEDS")) or 32 do
            is_as_rendered(polling_script(seed), 1.5, { 0, patches.dice(-seed):fraction() * 0.25, 0.25 })
        end
    end)
end)

describe("a legato instrument", function()
    it("holds notes at a cost in proportion to their number", function()
        local function instructions(notes)
            local thousands = 0
            ll.load(function()
                local v = ll.voices(ll.synths.bass, { legato = true })
                debug.sethook(function() thousands = thousands + 1 end, "", 1000)
                for i = 1, notes do v:on(40 + i / 100) end
                for i = 1, notes do v:off(40 + i / 100) end
                debug.sethook()
            end, { sr = SR }):render(0.01)
            return thousands
        end
        assert.near(10, instructions(5000) / instructions(500), 1)
    end)
end)
