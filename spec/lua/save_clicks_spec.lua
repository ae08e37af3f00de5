-- A save never clicks, then or later, whatever memory the sound has.
local audio = require "support.audio"
local session = require "support.session"

local SR = session.SR
local FADE = 0.01 * SR

local function since(seconds, samples)
    return audio.slice(samples, math.floor(seconds * SR))
end

-- A slow tone has small steps of its own, and is at its crest at the save.
local TONE, SAVE_AT = "ll.sine(3)", 1.0833

local function saved(old, new, seconds)
    local live <close> = session.open((old:gsub("TONE", TONE)))
    assert.matches("^reloaded", live:play_until(SAVE_AT):save((new:gsub("TONE", TONE))))
    return live:play_until(seconds or 3)[1]
end

local function versions(text)
    return (text:gsub("<(.-)|(.-)>", "%1")), (text:gsub("<(.-)|(.-)>", "%2"))
end

describe("a save", function()
    for _, edit in ipairs {
        "ll.play('a', ll.echo(TONE * <0.3|0.1>, 0.25, 0.5))",
        "ll.play('a', ll.echo(TONE * 0.3, <0.25|0.5>, 0.5))",
        "ll.play('a', ll.echo(TONE * 0.3, <0.5|0.3>, 0.5))",
        "ll.play('a', ll.echo(TONE * 0.3, 0.3, <0.5|-0.5>))",
        "ll.play('a', ll.echo(TONE * 0.3, ll.beats(<0.5|0.75>), 0.5))",
        "ll.play('a', ll.delay(TONE * 0.3, <0.25|0.5>))",
        "ll.play('a', ll.delay(TONE * 0.3, <0.0005|0.4>))",
        "ll.play('a', ll.delay(ll.delay(TONE * 0.3, <0.25|0.1>), 0.3))",
        "ll.set('g', <0.3|0.1>) ll.play('a', ll.echo(TONE * ll.named 'g', 0.25, 0.5))",
        "ll.play('a', <TONE * 0.3|ll.echo(TONE * 0.3, 0.25, 0.5)>)",
        "ll.play('a', ll.feedback(function(y) return TONE * <0.3|0.1> + ll.delay(y, 0.3) * 0.5 end))",
        "ll.play('a', ll.feedback(function(y) return TONE * 0.3 + ll.delay(y, <0.0005|0.3>) * <0.2|0.5> end))",
        "ll.play(TONE * 0.3) ll.output(function(x) return ll.echo(x * <1|0.2>, 0.25, 0.5) end)",
        "ll.play(TONE * 0.3) <|ll.output(function(x) return ll.echo(x, 0.25, 0.5) end)>",
        "ll.define('x', TONE * 0.3) ll.play('a', ll.named 'x') <|ll.play('b', ll.delay(ll.named 'x', 0.25))>",
        "ll.define('x', TONE * 0.3) ll.play('a', ll.named 'x') <|ll.play('b', ll.named 'x')>",
        "ll.define('x', TONE * 0.3) ll.play('a', ll.echo(ll.named 'x', 0.25, 0.5) * ll.from(1):wait(<8|9>))",
        "ll.play(ll.named 'x' + ll.named 'y') ll.play('a', ll.echo(TONE * <0.3|0.1>, 0.25, 0.5), { into = '<x|y>' })",
    } do
        it("makes no step: " .. edit, function()
            local old, new = versions(edit)
            local step, level = 0, 0
            for _, version in ipairs { old, new } do
                local alone = since(1, session.render(version:gsub("TONE", TONE), 3)[1])
                step, level = math.max(step, audio.largest_step(alone)), math.max(level, audio.peak(alone))
            end
            -- A crossfade between opposites moves by twice the level.
            local allowed = step + 2 * level / FADE
            assert.is_true(allowed < level / 2)
            assert.near(0, audio.largest_step(since(1, saved(old, new))), allowed)
        end)
    end

    for _, memory in ipairs { "ll.echo(X, 0.25, 0.5)", "ll.reverb(X, 0.5)", "ll.bpf(X, 700, 50) * 500",
        "ll.delay(ll.lpf(ll.hpf(ll.lpf(X, 900), 2), 800), 0.1)" } do
        it("crossfades what goes into " .. memory, function()
            local script = "ll.play('a', ll.keep(" .. memory .. "))"
            local heard = saved(versions(script:gsub("X", "TONE * <0.3|-0.3>")))
            -- A save is taken up one sample after the time that has been played.
            local at = (math.floor(SAVE_AT * SR + 0.5) + 1) / SR
            local faded = ("%s * ll.from(0.3):wait(%.17g):to(-0.3, 0.01)"):format(TONE, at)
            local expected = session.render(script:gsub("X", faded), 3)[1]
            assert.is_true(audio.peak(since(1.1, expected)) > 0.01)
            for i = 1.1 * SR, 3 * SR do
                assert.near(expected[i], heard[i], 1e-5)
            end
        end)
    end

    it("that lengthens a delay leaves no gap, and then has the new time", function()
        local heard = saved(versions "ll.play('a', ll.delay(ll.time() + 1, <0.25|0.5>))")
        for i = SR, 3 * SR do
            local time = (i - 1) / SR
            assert.near(time + 1 - 0.375, heard[i], 0.125 + 1e-6)
            assert.is_true(time < SAVE_AT + 0.27 or math.abs(heard[i] - (time + 0.5)) < 1e-6)
        end
    end)

    it("that changes only what follows a memory leaves that memory as it was", function()
        local old, new = versions "ll.play('a', ll.echo(ll.lpf(ll.saw(51), 300), 0.25, 0.5) * <0.5|0.25>)"
        local heard, alone = saved(old, new), session.render(new, 3)[1]
        for i = 1.1 * SR, 3 * SR do
            assert.equal(alone[i], heard[i])
        end
    end)
end)
